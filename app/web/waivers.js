// The assets that a holder chooses to leave in the reserve.

/** @import { Status } from "./api.js" */
import { byId, html } from "./dom.js";

const boxes = () => [...byId("waivers").querySelectorAll("input")];

/** The mints that are ticked. */
export const waived = () => boxes().flatMap((box) => (box.checked ? [box.value] : []));

export function clearWaivers() {
  boxes().forEach((box) => (box.checked = false));
}

/** No tick outlives its being on offer. @type {(status: Status, offered: boolean) => void} */
export function drawWaivers({ assets }, offered) {
  byId("waiving").hidden = !offered || assets.length < 2;
  if (byId("waiving").hidden) clearWaivers();
  // Drawing them anew would clear the ticks.
  if (`${boxes().map((box) => box.value)}` === `${assets.map((asset) => asset.mint)}`) return;
  const box = (/** @type {string} */ value) => html("input", { type: "checkbox", value });
  byId("waivers").replaceChildren(
    ...assets.map(({ symbol, mint }) => html("label", {}, box(mint), symbol)),
  );
}
