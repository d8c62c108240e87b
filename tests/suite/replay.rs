//! The simulator against the program.

use std::{collections::BTreeSet, num::NonZeroU32};

use pamm::snapshot::Inputs;
use pamm_client::{Exchange, Targets};
use pamm_curve::{Decimal, Kind};
use pamm_sim::{
    play, run, Call, Demand, Design, Fill, Holders, Observer, Policy, Rules, Scenario, Secondary,
    Shock, Side, Slow, Start, World,
};
use pamm_tests::*;

#[test]
fn a_scenarios_trades_pay_the_same_on_chain_to_the_unit() {
    for (design, kind) in [(Design::Pamm, Kind::Linear), (Design::Step, Kind::Step)] {
        let setup = Setup::default()
            .fees("0.0001", "0.0005")
            .with(|s| s.curve_kind = (kind == Kind::Step).into());
        let (settings, exact) = (setup.settings, |text| Decimal(decimal(text)));
        let (mint_fee, redeem_fee) = (Decimal(settings.mint_fee), Decimal(settings.redeem_fee));
        let scenario = Scenario {
            rules: Rules {
                params: settings.params(),
                half_life: NonZeroU32::new(settings.half_life).unwrap(),
                mint_fee,
                redeem_fee,
            },
            supply: coins(1_000_003),
            reserve_ratio: Decimal::ONE,
            prices: [(1, "0.91"), (2, "0.7713"), (5, "0.86"), (8, "1.0421")]
                .map(|(day, price)| (day * DAY as u64, exact(price)))
                .into(),
            demand: Demand::Holders(Holders {
                count: 97,
                fear: [exact("0"), exact("3")],
                pace: exact("0.02"),
                return_after: 0,
            }),
            duration: 12 * DAY as u64,
            step: NonZeroU32::new(1_000).unwrap(),
            seed: 7,
        };
        let mut fills: Vec<Fill> = vec![];
        run(&scenario, design, &mut fills).unwrap();
        assert!(fills.iter().filter(|fill| fill.value < fill.coins).count() > 10);
        assert!(fills.iter().filter(|fill| fill.side == Side::Mint).count() > 10);

        let mut market = setup.open();
        market.jump_to([0, scenario.supply, scenario.supply]);
        let start = market.chain.now();
        for fill in fills {
            market.chain.set_time(start + fill.time as i64);
            market.set_price(0, &fill.price.to_string());
            market.token(0).give(&mut market.chain, market.holder, fill.tokens).unwrap();
            match fill.side {
                Side::Mint => assert_eq!(market.mint(0, fill.tokens), Ok(fill.coins)),
                Side::Redeem => assert_eq!(market.redeem(0, fill.coins), Ok(fill.tokens)),
            }
        }
    }
}

struct Calls(Vec<(Inputs, Call)>);

impl Observer for Calls {
    fn call(&mut self, inputs: &Inputs, call: Call) {
        self.0.push((*inputs, call));
    }
}

