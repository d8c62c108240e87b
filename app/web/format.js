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

const DIGITS = { numberingSystem: "latn" };
const PARTS = new Intl.NumberFormat(undefined, DIGITS).formatToParts(1234567.5);
const [GROUP, POINT] = ["group", "decimal"].map(
  (type) => PARTS.find((part) => part.type === type)?.value ?? ",",
);

/**
 * A plain number such as "1234.5", in the visitor's own format. Every number that is shown passes through here.
 * @param {string | number} plain
 */
export function number(plain) {
  const text = plain.toLocaleString("en-US", { useGrouping: false, maximumFractionDigits: 12 });
  const [whole, fraction] = text.split(".");
  return BigInt(whole).toLocaleString(undefined, DIGITS) + (fraction ? POINT + fraction : "");
}

/** A plain number as the visitor would type it. @param {string} plain */
export const typeable = (plain) => plain.replace(".", POINT);

/**
 * Base units for reading, cut to `places` unless that would show nothing.
 * @param {string | bigint} units
 * @param {number} decimals
 */
export function amount(units, decimals, places = decimals) {
  const [whole, fraction = ""] = exact(units, decimals).split(".");
  const kept = fraction.slice(0, places).replace(/0+$/, "") || (whole === "0" ? fraction : "");
  return number(whole + (kept && `.${kept}`));
}

/**
 * What was typed, as a plain number. Null if it is none, or could be two. The visitor's own format
 * comes first, so "2,500" is 2.5 in German. The other decimal mark counts where it cannot be grouping, or a slip in it.
 * @param {string} text
 */
export function typed(text) {
  const spaced = (/** @type {string} */ it) => it.replace(/[\s'’_]/g, " ");
  const [own, group] = [spaced(text.trim()), spaced(GROUP)];
  const [whole, fraction = "", ...more] = own.split(POINT);
  const digits = whole.replaceAll(group, "").replaceAll(" ", "");
  const isGrouped = /^[1-9]\d{0,2}(\D\d{2})*(\D\d{3})+$/.test(whole);
  if (!more.length && /^\d+$/.test(digits + fraction) && (digits === whole || isGrouped))
    return `${digits || 0}.${fraction}`.replace(/\.$/, "");
  const isClear =
    /^\d*[.,]\d+$/.test(own) &&
    !/^[1-9]\d{0,2}[.,]\d{3}$/.test(own) &&
    (!own.includes(GROUP) || /^0?\D/.test(own));
  return isClear ? own.replace(",", ".") : null;
}

/** For `prose` to put into their format. */
export const UNREADABLE = "That is not a clear number. Write it as 1234.5";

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
  return value == null ? "–" : number((Math.floor(value * 1e4 + 1e-9) / 1e4).toFixed(4));
}

/** @type {(share: number, places?: number) => string} */
export const percent = (share, places = 2) => `${number(+(share * 100).toFixed(places))}%`;

/** @param {number} value */
export const price = (value) =>
  number(
    Number(value.toPrecision(5)).toFixed(
      Math.min(12, Math.max(0, 4 - Math.floor(Math.log10(value)))),
    ),
  );

/** @param {number} count */
export function compact(count) {
  return count.toLocaleString(undefined, {
    ...DIGITS,
    notation: "compact",
    maximumSignificantDigits: 3,
  });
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
    ...DIGITS,
    year: "numeric",
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
    timeZoneName: "short",
  });
}

/**
 * The server's words, with their times and numbers in the visitor's own format.
 * @param {string} text
 */
export function prose(text) {
  const figure = /(\d{4}-\d\d-\d\d) ([\d:]{8}) UTC|(?<![\w.…])\d+(?:\.\d+)?(?![\w…]|\.\d)/g;
  return text
    .replaceAll("`", "")
    .replace(figure, (all, day, time) =>
      day ? date(Date.parse(`${day}T${time}Z`) / 1000) : number(all),
    );
}

/** What words say, apart from their figures. @param {string} text */
export const gist = (text) => text.replace(/\d[\d.]*[dhms]?\s*/g, "");

/** @param {string} address */
export function short(address) {
  return `${address.slice(0, 4)}…${address.slice(-4)}`;
}

/** @param {unknown} error */
export function sentence(error) {
  const text = prose(`${/** @type {Error?} */ (error)?.message ?? error}`).replace(/\.$/, "");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}
