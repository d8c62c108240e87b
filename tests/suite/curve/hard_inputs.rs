//! Inputs that have broken other implementations of this curve.

use pamm_curve::{Coins, Curve, Decimal, Error, Params, Region, State};
use pamm_tests::cases::{linear, Redemption};

use super::accuracy::assert_accurate;

const UNIT: u64 = 1_000_000_000_000;

/// Checks dust, half, nearly all and all of the supply.
#[track_caller]
fn check(params: Params, state: [u64; 3], region: Region) {
    for amount in [0, 1, state[2] / 2, state[2] - 1, state[2]] {
        let case = Redemption { params, state, amount };
        assert_eq!(case.region(), region);
        assert_accurate(&case);
    }
}

#[test]
fn a_slope_above_one() {
    check(linear("1.3", "0.3", "0.3"), [40 * UNIT, 40 * UNIT, 60 * UNIT], Region::CappedSlope);
}

#[test]
fn a_slope_above_ten() {
    check(linear("100", "0.9", "0.6"), [10 * UNIT, 70 * UNIT, 90 * UNIT], Region::LowPar);
}

#[test]
fn a_level_above_the_anchor_reserve() {
    check(linear("0.5", "0.3", "0.1"), [90 * UNIT, 5 * UNIT, 10 * UNIT], Region::SteepHigh);
}

#[test]
fn a_line_that_has_fallen_below_zero() {
    check(linear("20", "0.1", "0.2"), [50 * UNIT, 40 * UNIT, 50 * UNIT], Region::CappedTail);
}

#[test]
fn nearly_all_of_the_supply_already_redeemed() {
    check(linear("1", "0.3", "0.6"), [u64::MAX - 1_000, 601, 1_000], Region::CappedTail);
    check(linear("0.01", "0", "0.6"), [u64::MAX - UNIT, UNIT * 6 / 10 + 9, UNIT], Region::SteepLow);
}

#[test]
fn a_par_region_whose_formula_goes_negative() {
    check(linear("1", "0.3", "0.6"), [0, 61 * UNIT, 100 * UNIT], Region::SteepLow);
}

#[test]
fn a_tail_whose_radicand_is_zero() {
    // b_a = 1 − ᾱ(1 − x̄_U)² ÷ 2 exactly, give or take a unit.
    for reserve in [8_775 * UNIT - 1, 8_775 * UNIT, 8_775 * UNIT + 1, 8_775 * UNIT + 99] {
        let (params, state) = (linear("0.5", "0.3", "0.3"), [0, reserve, 10_000 * UNIT]);
        assert_accurate(&Redemption { params, state, amount: 9_999 * UNIT });
    }
}

#[test]
fn a_rounded_root_that_puts_the_tail_too_high() {
    // By the definition this is II-h-i, just across the border.
    let params = linear("1", "0.239187368793", "0");
    let state = [2_385_908_007_652_575_231, 10_722_017_582_810_875_835, 16_060_836_066_056_976_384];
    assert_accurate(&Redemption { params, state, amount: 367_476_383_591_162 });
    check(params, state, Region::CappedPar);
}

#[test]
fn a_ratio_that_rounding_could_carry_across_the_floor_or_one() {
    let (params, supply) = (linear("1", "0.3", "0.6"), 10_000_000 * UNIT);
    check(params, [0, supply / 10 * 6, supply], Region::ProRata);
    check(params, [0, supply / 10 * 6 + 1, supply], Region::ProRata);
    check(params, [0, supply - 1, supply], Region::CappedPar);
    check(params, [0, supply, supply], Region::Par);
}

#[test]
fn dust_from_a_huge_supply_is_never_overpaid() {
    let state = [u64::MAX / 2, u64::MAX / 5 * 2, u64::MAX / 2];
    for amount in [1, 2, 1_000] {
        let case = Redemption { params: linear("1", "0.3", "0.6"), state, amount };
        assert!(case.payout() < amount);
        assert_accurate(&case);
    }
}

#[test]
fn a_tiny_level_on_a_near_vertical_slope() {
    let state = [40, 6_000_000_009 * 1_000_000_000, 10_000_000 * UNIT];
    for amount in [1_000, 10_000_000_000, 45_000_000_000] {
        assert_accurate(&Redemption { params: linear("1", "0.3", "0.6"), state, amount });
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let good = linear("1", "0.3", "0.6");
    let over_one = Decimal(Decimal::ONE.0 + 1);
    assert_eq!(Curve::new(linear("0.009", "0", "0")), Err(Error::SlopeOutOfRange));
    assert_eq!(Curve::new(linear("100.1", "0", "0")), Err(Error::SlopeOutOfRange));
    assert_eq!(Curve::new(Params { max_par: over_one, ..good }), Err(Error::ParOutOfRange));
    assert_eq!(Curve::new(Params { floor: over_one, ..good }), Err(Error::FloorOutOfRange));
    assert_eq!(State::new(Coins(1), Coins(0), Coins(u64::MAX)), Err(Error::StateTooLarge));

    let (curve, empty) =
        (Curve::new(good).unwrap(), State::new(Coins(0), Coins(0), Coins(0)).unwrap());
    assert_eq!(curve.payout(empty, Coins(0)), Ok(Coins(0)));
    assert_eq!(curve.payout(empty, Coins(1)), Err(Error::AmountAboveSupply));
    assert_eq!(Curve::from_cache(good, [u64::MAX; 3]), Ok(curve));
}
