// The trade form: a quote as the user types, and then its review.

/** @import { Quote, TradeQuery } from "./api.js" */
/** @import { Page, Scene } from "./review.js" */
import { call, Failure } from "./api.js";
import { byId, fill, html, input, notice, rows } from "./dom.js";
import {
  amount,
  amounts,
  decimalsOf,
  displayed,
  exact,
  prose,
  sentence,
  typeable,
  typed,
  UNREADABLE,
} from "./format.js";
import { build, figures, keeps, receipt, verb } from "./quotes.js";
import { clearWaivers, drawWaivers, waived } from "./waivers.js";

const TYPING_PAUSE = 150;
const WRAPPED_SOL = "So11111111111111111111111111111111111111112";
const NO_QUOTE = ["You pay", "You get", "At least", "Fee"].map((name) => [name, "–"]);

export class TradeForm {
  /** @type {Quote?} */ quote = null;
  /** @type {Failure?} */ #refusal = null;
  /** @type {Scene?} */ #scene = null;
  /** The mint of the asset, for each side. @type {Record<string, string>} */ #chosen = {};
  #asked = 0;
  #timer = 0;
  #page;

  /** @param {Page} page */
  constructor(page) {
    this.#page = page;
    input("slippage").value = typeable("0.1");
    byId("asset").oninput = byId("asset").onchange = () => {
      this.#chosen[input("mint").checked ? "mint" : "redeem"] = input("asset").value;
    };
    byId("trade").oninput = () => this.#edited();
    byId("all").onclick = () => this.#spendAll();
    byId("trade").onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
  }

