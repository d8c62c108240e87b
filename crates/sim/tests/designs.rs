use std::{collections::BTreeSet, num::NonZeroU32};

use pamm_curve::{Curve, Decimal, Kind, Params, Ratio};
use pamm_sim::{
    calibrate, plot, run, Demand, Design, Flow, Goal, Holders, Outcome, Rules, Scenario, Side, UNIT,
};

const HOUR: u64 = 3_600;
const DAY: u64 = 24 * HOUR;

fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

fn params(min_slope: &str, max_par: &str, floor: &str) -> Params {
    Params {
        kind: Kind::Linear,
        min_slope: decimal(min_slope),
        max_par: decimal(max_par),
        floor: decimal(floor),
    }
}

/// The reserve loses a fifth, and `share` of the supply is redeemed over 100 seconds.
fn shock(share: &str) -> Scenario {
    let half_life = NonZeroU32::new(45 * HOUR as u32).unwrap();
    Scenario {
        rules: Rules {
            params: params("1", "0.3", "0.6"),
            half_life,
            mint_fee: Decimal(0),
            redeem_fee: Decimal(0),
        },
        supply: 1_000_000 * UNIT,
        reserve_ratio: Decimal::ONE,
        prices: vec![(0, decimal("0.8"))],
        demand: Demand::Schedule(vec![Flow {
            side: Side::Redeem,
            share: decimal(share),
            from: 0,
            until: 100,
        }]),
        duration: 100,
        step: NonZeroU32::MIN,
        seed: 1,
    }
}

fn fearful(seed: u64) -> Scenario {
    let holders = Holders {
        count: 200,
        fear: [Decimal(0), decimal("2")],
        pace: decimal("0.05"),
        return_after: DAY,
    };
    Scenario {
        prices: vec![(DAY, decimal("0.8")), (5 * DAY, decimal("1"))],
        demand: Demand::Holders(holders),
        duration: 10 * DAY,
        step: NonZeroU32::new(HOUR as u32).unwrap(),
        seed,
        ..shock("0")
    }
}

fn outcome(scenario: &Scenario, design: Design) -> Outcome {
    run(scenario, design, &mut ()).unwrap()
}

#[track_caller]
fn near(value: impl Into<Option<f64>>, expected: f64) {
    let value = value.into().unwrap();
    assert!((value - expected).abs() < 2e-3, "{value} is not {expected}");
}

#[test]
fn each_design_pays_what_its_rule_says() {
    let of = |design| outcome(&shock("0.9"), design);

    // Par ends at 1 − 0.2 ÷ 0.4 − 0.4 ÷ 2, and the slope ends on the floor.
    near(of(Design::Pamm).redeemed_at_par, 0.3);
    near(of(Design::Pamm).lowest_ratio, 0.6);
    near(of(Design::Step).last_price, 0.5 / 0.7);
    near(of(Design::ProRata).first_price, 0.8);
    near(of(Design::ProRata).final_ratio, 0.8);
    near(of(Design::PegModule).redeemed_at_par, 0.8);
    assert_eq!(
        (of(Design::PegModule).last_price, of(Design::PegModule).ran_out_at),
        (Some(0.0), Some(89))
    );
    near(of(Design::OwnToken).redeemed, 0.4);
    assert_eq!(
        (of(Design::NoRedemption).redeemed, of(Design::NoRedemption).worst_price),
        (0.0, Some(0.0))
    );
    near(of(Design::Pool).last_price, 0.8 / (1.891 * 1.9));
    assert_eq!(of(Design::PoolWithIncentives).redeemed, 0.0);
}

#[test]
fn incentives_make_a_full_pool_worse_to_sell_into() {
    let calm = Scenario { prices: vec![], ..shock("0.03") };
    let [plain, burning] =
        [Design::Pool, Design::PoolWithIncentives].map(|d| outcome(&calm, d).last_price.unwrap());

    near(plain, 1.0 / 1.03f64.powi(2));
    assert!((0.6..0.8).contains(&burning), "{burning}");
}

#[test]
fn however_long_a_run_lasts_it_cannot_exhaust_the_reserve() {
    let flow = Flow { side: Side::Redeem, share: decimal("0.99"), from: 0, until: 365 * DAY };
    let slow = Scenario {
        demand: Demand::Schedule(vec![flow]),
        duration: 365 * DAY,
        step: fearful(0).step,
        ..shock("0")
    };

    let outcome = outcome(&slow, Design::Pamm);

    assert!(outcome.ran_out_at.is_none() && (0.6..0.61).contains(&outcome.lowest_ratio));
    assert!(outcome.samples.len() <= 720);
}

