// From an unsigned transaction to a settled one. It is signed once, so it cannot land twice.

/** @import { Connection } from "./wallets.js" */
import { call, Failure } from "./api.js";
import { base58 } from "./base58.js";
import { SIGN, SIGN_AND_SEND } from "./wallets.js";

const POLL = 700;
const POLLS_PER_RESEND = 4;

/**
 * `relay` hands it to the cluster. A wallet that has sent it by itself leaves none.
 * @typedef {{signature: string, relay?: () => Promise<unknown>}} Signed
 */

/**
 * @param {Connection} connection
 * @param {string} chain
 * @param {string} base64
 * @returns {Promise<Signed>}
 */
export async function sign({ wallet, account }, chain, base64) {
  const transaction = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const request = { account, chain, transaction };
  // Through our own node where the wallet allows it, since the wallet's may serve another cluster.
  if (!wallet.features[SIGN]) {
    const [{ signature }] = await wallet.features[SIGN_AND_SEND].signAndSendTransaction(request);
    return { signature: base58(signature) };
  }
  const [{ signedTransaction }] = await wallet.features[SIGN].signTransaction(request);
  return {
    signature: base58(signedTransaction.slice(1, 65)),
    relay: () => call("send", { transaction: btoa(String.fromCharCode(...signedTransaction)) }),
  };
}

/**
 * Waits until the transaction has succeeded, or throws once it has failed or can no longer land.
 * @param {Signed} signed
 * @param {(isOut: boolean) => void} tell Hears whether it is known to have left.
 */
export async function settle({ signature, relay }, tell) {
  let isOut = true;
  await relay?.().catch((/** @type {Failure} */ failure) => {
    if (!failure.unsettled) throw failure;
    isOut = false;
  });
  tell(isOut);
  let deadline = "";
  for (let polls = 1; ; polls++) {
    await new Promise((resolve) => setTimeout(resolve, POLL));
    const answer = await call(`status/${signature}${deadline}`).catch(() => null);
    if (answer) deadline = `?last_height=${answer.last_height}`;
    if (answer?.state === "confirmed") return;
    if (answer?.state === "failed") throw new Failure(answer.error);
    if (answer?.state === "expired")
      throw new Failure({ code: "Expired", message: "It expired before it reached the chain" });
    if (polls % POLLS_PER_RESEND) continue;
    // Once it may be out, a refusal proves nothing. Only its status does.
    isOut = (await relay?.().then(Boolean, () => false)) || isOut;
    tell(isOut);
  }
}