  /** @param {Scene} scene */
  draw(scene) {
    if (scene.connection?.account.address !== this.#scene?.connection?.account.address)
      this.#forgetQuote();
    this.#scene = scene;
    const [{ status }, minting] = [scene.market, input("mint").checked];
    this.#drawAssets(scene, minting);
    fill("asset-label", minting ? "Deposit" : "Receive");
    const [isBasket, quote] = [!minting && !input("asset").value, this.quote];
    drawWaivers(status, isBasket);
    byId("deferring").hidden = !isBasket || !status.assets.some((asset) => asset.can_defer);

    const { symbol, most, kept } = this.#paying(scene);
    fill("unit", symbol);
    fill(
      "all",
      `Max ${amount(displayed(status, symbol, most ?? "0"), decimalsOf(status, symbol), 4)}`,
    );
    byId("all").hidden = !most;
    fill(
      "kept",
      kept > 0
        ? `Max leaves ${amount(kept, 9)} SOL in your wallet, for fees and new accounts.`
        : "",
    );
    fill("quote", ...rows(quote ? figures(scene.market, quote) : NO_QUOTE));

    const problem = this.#page.review.wrongCluster ?? this.#problem(scene, isBasket);
    const warnings = quote?.warnings.map((warning) => notice("warn", prose(warning))) ?? [];
    if (quote?.with_iou && !isBasket)
      warnings.push(notice("warn", "Choose Every asset for the IOU."));
    fill("problem", ...(problem ? [notice("bad", problem)] : []), ...warnings);
    const obstacle = this.#obstacle(scene);
    fill(
      "submit",
      obstacle ?? (scene.connection && quote ? verb(status, quote) : "Connect wallet"),
    );
    byId("submit").ariaDisabled = `${obstacle !== null}`;
    input("inputs").disabled = this.#page.review.busy !== "";
  }

  /** @type {(scene: Scene, isBasket: boolean) => string?} */
  #problem(scene, isBasket) {
    const [refusal, { symbol, most }] = [this.#refusal, this.#paying(scene)];
    if (!refusal) return null;
    // The market's own limit is no news to somebody who has less.
    if (most && refusal.most && BigInt(most) < BigInt(refusal.most))
      return `You can spend only ${amounts(scene.market.status, { [symbol]: most })}.`;
    return (
      sentence(refusal) + (refusal.hasWayOut && !isBasket ? " Choose Every asset to take it." : "")
    );
  }

  /**
   * An asset that closes stays chosen, since the amount would mean something else in another.
   * @type {(scene: Scene, minting: boolean) => void}
   */
  #drawAssets({ market, balances }, minting) {
    const side = minting ? "mint" : "redeem";
    const all = market.status.assets;
    const assets = all.filter(
      ({ symbol, allow_listed }) =>
        minting || !allow_listed || (balances && !balances.cannot_receive.includes(symbol)),
    );
    const choices = assets.map(({ symbol, mint, can_mint, can_redeem }) => {
      const isOpen = minting ? can_mint : can_redeem;
      return html("option", { value: mint }, isOpen ? symbol : `${symbol} (closed)`);
    });
    const isWhole = assets.length === all.length;
    const basket = html("option", { value: "" }, isWhole ? "Every asset" : "What I can receive");
    fill("asset", ...(minting ? [] : [basket]), ...choices);
    if (this.#chosen[side] && assets.every(({ mint }) => mint !== this.#chosen[side])) {
      delete this.#chosen[side];
      input("amount").value = "";
      this.#forgetQuote();
    }
    const first = assets.find((it) => (minting ? it.can_mint : it.can_redeem)) ?? assets[0];
    this.#chosen[side] ??= minting || !isWhole ? (first?.mint ?? "") : "";
    if (input("asset").value !== this.#chosen[side]) input("asset").value = this.#chosen[side];
  }

  /** Asks for a quote of what the form holds. An answer that was overtaken is dropped. */
  async requote() {
    if (!this.#scene || this.#page.review.busy) return;
    const [wanted, turn] = [this.#wanted(), ++this.#asked];
    const account = this.#scene.connection?.account.address;
    const ways = { fallback: "true", defer: `${input("defer").checked}` };
    const query = new URLSearchParams({ ...wanted, ...ways, ...(account && { account }) });
    /** @type {Quote | Failure | null} */
    let answer = null;
    if (wanted) answer = await call(`quote?${query}`).catch((error) => error);
    else if (input("amount").value.trim())
      answer = new Failure({ code: "Unreadable", message: UNREADABLE });
    if (turn !== this.#asked) return;
    [this.quote, this.#refusal] = answer instanceof Failure ? [null, answer] : [answer, null];
    this.#page.redraw();
  }

  #edited() {
    this.#forgetQuote();
    fill("outcome");
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.requote(), TYPING_PAUSE);
    this.#page.redraw();
  }

  #forgetQuote() {
    [this.quote, this.#refusal] = [null, null];
    this.#asked++;
  }

  /** Null unless its numbers can be read. @returns {TradeQuery?} */
  #wanted() {
    const [amount, slippage] = ["amount", "slippage"].map((id) => typed(input(id).value));
    const [asset, from, to] = ["asset", "from", "to"].map((id) => input(id).value.trim());
    if (amount === null || slippage === null) return null;
    const [action, waive] = [input("mint").checked ? "mint" : "redeem", waived().join()];
    return {
      action,
      amount,
      slippage,
      waive,
      ...(asset && { asset }),
      ...(from && { from }),
      ...(to && { to }),
    };
  }

  /** `kept` is the SOL that the most leaves. @param {Scene} scene */
  #paying({ market: { status }, balances }) {
    const asset = status.assets.find(({ mint }) => mint === input("asset").value);
    const symbol = input("mint").checked ? (asset?.symbol ?? "") : status.symbol;
    const most = input("from").value.trim() ? undefined : balances?.most[symbol];
    const isSol = most && symbol === asset?.symbol && asset.mint === WRAPPED_SOL;
    return {
      symbol,
      most,
      kept: isSol ? BigInt(balances?.tokens[symbol] ?? 0) - BigInt(most) : 0n,
    };
  }

  #spendAll() {
    if (!this.#scene) return;
    const { symbol, most = "0" } = this.#paying(this.#scene);
    const { status } = this.#scene.market;
    input("amount").value = typeable(
      exact(displayed(status, symbol, most), decimalsOf(status, symbol)),
    );
    this.#edited();
  }

  /** Why the button does nothing, as its label. @param {Scene} scene */
  #obstacle(scene) {
    const { busy, wrongCluster } = this.#page.review;
    if (busy) return busy;
    if (!scene.connection) return null;
    if (!scene.online) return "No connection";
    if (wrongCluster) return "Wrong network";
    if (this.#refusal) return "Cannot trade";
    if (!this.quote) return input("amount").value.trim() ? "Getting a quote…" : "Enter an amount";
    return this.quote.affordable === false ? `Not enough ${this.quote.asset_in}` : null;
  }

  #submit() {
    const [scene, quote, wanted] = [this.#scene, this.quote, this.#wanted()];
    if (!scene || this.#obstacle(scene)) return;
    const { market, connection } = scene;
    if (!connection || !quote || !wanted) return this.#page.pickWallet();
    const card = { outcome: "outcome", again: () => this.#submit(), done: () => this.#clear() };
    const isSameInput = () => JSON.stringify(this.#wanted()) === JSON.stringify(wanted);
    this.#page.review.open(card, () => ({
      title: verb(market.status, quote),
      warnings: quote.warnings,
      figures: figures(market, quote),
      hold: () => isSameInput() && this.quote !== null && keeps(this.quote, quote),
      build: () => build(market.status, connection.account.address, wanted, quote),
      receipt: (landed) => receipt(market.status, quote, landed),
    }));
  }

  /** Nothing that gives money away carries over to the next trade. */
  #clear() {
    for (const id of ["amount", "from", "to"]) input(id).value = "";
    input("defer").checked = true;
    clearWaivers();
    this.#forgetQuote();
  }
}
