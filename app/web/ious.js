// The IOU card: what the wallet is owed, and collecting it.

/** @import { Iou, Market } from "./api.js" */
/** @import { Connection } from "./wallets.js" */
import { call } from "./api.js";
import { byId, fill, html, notice } from "./dom.js";
import { amount, date } from "./format.js";
import { review } from "./review.js";

export class IouCard {
  /** @type {{market: Market, connection: Connection?}?} */ #scene = null;
  /** `ious` is null if they could not be read. @type {{address: string, ious: Iou[]?}?} */ #own =
    null;

  /** @param {{reload: () => void}} page */
  constructor({ reload }) {
    byId("iou-actions").onclick = ({ target }) => {
      const { iou, asset } = /** @type {HTMLElement} */ (target).dataset;
      const [connection, cluster] = [this.#scene?.connection, this.#scene?.market.cluster.name];
      if (!iou || !connection || !cluster) return;
      const wanted = { account: connection.account.address, iou, asset };
      review({ card: "iou", route: "ious", wanted, connection, cluster, reload });
    };
  }

  /** @param {string | undefined} address */
  async load(address) {
    if (!address) return;
    const answer = await call(`ious?account=${address}`).catch(() => null);
    this.#own = { address, ious: answer?.ious ?? null };
  }

  /** @type {(market: Market, connection: Connection?) => void} */
  draw(market, connection) {
    const address = connection?.account.address;
    if (address !== this.#scene?.connection?.account.address) fill("iou-outcome");
    this.#scene = { market, connection };
    const ious = this.#own && this.#own.address === address ? this.#own.ious : [];
    if (!ious) return fill("iou-actions", notice("warn", "Your IOUs cannot be read just now."));
    byId("ious").hidden = !ious.length && !byId("iou-outcome").hasChildNodes();
    const rows = ious.map((iou) => row(market, iou));
    fill("iou-actions", ...(rows.length ? rows : [html("p", { class: "muted" }, "None left.")]));
  }
}

/** @type {(market: Market, iou: Iou) => HTMLElement} */
function row({ status }, { address, created_at, owed, parts }) {
  const title = `From ${date(created_at)}, for up to ${amount(owed, status.decimals, 2)} ${status.symbol}`;
  const lines = parts.flatMap(({ asset, mint, pays, description }) => {
    const button = { type: "button", "data-iou": address, "data-asset": mint };
    const collect = pays === null ? [] : [html("button", button, `Collect ${asset}`)];
    return [html("p", {}, description), ...collect];
  });
  const lost = html("p", {}, "Its assets were delisted, so it pays nothing.");
  return html(
    "div",
    { class: "stack" },
    html("strong", {}, title),
    ...(lines.length ? lines : [lost]),
  );
}
