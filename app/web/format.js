/** @import { Amounts, Status } from "./api.js" */

/**
 * Base units as whole tokens, exactly, in a form that the server reads back.
 * @param {string | bigint} units
 * @param {number} decimals
 */
export function exact(units, decimals) {
  const digits = `${units}`.padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, "");
}

/**
 * The same for reading: grouped, and cut to `places` unless that would show nothing.
 * @param {string} units
 * @param {number} decimals
 */
export function amount(units, decimals, places = decimals) {
  const [whole, fraction = ""] = exact(units, decimals).split(".");
  const kept = fraction.slice(0, places).replace(/0+$/, "") || (whole === "0" ? fraction : "");
  return BigInt(whole).toLocaleString("en-US") + (kept && `.${kept}`);
}

/** What was typed, without the commas that this page itself prints. @param {string} text */
export function typed(text) {
  return /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text) ? text.replaceAll(",", "") : text;
}

/** @type {(status: Status, symbol: string) => number} */
export function decimalsOf(status, symbol) {
  const asset = status.assets.find((asset) => asset.symbol === symbol);
  return asset?.decimals ?? (symbol === status.symbol ? status.decimals : 0);
}

/** Raw base units as those that a wallet shows. @type {(status: Status, symbol: string, units: string | bigint) => string} */
export function displayed(status, symbol, units) {
  const multiplier = status.assets.find((asset) => asset.symbol === symbol)?.multiplier ?? 1;
  return `${(BigInt(units) * BigInt(Math.round(multiplier * 1e12))) / 10n ** 12n}`;
}

/** @type {(status: Status, all: Amounts, places?: number) => string[]} */
export const amounts = (status, all, places) =>
  Object.entries(all).map(
    ([symbol, units]) =>
      `${amount(displayed(status, symbol, units), decimalsOf(status, symbol), places)} ${symbol}`,
  );

/**
 * Rounded down, so that a price just under par never reads as par.
 * @param {number | null} [value]
 */
export function ratio(value) {
  return value == null ? "–" : (Math.floor(value * 1e4 + 1e-9) / 1e4).toFixed(4);
}

/** @param {number} count */
export function compact(count) {
  return count.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
}

/**
 * The two largest units, such as "2d 3h".
 * @param {number} seconds
 */
export function duration(seconds) {
  const counts = [seconds / 86_400, (seconds / 3_600) % 24, (seconds / 60) % 60, seconds % 60].map(
    Math.floor,
  );
  const first = counts.findIndex((count) => count > 0);
  const parts = counts.map((count, index) =>
    count > 0 && index <= first + 1 ? count + "dhms"[index] : "",
  );
  return parts.filter(Boolean).join(" ") || "0s";
}

/** @param {number} time */
export function date(time) {
  return new Date(time * 1000).toLocaleString(undefined, {
    dateStyle: "medium",
    timeStyle: "short",
  });
}

/** @param {string} address */
export function short(address) {
  return `${address.slice(0, 4)}…${address.slice(-4)}`;
}

/** @param {unknown} error */
export function sentence(error) {
  const text = `${/** @type {Error?} */ (error)?.message ?? error}`.replace(/\.$/, "");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}
