// The IOU card: what the wallet is owed, and collecting it.

/** @import { Iou, Market } from "./api.js" */
/** @import { Page, Scene } from "./review.js" */
import { byId, fill, html, notice } from "./dom.js";
import { amount, amounts, date, gist, prose } from "./format.js";
import { Own } from "./own.js";
import { worded } from "./review.js";

export class IouCard {
  /** @type {Scene?} */ #scene = null;
  /** @type {Own<{ious: Iou[]}>} */ own = new Own("ious");
  #page;

  /** @param {Page} page */
  constructor(page) {
    this.#page = page;
    byId("iou-actions").onclick = ({ target }) => {
      const { iou, asset } = /** @type {HTMLElement} */ (target).dataset;
      if (iou && asset) this.#review(iou, asset);
    };
  }

  /** @param {Scene} scene */
  draw(scene) {
    this.#scene = scene;
    const { answer, hasFailed } = this.own.of(scene.connection?.account.address);
    const rows = answer?.ious.map((iou) => row(scene.market, iou)) ?? [];
    const isNews = hasFailed && scene.online;
    byId("ious").hidden = !rows.length && !isNews && !byId("iou-outcome").hasChildNodes();
    fill(
      "iou-trouble",
      ...(hasFailed ? [notice("warn", "Your IOUs cannot be read just now.")] : []),
    );
    fill(
      "iou-actions",
      ...(rows.length || hasFailed ? rows : [html("p", { class: "muted" }, "None left.")]),
    );
  }

  /** @type {(iou: string, asset: string) => void} */
  #review(iou, asset) {
    const [market, account] = [this.#scene?.market, this.#scene?.connection?.account.address];
    const part = () => {
      const held = this.own.of(account).answer?.ious.find(({ address }) => address === iou);
      return held?.parts.find(({ mint }) => mint === asset);
    };
    const shown = part();
    if (!market || !shown) return;
    const card = { outcome: "iou-outcome", again: () => this.#review(iou, asset), done: () => {} };
    this.#page.review.open(card, async () => ({
      ...(await worded("ious", { account, iou, asset }, market)),
      title: `Collect ${shown.asset}`,
      hold: () => gist(part()?.description ?? "") === gist(shown.description),
      receipt: (landed) =>
        landed
          ? `You got ${amounts(market.status, landed.amounts_out).join(" + ") || "nothing"}.`
          : "Its amounts cannot be read yet.",
    }));
  }
}

/** @type {(market: Market, iou: Iou) => HTMLElement} */
function row({ status }, { address, created_at, owed, parts }) {
  const title = `From ${date(created_at)}, for up to ${amount(owed, status.decimals, 2)} ${status.symbol}`;
  const lines = parts.flatMap(({ asset, mint, pays, description }) => {
    const button = { type: "button", "data-iou": address, "data-asset": mint };
    const collect = pays === null ? [] : [html("button", button, `Collect ${asset}`)];
    return [html("p", {}, prose(description)), ...collect];
  });
  const lost = html("p", {}, "Its assets were delisted, so it pays nothing.");
  return html(
    "div",
    { class: "stack" },
    html("strong", {}, title),
    ...(lines.length ? lines : [lost]),
  );
}
