//! Compute units of the real program, for `cargo xtask bench` and for the tests that hold ceilings.

use std::collections::BTreeMap;

use anchor_lang::prelude::AccountMeta;
use pamm::{
    pricing::{Request, Scale},
    state::Market,
    token::TokenProgram,
};
use pamm_client::{Instruction, Pubkey};
use pamm_curve::{Coins, Decimal, Kind, Region};
use pamm_probe::{Probe, FLOOR_OWNER};

use crate::{
    cases::{in_every_region, Redemption},
    decimal, AssetSpec, Chain, Landed, Setup, TestMarket,
};

pub const TRADES: [&str; 3] = ["mint", "redeem", "redeem_basket"];
/// The numbers of assets that are measured.
pub const SIZES: [usize; 4] = [1, 2, 4, 8];
/// States tried in each region: for whole instructions in each of [`UNITS`], and for the curve alone.
pub const STATES: [usize; 2] = [4, 40];

/// The token programs of the coin and of the assets. The first is what `pamm apply` makes by default.
pub const PROGRAMS: [(&str, [TokenProgram; 2]); 3] = [
    ("Token-2022 coin", [TokenProgram::Token2022, TokenProgram::Token]),
    ("SPL Token", [TokenProgram::Token; 2]),
    ("Token-2022", [TokenProgram::Token2022; 2]),
];