/// Returns the kinds of call that it made.
fn run_of_three_assets(max_outflow: u64, slow: Option<Slow>) -> BTreeSet<String> {
    let setup = Setup::of([
        AssetSpec::default().with(|it| it.min_share = decimal("0.2")),
        AssetSpec { decimals: 9, ..AssetSpec::priced("1000", "0") }
            .with(|it| it.max_share = decimal("0.5")),
        AssetSpec::default().with(|it| it.cap = coins(36_000)),
    ]);
    let setup = setup.fees("0.0001", "0.0005").with(|it| it.band_threshold = coins(70_000));
    let mut pool = TestPool::new(&setup, Default::default());
    pool.staker(coins(4_000));
    let limits = [pool.asset_limits(0, coins(max_outflow), "0"), pool.asset_limits(1, 0, "0.001")];
    pool.limit(&limits);
    let (view, exact, day) = (pool.view(), |text| Decimal(decimal(text)), DAY as u64);
    let start = Start::live(view.market(), view.snapshot(), |_| None, Some(pool.seen().stored))
        .unwrap()
        .with_limits(&view.annex().unwrap().limits);
    let targets = Targets { shares: start.shares(), tolerance: exact("0.02") };
    let policy =
        Policy { targets, every: NonZeroU32::new(6 * 3_600).unwrap(), capital: exact("0.03") };
    let start = slow.map_or(start.clone(), |slow| {
        start.with_slow(1, slow).with_slow(2, slow).with_policy(policy)
    });
    let holders = Holders {
        count: 61,
        fear: [exact("0"), exact("3")],
        pace: exact("0.01"),
        return_after: day,
    };
    let mut world = World::from(Scenario {
        rules: Rules::from(&setup.settings),
        supply: start.supply(),
        reserve_ratio: Decimal::ONE,
        prices: vec![],
        demand: Demand::Holders(holders),
        duration: 16 * day,
        step: NonZeroU32::new(7_200).unwrap(),
        seed: 7,
    });
    let path =
        [(0, "1010"), (3, "713.37"), (9, "1100")].map(|(at, price)| (at * day, exact(price)));
    world.shocks = vec![
        (1, Shock::Prices(path.into())),
        (1, Shock::Lag(3 * day..4 * day, 4 * 3_600)),
        (2, Shock::DeadFeed(4 * day..4 * day + 6 * 3_600)),
        (0, Shock::Freeze(7 * day..7 * day + 6 * 3_600)),
    ];
    (world.start, world.secondary) =
        (Some(start), Some(Secondary { pace: exact("0.001"), ..Secondary::default() }));
    let mut calls = Calls(vec![]);
    let report = play(&world, Design::Pamm.into(), &mut calls).unwrap();
    assert_eq!(report.waiting.is_some_and(|it| it.mean > 3_600.0), slow.is_some());

    let (mut seen, mut outstanding) = (BTreeSet::new(), vec![]);
    for (inputs, call) in calls.0 {
        pool.chain.set_time(inputs.snapshot.now);
        for (index, vault) in inputs.snapshot.vaults[..3].iter().enumerate() {
            let fresh = vault.prices.map(|prices| (prices.low, inputs.snapshot.now));
            let (price, time) = fresh
                .unwrap_or_else(|_| inputs.readings[index].map(|it| (it.price, it.time)).unwrap());
            pool.set_feed(index, |feed| {
                (feed.price, feed.published) = (price.0 as i64 / 10_000, time)
            });
            if pool.view().snapshot().vaults[index].available != vault.available {
                pool.set_vault_frozen(index, !vault.available);
            }
        }
        assert_eq!(pool.view().snapshot(), &inputs.snapshot, "before {call:?}");
        match call {
            Call::Trade(request, waived, receipt) => {
                pool.waived = waived;
                assert_eq!(pool.trade(request), Ok(receipt));
            }
            Call::Defer(coins, receipt) => {
                let index = pool.waive(&[]).ious().iter().take_while(|it| it.is_some()).count();
                assert_eq!(pool.defer(coins).unwrap(), receipt.tokens[..3]);
                outstanding.push(index);
            }
            Call::Collect { iou, asset, receipt } => {
                assert_eq!(
                    pool.collect(outstanding[iou], asset.into()),
                    Ok(receipt.tokens[usize::from(asset)])
                );
                let held = pool.ious();
                outstanding.retain(|index| held[*index].is_some());
            }
            Call::Rebalance(Exchange { give, take, tokens }, got) => {
                assert_eq!(pool.rebalance(give, take, tokens), Ok(got))
            }
            Call::Harvest(coins) => assert_eq!(pool.harvest(), Ok(coins)),
            Call::Cover(coins) => assert_eq!(pool.cover(), Ok(coins)),
            Call::Flag => _ = pool.flag().unwrap(),
            _ => _ = pool.refresh(),
        }
        let name = format!("{call:?}").replace("Trade(", "").replace("Harvest(0", "");
        seen.insert(name.split(['(', ' ', ')']).next().unwrap().to_owned());
    }
    seen
}

#[test]
fn a_run_of_three_assets_with_a_backstop_moves_the_same_amounts_on_chain() {
    // Under the tight limit, holders are still leaving when a vault freezes.
    let seen = &run_of_three_assets(700, None) | &run_of_three_assets(2_500, None);

    for kind in ["Mint", "Redeem", "RedeemBasket", "Defer", "Collect", "Harvest", "Flag", "Cover"] {
        assert!(seen.contains(kind), "no {kind} among {seen:?}");
    }
}

#[test]
fn a_run_with_slow_assets_and_an_issuer_who_rebalances_does_too() {
    let slow = Slow { settlement: DAY as u64, cost: Decimal(decimal("0.0002")) };

    let seen = run_of_three_assets(2_500, Some(slow));

    assert!(
        seen.contains("Rebalance") && seen.contains("Redeem") && !seen.contains("RedeemBasket"),
        "{seen:?}"
    );
}
