// Wraps each base58 message in a Squads proposal, and prints what the vault would execute.
// Without arguments it prints the vault's address.

import { PublicKey, TransactionMessage, VersionedMessage } from "@solana/web3.js";
import * as squads from "@sqds/multisig";
import bs58 from "bs58";
import { argv } from "node:process";

const creator = new PublicKey(new Uint8Array(32).fill(7));
const [multisigPda] = squads.getMultisigPda({ createKey: creator });
const [vault] = squads.getVaultPda({ multisigPda, index: 0 });

function wrap(text) {
  const transactionMessage = TransactionMessage.decompile(
    VersionedMessage.deserialize(bs58.decode(text)),
  );
  const proposal = { multisigPda, creator, transactionIndex: 1n };
  const create = squads.instructions.vaultTransactionCreate({
    ...proposal,
    vaultIndex: 0,
    ephemeralSigners: 0,
    transactionMessage,
  });
  const outer = new TransactionMessage({
    payerKey: creator,
    recentBlockhash: `${creator}`,
    instructions: [create, squads.instructions.proposalCreate(proposal)],
  });

  const [{ args }] = squads.generated.vaultTransactionCreateStruct.deserialize(create.data);
  const [stored] = squads.types.transactionMessageBeet.deserialize(
    globalThis.Buffer.from(args.transactionMessage),
  );
  const account = (index) => [
    `${stored.accountKeys[index]}`,
    squads.utils.isSignerIndex(stored, index),
    squads.utils.isStaticWritableIndex(stored, index),
  ];
  return {
    size: 65 + outer.compileToV0Message().serialize().length,
    instructions: stored.instructions.map(({ programIdIndex, accountIndexes, data }) => [
      account(programIdIndex)[0],
      accountIndexes.map(account),
      data,
    ]),
  };
}

console.log(argv.length > 2 ? JSON.stringify(argv.slice(2).map(wrap)) : `${vault}`);
