//! Compute units of the real program, for `cargo xtask bench` and for the tests that hold ceilings.

use std::collections::BTreeMap;

use anchor_lang::prelude::AccountMeta;
use pamm::{pricing::Request, token::TokenProgram};
use pamm_client::{Instruction, Pubkey};
use pamm_curve::{Kind, Region};
use pamm_probe::{Probe, FLOOR_OWNER};

use crate::{
    cases::{in_every_region, Redemption},
    decimal, AssetSpec, Chain, Landed, Setup, TestMarket,
};

pub const TRADES: [&str; 3] = ["mint", "redeem", "redeem_basket"];
/// The numbers of assets that are measured.
pub const SIZES: [usize; 4] = [1, 2, 4, 8];
/// States tried in each region, for whole instructions and for the curve alone.
pub const STATES: [usize; 2] = [8, 40];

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

/// Pyth prices with a spread, fees, and caps and share bands that must be checked but never bind.
fn market(program: TokenProgram, assets: usize) -> TestMarket {
    let asset = AssetSpec { program, ..AssetSpec::priced("1.0002", "0.0002") };
    let banded = |config: &mut pamm::state::AssetConfig| {
        (config.cap, config.min_share, config.max_share) = (u64::MAX - 1, 1, decimal("1") - 1)
    };
    let setup = Setup { coin_program: program, ..Setup::of(vec![asset.with(banded); assets]) };
    setup.fees("0.0001", "0.0005").with(|s| s.half_life = 4_000_000_007).open_on(chain_with_probe())
}

/// Puts the market in the case's state, with a level that the next trade must decay.
fn enter(market: &mut TestMarket, case: &Redemption) {
    market.jump_to_case(case);
    market.wait(1);
}

pub fn trades(program: TokenProgram, assets: usize) -> Worst {
    let (mut market, mut by_region) = (market(program, assets), Worst::new());
    let (asset, last) = (assets as u8 - 1, market.token(assets - 1));
    for case in in_every_region(5, STATES[0]) {
        let part = case.amount / (2 * assets as u64 - 1);
        let requests = [
            Request::Mint { asset, tokens: part },
            Request::Redeem { asset, coins: part },
            Request::RedeemBasket { coins: case.amount },
        ];
        for (trade, request) in requests.into_iter().enumerate() {
            enter(&mut market, &case);
            let funds = last.account(market.holder);
            market
                .chain
                .edit(funds, |account| account.data[64..72].copy_from_slice(&part.to_le_bytes()));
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
    let mut market = market(TokenProgram::Token, 1);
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
    let mut market = market(TokenProgram::Token, 1);
    let measure = |case: Redemption| {
        enter(&mut market, &case);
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
