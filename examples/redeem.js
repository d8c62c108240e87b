// Redeems for exactly 25 USDC: node examples/redeem.js PAGE_URL RPC_URL KEYPAIR_FILE
import { readFileSync } from "node:fs";
import { Connection, Keypair, VersionedTransaction } from "@solana/web3.js";

const [page, rpc, file] = process.argv.slice(2);
const holder = Keypair.fromSecretKey(Uint8Array.from(JSON.parse(readFileSync(file, "utf8"))));

/** @type {(path: string, body?: object) => Promise<any>} */
async function call(path, body) {
  const headers = { "content-type": "application/json" };
  const post = body && { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(`${page}/api/${path}`, post);
  const answer = await response.json();
  if (!response.ok) throw new Error(`${answer.code}: ${answer.message}`);
  return answer;
}

const account = holder.publicKey.toBase58();
const trade = { action: "redeem", asset: "USDC", receive: "25", account };
const { amount_in, minimums_out } = await call(`quote?${new URLSearchParams(trade)}`);
const built = await call("transaction", { ...trade, amount_in, minimums_out });

const transaction = VersionedTransaction.deserialize(Buffer.from(built.transaction, "base64"));
transaction.sign([holder]);
const connection = new Connection(rpc, "confirmed");
const signature = await connection.sendTransaction(transaction);
await connection.confirmTransaction(signature);
console.log(`Paid ${built.amount_in} base units of the coin in ${signature}`);
