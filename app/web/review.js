// The one way to a signature: the visitor reads the terms, and signs only while those still hold.

/** @import { Balances, Market, Receipt } from "./api.js" */
/** @import { Child } from "./dom.js" */
/** @import { Connection } from "./wallets.js" */
import { call, Failure } from "./api.js";
import { button, byId, explorer, fill, notice, rows } from "./dom.js";
import { amount, gist, prose, sentence } from "./format.js";
import { settle, sign } from "./send.js";
import { isRejection, SIGN } from "./wallets.js";

/**
 * @typedef {object} Terms
 * @property {string} title It is on the button that signs, too.
 * @property {string[]} warnings In the server's words.
 * @property {string[]} [risks] In the page's own.
 * @property {string[][]} figures
 * @property {() => boolean} hold Whether the input and the quote are still those shown.
 * @property {() => Promise<string>} build Anew at each signing, since reading outlasts a blockhash.
 * @property {(landed: Receipt?) => string} receipt
 *
 * @typedef {object} Card Where a review comes from.
 * @property {string} outcome The id of the element that tells what became of it.
 * @property {() => void} again Starts it over, with new terms.
 * @property {() => void} done
 *
 * @typedef {{card: Card, terms: Terms, connection: Connection}} Reading
 *
 * @typedef {{market: Market, connection: Connection?, balances: Balances?, online: boolean}} Scene What each card draws.
 * @typedef {{redraw: () => void, pickWallet: () => void, review: Review}} Page What each card can ask for.
 */

const CHANGED = "The terms have changed since you read them";

/** The figure for the rent of new accounts, if there are any. @param {string?} lamports */
export const rentFigure = (lamports) =>
  lamports && lamports !== "0" ? [["Deposit for new accounts", `${amount(lamports, 9)} SOL`]] : [];

/**
 * The terms of a call that the server words, bound to that answer's minimum.
 * @param {string} route
 * @param {object} wanted
 * @param {Market} market
 */
export async function worded(route, wanted, { priority_fee }) {
  const { message, minimum_out, rent } = await call(route, wanted);
  const build = async () => {
    const built = await call(route, { ...wanted, minimum_out });
    if (gist(built.message) !== gist(message))
      throw new Failure({ code: "Changed", message: CHANGED });
    return built.transaction;
  };
  return {
    warnings: [message],
    figures: [...rentFigure(rent), ["Priority fee", prose(priority_fee)]],
    build,
  };
}

/** @type {(a: Connection?, b: Connection?) => boolean} */
const isSame = (a, b) => a?.wallet === b?.wallet && a?.account.address === b?.account.address;

/** The visitor has stopped waiting for their wallet. */
class Abandoned extends Error {}

export class Review {
  /** What the call under way is waiting for. */ busy = "";
  /** @type {Connection?} */ #connection = null;
  #cluster = "";
  /** @type {Reading?} */ #reading = null;
  /** Stops waiting for the wallet. @type {(() => void)?} */ #abandon = null;
  /** @type {HTMLDialogElement} */ #dialog = byId("review");
  #page;

  /** @param {{redraw: () => void, reload: () => Promise<void>}} page */
  constructor(page) {
    this.#page = page;
    byId("sign").onclick = () => this.#accept();
  }

