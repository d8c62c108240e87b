//! Compute units of the real program, for `cargo xtask bench` and for the tests that hold ceilings.

use std::collections::BTreeMap;

use anchor_lang::prelude::AccountMeta;
use pamm::{pricing::Request, token::TokenProgram};
use pamm_client::{Instruction, Pubkey};
use pamm_curve::{Kind, Region};
use pamm_probe::{Probe, FLOOR_OWNER};

use crate::{
    cases::{in_every_region, regions, Dice, Redemption},
    trial::{self, Trial},
    Chain, Landed, TestMarket,
};

pub const TRADES: [&str; 3] = ["mint", "redeem", "redeem_basket"];
/// The numbers of assets that are measured.
pub const SIZES: [usize; 4] = [1, 2, 4, 8];
/// States tried in each region: for whole instructions at an effort of 1, and for the curve alone.
const STATES: [usize; 2] = [8, 40];
const VARIATIONS: usize = 200;

/// The token programs of the coin and of the assets. The first is what `pamm apply` makes by default.
pub const PROGRAMS: [(&str, [TokenProgram; 2]); 3] = [
    ("Token-2022 coin", [TokenProgram::Token2022, TokenProgram::Token]),
    ("SPL Token", [TokenProgram::Token; 2]),
    ("Token-2022", [TokenProgram::Token2022; 2]),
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

fn usual_market() -> TestMarket {
    trial::market([TokenProgram::Token; 2], 1)
}

pub fn probe(probe: Probe, data: &[u8], accounts: Vec<AccountMeta>) -> Instruction {
    Instruction { program_id: pamm_probe::ID, accounts, data: [&[probe as u8], data].concat() }
}

pub fn words(bytes: &[u8]) -> Vec<u64> {
    bytes.chunks_exact(8).map(bytemuck::pod_read_unaligned).collect()
}

/// The dearest trades that a seeded search finds. It tries states in every region, each in a market
/// of its own, and then varies the dearest of each trade one thing at a time.
pub fn trades(programs: [TokenProgram; 2], assets: usize, effort: usize) -> Worst {
    search(programs, assets, effort, &mut vec![])
}

/// The same for each of [`SIZES`]. A smaller market also tries what was dearest in the larger ones,
/// so that a difference between two is an asset's cost and not luck.
pub fn by_size(programs: [TokenProgram; 2], effort: usize) -> [Worst; 4] {
    let (mut found, mut leads) = <([Worst; 4], _)>::default();
    for (found, assets) in found.iter_mut().zip(SIZES).rev() {
        *found = search(programs, assets, effort, &mut leads);
    }
    found
}

/// Starts with the `leads`, and adds its own.
fn search(
    programs: [TokenProgram; 2],
    assets: usize,
    effort: usize,
    leads: &mut Vec<(usize, Trial)>,
) -> Worst {
    let (mut market, mut dice) = (trial::market(programs, assets), Dice::new(5));
    let (mut by_region, mut dearest) = (Worst::new(), [None::<(u64, Trial)>; 3]);
    let mut measure = |trade: usize, trial: Trial, dearest: &mut Option<(u64, Trial)>| {
        let Some((region, units)) = trial.measure(&mut market, trade) else { return false };
        let worst = &mut by_region.entry(region).or_default()[trade];
        *worst = units.max(*worst);
        if dearest.is_none_or(|(most, _)| units >= most) {
            *dearest = Some((units, trial));
        }
        true
    };
    for (trade, trial) in leads.iter() {
        measure(*trade, *trial, &mut dearest[*trade]);
    }
    for region in regions().flat_map(|region| vec![region; STATES[0] * effort]) {
        for (trade, dearest) in dearest.iter_mut().enumerate() {
            // Many a market cannot hold that state, or pay that trade.
            while !measure(trade, Trial::new(&mut dice, region), dearest) {}
        }
    }
    for _ in 0..VARIATIONS * effort {
        for (trade, dearest) in dearest.iter_mut().enumerate() {
            measure(trade, dearest.unwrap().1.varied(&mut dice), dearest);
        }
    }
    leads.extend(dearest.map(|it| it.unwrap().1).into_iter().enumerate());
    assert!(by_region.len() == 13 && by_region.values().flatten().all(|units| *units > 0));
    by_region
}

/// The dearest payout in each region of the linear curve: as deployed, on `fixed`'s stock
/// operators, and by bisection.
pub fn methods() -> Worst {
    let (mut chain, mut by_region) = (Chain::with_probe(), Worst::new());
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
        Trial::usual(case).enter(&mut market).unwrap();
        let request = Request::Redeem { asset: 0, coins: case.amount };
        let accounts = market.view().quote_on_chain(request).accounts;
        let stages = market
            .chain
            .send(&[probe(Probe::Stages, &case.amount.to_le_bytes(), accounts)])
            .unwrap();
        (market.trade_landed(request).unwrap().units(), words(&stages.returned))
    };
    let (total, stages) = in_every_region(5, 4).into_iter().map(measure).max().unwrap();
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
