// What a route last said of the connected wallet. A read that fails keeps the answer before it.

import { call } from "./api.js";

/** @template T */
export class Own {
  #address = "";
  /** @type {{answer: T?, hasFailed: boolean}} */ #last = { answer: null, hasFailed: false };
  #route;

  /** @param {string} route */
  constructor(route) {
    this.#route = route;
  }

  /** @param {string | undefined} address */
  async load(address) {
    if (!address) return;
    const answer = await call(`${this.#route}?account=${address}`).catch(() => null);
    this.#last = { answer: answer ?? this.of(address).answer, hasFailed: !answer };
    this.#address = address;
  }

  /** @param {string | undefined} address */
  of(address) {
    return address === this.#address ? this.#last : { answer: null, hasFailed: false };
  }
}
