// A trade's quote in words, and as the terms of a review.

/** @import { Market, PriceUsed, Quote, Receipt, Status, TradeQuery } from "./api.js" */
import { call } from "./api.js";
import {
  amounts,
  decimalsOf,
  displayed,
  duration,
  exact,
  gist,
  number,
  price,
  prose,
  ratio,
  short,
} from "./format.js";
import { rentFigure } from "./review.js";

/** @type {(status: Status, quote: Quote) => string} */
export const verb = (status, quote) =>
  quote.action === "mint" ? `Mint ${status.symbol}` : quote.label;

/** With at least two places, so that no grouping can pass for a decimal mark. @type {(status: Status, quote: Quote) => string} */
function paid(status, { asset_in, amount_in }) {
  const plain = exact(displayed(status, asset_in, amount_in), decimalsOf(status, asset_in));
  const [whole, fraction = ""] = plain.split(".");
  return `${number(`${whole}.${fraction.padEnd(2, "0")}`)} ${asset_in}`;
}

/** @param {PriceUsed} used */
function priceUsed({ asset, price: value, age, live }) {
  if (value === null) return `${asset} has no price`;
  const old = age === null ? "fixed" : `${duration(age)} old`;
  return `${asset} at ${price(value)} (${live ? "" : "last known, "}${old})`;
}

/** Each token with whoever gets it, if that is somebody else. @type {(status: Status, quote: Quote, all: Record<string, string>) => string[]} */
const received = (status, { paid_to }, all) =>
  Object.entries(all).map(([token, units]) =>
    [amounts(status, { [token]: units }), paid_to[token] && `to ${short(paid_to[token])}`]
      .join(" ")
      .trim(),
  );

/** @type {(market: Market, quote: Quote) => string[][]} */
export function figures({ status, priority_fee }, quote) {
  const lines = (/** @type {string[]} */ all) => all.join("\n") || "None";
  const used = quote.prices_used.map(priceUsed);
  const average = quote.iou ? [] : [["Average price", `${ratio(quote.price)} of the peg`]];
  return [
    ["You pay", paid(status, quote)],
    [
      Object.keys(quote.paid_to).length ? "It pays" : "You get",
      lines(received(status, quote, quote.amounts_out)),
    ],
    ...(quote.iou ? [["And an IOU for", lines(amounts(status, quote.iou.set_aside))]] : []),
    ["At least", lines(amounts(status, quote.minimums_out))],
    ...(used.length ? [["Prices used", lines(used)]] : average),
    ["Fee", lines(amounts(status, quote.fees))],
    ...rentFigure(quote.rent),
    ["Priority fee", prose(priority_fee)],
  ];
}

/**
 * Whether `now` is the trade that was `shown`. Its amounts may have moved, but not under the minimums.
 * @type {(now: Quote, shown: Quote) => boolean}
 */
export function keeps(now, shown) {
  const outline = (/** @type {Quote} */ it) =>
    JSON.stringify([
      it.label,
      it.waived,
      Object.keys(it.amounts_out),
      !it.iou,
      it.affordable,
      it.warnings.map(gist),
    ]);
  const isEnough = (/** @type {string[]} */ [token, least]) =>
    BigInt(now.amounts_out[token] ?? 0) >= BigInt(least);
  return outline(now) === outline(shown) && Object.entries(shown.minimums_out).every(isEnough);
}

/**
 * The transaction for the way out that the visitor saw, which may not be the one that they asked for.
 * @type {(status: Status, account: string, wanted: TradeQuery, quote: Quote) => Promise<string>}
 */
export async function build(
  { assets },
  account,
  wanted,
  { action, waived, asset_out, minimums_out, iou },
) {
  const mint = (/** @type {string?} */ name) => assets.find(({ symbol }) => symbol === name)?.mint;
  const asset = action === "mint" ? wanted.asset : mint(asset_out);
  const way = { action, asset, waive: waived.map(mint).join(), minimums_out, iou, defer: !!iou };
  return (await call("transaction", { account, ...wanted, ...way })).transaction;
}

/**
 * What the chain says was traded, or else the least that it can have been.
 * @type {(status: Status, quote: Quote, landed: Receipt?) => string}
 */
export function receipt(status, quote, landed) {
  const got = received(status, quote, landed?.amounts_out ?? quote.minimums_out).join(" + ");
  const parts = [
    got && `${landed ? "" : "at least "}${got}`,
    quote.iou && "an IOU, shown under Your IOUs",
  ];
  const link = Object.keys(quote.paid_to).length ? ", and it paid" : " and got";
  return `You paid ${amounts(status, { [quote.asset_in]: quote.amount_in })}${link} ${parts.filter(Boolean).join(", and ")}.`;
}
