// Keeps the page's copy of the market fresh, and draws it.

/** @import { Balances, Market, Past, Series } from "./api.js" */
import { call } from "./api.js";
import { drawChart } from "./chart.js";
import { byId } from "./dom.js";
import { sentence } from "./format.js";
import { Header } from "./header.js";
import { days, drawHistory } from "./history.js";
import { IouCard } from "./ious.js";
import { drawMarket, drawNotices, drawOwnTrades, drawTrades } from "./panels.js";
import { StakingCard } from "./staking.js";
import { TradeForm } from "./trade.js";

const REFRESH = 2000;

/** @type {Market?} */ let market = null;
/** @type {Past?} */ let past = null;
/** @type {Series?} */ let series = null;
/** @type {{address: string, past: Past}?} */ let own = null;
/** @type {{address: string, balances: Balances}?} */ let wallet = null;
/** @type {string?} */ let trouble = null;

const header = new Header(() => {
  redraw();
  reload();
});
const form = new TradeForm({ redraw, reload, pickWallet: () => header.pick() });
const ious = new IouCard({ reload });
const staking = new StakingCard({ reload, pickWallet: () => header.pick() });

function redraw() {
  drawNotices(market?.status ?? null, trouble);
  document.body.classList.toggle("stale", trouble !== null);
  if (!market) return;
  const { connection } = header;
  const balances =
    wallet && wallet.address === connection?.account.address ? wallet.balances : null;
  header.draw(market);
  drawMarket(market, balances);
  if (past) drawTrades(market, past);
  if (series) drawHistory(market.status, series);
  drawOwnTrades(market, own && own.address === connection?.account.address ? own.past : null);
  form.draw({ market, connection, balances, online: trouble === null });
  ious.draw(market, connection);
  staking.draw(market, connection);
  drawChart(market, form.quote);
}

async function reload() {
  const address = header.connection?.account.address;
  try {
    const [latest, balances] = await Promise.all([
      call("market"),
      address && call(`wallet/${address}`),
      ious.load(address),
      staking.load(address),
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
  const address = header.connection?.account.address;
  const [latest, trends, mine] = await Promise.all(
    [
      "trades",
      days() ? `series?days=${days()}` : "series",
      address && `history?account=${address}`,
    ].map((path) => path && call(path).catch(() => null)),
  );
  [past, series] = [latest ?? past, trends ?? series];
  if (address && mine) own = { address, past: mine };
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
