//! The fast path against the definition.

use std::collections::BTreeSet;

use pamm_curve::{Coins, Error, Kind, Ratio, Region};
use pamm_tests::{
    cases::{in_every_region, linear, regions, Dice, Redemption},
    reference::{bounds, is_flat, real, Drawn, Real},
};

#[track_caller]
pub fn assert_accurate(case: &Redemption) {
    let (paid, allowed) = (case.payout(), bounds(case));
    assert!(
        allowed.contains(&paid),
        "{paid} is outside {allowed:?} in {}: {case:?}",
        case.region()
    );
}

fn cases() -> usize {
    std::env::var("PAMM_CURVE_CASES").map_or(1_500, |cases| cases.parse().unwrap())
}

fn near(fast: Ratio, exact: &Real) -> bool {
    (fast.get().to_num::<f64>() - exact.float()).abs() < 1e-7 * exact.float().max(1.0)
}

#[test]
fn payouts_keep_the_promise_in_every_region() {
    let (mut dice, mut reached) = (Dice::new(1), BTreeSet::new());
    for _ in 0..cases() {
        let case = dice.redemption();
        assert_accurate(&case);
        reached.insert(case.region());
    }
    assert_eq!(reached, regions().collect());
}

#[test]
fn payouts_keep_the_promise_on_both_sides_of_every_boundary() {
    let (mut dice, mut seen) = (Dice::new(2), std::collections::BTreeMap::<String, usize>::new());
    // Rare boundaries need many draws, so only the first few of each go to the slow reference.
    for _ in 0..cases() * 8 {
        let sides = dice.across_a_boundary();
        let mut pair = sides.map(|side| side.region());
        pair.sort();
        let large = sides[0].state[2] > 1 << 30;
        let count = seen
            .entry(format!("{}|{}{}", pair[0], pair[1], if large { "" } else { " small" }))
            .or_default();
        *count += 1;
        if *count <= cases() / if large { 60 } else { 500 } {
            sides.iter().for_each(assert_accurate);
        }
    }
    let boundaries = "I-i|I-ii I-ii|I-iii I-i|II-h-i I-i|II-l-i I-ii|II-h-ii I-ii|II-l-ii \
        II-h-i|II-h-ii II-h-i|II-l-i II-l-i|II-l-ii II-h-ii|II-l-ii II-h-ii|III-H-ii II-l-ii|III-L-ii \
        III-H-ii|III-L-ii pro-rata|III-L-ii par|I-i step-i|step-ii";
    for boundary in boundaries.split_whitespace() {
        assert!(seen.contains_key(boundary), "never reached {boundary}");
    }
}

#[test]
fn regions_anchors_and_prices_equal_the_definition() {
    for case in in_every_region(3, 40) {
        let ((curve, state), [level, reserve, supply]) = (case.parts(), case.state);
        if is_flat(&case.params, &real(reserve), supply) {
            assert_eq!(curve.anchor(state), None);
            continue;
        }
        let [low, exact, high] = [-1e-9, 0.0, 1e-9]
            .map(|shift| reserve.saturating_add_signed((supply as f64 * shift) as i64));
        // Within a hair of the floor or of full backing, the anchor's own error is out of scale.
        if [low, high].iter().any(|reserve| is_flat(&case.params, &real(*reserve), supply)) {
            continue;
        }
        let drawn = Drawn::through(&case.params, level, &real(exact), supply);
        let (x, anchor) = (real(level) / real(level + supply), curve.anchor(state).unwrap());

        assert!(near(anchor.ratio, &drawn.anchor), "{anchor:?} {case:?}");
        assert!(near(curve.marginal_price(state), &drawn.price(&x)) || level == 0, "{case:?}");
        if supply > level / 1_000 && reserve.abs_diff(supply) > supply / 10_000 {
            assert!(near(anchor.par_end, &drawn.par_end), "{anchor:?} {case:?}");
            assert!(near(anchor.lowest_price, &drawn.lowest), "{anchor:?} {case:?}");
            assert!(near(anchor.slope_end, &drawn.slope_end), "{anchor:?} {case:?}");
            assert!(anchor
                .slope
                .is_none_or(|slope| slope.get() > 100 || near(slope, &drawn.slope)));
        }
        if case.params.kind == Kind::Linear && level > 0 {
            assert_eq!(
                case.region().name(),
                format!("{}-{}", drawn.case, drawn.segment(&x)),
                "{case:?}"
            );
        }
    }
}

#[test]
fn the_state_that_the_printed_algorithm_misplaces_is_in_ii_l_ii() {
    let state = [550_000_000, 271_250_000, 450_000_000];
    let case = Redemption { params: linear("1", "0.3", "0.6"), state, amount: 0 };
    let (curve, state) = case.parts();

    assert_eq!(case.region(), Region::LowSlope);
    assert!(near(curve.anchor(state).unwrap().ratio, &(real(76) / real(100))));
}

#[test]
fn the_case_changes_at_each_threshold() {
    let (mut dice, step) = (Dice::new(4), 1e-7);
    let mut changes = BTreeSet::new();
    for _ in 0..500 {
        let params = pamm_curve::Params { kind: Kind::Linear, ..dice.params() };
        let thresholds = pamm_curve::Curve::new(params).unwrap().thresholds();
        let floor = Real::decimal(params.floor.0).float();
        let case_at = |anchor: f64| {
            Drawn::from_anchor(&params, real((anchor * 1e18) as u64) / real(10u64.pow(18))).case
        };
        let mut check = |threshold: Option<Ratio>, is_above: &dyn Fn(&str) -> bool| {
            let Some(at) = threshold.map(|ratio| ratio.get().to_num::<f64>()) else { return };
            if floor + 2.0 * step < at && at < 1.0 - 2.0 * step {
                let (above, below) = (case_at(at + step), case_at(at - step));
                assert!(is_above(above) && !is_above(below), "{above} {below} {params:?}");
                changes.insert((above, below));
            }
        };
        check(Some(thresholds.full_par), &|case| case == "I");
        check(Some(thresholds.no_par), &|case| !case.starts_with("III"));
        check(
            thresholds.low.filter(|(at, _)| *at < thresholds.full_par).map(|low| low.0),
            &|case| case == "II-h",
        );
        check(thresholds.steep_low.map(|low| low.0), &|case| case == "III-H");
    }
    for change in [
        ("I", "II-h"),
        ("I", "II-l"),
        ("II-h", "II-l"),
        ("II-h", "III-H"),
        ("II-l", "III-L"),
        ("III-H", "III-L"),
    ] {
        assert!(changes.contains(&change), "{change:?}");
    }
}

#[test]
fn the_inverse_finds_the_coins_for_a_payout() {
    let mut dice = Dice::new(5);
    for _ in 0..2_000 {
        let case = dice.redemption();
        let ((curve, state), wanted) = (case.parts(), case.payout());
        let amount = curve.amount_for(state, Coins(wanted)).unwrap().0;

        assert!(Redemption { amount, ..case }.payout() >= wanted);
        assert!(amount == 0 || Redemption { amount: amount - 1, ..case }.payout() < wanted);
        if let Some(beyond) = case.state[1].checked_add(1) {
            assert_eq!(curve.amount_for(state, Coins(beyond)), Err(Error::PayoutOutOfReach));
        }
    }
}