#[test]
fn holders_leave_in_a_loss_and_come_back_after_it() {
    let outcome = outcome(&fearful(1), Design::Step);
    let lowest_supply = outcome.samples.iter().map(|sample| sample.supply).fold(1.0, f64::min);

    assert!(lowest_supply < 0.7);
    near(outcome.samples.last().unwrap().supply, 1.0);
    assert!(outcome.par_back_after.is_some_and(|seconds| seconds > DAY));
}

#[test]
fn a_seed_fixes_a_run() {
    assert_eq!(outcome(&fearful(1), Design::Pamm), outcome(&fearful(1), Design::Pamm));
    assert_ne!(outcome(&fearful(1), Design::Pamm), outcome(&fearful(2), Design::Pamm));
}

#[test]
fn extreme_scenarios_run_without_overflow() {
    let flow = |side, from| Flow { side, share: decimal("10"), from, until: from + 3 };
    for (supply, price) in [
        (UNIT, 1),
        (UNIT, u64::MAX),
        (100_000_000_000 * UNIT, 1),
        (100_000_000_000 * UNIT, u64::MAX),
    ] {
        let flows = (0..20)
            .map(|n| flow(if n % 7 == 6 { Side::Redeem } else { Side::Mint }, n * 4))
            .collect();
        let prices = vec![(10, Decimal(price)), (50, Decimal::ONE)];
        let scenario = Scenario {
            supply,
            prices,
            reserve_ratio: decimal("10"),
            demand: Demand::Schedule(flows),
            ..shock("0")
        };
        for design in Design::ALL {
            assert!(outcome(&scenario, design)
                .worst_price
                .is_some_and(|price| (0.0..=1.0).contains(&price)));
        }
    }
}

#[test]
fn calibration_meets_goals_that_can_be_met_and_reports_the_gap_otherwise() {
    let goals = |par| [Goal::ParShare(decimal(par)), Goal::WorstPrice(decimal("0.7"))];
    let gaps = |goals: [Goal; 2]| {
        let found = calibrate(&shock("1"), &goals, &mut || ()).unwrap();
        assert_eq!(
            outcome(&Scenario { rules: found.rules, ..shock("1") }, Design::Pamm),
            found.outcome
        );
        goals.map(|goal| goal.shortfall(&found.outcome)).iter().sum::<f64>()
    };

    assert_eq!(gaps(goals("0.1")), 0.0);
    // Par for half leaves at most 0.6 for the other half.
    assert!((0.1..0.11).contains(&gaps(goals("0.5"))));
}

/// The regions that exist, and whether some curve's slope runs to the last coin.
fn survey(min_slope: &str) -> (String, bool) {
    let curve = Curve::new(params(min_slope, "0.3", "0.3")).unwrap();
    let ratios = || (1..400).map(|n| 0.3 + 0.7 * f64::from(n) / 400.0);
    let cells =
        ratios().flat_map(|ratio| (0..200).map(move |n| ((f64::from(n) + 0.5) / 200.0, ratio)));
    let regions: BTreeSet<_> =
        cells.map(|(level, ratio)| plot::region_at(&curve, level, ratio).unwrap()).collect();
    let slope_end = |ratio| curve.anchor(plot::at_rest(ratio).unwrap()).unwrap().slope_end;
    let reaches_the_end =
        ratios().any(|ratio| (Ratio::ONE.get() - slope_end(ratio).get()).to_num::<f64>() < 1e-9);
    (regions.iter().map(|region| region.name()).collect::<Vec<_>>().join(" "), reaches_the_end)
}

#[test]
fn the_papers_three_cases_have_the_regions_that_it_describes() {
    assert_eq!(
        survey("0.8"),
        ("I-i I-ii I-iii II-h-i II-h-ii II-l-i II-l-ii III-L-ii".into(), true)
    );
    assert_eq!(survey("0.5"), ("I-i I-ii I-iii II-h-i II-h-ii III-H-ii III-L-ii".into(), true));
    assert_eq!(survey("1.3"), ("I-i I-ii I-iii II-l-i II-l-ii III-L-ii".into(), false));
}

#[test]
fn text_in_a_chart_stays_text() {
    let svg =
        plot::comparison("</text><script>\u{1}", "a & b", &[outcome(&shock("0.5"), Design::Pamm)]);

    assert!(svg.contains("&lt;/text&gt;&lt;script&gt;<") && svg.contains("a &amp; b"));
    assert!(!svg.contains("<script") && !svg.contains("NaN"));
}

#[test]
fn degenerate_parameters_still_draw() {
    for params in [params("0.01", "0", "0"), params("100", "1", "1")] {
        for ratio in [0.0, 0.5, 10.0] {
            assert!(!plot::curves(params, plot::at_rest(ratio).unwrap()).unwrap().contains("NaN"));
        }
        assert!(!plot::regions(params, None).unwrap().contains("NaN"));
    }
}