/// The decimals of the coin and of the assets, the peg, the assets' price, and the fees.
type Units = ([u8; 2], &'static str, &'static str, [&'static str; 2]);

const USUAL_FEES: [&str; 2] = ["0.0001", "0.0005"];
const ODD_FEES: [&str; 2] = ["0.012345678901", "0.049999999999"];
const UNITS: [Units; 8] = [
    ([6, 6], "1", "1.0002", USUAL_FEES),
    ([6, 6], "1.0843", "1.2017", ["0", "0"]),
    ([6, 9], "1", "187.33", USUAL_FEES),
    ([9, 6], "1", "1.0002", ODD_FEES),
    ([6, 8], "2650.17", "97000.5", ODD_FEES),
    ([9, 0], "1.0843", "2650.17", USUAL_FEES),
    ([2, 12], "0.0067", "97000.5", ODD_FEES),
    ([9, 18], "1", "3400.25", USUAL_FEES),
];

/// The dearest of each of [`TRADES`], by region.
pub type Worst = BTreeMap<Region, [u64; 3]>;

pub fn worst(by_region: &Worst) -> [u64; 3] {
    [0, 1, 2].map(|trade| by_region.values().map(|units| units[trade]).max().unwrap())
}

/// The most that one more asset adds to `mint` or `redeem`, from the [`worst`] of each of [`SIZES`].
pub fn per_extra_asset(worst: &[[u64; 3]]) -> u64 {
    let step = |at: usize, trade: usize| {
        (worst[at][trade] - worst[at - 1][trade]).div_ceil((SIZES[at] - SIZES[at - 1]) as u64)
    };
    (1..SIZES.len()).map(|at| step(at, 0).max(step(at, 1))).max().unwrap()
}

pub fn chain_with_probe() -> Chain {
    Chain::with_programs(&[(pamm::ID, "pamm"), (pamm_probe::ID, "pamm_probe")])
}

pub fn probe(probe: Probe, data: &[u8], accounts: Vec<AccountMeta>) -> Instruction {
    Instruction { program_id: pamm_probe::ID, accounts, data: [&[probe as u8], data].concat() }
}

pub fn words(bytes: &[u8]) -> Vec<u64> {
    bytes.chunks_exact(8).map(bytemuck::pod_read_unaligned).collect()
}

/// Pyth prices with a spread, fees, and caps, bands and a minimum ratio that must be checked but never bind.
fn market([coin_program, program]: [TokenProgram; 2], assets: usize, units: Units) -> TestMarket {
    let ([coin_decimals, decimals], peg, price, [mint_fee, redeem_fee]) = units;
    let asset = AssetSpec { program, decimals, ..AssetSpec::priced(price, "0.0002") };
    let banded = |config: &mut pamm::state::AssetConfig| {
        (config.cap, config.min_share, config.max_share) = (u64::MAX - 1, 1, decimal("1") - 1)
    };
    let setup = Setup::of(vec![asset.with(banded); assets]).fees(mint_fee, redeem_fee);
    let setup = setup.with(|it| (it.half_life, it.peg) = (4_000_000_007, decimal(peg)));
    let setup = Setup { coin_program, coin_decimals, is_named: true, ..setup };
    let mut market = setup.open_on(chain_with_probe());
    market.store(&Market { min_mint_ratio: 1, ..*market.account() });
    market
}

fn usual_market() -> TestMarket {
    market([TokenProgram::Token; 2], 1, UNITS[0])
}

/// Puts the market in the case's state, with a level that the next trade must decay. Returns the
/// tokens in each vault, or `None` if that many cannot exist.
fn enter(market: &mut TestMarket, case: &Redemption) -> Option<u64> {
    let (view, count) = (market.view(), market.assets.len() as u64);
    let (scale, low) = (
        Scale::of(view.market(), &view.market().assets[0]),
        view.snapshot().vaults[0].prices.ok()?.low,
    );
    let tokens = scale.tokens_rounded_down(Coins(case.state[1] / count), low, Decimal(0))?.0;
    let state =
        [case.state[0], tokens.checked_mul(count).filter(|it| *it < 1 << 62)?, case.state[2]];
    market.jump_to_case(&Redemption { state, ..*case });
    market.wait(1);
    Some(tokens)
}

pub fn trades(programs: [TokenProgram; 2], assets: usize) -> Worst {
    let mut by_region = Worst::new();
    for (units, seed) in UNITS.into_iter().zip(5..) {
        let mut market = market(programs, assets, units);
        let (asset, funds) = (assets as u8 - 1, market.token(assets - 1).account(market.holder));
        for case in in_every_region(seed, STATES[0]) {
            for trade in 0..TRADES.len() {
                let Some(tokens) = enter(&mut market, &case) else { break };
                let request = match trade {
                    0 => Request::Mint { asset, tokens: tokens / 3 },
                    1 => Request::Redeem { asset, coins: case.amount / (2 * assets as u64 - 1) },
                    _ => Request::RedeemBasket { coins: case.amount },
                };
                market.chain.edit(funds, |account| {
                    account.data[64..72].copy_from_slice(&tokens.to_le_bytes())
                });
                let view = market.view();
                let region = view.market().curve().unwrap().region(view.state_after(0).unwrap());
                // One vault of several cannot always pay what the whole reserve can.
                if view.quote(request).is_ok() {
                    let units = market.chain.send(&[market.instruction(request)]).unwrap().units();
                    let worst = &mut by_region.entry(region).or_default()[trade];
                    *worst = units.max(*worst);
                }
            }
        }
    }
    assert!(by_region.len() == 13 && by_region.values().flatten().all(|units| *units > 0));
    by_region
}

/// The dearest payout in each region of the linear curve: as deployed, on `fixed`'s stock
/// operators, and by bisection.
pub fn methods() -> Worst {
    let (mut chain, mut by_region) = (chain_with_probe(), Worst::new());
    let between = |case: &Redemption| {
        case.params.kind == Kind::Linear && Region::LINEAR.contains(&case.region())
    };
    for case in in_every_region(5, STATES[1]).into_iter().filter(between) {
        let data = case.for_probe(0, 1);
        let landed =
            chain.send(&[probe(Probe::Methods, bytemuck::bytes_of(&data), vec![])]).unwrap();
        let worst = by_region.entry(case.region()).or_default();
        for (worst, result) in worst.iter_mut().zip(words(&landed.returned).chunks(2)) {
            // The baselines are less exact, but they must be computing the same thing.
            assert!(
                result[0].abs_diff(case.payout()) <= (case.state[0] + case.state[2]) / 10_000,
                "{case:?}"
            );
            *worst = result[1].max(*worst);
        }
    }
    by_region
}

/// A program that only burns, and transfers out of a vault that it signs for.
pub fn floor() -> u64 {
    two_calls(Probe::Floor).units()
}

fn two_calls(kind: Probe) -> Landed {
    let mut market = usual_market();
    market.jump_to([0, 1_000_000, 1_000_000]);
    let (token, holder, owner) = (market.token(0), market.holder, Pubkey::from(FLOOR_OWNER.0));
    token.give(&mut market.chain, owner, 1_000).unwrap();
    let moved = [
        market.coin.account(holder),
        market.coin.mint,
        token.account(owner),
        token.account(holder),
    ];
    let mut accounts = vec![AccountMeta::new_readonly(holder, true)];
    accounts.extend(moved.map(|key| AccountMeta::new(key, false)));
    accounts.extend(
        [owner, *TokenProgram::Token.id()].map(|key| AccountMeta::new_readonly(key, false)),
    );
    market.chain.send(&[probe(kind, &1_000u64.to_le_bytes(), accounts)]).unwrap()
}

/// The dearest one-asset redemption on SPL Token, in parts that add up to it.
pub fn split() -> Vec<(&'static str, u64)> {
    let mut market = usual_market();
    let measure = |case: Redemption| {
        enter(&mut market, &case).unwrap();
        let request = Request::Redeem { asset: 0, coins: case.amount };
        let accounts = market.view().quote_on_chain(request).accounts;
        let stages = market
            .chain
            .send(&[probe(Probe::Stages, &case.amount.to_le_bytes(), accounts)])
            .unwrap();
        (market.trade_landed(request).unwrap().units(), words(&stages.returned))
    };
    let (total, stages) = in_every_region(5, STATES[0]).into_iter().map(measure).max().unwrap();
    let [read, value, decay, curve, price, event] = stages[..] else { panic!("{stages:?}") };
    let parts = [
        ("prices", read + value),
        ("decay", decay),
        ("curve", curve),
        ("conversion", price - value - decay - curve),
        ("token_cpis", two_calls(Probe::Calls).value()),
        ("event", event),
    ];
    let measured: u64 = parts.iter().map(|(_, units)| units).sum();
    [("accounts", total - measured)].into_iter().chain(parts).collect()
}
