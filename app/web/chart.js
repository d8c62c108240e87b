// The redemption curve. The server computes every point; this only places them.

/** @import { Market, Point, Quote, Status } from "./api.js" */
import { byId, fill, svg } from "./dom.js";
import { amount, compact, duration, number, ratio } from "./format.js";

const MARGIN = { left: 38, right: 8, top: 26, bottom: 42 };

/** @type {(market: Market, quote: Quote?) => void} */
export function drawChart({ status, curve }, quote) {
  fill("caption", caption(status));
  byId("plot").hidden = !curve;
  if (!curve) return;

  const { width, height } = byId("plot").getBoundingClientRect();
  const lowest = Math.min(status.floor, ...curve.map((point) => point[1]));
  const [start, bottom] = [curve[0][0], Math.max(0, Math.ceil(lowest * 10 - 1.5) / 10)];
  const x = scale(start, 1, MARGIN.left, width - MARGIN.right);
  const y = scale(bottom, 1, height - MARGIN.bottom, MARGIN.top);

  /** @type {(points: number[][]) => string} */
  const path = (points) => points.map(([share, value]) => `${x(share)},${y(value)}`).join(" ");
  /** @type {(kind: string, points: number[][]) => Element} */
  const line = (kind, points) => svg("polyline", { class: kind, points: path(points) });
  /** @type {(kind: string, points: Point[]) => Element} */
  const area = (kind, points) =>
    svg("polygon", {
      class: kind,
      points: path([[points[0][0], bottom], ...points, [points[points.length - 1][0], bottom]]),
    });
  /** @type {(kind: string, point: Point) => Element} */
  const dot = (kind, [share, price]) =>
    svg("circle", { class: kind, cx: x(share), cy: y(price), r: 6 });
  /** @type {(left: number, top: number, anchor: string, words: string, kind?: string) => Element} */
  const text = (left, top, anchor, words, kind = "") =>
    svg("text", { x: left, y: top, "text-anchor": anchor, class: kind && `mark ${kind}` }, words);

  const coins = Number(status.supply) / 10 ** status.decimals;
  const shapes = [];
  for (const value of ticks(bottom, 1, 5)) {
    shapes.push(
      line("grid", [
        [start, value],
        [1, value],
      ]),
      text(MARGIN.left - 8, y(value) + 4, "end", number(value.toFixed(2))),
    );
  }
  for (const count of coins ? ticks(start * coins, coins, width / 90) : []) {
    const left = x(count / coins);
    shapes.push(text(left, height - 25, left > width - 24 ? "end" : "middle", compact(count)));
  }
  shapes.push(
    text((MARGIN.left + width) / 2, height - 7, "middle", `${status.symbol} redeemed from now`),
  );

  const room = Number(status.par_room) / Number(status.supply);
  if (room > 0) {
    shapes.push(
      area("room", [
        [0, 1, 1],
        [room, 1, 1],
      ]),
    );
    if (x(room) - x(0) > 48)
      shapes.push(text(x(room / 2), y(bottom) - 8, "middle", "At par", "room"));
  }
  const now = at(curve, 0);
  shapes.push(
    line("floor", [
      [start, status.floor],
      [1, status.floor],
    ]),
    text(
      x(1) - 4,
      y(status.floor) + (status.floor > bottom ? 16 : -8),
      "end",
      `Floor ${number(status.floor)}`,
      "floor",
    ),
    line(
      "ratio",
      curve.filter((point) => point[2] < 1).map(([share, , backing]) => [share, backing]),
    ),
    line("behind", between(curve, start, 0)),
    line("ahead", between(curve, 0, 1)),
  );

  if (quote && quote.action !== "exit" && coins) {
    // A mint winds the level back, as far as there is any.
    const minting = quote.action === "mint";
    const size = Number(minting ? quote.value : quote.amount_in) / Number(status.supply);
    const stretch = minting ? between(curve, Math.max(start, -size), 0) : between(curve, 0, size);
    const end = stretch[minting ? 0 : stretch.length - 1];
    shapes.push(area("trade", stretch), line("trade", stretch), dot("trade", end));
    if (!minting) {
      const flip = x(end[0]) > width - 120;
      const clear = Math.abs(y(end[1]) - y(now[1])) > 16 || x(end[0]) - x(0) > 190;
      const [left, top] = [x(end[0]) + (flip ? -8 : 8), y(end[1]) + (clear ? -10 : 20)];
      shapes.push(text(left, top, flip ? "end" : "start", `Ends at ${ratio(end[1])}`, "trade"));
    }
  }
  shapes.push(
    dot("ahead", now),
    text(x(0) - 4, y(now[1]) - 12, "start", `Now ${ratio(status.price)}`, "ahead"),
  );
  fill("chart", ...shapes);
}

/** @param {Status} status */
function caption(status) {
  const {
    symbol,
    decimals,
    par_room = "0",
    full_par_room = "0",
    par_returns_in,
    room_returns_in,
  } = status;
  if (status.price === undefined) return "There is no curve while a price is unusable.";
  if (status.supply === "0") return "No coins exist yet.";
  if (par_room === status.supply)
    return "The reserve covers every coin, so all of them redeem at par.";
  if (par_returns_in == null) return "No coin redeems at par until the reserve gains value.";
  const now = par_returns_in
    ? `Coins redeem below par. Par returns after ${duration(par_returns_in)} without redemptions.`
    : `The next ${amount(par_room, decimals, 0)} ${symbol} redeem at par. After that the price falls.`;
  const later = ` Most of the full room of ${amount(full_par_room, decimals, 0)} is back in ${duration(room_returns_in ?? 0)}.`;
  return room_returns_in ? now + later : now;
}

/** @type {(from: number, to: number, first: number, last: number) => (value: number) => number} */
export const scale = (from, to, first, last) => (value) =>
  Math.round((first + ((value - from) / (to - from)) * (last - first)) * 10) / 10;

/** Round values from `from` to `to`. @type {(from: number, to: number, most: number) => number[]} */
export function ticks(from, to, most) {
  const rough = (to - from) / Math.max(most, 2) - 1e-12;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(from / step - 1e-9);
  return Array.from(
    { length: Math.floor(to / step + 1e-9) - first + 1 },
    (_, index) => (first + index) * step,
  );
}

/** @type {(curve: Point[], share: number) => Point} */
function at(curve, share) {
  const index = Math.max(
    1,
    curve.findIndex((point) => point[0] >= Math.min(share, 1)),
  );
  const [before, after] = [curve[index - 1], curve[index]];
  const part = (share - before[0]) / (after[0] - before[0] || 1);
  return [
    share,
    before[1] + part * (after[1] - before[1]),
    before[2] + part * (after[2] - before[2]),
  ];
}

/** @type {(curve: Point[], from: number, to: number) => Point[]} */
const between = (curve, from, to) => [
  at(curve, from),
  ...curve.filter(([share]) => from < share && share < to),
  at(curve, to),
];
