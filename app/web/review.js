// A call that the visitor reads, and then signs.

/** @import { Connection } from "./wallets.js" */
import { call } from "./api.js";
import { byId, explorer, html, notice } from "./dom.js";
import { sentence } from "./format.js";
import { settle, sign } from "./send.js";
import { isRejection } from "./wallets.js";

/**
 * @typedef {object} Request
 * @property {string} card The prefix of the ids of its fieldset and its outcome.
 * @property {string} route
 * @property {object} wanted
 * @property {Connection} connection
 * @property {string} cluster
 * @property {() => void} reload
 */

/** Shows what the server says of it, with a button that signs. @param {Request} request */
export async function review(request) {
  const outcome = byId(`${request.card}-outcome`);
  try {
    const { message, minimum_out } = await call(request.route, request.wanted);
    const id = `${request.card}-sign`;
    const button = html("button", { id, class: "primary", type: "button" }, "Sign");
    button.onclick = () => send({ ...request, wanted: { ...request.wanted, minimum_out } });
    outcome.replaceChildren(notice("warn", message), button);
  } catch (error) {
    outcome.replaceChildren(notice("bad", sentence(error)));
  }
}

/** It is built anew, since reading takes longer than a blockhash lasts. @param {Request} request */
async function send({ card, route, wanted, connection, cluster, reload }) {
  const show = (/** @type {HTMLElement} */ child) => byId(`${card}-outcome`).replaceChildren(child);
  /** @type {HTMLElement[]} */
  let link = [];
  const actions = /** @type {HTMLFieldSetElement} */ (byId(`${card}-actions`));
  actions.disabled = true;
  try {
    show(notice("muted", "Approve in your wallet…"));
    const { transaction } = await call(route, wanted);
    const sent = await sign(connection, `solana:${cluster}`, transaction);
    link = [explorer(cluster, `tx/${sent.signature}`, "View in the explorer")];
    show(notice("muted", "Sent. Waiting for the cluster to confirm it. ", ...link));
    await settle(sent);
    show(notice("good", "Confirmed. ", ...link));
  } catch (error) {
    const words = isRejection(error) ? "You declined in the wallet." : sentence(error);
    show(notice("warn", `${words} `, ...link));
  }
  actions.disabled = false;
  reload();
}
