// The reserve ratio, the redemption price and the supply over time.

/** @import { Series, Status } from "./api.js" */
import { scale, ticks } from "./chart.js";
import { byId, fill, svg } from "./dom.js";
import { amount, compact, date, number, ratio } from "./format.js";

const MARGIN = { left: 56, right: 10, top: 10, bottom: 22 };
const DAY = 86_400;
/** @type {Record<number, string>} */
const STRETCHES = { 60: "minute", 3600: "hour", [DAY]: "day" };

/** The days that the visitor wants to see, or 0 for all. */
export const days = () => Number(/** @type {HTMLSelectElement} */ (byId("span")).value);

/** @type {(status: Status, series: Series) => void} */
export function drawHistory(status, { width, points, covers, gaps }) {
  const missing = gaps.reduce((sum, gap) => sum + gap.missing, 0);
  fill(
    "history-note",
    points.length
      ? `As seen at each trade, payout of income and repair, with the lowest ratio and price of each ${STRETCHES[width]}. Between the dots they are not known.`
      : "No trades to show yet.",
    missing ? ` Events not yet read from the node: ${number(missing)}.` : "",
  );
  byId("trends").hidden = points.length === 0;
  if (!points.length) return;

  const first = Math.max(points[0][0], days() ? status.time - days() * DAY : 0);
  const span = [Math.min(first, status.time - 60), status.time];
  /** With the present value last. @type {(column: number, now?: number | null) => number[][]} */
  const line = (column, now) =>
    [...points.map((point) => [point[0], point[column]]), [status.time, now]].flatMap(
      ([time, value]) => (value == null ? [] : [[Number(time), Number(value)]]),
    );
  const coins = line(3, Number(status.supply)).map(([time, units]) => [
    time,
    units / 10 ** status.decimals,
  ]);
  /** @type {(values: number[][]) => string} */
  const lowest = (values) => ratio(values.length ? Math.min(...values.map((it) => it[1])) : null);
  // Only the supply still stands from before the period.
  const seen = (/** @type {number[][]} */ values) =>
    values.filter(([time]) => time + width > first);
  const repairs = covers.flatMap(({ time, reserve_ratio }) =>
    time && reserve_ratio ? [[time, reserve_ratio]] : [],
  );
  const ratios = [...seen(line(1, status.reserve_ratio)), ...repairs].sort((a, b) => a[0] - b[0]);
  const prices = seen(line(2, status.price));

  fill("ratios-title", `Reserve ratio, lowest seen ${lowest(ratios)}`);
  fill("prices-title", `Redemption price, lowest seen ${lowest(prices)}`);
  fill("supplies-title", `Supply, now ${amount(status.supply, status.decimals, 0)}`);
  const share = {
    shown: [0.95, 1],
    label: (/** @type {number} */ it) => number(it.toFixed(2)),
    lasts: width,
  };
  drawTrend("ratios", span, ratios, share);
  drawTrend("prices", span, prices, share);
  drawTrend("supplies", span, coins, { shown: [0, 1], label: compact, lasts: Infinity });
}

/**
 * @param {string} id
 * @param {number[]} span
 * @param {number[][]} values
 * @param {object} style
 * @param {number[]} style.shown Values that the axis always takes in.
 * @param {(value: number) => string} style.label
 * @param {number} style.lasts The seconds for which a value is known. A line joins it only to one within them.
 */
function drawTrend(id, [start, end], values, { shown, label, lasts }) {
  const { width, height } = byId(id).getBoundingClientRect();
  const all = [...shown, ...values.map(([, value]) => value)];
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const across = scale(start, end, MARGIN.left, width - MARGIN.right);
  const x = (/** @type {number} */ time) => across(Math.max(time, start));
  const y = scale(low, high, height - MARGIN.bottom, MARGIN.top);
  /** @type {(left: number, top: number, anchor: string, words: string) => Element} */
  const text = (left, top, anchor, words) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, words);

  const grid = ticks(low, high, 4).flatMap((value) => [
    svg("polyline", { class: "grid", points: `${x(start)},${y(value)} ${x(end)},${y(value)}` }),
    text(MARGIN.left - 8, y(value) + 4, "end", label(value)),
  ]);
  const steps = values.slice(1).flatMap(([until, next], index) => {
    const [time, value] = values[index];
    const points = `${x(time)},${y(value)} ${x(until)},${y(value)} ${x(until)},${y(next)}`;
    return until - time <= lasts ? [svg("polyline", { class: "trend", points })] : [];
  });
  const dots = (lasts < Infinity ? values : []).map(([time, value]) =>
    svg("circle", { class: "trend seen", cx: x(time), cy: y(value), r: 2.5 }),
  );
  const last = values.slice(-1).map(([time, value]) => ({ cx: x(time), cy: y(value), r: 4 }));
  fill(
    id,
    ...grid,
    ...steps,
    ...dots,
    ...last.map((dot) => svg("circle", { class: "trend", ...dot })),
    text(x(start), height - 4, "start", date(start)),
    ...(width < 320 ? [] : [text(x(end), height - 4, "end", "Now")]),
  );
}
