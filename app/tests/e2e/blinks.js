// Goes through an Action as a Blink does, with the Blinks library and then @solana/actions.

import { BlinkInstance, setProxyUrl, unfurlUrlToBlinkApiUrl } from "@dialectlabs/blinks-core";
import { fetchTransaction } from "@solana/actions";
import { Connection } from "@solana/web3.js";
import { Buffer } from "buffer";

globalThis.Buffer = Buffer;
// Otherwise the library would send its requests through Dialect's servers.
setProxyUrl(null);

async function open(page) {
  const blink = await BlinkInstance.fetch(await unfurlUrlToBlinkApiUrl(page));
  const support = await blink.isSupported({
    metadata: { supportedBlockchainIds: ["solana:localnet"] },
  });
  if (!support.isSupported) throw new Error(support.message);
  if (blink.actions.length !== 1) throw new Error("A Blink would hide all forms but the first");
  return blink;
}

globalThis.blinks = {
  async options(page) {
    return (await open(page)).actions[0].parameters[0].options.map(({ value }) => value);
  },

  async trade(page, rpc, account, option) {
    const blink = await open(page);
    const [form] = blink.actions;
    form.setValue(option, "trade");
    form.setValue("10", "amount");
    const answer = await form.post(account).catch((refusal) => refusal);
    if (answer.type !== "post") return { refusal: answer.message };

    const terms = await blink.chain(answer.links.next, { account });
    const [button] = terms.actions;
    if ((await button.post(account)).type !== "transaction") throw new Error("No transaction");
    const { transaction } = await fetchTransaction(
      new Connection(rpc, "confirmed"),
      button.href,
      { account },
      { commitment: "confirmed" },
    );
    return {
      description: terms.description,
      label: button.label,
      transaction: transaction.serialize({ requireAllSignatures: false }).toString("base64"),
    };
  },
};
