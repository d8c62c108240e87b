// The legs that a holder chooses to leave in the reserve, and the prices that an exit uses.

/** @import { PriceUsed, Status } from "./api.js" */
import { byId, html } from "./dom.js";
import { duration } from "./format.js";

const boxes = () => [...byId("waivers").querySelectorAll("input")];

/** The mints that are ticked, while the choice is on offer. */
export function waived() {
  return byId("waiving").hidden ? [] : boxes().flatMap((box) => (box.checked ? [box.value] : []));
}

/** @type {(status: Status, offered: boolean) => void} */
export function drawWaivers({ assets }, offered) {
  byId("waiving").hidden = !offered || assets.length < 2;
  // Drawing them anew would clear the ticks.
  if (`${boxes().map((box) => box.value)}` === `${assets.map((asset) => asset.mint)}`) return;
  const box = (/** @type {string} */ value) => html("input", { type: "checkbox", value });
  byId("waivers").replaceChildren(
    ...assets.map(({ symbol, mint }) => html("label", {}, box(mint), symbol)),
  );
}

/** @type {(used: PriceUsed) => string} */
export function describePrice({ asset, price, age, live }) {
  if (price === null) return `${asset} has no price`;
  const old = age === null ? "fixed" : `${duration(age)} old`;
  return `${asset} at ${price} (${live ? "" : "last known, "}${old})`;
}
