// The reserve ratio, the redemption price and the supply over time.

/** @import { Series, Status } from "./api.js" */
import { scale, ticks } from "./chart.js";
import { byId, fill, svg } from "./dom.js";
import { amount, compact, ratio } from "./format.js";

const MARGIN = { left: 44, right: 10, top: 10, bottom: 22 };
const DAY = 86_400;
/** @type {Record<number, string>} */
const STRETCHES = { 60: "minute", 3600: "hour", [DAY]: "day" };

/** The days that the visitor wants to see, or 0 for all. */
export const days = () => Number(/** @type {HTMLSelectElement} */ (byId("span")).value);

/** @type {(status: Status, series: Series) => void} */
export function drawHistory(status, { width, points, gaps }) {
  const missing = gaps.reduce((sum, gap) => sum + gap.missing, 0);
  fill(
    "history-note",
    points.length
      ? `As recorded at trades and harvests, with the lowest ratio and price of each ${STRETCHES[width]}.`
      : "No trades to show yet.",
    missing ? ` Events not yet read from the node: ${missing}.` : "",
  );
  byId("trends").hidden = points.length === 0;
  if (!points.length) return;

  const first = Math.max(points[0][0], days() ? status.time - days() * DAY : 0);
  const span = [Math.min(first, status.time - 60), status.time];
  /** With the present value last. @type {(column: number, now?: number | null) => number[][]} */
  const line = (column, now) =>
    [...points.map((point) => [point[0], point[column]]), [status.time, now]].flatMap(
      ([time, value]) => (value == null ? [] : [[Math.max(Number(time), first), Number(value)]]),
    );
  const coins = line(3, Number(status.supply)).map(([time, units]) => [
    time,
    units / 10 ** status.decimals,
  ]);
  /** @type {(values: number[][]) => string} */
  const lowest = (values) => ratio(values.length ? Math.min(...values.map((it) => it[1])) : null);
  const [ratios, prices] = [line(1, status.reserve_ratio), line(2, status.price)];

  fill("ratios-title", `Reserve ratio, lowest ${lowest(ratios)}`);
  fill("prices-title", `Redemption price, lowest ${lowest(prices)}`);
  fill("supplies-title", `Supply, now ${amount(status.supply, status.decimals, 0)}`);
  drawTrend("ratios", span, ratios, [0.95, 1], (value) => value.toFixed(2));
  drawTrend("prices", span, prices, [0.95, 1], (value) => value.toFixed(2));
  drawTrend("supplies", span, coins, [0, 1], compact);
}

/**
 * Each value stands until the next, since nothing is known in between.
 * @param {string} id
 * @param {number[]} span
 * @param {number[][]} values
 * @param {number[]} shown Values that the axis always takes in.
 * @param {(value: number) => string} label
 */
function drawTrend(id, [start, end], values, shown, label) {
  const { width, height } = byId(id).getBoundingClientRect();
  const all = [...shown, ...values.map(([, value]) => value)];
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const x = scale(start, end, MARGIN.left, width - MARGIN.right);
  const y = scale(low, high, height - MARGIN.bottom, MARGIN.top);
  /** @type {(left: number, top: number, anchor: string, words: string) => Element} */
  const text = (left, top, anchor, words) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, words);

  const grid = ticks(low, high, 4).flatMap((value) => [
    svg("polyline", { class: "grid", points: `${x(start)},${y(value)} ${x(end)},${y(value)}` }),
    text(MARGIN.left - 8, y(value) + 4, "end", label(value)),
  ]);
  const steps = values.map(
    ([time, value], index) =>
      `${x(time)},${y(value)} ${x(values[index + 1]?.[0] ?? time)},${y(value)}`,
  );
  const since = new Date(start * 1000).toLocaleString(
    undefined,
    end - start > 2 * DAY
      ? { dateStyle: "medium" }
      : { weekday: "short", hour: "numeric", minute: "2-digit" },
  );
  const last = values.slice(-1).map(([time, value]) => ({ cx: x(time), cy: y(value), r: 4 }));
  fill(
    id,
    ...grid,
    svg("polyline", { class: "trend", points: steps.join(" ") }),
    ...last.map((dot) => svg("circle", { class: "trend", ...dot })),
    text(x(start), height - 4, "start", since),
    text(x(end), height - 4, "end", "Now"),
  );
}
