//! Ceilings on compute units, and the SBF build against the native one.

use pamm::token::TokenProgram;
use pamm_probe::Probe;
use pamm_tests::{
    cases::Dice,
    ceiling::{self, RUNTIME_BYTES, RUNTIME_UNITS},
    compute::{self, probe, words, worst},
    Chain,
};

#[track_caller]
fn hold(name: &str, units: u64, most: u64) {
    ceiling::hold(name, units, most, RUNTIME_UNITS);
}

#[test]
fn trades_stay_under_their_ceilings() {
    let by_size = compute::by_size([TokenProgram::Token; 2], 1).map(|regions| worst(&regions));
    let [[mint, redeem, _], .., [_, _, basket_of_8]] = by_size;

    hold("redeem", redeem, 8_000);
    hold("mint", mint, 6_500);
    hold("each further asset", compute::per_extra_asset(&by_size), 800);
    hold("a basket of 8", basket_of_8, 36_000);
}

#[test]
fn the_default_coin_stays_under_its_ceiling() {
    let [_, redeem, _] = worst(&compute::trades(compute::PROGRAMS[0].1, 1, 1));

    hold("redeem, a Token-2022 coin", redeem, 11_000);
}

#[test]
fn the_curve_stays_under_its_ceiling_in_every_region() {
    let by_region = compute::methods();

    assert_eq!(by_region.len(), 9);
    assert!(by_region.values().all(|[units, ..]| *units > 0), "{by_region:?}");
    hold("the curve", worst(&by_region)[0], 1_400);
}

#[test]
fn the_program_is_sbpf_v3_and_under_its_ceiling() {
    let image = include_bytes!("../../artifacts/pamm.so");

    assert_eq!((&image[..4], &image[48..52]), (&b"\x7fELF"[..], &[3, 0, 0, 0][..]));
    ceiling::hold("the program's bytes", image.len() as u64, 550_000, RUNTIME_BYTES);
}

#[test]
fn the_curve_on_sbf_equals_the_native_build() {
    let (mut chain, mut dice) = (Chain::with_probe(), Dice::new(50));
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
