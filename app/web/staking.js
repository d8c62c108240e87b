// The pool card: what a wallet has in each pool, and staking and leaving.

/** @import { PoolStake } from "./api.js" */
/** @import { Page, Scene } from "./review.js" */
import { byId, fill, html, input, notice, rows } from "./dom.js";
import { amount, exact, short, typeable, typed, UNREADABLE } from "./format.js";
import { Own } from "./own.js";
import { worded } from "./review.js";
import { poolLines, receipt, requestLines, riskLines, stakeFigures, stakeLines } from "./stakes.js";

const choice = () => /** @type {HTMLSelectElement} */ (byId("pool"));

export class StakingCard {
  /** @type {Scene?} */ #scene = null;
  /** @type {PoolStake?} */ #shown = null;
  /** @type {Own<{stakes: PoolStake[]}>} */ own = new Own("stakes");
  #page;

  /** @param {Page} page */
  constructor(page) {
    this.#page = page;
    for (const action of ["claim", "cancel", "refresh"]) {
      byId(`do-${action}`).onclick = () => this.#review(action);
    }
    byId("staking").onsubmit = (event) => {
      event.preventDefault();
      if (byId("stake-submit").ariaDisabled === "true") return;
      this.#review(input("staking-in").checked ? "stake" : "request");
    };
    byId("backstop").oninput = ({ target }) => {
      // The amount would mean something else.
      if (target !== byId("stake-amount")) input("stake-amount").value = "";
      this.#edited();
    };
    byId("stake-all").onclick = () => {
      input("stake-amount").value = typeable(
        exact(this.#most() ?? "0", this.#scene?.market.status.decimals ?? 0),
      );
      this.#edited();
    };
  }

  #edited() {
    fill("stake-outcome");
    this.#page.redraw();
  }

  /** The coins that can be staked, or the shares that can leave. */
  #most() {
    return input("staking-in").checked ? this.#scene?.balances?.coins : this.#shown?.stake?.shares;
  }

  /** @param {Scene} scene */
  draw(scene) {
    const [{ status }, address] = [scene.market, scene.connection?.account.address];
    this.#scene = scene;
    const { answer, hasFailed } = this.own.of(address);
    const treasury = status.backstop ? [{ pool: status.backstop, stake: null }] : [];
    const entries = answer?.stakes.length ? answer.stakes : treasury;
    byId("backstop").hidden = !entries.length && !byId("stake-outcome").hasChildNodes();
    byId("pool-body").hidden = !entries.length;
    this.#shown = entries.length ? this.#choose(entries) : null;
    if (!this.#shown) return;

    const { pool, stake } = this.#shown;
    const [{ savings }, request] = [pool, stake?.request];
    const paragraph = (/** @type {string} */ line) => html("p", {}, line);
    fill("backstop-title", savings ? "Savings" : "Backstop");
    const stale = `Your stake cannot be read just now${answer ? ", so these figures may be out of date" : ""}.`;
    fill("stake-trouble", ...(hasFailed ? [notice("warn", stale)] : []));
    fill("stake-figures", ...rows(stakeFigures(status, pool, stake)));
    fill(
      "cover",
      ...[
        ...riskLines(status, pool, stake),
        ...poolLines(status, pool),
        ...(stake ? stakeLines(status, stake) : []),
      ].map(paragraph),
    );
    byId("request").hidden = !request;
    fill("request-state", ...(request ? requestLines(status, request) : []).map(paragraph));
    byId("do-claim").hidden = !request || request.lapsed || request.ready_at > status.time;
    byId("do-refresh").hidden = pool.earning ? !pool.flag : savings || !pool.releasable;
    this.#drawForm(scene, this.#shown);
  }

  /** @type {(scene: Scene, shown: PoolStake) => void} */
  #drawForm({ market: { status }, connection }, { pool }) {
    input("staking-in").disabled = !pool.earning;
    if (!pool.earning && input("staking-in").checked) {
      [input("staking-out").checked, input("stake-amount").value] = [true, ""];
    }
    const [isIn, most, { busy }] = [input("staking-in").checked, this.#most(), this.#page.review];
    const isClosed = isIn && !pool.savings && !pool.claims_open;
    fill("staking-in-label", pool.savings ? "Save" : "Stake");
    fill("stake-label", isIn ? "You put in" : "You leave with");
    fill("stake-unit", isIn ? status.symbol : "shares");
    fill("stake-all", `Max ${amount(most ?? "0", status.decimals, 4)}`);
    byId("stake-all").hidden = !most;
    fill(
      "stake-submit",
      busy ||
        (isClosed
          ? "Closed while the reserve is short"
          : connection
            ? this.#title(isIn ? "stake" : "request")
            : "Connect wallet"),
    );
    byId("stake-submit").ariaDisabled = `${busy !== "" || isClosed}`;
    input("stake-inputs").disabled = busy !== "";
  }

  /** @param {string} action */
  #title(action) {
    const [pool, symbol] = [this.#shown?.pool, this.#scene?.market.status.symbol];
    /** @type {Record<string, string>} */
    const titles = {
      stake: `${pool?.savings ? "Save" : "Stake"} ${symbol}`,
      request: pool?.cooldown ? "Ask to leave" : "Withdraw",
      claim: `Claim ${symbol}`,
      cancel: "Stay in the pool",
      refresh: "Update the pool",
    };
    return titles[action];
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

  /** All that a review rests on. */
  #basis() {
    const { pool, stake } = this.#shown ?? {};
    const terms = [
      pool?.pool,
      pool?.earning,
      pool?.replaced_at,
      pool?.claims_open,
      !pool?.flag,
      stake?.request?.ready_at,
    ];
    return JSON.stringify([input("stake-amount").value, input("staking-in").checked, ...terms]);
  }

  /** @param {string} action */
  #review(action) {
    const [scene, basis, text] = [this.#scene, this.#basis(), input("stake-amount").value.trim()];
    if (!scene?.connection) return this.#page.pickWallet();
    const [account, amount] = [scene.connection.account.address, typed(text)];
    const done = () => (input("stake-amount").value = "");
    this.#page.review.open(
      { outcome: "stake-outcome", again: () => this.#review(action), done },
      async () => {
        if (amount === null && ["stake", "request"].includes(action))
          throw new Error(text ? UNREADABLE : "Enter an amount");
        // The message names any loss, and its minimum binds.
        const wanted = {
          account,
          pool: choice().value,
          action,
          amount: amount ?? "",
          accept_loss: true,
        };
        const terms = await worded("backstop", wanted, scene.market);
        const { pool, stake } = this.#shown ?? {};
        const risks =
          action === "request" && pool ? riskLines(scene.market.status, pool, stake) : [];
        return {
          ...terms,
          risks,
          title: this.#title(action),
          hold: () => this.#basis() === basis,
          receipt: (landed) => receipt(scene.market.status, landed),
        };
      },
    );
  }
}
