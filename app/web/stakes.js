// A pool, and a wallet's part of it, in words.

/** @import { Pool, Receipt, Request, Stake, Status } from "./api.js" */
import { amount, date, duration, percent, ratio } from "./format.js";

/** @type {(status: Status, units: string) => string} */
const coins = ({ decimals, symbol }, units) => `${amount(units, decimals, 2)} ${symbol}`;

/** @param {(string | false | null | undefined)[]} lines */
const said = (lines) => lines.flatMap((line) => (line ? [line] : []));

/** @type {(status: Status, pool: Pool) => string[]} */
export function poolLines(status, pool) {
  const leaving = pool.cooldown
    ? `Leaving takes ${duration(pool.cooldown)}.`
    : "You can leave at once.";
  const maker = pool.maker_share
    ? `, after ${percent(pool.maker_share)} of it for the pool's maker`
    : "";
  const pace = pool.claims_open
    ? `Income is arriving at a pace of ${percent(pool.yearly_rate)} a year${maker}. That is known for the next 7 days at most.`
    : "A repair of the reserve first burns the income that is still on its way, and then stakes.";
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
    `Stakes of ${coins(status, pool.cover)} take the first loss.${pool.ratio_with_cover === null ? "" : ` With them, the reserve ratio is ${ratio(pool.ratio_with_cover)}.`}`,
    `Stakers can lose their whole stake, and trust the issuer and its price sources. Burned coins do not come back: a recovery goes to whoever is staked then. ${leaving}`,
    income,
    pool.wiped_out && "The pool is wiped out, and takes no more stakes.",
  ]);
}

/** What threatens the stakes now. @type {(status: Status, pool: Pool, stake?: Stake | null) => string[]} */
export function riskLines(status, pool, stake) {
  if (pool.savings || pool.released) return [];
  const short = coins(status, pool.feared_shortfall);
  const shortfall = pool.measured
    ? `The reserve is short by ${short}.`
    : `Part of the reserve is frozen or has no price, so it may be short by up to ${short}.`;
  return said([
    !pool.claims_open && `${shortfall} Whoever claims now gives up their part of that.`,
    pool.flag && `Stakes can be burned to repair it from ${date(pool.flag.cover_from)}.`,
    stake?.flag_cost &&
      stake.flag_cost !== "0" &&
      `That would cost you ${coins(status, stake.flag_cost)}, even if you have asked to leave.`,
  ]);
}

/** @type {(status: Status, pool: Pool, stake: Stake?) => string[][]} */
export function stakeFigures(status, pool, stake) {
  const { earned, withheld = "0", covers = [] } = stake?.past ?? {};
  const lost = covers.reduce((sum, { cost }) => sum + BigInt(cost), BigInt(withheld));
  return [
    [
      "Your stake",
      stake ? coins(status, `${BigInt(stake.worth) + BigInt(stake.request?.worth ?? 0)}`) : "–",
    ],
    [
      stake?.request ? "Shares that stay" : "Your shares",
      stake ? amount(stake.shares, status.decimals, 2) : "–",
    ],
    ["You have earned", earned ? coins(status, earned) : "–"],
    ...(lost ? [["You have lost", coins(status, `${lost}`)]] : []),
    ["Leaving takes", pool.cooldown ? duration(pool.cooldown) : "No time"],
  ];
}

/** @type {(status: Status, request: Request) => string[]} */
export function requestLines(status, { worth, withheld, ready_at, lapses_at, lapsed }) {
  if (lapsed) return [`Your request for ${coins(status, worth)} has lapsed. Ask again, or stay.`];
  const when =
    ready_at > status.time
      ? `You can claim in ${duration(ready_at - status.time)}, from ${date(ready_at)} until ${date(lapses_at)}.`
      : `You can claim now, until ${date(lapses_at)}.`;
  return said([
    `You are leaving with ${coins(status, worth)}. ${when}`,
    withheld !== "0" && `A claim now would give up ${coins(status, withheld)} of that.`,
  ]);
}

/** @type {(status: Status, stake: Stake) => string[]} */
export function stakeLines(status, { vesting, past }) {
  const some = (/** @type {string | null | undefined} */ units) =>
    units && units !== "0" ? coins(status, units) : null;
  const toCome = some(vesting);
  return said([
    toCome && `Your part of the income that has not arrived is ${toCome}.`,
    !past && "Your past in this pool has not been read yet.",
    past &&
      some(past.put_in) &&
      `You have put in ${some(past.put_in)}, and taken out ${coins(status, past.taken_out)}.`,
    past &&
      !past.earned &&
      "Shares have moved by a transfer, so what you have earned is not known.",
    ...(past?.covers ?? []).map(
      ({ time, burned, cost }) =>
        `${time ? `On ${date(time)} the` : "The"} pool burned ${coins(status, burned)} to repair the reserve. That cost you ${coins(status, cost)}.`,
    ),
    some(past?.withheld) && `Your claims gave up ${some(past?.withheld)} for a shortfall.`,
  ]);
}

/** What the chain says was done. @type {(status: Status, landed: Receipt?) => string} */
export function receipt({ decimals, symbol }, landed) {
  const lines = (landed?.backstop ?? []).map(({ action, ...call }) => {
    const [coins, shares] = [call.coins, call.shares].map((units) =>
      amount(units ?? "0", decimals),
    );
    /** @type {Record<string, string>} */
    const words = {
      stake: `You put in ${coins} ${symbol}, and got ${shares} shares.`,
      request: `You asked to leave with ${shares} shares.`,
      cancel: "You took back your request.",
      claim: `You got ${coins} ${symbol}.`,
    };
    return words[action] ?? "The pool is up to date.";
  });
  return lines.join(" ") || "Its amounts cannot be read yet.";
}
