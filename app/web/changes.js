// Pending changes: what each does to a holder, when, and what it closes meanwhile.

/** @import { Change, Curves, Market, Status } from "./api.js" */
import { scale, ticks } from "./chart.js";
import { fill, html, svg } from "./dom.js";
import { date, duration, number, percent, prose } from "./format.js";

const [WIDTH, HEIGHT] = [300, 160];

/** @param {Market} market */
export function drawChanges({ status, changes }) {
  const delay = `A change of assets, curve or fees is announced here ${duration(status.timelock)} before it can take effect.`;
  const note = html("p", { class: "muted" }, changes.length ? delay : `None. ${delay}`);
  fill("pending", ...changes.map((change) => entry(status, change)), note);
}

/** @type {(status: Status, change: Change) => HTMLElement} */
function entry(status, { id, effects, closes_minting, curves }) {
  const { ready_at = 0, expired = false } = status.pending.find((it) => it.id === id) ?? {};
  const ready =
    ready_at > status.time
      ? `Can take effect from ${date(ready_at)}`
      : "Can take effect at any moment";
  const meanwhile = closes_minting
    ? "Minting is closed until then."
    : "Until then, nothing is closed because of it.";
  return html(
    "div",
    { class: "stack" },
    html("strong", { class: "warn" }, expired ? "Expired, and can no longer take effect" : ready),
    html("ul", {}, ...effects.map((effect) => html("li", {}, prose(effect)))),
    ...(expired ? [] : [html("p", {}, meanwhile), ...(curves ? [both(curves)] : [])]),
  );
}

/** @param {Curves} curves */
function both({ ratio, before, after }) {
  const low =
    Math.floor(Math.min(0.9, ...[...before, ...after].map(([, price]) => price)) * 10 - 0.1) / 10;
  const [x, y] = [scale(0, 1, 34, WIDTH - 16), scale(low, 1, HEIGHT - 22, 8)];
  /** @type {(kind: string, points: number[][]) => Element} */
  const line = (kind, points) =>
    svg("polyline", {
      class: kind,
      points: points.map(([share, price]) => `${x(share)},${y(price)}`).join(" "),
    });
  /** @type {(left: number, top: number, anchor: string, words: string) => Element} */
  const text = (left, top, anchor, words) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, words);
  const grid = ticks(low, 1, 4).flatMap((price) => [
    line("grid", [
      [0, price],
      [1, price],
    ]),
    text(28, y(price) + 4, "end", number(price.toFixed(2))),
  ]);
  const shares = [0, 0.5, 1].map((share) => text(x(share), HEIGHT - 4, "middle", percent(share)));
  const caption = `The price of a coin against the share of all coins redeemed, if each were backed by ${number(ratio)}.`;
  const frame = {
    class: "curves",
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    role: "img",
    "aria-label": caption,
  };
  const keys = [
    html("li", { class: "key-ahead" }, "Now"),
    html("li", { class: "key-trade" }, "After the change"),
  ];
  return html(
    "figure",
    {},
    svg("svg", frame, ...grid, ...shares, line("ahead", before), line("trade next", after)),
    html("ul", { class: "legend" }, ...keys),
    html("figcaption", { class: "muted" }, caption),
  );
}
