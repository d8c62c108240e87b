// A wallet for localnet alone. Its key lives in this tab's session storage.

/** @import { Wallet } from "./wallets.js" */
import { base58 } from "./base58.js";
import { SIGN } from "./wallets.js";

const CHAINS = ["solana:localnet"];
const STORED = "throwaway-key";

async function loadKeys() {
  if (!sessionStorage.getItem(STORED)) {
    const pair = /** @type {CryptoKeyPair} */ (
      await crypto.subtle.generateKey("Ed25519", true, ["sign"])
    );
    const address = base58(new Uint8Array(await crypto.subtle.exportKey("raw", pair.publicKey)));
    const secret = await crypto.subtle.exportKey("jwk", pair.privateKey);
    sessionStorage.setItem(STORED, JSON.stringify({ address, secret }));
  }
  const { address, secret } = JSON.parse(sessionStorage.getItem(STORED) ?? "");
  return { address, key: await crypto.subtle.importKey("jwk", secret, "Ed25519", false, ["sign"]) };
}

/** @type {Wallet} */
export const throwaway = {
  name: "Throw-away wallet",
  icon: "/icon.svg",
  chains: CHAINS,
  accounts: [],
  features: {
    "standard:connect": {
      connect: async () => ({
        accounts: [{ address: (await loadKeys()).address, chains: CHAINS }],
      }),
    },
    [SIGN]: {
      /** @param {{transaction: Uint8Array}} input A count of one, that signature, and the message. */
      async signTransaction({ transaction }) {
        const signature = await crypto.subtle.sign(
          "Ed25519",
          (await loadKeys()).key,
          transaction.slice(65),
        );
        const signedTransaction = transaction.slice();
        signedTransaction.set(new Uint8Array(signature), 1);
        return [{ signedTransaction }];
      },
    },
  },
};
