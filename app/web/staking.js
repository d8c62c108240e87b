// The backstop card: how much cover there is, and staking and leaving. Each call is read, then signed.

/** @import { Market, Pool, Stake } from "./api.js" */
/** @import { Connection } from "./wallets.js" */
import { call } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { amount, date, duration, ratio, typed } from "./format.js";
import { review } from "./review.js";

export class StakingCard {
  /** @type {{market: Market, connection: Connection?}?} */ #scene = null;
  /** @type {{address: string, stake: Stake}?} */ #own = null;
  #page;

  /** @param {{reload: () => void, pickWallet: () => void}} page */
  constructor(page) {
    this.#page = page;
    for (const action of ["stake", "request", "claim", "cancel", "refresh"]) {
      byId(`do-${action}`).onclick = () => this.#review(action);
    }
    byId("stake-amount").oninput = () => fill("stake-outcome");
  }

  /** @param {string | undefined} address */
  async load(address) {
    if (!address || !this.#scene?.market.status.backstop) return;
    const stake = await call(`backstop?account=${address}`).catch(() => null);
    if (stake) this.#own = { address, stake };
  }

  /** @type {(market: Market, connection: Connection?) => void} */
  draw(market, connection) {
    this.#scene = { market, connection };
    const { backstop: pool, decimals, symbol } = market.status;
    byId("backstop").hidden = !pool;
    if (!pool) return;
    const coins = (/** @type {string} */ units) => `${amount(units, decimals, 2)} ${symbol}`;
    const stake = this.#own?.address === connection?.account.address ? this.#own?.stake : null;
    const request = stake?.request;
    const lines = [
      `${coins(pool.cover)} of cover. With it, the reserve ratio is ${ratio(pool.ratio_with_cover)}.`,
      `Stakers earn the market's income and can lose their whole stake. Leaving takes ${duration(pool.cooldown)}.`,
      trouble(pool),
      stake && `You hold ${amount(stake.shares, decimals, 2)} shares, worth ${coins(stake.worth)}.`,
      request &&
        `You are leaving with ${coins(request.worth)}. Claim from ${date(request.ready_at)} until ${date(request.lapses_at)}.`,
    ];
    fill("cover", ...lines.flatMap((line) => (line ? [html("p", {}, line)] : [])));
    byId("do-claim").hidden = byId("do-cancel").hidden = !request;
    byId("do-refresh").hidden = !request || pool.claims_open;
  }

  /** @param {string} action */
  async #review(action) {
    const connection = this.#scene?.connection;
    if (!connection) return this.#page.pickWallet();
    const text = /** @type {HTMLInputElement} */ (byId("stake-amount")).value.trim();
    const wanted = {
      account: connection.account.address,
      action,
      amount: typed(text) || (action === "request" ? "all" : ""),
    };
    const [cluster, { reload }] = [this.#scene?.market.cluster.name ?? "", this.#page];
    await review({ card: "stake", route: "backstop", wanted, connection, cluster, reload });
  }
}

/** @param {Pool} pool */
function trouble({ flag, claims_open, wiped_out }) {
  if (wiped_out) return "The pool is wiped out, and takes no more stakes.";
  if (flag) return `A shortfall is flagged. Stakes can be burned from ${date(flag.cover_from)}.`;
  return !claims_open && "The reserve is or may be short, so stakers cannot leave now.";
}
