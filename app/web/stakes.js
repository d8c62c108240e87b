// A pool, and a wallet's part of it, in words.

/** @import { Pool, Stake, Status } from "./api.js" */
import { amount, date, duration, ratio } from "./format.js";

/** @type {(status: Status, units: string) => string} */
const coins = ({ decimals, symbol }, units) => `${amount(units, decimals, 2)} ${symbol}`;

/** @param {(string | false | null | undefined)[]} lines */
const said = (lines) => lines.flatMap((line) => (line ? [line] : []));

/** @type {(status: Status, pool: Pool) => string[]} */
export function poolLines(status, pool) {
  const leaving = pool.cooldown
    ? `Leaving takes ${duration(pool.cooldown)}.`
    : "You can leave at once.";
  const percent = (/** @type {number} */ share) => `${+(share * 100).toFixed(2)}%`;
  const maker = pool.maker_share
    ? `, after ${percent(pool.maker_share)} of it for the pool's maker`
    : "";
  const pace = pool.claims_open
    ? `Income is arriving at a pace of ${percent(pool.yearly_rate)} a year${maker}. That pace is of the coming 7 days at most.`
    : "A cover burns income that has not arrived first, and then stakes.";
  const end = pool.replaced_at
    ? ` A pending change ends this pool's income from ${date(pool.replaced_at)}.`
    : "";
  const income = pool.earning ? pace + end : "This pool no longer gets the market's income.";
  if (pool.savings) {
    return [
      `${coins(status, pool.staked)} is saved. Savings are never burned for a loss, and bear only the risk of any ${status.symbol}. ${leaving}`,
      income,
    ];
  }
  if (pool.released) {
    const release = pool.releasable
      ? "Update it, and it will bear no later loss."
      : "It bears no loss.";
    return [`${income} ${release} ${leaving}`];
  }
  return said([
    `${coins(status, pool.cover)} of cover. With it, the reserve ratio is ${ratio(pool.ratio_with_cover)}.`,
    `Stakers can lose their whole stake, and trust the market's authority and its price sources. Burned coins do not come back: a recovery goes to whoever is staked then. ${leaving}`,
    income,
    pool.wiped_out && "The pool is wiped out, and takes no more stakes.",
    pool.flag && `A shortfall is flagged. Stakes can be burned from ${date(pool.flag.cover_from)}.`,
    !pool.claims_open &&
      `The reserve ${pool.measured ? "is" : "may be"} short by ${coins(status, pool.feared_shortfall)}. Whoever claims now gives up their part of that.`,
  ]);
}

/** @type {(status: Status, stake: Stake) => string[]} */
export function stakeLines(status, { shares, worth, request, vesting, flag_cost, past }) {
  const some = (/** @type {string | null | undefined} */ units) =>
    units && units !== "0" ? coins(status, units) : null;
  const [withheld, toCome, atRisk] = [request?.withheld, vesting, flag_cost].map(some);
  const earned = past?.earned
    ? `earned ${coins(status, past.earned)}`
    : "moved shares by a transfer";
  return said([
    `You hold ${amount(shares, status.decimals, 2)} shares, worth ${coins(status, worth)}.`,
    request &&
      (request.lapsed
        ? `Your request for ${coins(status, request.worth)} has lapsed. Request again, or stay.`
        : `You are leaving with ${coins(status, request.worth)}. Claim from ${date(request.ready_at)} until ${date(request.lapses_at)}.`),
    withheld && !request?.lapsed && `A claim now would give up ${withheld} of that.`,
    atRisk && `A cover of the flag would cost you ${atRisk}.`,
    toCome && `Your part of the income that has not arrived is ${toCome}.`,
    !past && "Your past in this pool has not been read from the node yet.",
    past &&
      some(past.put_in) &&
      `You have put in ${some(past.put_in)}, taken out ${coins(status, past.taken_out)}, and ${earned}.`,
    ...(past?.covers ?? []).map(
      ({ time, burned, cost }) =>
        `${time ? `On ${date(time)} a` : "A"} cover burned ${coins(status, burned)} to repair the reserve. That cost you ${coins(status, cost)}.`,
    ),
    some(past?.withheld) && `Your claims gave up ${some(past?.withheld)} for a shortfall.`,
  ]);
}
