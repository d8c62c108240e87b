// The market's name, the wallet picker and the faucet.

/** @import { Market } from "./api.js" */
/** @import { Connection, Wallet } from "./wallets.js" */
import { call } from "./api.js";
import { byId, fill, html, notice } from "./dom.js";
import { sentence, short } from "./format.js";
import { throwaway } from "./throwaway.js";
import { connect, discover, isPhone, isRejection, phoneLinks } from "./wallets.js";

/** The name of the wallet to connect again after a reload. */
const REMEMBERED = "wallet";

export class Header {
  /** @type {Connection?} */ connection = null;
  /** @type {(() => void)?} */ #disconnect = null;
  /** @type {HTMLDialogElement} */ #picker = byId("picker");
  #wallets = discover(() => {
    this.#drawChoices();
    this.#reconnect();
  });
  #hasReconnected = false;
  #hasFaucet = false;
  #onChange;

  /** @param {() => void} onChange Runs when the account or its balances change. */
  constructor(onChange) {
    this.#onChange = onChange;
    byId("wallet").onclick = () => this.pick();
    byId("faucet").onclick = () => this.#fund();
  }

  /** @param {Market} market */
  draw({ cluster, status }) {
    document.title = `${status.symbol}: mint and redeem`;
    fill("name", status.name);
    fill("cluster", cluster.name);
    fill("wallet", this.connection ? short(this.connection.account.address) : "Connect wallet");
    this.#hasFaucet = cluster.faucet;
    this.#reconnect();
    byId("cluster").hidden = false;
    byId("faucet").hidden = !(cluster.faucet && this.connection);
  }

  pick() {
    fill("picker-problem");
    this.#drawChoices();
    this.#picker.showModal();
  }

  get #offered() {
    return [...this.#wallets, ...(this.#hasFaucet ? [throwaway] : [])];
  }

  /** Once, and without a prompt. A wallet that no longer trusts the page stays disconnected. */
  async #reconnect() {
    const wallet = this.#offered.find(({ name }) => name === sessionStorage.getItem(REMEMBERED));
    if (!wallet || this.#hasReconnected) return;
    this.#hasReconnected = true;
    this.#disconnect = await connect(wallet, (it) => this.#changed(it), true).catch(() => null);
  }

  /** @param {Connection?} connection */
  #changed(connection) {
    this.connection = connection;
    this.#onChange();
  }

  #drawChoices() {
    const choices = this.#offered.map((wallet) => {
      const icon = html("img", { src: wallet.icon, alt: "", width: 28, height: 28 });
      const button = html("button", { type: "button" }, icon, wallet.name);
      button.onclick = () => this.#connect(wallet);
      return button;
    });
    if (this.#wallets.size === 0 && isPhone()) {
      choices.push(...phoneLinks().map(([name, href]) => html("a", { href }, `Open in ${name}`)));
    } else if (this.#wallets.size === 0) {
      choices.push(
        notice(
          "muted",
          "No wallet found. Install one such as Phantom, Solflare or Backpack, then reload.",
        ),
      );
    }
    if (this.connection) {
      const leave = html("button", {}, "Disconnect");
      leave.onclick = () => this.#leave();
      choices.push(leave);
    }
    byId("choices").replaceChildren(...choices);
  }

  #leave() {
    sessionStorage.removeItem(REMEMBERED);
    this.#disconnect?.();
    this.#disconnect = null;
  }

  /** @param {Wallet} wallet */
  async #connect(wallet) {
    try {
      this.#leave();
      this.#hasReconnected = true;
      this.#disconnect = await connect(wallet, (it) => this.#changed(it));
      if (!this.connection) throw new Error(`${wallet.name} shared no Solana account`);
      sessionStorage.setItem(REMEMBERED, wallet.name);
      this.#picker.close();
      if (wallet === throwaway) await this.#fund();
    } catch (error) {
      fill(
        "picker-problem",
        notice("warn", isRejection(error) ? "You declined in the wallet." : sentence(error)),
      );
    }
  }

  async #fund() {
    try {
      await call("faucet", { account: this.connection?.account.address });
      fill("outcome", notice("good", "Test tokens added to your wallet."));
      this.#onChange();
    } catch (error) {
      fill("outcome", notice("bad", sentence(error)));
    }
  }
}
