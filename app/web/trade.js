// The trade form: a quote as the user types, and what becomes of the trade.

/** @import { Amounts, Balances, Market, Quote, Status, TradeQuery } from "./api.js" */
/** @import { Connection } from "./wallets.js" */
import { call, Failure } from "./api.js";
import { byId, explorer, fill, html, notice } from "./dom.js";
import { amount, amounts, decimalsOf, displayed, exact, ratio, sentence, typed } from "./format.js";
import { settle, submit } from "./send.js";
import { describePrice, drawWaivers, waived } from "./waivers.js";
import { isRejection } from "./wallets.js";

/** @typedef {{market: Market, connection: Connection?, balances: Balances?, online: boolean}} Scene */

const TYPING_PAUSE = 150;

/** @type {(id: string) => HTMLInputElement} */
const input = byId;

export class TradeForm {
  /** @type {Quote?} */ quote = null;
  /** @type {Failure?} */ #refusal = null;
  /** @type {Scene?} */ #scene = null;
  /** What the trade under way is waiting for. */ #busy = "";
  /** The mint of the asset, for each side. @type {Record<string, string>} */ #chosen = {};
  #asked = 0;
  #timer = 0;
  #page;

  /** @param {{redraw: () => void, reload: () => void, pickWallet: () => void}} page */
  constructor(page) {
    this.#page = page;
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
    this.#scene = scene;
    const { status } = scene.market;
    const [minting, quote] = [input("mint").checked, this.quote];
    this.#drawAssets(scene, minting);
    fill("asset-label", minting ? "Deposit" : "Receive");
    const isBasket = !minting && !input("asset").value;
    drawWaivers(status, isBasket);
    byId("deferring").hidden = !isBasket || !status.assets.some((asset) => asset.can_defer);

    const { symbol, most } = this.#paying(scene);
    fill("unit", symbol);
    fill(
      "all",
      `Max ${amount(displayed(status, symbol, most ?? "0"), decimalsOf(status, symbol), 4)}`,
    );
    byId("all").hidden = !most;

    const lines = (/** @type {Record<string, string>} */ all) =>
      amounts(status, all).join("\n") || "None";
    fill("get", quote ? lines(quote.amounts_out) : "–");
    byId("owed-row").hidden = !quote?.iou;
    fill("owed", quote?.iou ? lines(quote.iou.set_aside) : "–");
    const used = quote?.prices_used.map(describePrice).join("\n");
    fill("average-label", used ? "Prices used" : "Average price");
    fill("average", used || (quote && !quote.iou ? `${ratio(quote.price)} of the peg` : "–"));
    fill("fee", quote ? lines(quote.fees) : "–");
    fill("minimum", quote ? lines(quote.minimums_out) : "–");
    fill("priority", scene.market.priority_fee);

    const how = this.#refusal?.hasWayOut && !isBasket ? " Choose Every asset to take it." : "";
    const problem = this.#wrongCluster(scene) ?? (this.#refusal && sentence(this.#refusal) + how);
    const warnings = quote?.warnings.map((warning) => notice("warn", warning)) ?? [];
    if (quote?.with_iou && !isBasket)
      warnings.push(notice("warn", "Choose Every asset for the IOU."));
    fill("problem", ...(problem ? [notice("bad", problem)] : []), ...warnings);
    const obstacle = this.#obstacle(scene);
    fill("submit", obstacle ?? (scene.connection ? this.#verb(status) : "Connect wallet"));
    byId("submit").ariaDisabled = `${obstacle !== null}`;
    input("inputs").disabled = this.#busy !== "";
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
    if (!this.#scene || this.#busy) return;
    const [wanted, turn] = [this.#wanted(), ++this.#asked];
    const account = this.#scene.connection?.account.address;
    const ways = { fallback: "true", defer: `${input("defer").checked}` };
    const query = new URLSearchParams({ ...wanted, ...ways, ...(account && { account }) });
    const answer = wanted.amount ? await call(`quote?${query}`).catch((error) => error) : null;
    if (turn !== this.#asked || this.#busy) return;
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

  /** @returns {TradeQuery} */
  #wanted() {
    const [amount, slippage, asset, from, to] = ["amount", "slippage", "asset", "from", "to"].map(
      (id) => input(id).value.trim(),
    );
    const [action, waive] = [input("mint").checked ? "mint" : "redeem", waived().join()];
    return {
      action,
      amount: typed(amount),
      slippage,
      waive,
      ...(asset && { asset }),
      ...(from && { from }),
      ...(to && { to }),
    };
  }

  /** @param {Scene} scene */
  #paying({ market: { status }, balances }) {
    const asset = status.assets.find(({ mint }) => mint === input("asset").value);
    const symbol = input("mint").checked ? (asset?.symbol ?? "") : status.symbol;
    return { symbol, most: input("from").value.trim() ? undefined : balances?.most[symbol] };
  }

  #spendAll() {
    if (!this.#scene) return;
    const { symbol, most = "0" } = this.#paying(this.#scene);
    const { status } = this.#scene.market;
    input("amount").value = exact(displayed(status, symbol, most), decimalsOf(status, symbol));
    this.#edited();
  }

  /** @param {Scene} scene */
  #wrongCluster({ market: { cluster }, connection }) {
    if (!connection || connection.account.chains.includes(`solana:${cluster.name}`)) return null;
    return `This market is on ${cluster.name}, and ${connection.wallet.name} is not. Switch networks in the wallet.`;
  }

  /** Why the button does nothing, as its label. @param {Scene} scene */
  #obstacle(scene) {
    if (this.#busy) return this.#busy;
    if (!scene.connection) return null;
    if (!scene.online) return "No connection";
    if (this.#wrongCluster(scene)) return "Wrong cluster";
    if (this.#refusal) return "Cannot trade";
    if (!this.quote) return input("amount").value.trim() ? "Getting a quote…" : "Enter an amount";
    return this.quote.affordable === false ? `Not enough ${this.quote.asset_in}` : null;
  }

  /** @param {Status} status */
  #verb(status) {
    return this.quote?.action === "mint" ? `Mint ${status.symbol}` : (this.quote?.label ?? "");
  }

  async #submit() {
    const [scene, quote] = [this.#scene, this.quote];
    if (!scene || this.#obstacle(scene)) return;
    if (!scene.connection || !quote) return this.#page.pickWallet();

    const { cluster, status } = scene.market;
    /** @type {HTMLElement[]} */
    let link = [];
    try {
      fill("outcome");
      this.#wait("Approve in your wallet…");
      // The way out that the visitor saw, which may not be the one that they first asked for.
      const mints = status.assets.filter(({ symbol }) => quote.waived.includes(symbol));
      const waive = mints.map(({ mint }) => mint).join();
      const asset = status.assets.find(({ symbol }) => symbol === quote.asset_out)?.mint;
      const wanted = { ...this.#wanted(), action: quote.action, waive, ...(asset && { asset }) };
      const sent = await submit(scene.connection, `solana:${cluster.name}`, wanted, quote);
      link = [explorer(cluster.name, `tx/${sent.signature}`, "View in the explorer")];
      fill("outcome", notice("muted", "Sent. Waiting for the cluster to confirm it. ", ...link));
      this.#wait("Pending…");
      await settle(sent);
      fill(
        "outcome",
        notice("good", `Confirmed. ${await receipt(status, sent.signature, quote)} `, ...link),
      );
      input("amount").value = "";
    } catch (error) {
      fill("outcome", notice("warn", `${explain(error)} `, ...link));
    }
    this.#forgetQuote();
    this.#wait("");
    byId("outcome").focus();
    this.#page.reload();
  }

  /** @param {string} label */
  #wait(label) {
    this.#busy = label;
    this.#page.redraw();
  }
}

/**
 * What the chain says was traded, or else the least that it can have been.
 * @type {(status: Status, signature: string, quote: Quote) => Promise<string>}
 */
async function receipt(status, signature, { asset_in, amount_in, minimums_out, iou }) {
  /** @type {{amounts_out: Amounts}?} */
  const landed = await call(`receipt/${signature}`).catch(() => null);
  const got = amounts(status, landed?.amounts_out ?? minimums_out).join(" + ");
  const paid = amounts(status, { [asset_in]: amount_in });
  const parts = [
    got && `${landed ? "" : "at least "}${got}`,
    iou && "an IOU, shown under Your IOUs",
  ];
  return `You paid ${paid} and got ${parts.filter(Boolean).join(", and ")}.`;
}

/** @param {unknown} error */
function explain(error) {
  if (!(error instanceof Failure)) {
    return isRejection(error)
      ? "You rejected the request in your wallet. Nothing was sent."
      : sentence(error);
  }
  return error.code === "SlippageExceeded"
    ? "The price moved past your slippage limit, so nothing was traded. Check the new quote."
    : `${sentence(error)} Nothing was traded.`;
}
