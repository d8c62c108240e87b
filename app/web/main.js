// Keeps the page's copy of the market fresh, and draws it.

/** @import { Balances, Market, Past, Series } from "./api.js" */
import { call } from "./api.js";
import { drawChanges } from "./changes.js";
import { drawChart } from "./chart.js";
import { byId, fill } from "./dom.js";
import { sentence } from "./format.js";
import { Header } from "./header.js";
import { days, drawHistory } from "./history.js";
import { IouCard } from "./ious.js";
import { drawMarket, drawNotices } from "./panels.js";
import { Review } from "./review.js";
import { StakingCard } from "./staking.js";
import { TradeForm } from "./trade.js";
import { drawTrades, OwnTrades } from "./trades.js";

const REFRESH = 2000;

/** @type {Market?} */ let market = null;
/** @type {Past?} */ let past = null;
/** @type {Series?} */ let series = null;
/** @type {{address: string, balances: Balances}?} */ let wallet = null;
/** @type {string?} */ let trouble = null;
let hasPastFailed = false;

const header = new Header(() => {
  // What one wallet has done is no news to the next.
  if (!review.busy) ["stake-outcome", "iou-outcome"].forEach((id) => fill(id));
  redraw();
  reload();
});
const review = new Review({ redraw, reload });
const page = { redraw, pickWallet: () => header.pick(), review };
const [form, ious, staking] = [new TradeForm(page), new IouCard(page), new StakingCard(page)];
const ownTrades = new OwnTrades(redraw);

function redraw() {
  drawNotices(market?.status ?? null, trouble);
  document.body.classList.toggle("stale", trouble !== null);
  if (!market) return;
  const { connection } = header;
  const address = connection?.account.address;
  const balances = wallet && wallet.address === address ? wallet.balances : null;
  header.draw(market);
  drawMarket(market, balances);
  drawChanges(market);
  drawTrades(market, past, hasPastFailed);
  if (series) drawHistory(market.status, series);
  ownTrades.draw(market, address);
  review.follow(market.cluster.name, connection);
  for (const card of [form, ious, staking])
    card.draw({ market, connection, balances, online: trouble === null });
  review.check();
  drawChart(market, form.quote);
}

async function reload() {
  const address = header.connection?.account.address;
  try {
    const [latest, balances] = await Promise.all([
      call("market"),
      address && call(`wallet/${address}`),
      ious.own.load(address),
      staking.own.load(address),
    ]);
    [market, wallet, trouble] = [latest, address ? { address, balances } : null, null];
  } catch (error) {
    trouble = `${sentence(error)} ${market ? "These figures may be out of date. " : ""}The page keeps trying.`;
  }
  redraw();
  await form.requote();
}

async function reloadTrades() {
  // Trading does not depend on these, and not every node keeps history.
  const read = (/** @type {string} */ path) => call(path).catch(() => null);
  const [latest, trends] = await Promise.all([
    read("trades"),
    read(days() ? `series?days=${days()}` : "series"),
    ownTrades.own.load(header.connection?.account.address),
  ]);
  [past, series, hasPastFailed] = [latest ?? past, trends ?? series, !latest];
  redraw();
}

/** @param {() => Promise<void>} load */
async function poll(load) {
  for (;;) {
    if (!document.hidden) await load();
    await new Promise((resolve) => setTimeout(resolve, REFRESH));
  }
}

byId("span").onchange = reloadTrades;
new ResizeObserver(redraw).observe(byId("plot"));
poll(reload);
poll(reloadTrades);
