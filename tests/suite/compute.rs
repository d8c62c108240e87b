//! Ceilings on compute units, and the SBF build against the native one.

use pamm::token::TokenProgram;
use pamm_probe::Probe;
use pamm_tests::{
    cases::Dice,
    compute::{self, probe, words, worst},
};

#[test]
fn trades_stay_under_their_ceilings() {
    let by_size =
        compute::SIZES.map(|assets| worst(&compute::trades([TokenProgram::Token; 2], assets)));
    let [[mint, redeem, _], .., [_, _, basket_of_8]] = by_size;

    assert!(redeem <= 8_000, "redeem: {by_size:?}");
    assert!(mint <= 6_500, "mint: {mint}");
    // The aim is 600. docs/performance.md says what stands in the way.
    assert!(compute::per_extra_asset(&by_size) <= 800, "{by_size:?}");
    assert!(basket_of_8 <= 36_000, "basket of 8: {basket_of_8}");
}

#[test]
fn the_default_coin_stays_under_its_ceiling() {
    let [_, redeem, _] = worst(&compute::trades(compute::PROGRAMS[0].1, 1));

    assert!(redeem <= 11_000, "redeem: {redeem}");
}

#[test]
fn the_curve_stays_under_its_ceiling_in_every_region() {
    let by_region = compute::methods();

    assert_eq!(by_region.len(), 9);
    assert!(by_region.values().all(|[units, ..]| (1..=1_400).contains(units)), "{by_region:?}");
}

#[test]
fn the_curve_on_sbf_equals_the_native_build() {
    let (mut chain, mut dice) = (compute::chain_with_probe(), Dice::new(50));
    for _ in 0..400 {
        let cases: Vec<_> = (0..12)
            .map(|n| {
                let case = if n < 2 { dice.across_a_boundary()[n] } else { dice.redemption() };
                let half_life = dice.any_size(u32::MAX.into()).max(1);
                case.for_probe(
                    dice.any_size((70 * half_life).min(u32::MAX.into())) as u32,
                    half_life as u32,
                )
            })
            .collect();

        let landed =
            chain.send(&[probe(Probe::Evaluate, bytemuck::cast_slice(&cases), vec![])]).unwrap();

        let native: Vec<u64> =
            cases.iter().flat_map(|case| pamm_probe::evaluate(case).unwrap()).collect();
        assert_eq!(words(&landed.returned), native, "{cases:?}");
    }
}
