// From an accepted quote to a settled transaction. It is signed once, so it cannot land twice.

/** @import { Quote, TradeQuery } from "./api.js" */
/** @import { Connection } from "./wallets.js" */
import { call, Failure } from "./api.js";
import { base58 } from "./base58.js";
import { SIGN, SIGN_AND_SEND } from "./wallets.js";

const POLL = 700;
const POLLS_PER_RESEND = 4;

/**
 * Builds the trade, and has it signed.
 * @param {Connection} connection
 * @param {string} chain
 * @param {TradeQuery} wanted
 * @param {Quote} quote Its minimums bind.
 * @returns {Promise<{signature: string, resend: () => unknown}>}
 */
export async function submit(connection, chain, wanted, { minimums_out, iou }) {
  const account = connection.account.address;
  const built = await call("transaction", { account, ...wanted, minimums_out, iou, defer: !!iou });
  return sign(connection, chain, built.transaction);
}

/**
 * Has the wallet sign, and hands the transaction to the cluster.
 * @param {Connection} connection
 * @param {string} chain
 * @param {string} base64
 * @returns {Promise<{signature: string, resend: () => unknown}>}
 */
export async function sign({ wallet, account }, chain, base64) {
  const transaction = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

  // Through our own node where the wallet allows it, since the wallet's may serve another cluster.
  if (!wallet.features[SIGN]) {
    const [{ signature }] = await wallet.features[SIGN_AND_SEND].signAndSendTransaction({
      account,
      chain,
      transaction,
    });
    return { signature: base58(signature), resend: () => {} };
  }
  const [{ signedTransaction }] = await wallet.features[SIGN].signTransaction({
    account,
    chain,
    transaction,
  });
  const send = () => call("send", { transaction: btoa(String.fromCharCode(...signedTransaction)) });
  await send().catch((/** @type {Failure} */ failure) => {
    if (!failure.unsettled) throw failure;
  });
  return {
    signature: base58(signedTransaction.slice(1, 65)),
    resend: () => send().catch(() => {}),
  };
}

/**
 * Waits until the transaction has succeeded, or throws once it has failed or can no longer land.
 * @param {{signature: string, resend: () => unknown}} sent
 */
export async function settle({ signature, resend }) {
  let deadline = "";
  for (let polls = 1; ; polls++) {
    await new Promise((resolve) => setTimeout(resolve, POLL));
    const answer = await call(`status/${signature}${deadline}`).catch(() => null);
    if (answer) deadline = `?last_height=${answer.last_height}`;
    if (answer?.state === "confirmed") return;
    if (answer?.state === "failed") throw new Failure(answer.error);
    if (answer?.state === "expired")
      throw new Error("The transaction expired without landing. Try again");
    if (polls % POLLS_PER_RESEND === 0) resend();
  }
}
