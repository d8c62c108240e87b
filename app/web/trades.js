// The tables of past trades: the market's latest, and all of the connected wallet's.

/** @import { Market, Past, Trade } from "./api.js" */
import { call } from "./api.js";
import { byId, explorer, fill, html, notice } from "./dom.js";
import { amount, date, decimalsOf, duration, prose, ratio, sentence } from "./format.js";
import { Own } from "./own.js";

/** @type {(market: Market, trades: Trade[], none: string) => HTMLElement[]} */
function tradeRows({ cluster, status }, trades, none) {
  const rows = trades.map(({ signature, action, coins, tokens, deferred, price, time }) => {
    // Without the multiplier, which goes on growing after the trade.
    const paid = Object.entries(tokens).map(
      ([name, units]) => `${amount(units, decimalsOf(status, name), 4)} ${name}`,
    );
    return html(
      "tr",
      {},
      html("td", {}, explorer(cluster.name, `tx/${signature}`, sentence(action).slice(0, -1))),
      html("td", {}, `${amount(coins, status.decimals, 2)} ${status.symbol}`),
      html("td", {}, [...paid, ...deferred.map((it) => `IOU for ${it}`)].join(" + ")),
      html("td", { class: price !== null && price < 1 ? "warn" : "" }, ratio(price)),
      html("td", { class: "muted" }, time === null ? "–" : date(time)),
    );
  });
  return rows.length ? rows : [html("tr", {}, html("td", { class: "muted" }, none))];
}

/** @param {Market} market */
function interestNote({ status }) {
  const earning = status.assets.flatMap(({ symbol, multiplier }) =>
    multiplier === 1 ? [] : [symbol],
  );
  return earning.length
    ? `Amounts of ${earning.join(" and ")} leave out the interest that a wallet adds to its balance, so they never change.`
    : "";
}

/** @type {(market: Market, past: Past?, hasFailed: boolean) => void} */
export function drawTrades(market, past, hasFailed) {
  fill(
    "trades-trouble",
    ...(hasFailed ? [notice("warn", "The latest trades cannot be read just now.")] : []),
  );
  if (!past) return;
  fill("trades", ...tradeRows(market, past.trades, "None lately"));
  const harvest = past.events.find(({ action }) => action === "harvest");
  fill(
    "harvest",
    harvest
      ? `${duration(market.status.time - harvest.time)} ago, a harvest ${prose(harvest.description)}.`
      : "",
  );
  const missing = past.gaps.reduce((sum, gap) => sum + gap.missing, 0);
  const lost = missing
    ? prose(`The node has lost ${missing} of the market's events, which may be trades. `)
    : "";
  fill("gaps", lost, interestNote(market));
}

export class OwnTrades {
  /** @type {Own<Past>} */ own = new Own("history");
  #address = "";
  /** Every trade that has been read, by its number. @type {Map<number, Trade>} */ #seen =
    new Map();
  /** Where the next page starts, once an earlier one has been read. @type {string | null | undefined} */ #before;
  #hasFailed = false;

  /** @param {() => void} redraw */
  constructor(redraw) {
    byId("earlier").onclick = () => this.#readEarlier().then(redraw);
  }

  get #next() {
    return this.#before === undefined
      ? this.own.of(this.#address).answer?.next_before
      : this.#before;
  }

  async #readEarlier() {
    const address = this.#address;
    /** @type {Past?} */
    const page = await call(`history?account=${address}&before=${this.#next}`).catch(() => null);
    if (address !== this.#address) return;
    this.#hasFailed = !page;
    if (page) this.#before = page.next_before;
    page?.trades.forEach((trade) => this.#seen.set(trade.sequence, trade));
  }

  /** @type {(market: Market, address?: string) => void} */
  draw(market, address = "") {
    if (address !== this.#address) {
      [this.#address, this.#seen, this.#before, this.#hasFailed] = [
        address,
        new Map(),
        undefined,
        false,
      ];
    }
    const { answer, hasFailed } = this.own.of(address);
    answer?.trades.forEach((trade) => this.#seen.set(trade.sequence, trade));
    byId("own").hidden = !answer && !hasFailed;
    const trouble =
      hasFailed || this.#hasFailed
        ? [notice("warn", "Your trades cannot all be read just now.")]
        : [];
    fill("own-trouble", ...trouble);
    const trades = [...this.#seen.values()].sort((a, b) => b.sequence - a.sequence);
    fill(
      "own-trades",
      ...tradeRows(market, trades, answer && !answer.gaps.length ? "None" : "None found yet"),
    );
    fill("own-note", interestNote(market));
    byId("earlier").hidden = !this.#next;
  }
}
