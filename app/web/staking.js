// The pool card: what a wallet has in each pool, and staking and leaving. Each call is read, then signed.

/** @import { Market, PoolStake } from "./api.js" */
/** @import { Connection } from "./wallets.js" */
import { call } from "./api.js";
import { byId, fill, html, notice } from "./dom.js";
import { short, typed } from "./format.js";
import { review } from "./review.js";
import { poolLines, stakeLines } from "./stakes.js";

const choice = () => /** @type {HTMLSelectElement} */ (byId("pool"));

export class StakingCard {
  /** @type {{market: Market, connection: Connection?}?} */ #scene = null;
  /** @type {{address: string, stakes: PoolStake[]?}?} */ #own = null;
  #page;

  /** @param {{reload: () => void, pickWallet: () => void}} page */
  constructor(page) {
    this.#page = page;
    for (const action of ["stake", "request", "claim", "cancel", "refresh"]) {
      byId(`do-${action}`).onclick = () => this.#review(action);
    }
    byId("stake-amount").oninput = () => fill("stake-outcome");
    choice().onchange = () => {
      fill("stake-outcome");
      if (this.#scene) this.draw(this.#scene.market, this.#scene.connection);
    };
  }

  /** @param {string | undefined} address */
  async load(address) {
    if (!address) return;
    const answer = await call(`stakes?account=${address}`).catch(() => null);
    this.#own = { address, stakes: answer?.stakes ?? null };
  }

  /** @type {(market: Market, connection: Connection?) => void} */
  draw(market, connection) {
    const [{ status }, address] = [market, connection?.account.address];
    if (address !== this.#scene?.connection?.account.address) fill("stake-outcome");
    this.#scene = { market, connection };
    const own = this.#own && this.#own.address === address ? this.#own.stakes : [];
    const treasury = status.backstop ? [{ pool: status.backstop, stake: null }] : [];
    const entries = own?.length ? own : treasury;
    byId("backstop").hidden = !entries.length && !byId("stake-outcome").hasChildNodes();
    byId("stake-actions").hidden = !entries.length;
    if (!entries.length) return fill("cover");

    const { pool, stake } = this.#choose(entries);
    const [savings, request] = [pool.savings, stake?.request];
    const paragraph = (/** @type {string} */ line) => html("p", {}, line);
    fill("backstop-title", savings ? "Savings" : "Backstop");
    fill(
      "cover",
      ...poolLines(status, pool).map(paragraph),
      ...(stake ? stakeLines(status, stake).map(paragraph) : []),
      ...(own ? [] : [notice("warn", "Your stake cannot be read just now.")]),
    );
    fill("do-stake", savings ? "Save coins" : "Stake coins");
    fill("do-request", pool.cooldown ? "Leave with shares" : "Withdraw shares");
    byId("do-stake").hidden = !pool.earning;
    byId("do-claim").hidden = !request || request.lapsed;
    byId("do-cancel").hidden = !request;
    byId("do-refresh").hidden = pool.earning ? !pool.flag : savings || !pool.releasable;
  }

  /** At first, a pool that the wallet is in. @param {PoolStake[]} entries */
  #choose(entries) {
    const addresses = entries.map((it) => it.pool.pool);
    if ([...choice().options].map((it) => it.value).join() !== addresses.join()) {
      const name = (/** @type {PoolStake} */ { pool }) =>
        pool.earning ? "The present pool" : `Your stake in ${short(pool.pool)}`;
      fill("pool", ...entries.map((it) => html("option", { value: it.pool.pool }, name(it))));
      const isIn = (/** @type {PoolStake} */ { stake }) =>
        stake && (stake.shares !== "0" || stake.request);
      choice().selectedIndex = Math.max(entries.findIndex(isIn), 0);
    }
    choice().hidden = entries.length < 2;
    return entries[choice().selectedIndex];
  }

  /** @param {string} action */
  async #review(action) {
    const connection = this.#scene?.connection;
    if (!connection) return this.#page.pickWallet();
    const text = /** @type {HTMLInputElement} */ (byId("stake-amount")).value.trim();
    const wanted = {
      account: connection.account.address,
      pool: choice().value,
      action,
      amount: typed(text) || (action === "request" ? "all" : ""),
      // The message names any loss, and its minimum binds.
      accept_loss: true,
    };
    const [cluster, { reload }] = [this.#scene?.market.cluster.name ?? "", this.#page];
    await review({ card: "stake", route: "backstop", wanted, connection, cluster, reload });
  }
}
