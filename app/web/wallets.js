// Finding and connecting wallets, through the Wallet Standard.

/**
 * @typedef {{address: string, chains: readonly string[]}} Account
 *
 * @typedef {object} Wallet
 * @property {string} name
 * @property {string} icon
 * @property {readonly string[]} chains
 * @property {readonly Account[]} accounts
 * @property {Record<string, any>} features
 *
 * @typedef {{wallet: Wallet, account: Account}} Connection
 */

export const SIGN = "solana:signTransaction";
export const SIGN_AND_SEND = "solana:signAndSendTransaction";

/**
 * The Solana wallets that have registered. The set stays current, whichever side loads first.
 * @param {() => void} onChange
 */
export function discover(onChange) {
  /** @type {Set<Wallet>} */
  const found = new Set();
  /** @param {Wallet} wallet */
  const usable = ({ features }) =>
    features["standard:connect"] && (features[SIGN] || features[SIGN_AND_SEND]);
  const api = Object.freeze({
    register(/** @type {Wallet[]} */ ...wallets) {
      wallets.filter(usable).forEach((wallet) => found.add(wallet));
      queueMicrotask(onChange);
      return () => {
        wallets.forEach((wallet) => found.delete(wallet));
        onChange();
      };
    },
  });
  addEventListener("wallet-standard:register-wallet", (event) =>
    /** @type {CustomEvent} */ (event).detail(api),
  );
  dispatchEvent(new CustomEvent("wallet-standard:app-ready", { detail: api }));
  return found;
}

/**
 * Reports the connection, and again whenever the user switches accounts. Returns how to end it.
 * @param {Wallet} wallet
 * @param {(connection: Connection?) => void} onChange
 * @param {boolean} silent Whether to connect only if that needs no prompt.
 * @returns {Promise<() => void>}
 */
export async function connect(wallet, onChange, silent = false) {
  const report = (/** @type {readonly Account[]} */ accounts) => {
    const account = accounts.find(({ chains }) =>
      chains.some((chain) => chain.startsWith("solana:")),
    );
    onChange(account ? { wallet, account } : null);
  };
  report((await wallet.features["standard:connect"].connect({ silent })).accounts);
  const stop = wallet.features["standard:events"]?.on("change", () => report(wallet.accounts));
  return () => {
    stop?.();
    onChange(null);
    wallet.features["standard:disconnect"]?.disconnect();
  };
}

/** The standard has no code for this, so it goes by the usual ones. @param {any} error */
export function isRejection(error) {
  return error?.code === 4001 || /reject|denied|declin|cancel/i.test(error?.message ?? "");
}

/** A phone's browser has no extensions. An iPad calls itself a Mac. */
export function isPhone() {
  const { userAgent, maxTouchPoints } = navigator;
  return (
    /Android|iPhone|iPad/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1)
  );
}

/** Each wallet's name, and the link that opens this page inside it. */
export function phoneLinks() {
  const page = `${encodeURIComponent(location.href)}?ref=${encodeURIComponent(location.origin)}`;
  return [
    ["Phantom", `https://phantom.app/ul/browse/${page}`],
    ["Solflare", `https://solflare.com/ul/v1/browse/${page}`],
  ];
}
