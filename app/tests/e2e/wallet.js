// A Wallet Standard wallet that signs with a real key once the test answers its prompt.

// Given a `node`, it has only `signAndSendTransaction`, and sends there.
globalThis.installWallet = (address, seed, node) => {
  const PKCS8 = [48, 46, 2, 1, 0, 48, 5, 6, 3, 43, 101, 112, 4, 34, 4, 32];
  const account = { address, chains: ["solana:localnet"], features: ["solana:signTransaction"] };
  const listeners = new Set();
  const controls = (globalThis.testWallet = {
    answer: null,
    switchTo(chain, other = address) {
      wallet.accounts = chain ? [{ ...account, address: other, chains: [chain] }] : [];
      listeners.forEach((listener) => listener({ accounts: wallet.accounts }));
    },
  });

  async function signTransaction({ transaction }) {
    const approved = await new Promise((resolve) => (controls.answer = resolve));
    controls.answer = null;
    if (!approved) throw Object.assign(new Error("User rejected the request."), { code: 4001 });
    const secret = new Uint8Array([...PKCS8, ...seed]);
    const key = await crypto.subtle.importKey("pkcs8", secret, "Ed25519", false, ["sign"]);
    const message = transaction.slice(65);
    const signature = new Uint8Array(await crypto.subtle.sign("Ed25519", key, message));
    return [{ signedTransaction: new Uint8Array([1, ...signature, ...message]) }];
  }

  async function signAndSendTransaction(input) {
    const [{ signedTransaction }] = await signTransaction(input);
    const transaction = btoa(String.fromCharCode(...signedTransaction));
    const headers = { "content-type": "application/json" };
    const answer = await fetch(node, {
      method: "POST",
      headers,
      body: JSON.stringify({ transaction }),
    });
    if (!answer.ok) throw new Error("Blockhash not found");
    return [{ signature: signedTransaction.slice(1, 65) }];
  }

  const wallet = {
    version: "1.0.0",
    name: "Test wallet",
    icon: `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg"/>')}`,
    chains: ["solana:localnet", "solana:mainnet"],
    accounts: [],
    features: {
      "standard:connect": { connect: async () => ({ accounts: (wallet.accounts = [account]) }) },
      "standard:events": {
        on(_, listener) {
          listeners.add(listener);
          return () => listeners.delete(listener);
        },
      },
      ...(node
        ? { "solana:signAndSendTransaction": { signAndSendTransaction } }
        : { "solana:signTransaction": { supportedTransactionVersions: [0], signTransaction } }),
    },
  };
  const register = (api) => api.register(wallet);
  addEventListener("wallet-standard:app-ready", ({ detail }) => register(detail));
  dispatchEvent(new CustomEvent("wallet-standard:register-wallet", { detail: register }));
};
