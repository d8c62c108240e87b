// The server's JSON routes. Token amounts are strings of base units.

/**
 * @typedef {Record<string, string>} Amounts By the token's symbol.
 *
 * @typedef {{size: string, room: string}} Limit
 *
 * @typedef {object} Asset
 * @property {string} symbol
 * @property {string} mint
 * @property {number} decimals
 * @property {boolean} available
 * @property {boolean} can_mint
 * @property {boolean} can_redeem
 * @property {boolean} can_defer
 * @property {boolean} allow_listed
 * @property {string} can_leave
 * @property {string} balance
 * @property {Limit?} max_outflow
 * @property {number} extra_fee
 * @property {number?} share
 * @property {string?} second_source
 * @property {number} multiplier
 * @property {number?} max_price
 * @property {number?} low_price
 * @property {number?} price_age
 * @property {string?} price_error
 *
 * @typedef {object} Position Absent while a price is unusable.
 * @property {string} [reserve]
 * @property {number?} [reserve_ratio]
 * @property {number} [price]
 * @property {string} [par_room]
 * @property {string} [full_par_room]
 * @property {number?} [par_returns_in]
 * @property {number?} [room_returns_in]
 *
 * @typedef {object} Pool
 * @property {string} pool
 * @property {boolean} earning
 * @property {number?} replaced_at
 * @property {boolean} savings
 * @property {boolean} released
 * @property {boolean} releasable
 * @property {boolean} measured
 * @property {string} staked
 * @property {string} feared_shortfall
 * @property {number} yearly_rate
 * @property {number} maker_share
 * @property {string} cover
 * @property {number?} ratio_with_cover
 * @property {number} cooldown
 * @property {{cover_from: number}?} flag
 * @property {boolean} claims_open
 * @property {boolean} wiped_out
 *
 * @typedef {object} StakePast
 * @property {string} put_in
 * @property {string} taken_out
 * @property {string} withheld
 * @property {string?} earned
 * @property {{time: number?, burned: string, cost: string}[]} covers
 *
 * @typedef {{worth: string, withheld: string, ready_at: number, lapses_at: number, lapsed: boolean}} Request
 *
 * @typedef {object} Stake
 * @property {string} shares
 * @property {string} worth
 * @property {Request?} request
 * @property {string} vesting
 * @property {string?} flag_cost
 * @property {StakePast?} past
 *
 * @typedef {{pool: Pool, stake: Stake?}} PoolStake
 *
 * @typedef {object} Facts
 * @property {string} market
 * @property {string} mint
 * @property {string} symbol
 * @property {string} name
 * @property {number} decimals
 * @property {number} time
 * @property {boolean} open
 * @property {{code: string, message: string}?} minting_closed
 * @property {Pool?} backstop
 * @property {{buffer: number, max_yield: number}?} income
 * @property {number?} redemptions_stopped_until
 * @property {string?} price_error
 * @property {boolean} exit_open
 * @property {boolean} way_out
 * @property {number?} exit_opens_at
 * @property {{tone: "good" | "warn" | "bad", text: string}} state
 * @property {string} supply
 * @property {number} floor
 * @property {number} timelock
 * @property {Limit?} max_mint
 * @property {number} window
 * @property {Asset[]} assets
 * @property {{coins: string, slow_assets: string[]}?} liquidity
 * @property {{id: number, ready_at: number, expired: boolean}[]} pending
 *
 * @typedef {Facts & Position} Status
 * @typedef {[share: number, price: number, ratio: number]} Point
 * @typedef {{ratio: number, before: number[][], after: number[][]}} Curves
 * @typedef {{id: number, effects: string[], closes_minting: boolean, curves: Curves?}} Change
 * @typedef {{cluster: {name: string, faucet: boolean}, status: Status, curve: Point[]?, changes: Change[], priority_fee: string}} Market
 * @typedef {{account: string, token: string, amount: string}} Pocket
 * @typedef {{lamports: string, coins: string, tokens: Amounts, most: Amounts, cannot_receive: string[], elsewhere: Pocket[]}} Balances
 * @typedef {{asset?: string, waive?: string, from?: string, to?: string}} Choices
 * @typedef {{action: string, amount: string, slippage: string} & Choices} TradeQuery
 * @typedef {{asset: string, price: number?, age: number?, live: boolean}} PriceUsed
 *
 * @typedef {object} Quote
 * @property {string} action
 * @property {string} asset_in
 * @property {string} amount_in
 * @property {Amounts} amounts_out
 * @property {Amounts} minimums_out
 * @property {Amounts} fees
 * @property {string} value
 * @property {number} price
 * @property {string[]} waived
 * @property {string?} asset_out
 * @property {PriceUsed[]} prices_used
 * @property {{set_aside: Amounts}?} iou
 * @property {Quote?} with_iou
 * @property {string[]} warnings
 * @property {string} label
 * @property {boolean?} affordable
 * @property {string?} rent
 * @property {Record<string, string>} paid_to
 *
 * @typedef {{amounts_out: Amounts, backstop: {action: string, coins: string?, shares: string?}[]}} Receipt
 *
 * @typedef {{asset: string, mint: string, pays: string?, description: string}} IouPart
 * @typedef {{address: string, created_at: number, owed: string, parts: IouPart[]}} Iou
 *
 * @typedef {object} Trade
 * @property {number} sequence
 * @property {string} signature
 * @property {string} action
 * @property {number?} time
 * @property {string} coins
 * @property {Amounts} tokens
 * @property {string[]} deferred
 * @property {number?} price
 *
 * @typedef {{action: string, time: number, description: string}} AdminEvent
 * @typedef {[time: number, ratio: number | null, price: number | null, supply: string]} Moment
 * @typedef {{time: number?, reserve_ratio: number?}} Cover
 * @typedef {{width: number, points: Moment[], covers: Cover[], gaps: {missing: number}[]}} Series
 * @typedef {{trades: Trade[], events: AdminEvent[], gaps: {missing: number}[], next_before?: string?}} Past
 */

export class Failure extends Error {
  /** @param {{code: string, message: string, most?: string, way_out?: Quote, with_iou?: Quote}} failure */
  constructor({ code, message, most, way_out, with_iou }) {
    super(message);
    this.code = code;
    this.most = most;
    this.hasWayOut = Boolean(way_out ?? with_iou);
  }

  /** Whether the request may have had an effect, or may work if repeated. */
  get unsettled() {
    return ["NodeDown", "Offline", "Internal"].includes(this.code);
  }
}

/**
 * A POST if there is a `body`.
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function call(path, body) {
  const post = body && {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  };
  let response, answer;
  try {
    response = await fetch(`/api/${path}`, {
      ...post,
      signal: AbortSignal.timeout(body ? 30_000 : 12_000),
    });
    answer = await response.json();
  } catch {
    throw new Failure({ code: "Offline", message: "The server is not answering" });
  }
  if (!response.ok) throw new Failure(answer);
  return answer;
}
