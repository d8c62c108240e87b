// What the page says about the market: notices, figures and the reserve.

/** @import { Asset, Balances, Limit, Market, Status } from "./api.js" */
/** @import { Child } from "./dom.js" */
import { explorer, fill, html, notice } from "./dom.js";
import {
  amount,
  amounts,
  date,
  displayed,
  duration,
  number,
  percent,
  price,
  prose,
  ratio,
  short,
} from "./format.js";

/** @type {(child: Child, kind?: string) => HTMLElement} */
const cell = (child, kind = "") => html("td", { class: kind }, child);

/** With what the wallet's other accounts hold. @type {(balances: Balances, symbol: string, own: string) => string} */
function everywhere({ elsewhere }, symbol, own) {
  const others = elsewhere.filter(({ token }) => token === symbol);
  return `${others.reduce((sum, other) => sum + BigInt(other.amount), BigInt(own))}`;
}

/** @type {(asset: Asset, status: Status) => string?} */
function assetTrouble({ symbol, available, balance, price_error, can_defer }, status) {
  const iou = can_defer && !status.redemptions_stopped_until && !status.exit_open;
  const rest = iou ? " Under Redeem, you can still leave, with an IOU for your share of it." : "";
  if (!available) return `The reserve's ${symbol} is frozen or paused, and counts as zero.${rest}`;
  return price_error && balance !== "0" ? `${symbol} has no usable price.${rest}` : null;
}

/** @type {(status: Status?, trouble: string?) => void} */
export function drawNotices(status, trouble) {
  const troubles = [
    ...(status?.assets.map((asset) => assetTrouble(asset, status)) ?? []),
    status?.exit_opens_at &&
      !status.redemptions_stopped_until &&
      `If the price stays out, you can take your share of every asset from ${date(status.exit_opens_at)}.`,
    status?.exit_open &&
      "Under Redeem, you can take your share of every asset, whatever it is worth.",
    status?.pending.some(({ expired }) => !expired) &&
      "The market's terms are about to change. See Pending changes.",
  ];
  const warnings = troubles.flatMap((text) => (text ? [notice("warn", text)] : []));
  const closed = status?.minting_closed ? ` ${prose(status.minting_closed.message)}` : "";
  const state =
    status && notice(status.state.tone, html("strong", {}, prose(status.state.text)), closed);
  const lead = trouble ? notice("bad", trouble) : state;
  fill("notices", ...(lead ? [lead] : []), ...warnings);
}

/** @type {(market: Market, balances: Balances?) => void} */
export function drawMarket({ cluster, status }, balances) {
  const { symbol, decimals, price: next, par_room, reserve, par_returns_in } = status;
  const below = next !== undefined && next < 1;
  fill("price", html("span", { class: below ? "warn" : "" }, ratio(next)));
  const offer = next === undefined ? "No price" : `${below ? "Below" : "At"} par, before fees`;
  fill("price-note", status.redemptions_stopped_until ? "Once the stop has ended" : offer);
  fill("room", par_room ? amount(par_room, decimals, 0) : "–");
  const liquid = status.liquidity && `${amount(status.liquidity.coins, decimals, 0)} can leave now`;
  fill("room-note", par_returns_in ? `Returns in ${duration(par_returns_in)}` : (liquid ?? symbol));
  const tone = status.state.tone === "good" || (status.reserve_ratio ?? 1) >= 1 ? "" : "warn";
  fill("ratio", html("span", { class: tone }, ratio(status.reserve_ratio)));
  const worth = reserve ? ` · worth ${amount(reserve, decimals, 0)}` : "";
  fill("ratio-note", `Floor ${number(status.floor)}`, html("span", { class: "extra" }, worth));
  fill("supply", amount(status.supply, decimals, 0));
  fill(
    "supply-note",
    balances
      ? `You hold ${amount(everywhere(balances, symbol, balances.coins), decimals, 2)} ${symbol}`
      : symbol,
  );
  fill("reserve", ...status.assets.map((asset) => assetRow(status, asset, balances)));

  fill("terms", ...terms(status).map((text) => html("p", { class: "muted" }, text)));

  const link = (/** @type {string} */ address) =>
    explorer(cluster.name, `address/${address}`, short(address));
  fill("addresses", "Market ", link(status.market), " · Coin ", link(status.mint));
}

/** How the assets are priced and limited, and where a surplus goes. @type {(status: Status) => string[]} */
function terms(status) {
  const { assets, income, symbol, backstop, max_mint } = status;
  /** @type {(name: string, limit: Limit) => string} */
  const room = (name, { room, size }) =>
    `${amounts(status, { [name]: room }, 2)} now, of ${amounts(status, { [name]: size }, 2)} in ${duration(status.window)}`;
  const notes = assets.flatMap(({ symbol, second_source, max_price, multiplier, ...asset }) => [
    asset.allow_listed &&
      `Only wallets that its issuer admits can receive ${symbol}. Others redeem for another asset, and may have to wait for the reserve to be rebalanced.`,
    asset.extra_fee > 0 && `${symbol} has an extra fee of ${percent(asset.extra_fee, 4)}.`,
    asset.max_outflow && `Redemptions can take ${room(symbol, asset.max_outflow)}.`,
    second_source && `${symbol} has a second price source.`,
    max_price && `${symbol} counts for at most ${price(max_price / multiplier)}.`,
  ]);
  const harvest =
    income &&
    `Any surplus above a ratio of ${number(income.buffer)} goes to ${backstop ? (backstop.savings ? "the savers" : "the backstop") : "the issuer"}, up to ${percent(income.max_yield, 4)} of all ${symbol} a year.`;
  const minting = max_mint && `Mints can make ${room(symbol, max_mint)}.`;
  return [...notes, minting, harvest].flatMap((text) => (text ? [text] : []));
}

/** @type {(status: Status, asset: Asset, balances: Balances?) => HTMLElement} */
function assetRow(status, asset, balances) {
  const { symbol, decimals, balance, share, low_price, multiplier, price_age, price_error } = asset;
  const shown = (/** @type {string} */ units) =>
    amount(displayed(status, symbol, units), decimals, 2);
  const age = price_age === null ? (price_error ? "None" : "Fixed") : duration(price_age);
  const held = balances && everywhere(balances, symbol, balances.tokens[symbol] ?? "0");
  return html(
    "tr",
    {},
    cell(html("strong", {}, symbol)),
    cell(shown(balance)),
    cell(shown(asset.can_leave)),
    cell(share === null ? "–" : percent(share, 1), "extra"),
    cell(low_price ? price(low_price / multiplier) : "–"),
    cell(age, price_error ? "bad" : ""),
    cell(held ? shown(held) : "–", "extra"),
  );
}