  /** @type {(cluster: string, connection: Connection?) => void} */
  follow(cluster, connection) {
    if (!isSame(connection, this.#connection)) this.#abandon?.();
    [this.#cluster, this.#connection] = [cluster, connection];
  }

  /** Voids a review that another wallet, input or quote has outdated. */
  check() {
    if (!this.#dialog.open || !this.#reading) return;
    const { card, terms, connection } = this.#reading;
    const isOwn = isSame(connection, this.#connection) && !this.wrongCluster;
    if (isOwn && terms.hold()) return;
    this.#dialog.close();
    const cause = isOwn ? CHANGED : "Your wallet has changed";
    this.#tell(card, notice("warn", `${cause}, so nothing was signed.`));
  }

  get wrongCluster() {
    const connection = this.#connection;
    if (!connection || connection.account.chains.includes(`solana:${this.#cluster}`)) return null;
    return `This market is on ${this.#cluster}, and ${connection.wallet.name} is not. Switch networks in the wallet.`;
  }

  /** @type {(card: Card, read: () => Terms | Promise<Terms>) => Promise<void>} */
  async open(card, read) {
    const connection = this.#connection;
    if (this.busy || !connection) return;
    fill(card.outcome);
    try {
      if (this.wrongCluster) throw new Error(this.wrongCluster);
      this.#reading = { card, terms: await read(), connection };
    } catch (error) {
      return fill(card.outcome, notice("bad", sentence(error)));
    }
    const { title, risks = [], warnings, figures } = this.#reading.terms;
    fill("review-title", title);
    fill("review-warnings", ...[...risks, ...warnings.map(prose)].map((it) => notice("warn", it)));
    fill("review-figures", ...rows(figures));
    fill("sign", title);
    this.#dialog.showModal();
    // A second Enter must not sign.
    byId("review-title").focus();
    this.#page.redraw();
  }

  async #accept() {
    this.#page.redraw();
    if (!this.#dialog.open || !this.#reading) return;
    const { card, terms } = this.#reading;
    this.#dialog.close();
    /** @type {HTMLElement[]} */
    let link = [];
    try {
      const signed = await this.#signature(this.#reading);
      link = [explorer(this.#cluster, `tx/${signed.signature}`, "View in the explorer")];
      this.#wait("Pending…");
      this.#tell(card, notice("muted", "Sending…"));
      await settle(signed, (isOut) => {
        const state = isOut
          ? "Sent. Waiting for the chain to confirm it. "
          : "It may not have left, since the server failed. The page tries again until it lands or expires. ";
        fill(card.outcome, notice("muted", state, ...link));
      });
      // The next review must not rest on figures from before this one.
      const receipt = call(`receipt/${signed.signature}`).catch(() => null);
      const [landed] = await Promise.all([receipt, this.#page.reload()]);
      this.#tell(card, notice("good", `Confirmed. ${terms.receipt(landed)} `, ...link));
      card.done();
    } catch (error) {
      const again = isLate(error) ? [button("Sign again", card.again, "again")] : [];
      this.#tell(card, notice("warn", explain(error)), ...again);
    }
    this.#wait("");
    this.#page.reload();
  }

  /** What a wallet signs after the visitor has given up on it is never relayed. @param {Reading} reading */
  async #signature({ card, terms, connection }) {
    const message = connection.wallet.features[SIGN]
      ? "Cancelled. Nothing was sent"
      : "Cancelled here. Reject it in your wallet too, which would send it by itself if you approved";
    /** @type {Promise<never>} */
    const abandoned = new Promise(
      (_, reject) => (this.#abandon = () => reject(new Abandoned(message))),
    );
    this.#wait("Approve in your wallet…");
    const cancel = button("Cancel", () => this.#abandon?.(), "cancel");
    this.#tell(card, notice("muted", "Approve it in your wallet."), cancel);
    try {
      const transaction = await Promise.race([terms.build(), abandoned]);
      const signing = sign(connection, `solana:${this.#cluster}`, transaction);
      abandoned.catch(() =>
        signing.then(
          (late) => late.relay || this.#sentAnyway(card, late.signature),
          () => {},
        ),
      );
      return await Promise.race([signing, abandoned]);
    } finally {
      this.#abandon = null;
    }
  }

  /** @type {(card: Card, signature: string) => void} */
  #sentAnyway({ outcome }, signature) {
    const link = explorer(this.#cluster, `tx/${signature}`, "View in the explorer");
    fill(
      outcome,
      notice("warn", "Your wallet has sent it after all. Check it before you try again. ", link),
    );
  }

  /** @type {(card: Card, ...children: Child[]) => void} */
  #tell({ outcome }, ...children) {
    byId(outcome).replaceChildren(...children);
    byId(outcome).focus();
  }

  /** @param {string} label */
  #wait(label) {
    this.busy = label;
    this.#page.redraw();
  }
}

/** A wallet that sends by itself says so in words of its own. @param {any} error */
function isLate(error) {
  return error instanceof Failure
    ? error.code === "Expired"
    : /blockhash|block height|expired/i.test(error?.message ?? "");
}

/** @param {any} error */
function explain(error) {
  if (isLate(error))
    return "The transaction expired before it reached the chain, as it does when an approval takes about a minute. Nothing was done.";
  if (!(error instanceof Failure)) {
    return !(error instanceof Abandoned) && isRejection(error)
      ? "You rejected the request in your wallet. Nothing was sent."
      : sentence(error);
  }
  return error.code === "SlippageExceeded"
    ? "The price moved past your slippage limit, so nothing was traded. Check the new quote."
    : `${sentence(error)} Nothing was done.`;
}
