use std::num::NonZeroU32;

use pamm_curve::{Coins, Level};
use pamm_tests::{
    cases::Dice,
    reference::{real, Real},
};

const HALF_LIFE: NonZeroU32 = NonZeroU32::new(162_000).unwrap();

fn exactly(level: Level) -> Real {
    let [fraction, whole] = level.to_words();
    real(whole) + real(fraction) / real(1 << 48)
}

/// 2^(−seconds ÷ half_life), from the exponent's binary digits and repeated roots of a half.
fn half_to_the(seconds: u64, half_life: u64) -> Real {
    let (mut power, mut root) = (real(1) / real(1 << (seconds / half_life)), real(1) / real(2));
    let mut rest = seconds % half_life;
    for _ in 0..120 {
        (root, rest) = (root.sqrt(), rest * 2);
        if rest >= half_life {
            (power, rest) = (power * &root, rest - half_life);
        }
    }
    power
}

#[test]
fn the_level_halves_each_half_life_and_rounds_up() {
    let mut dice = Dice::new(20);
    for _ in 0..1_000 {
        let (start, half_life) =
            (dice.part_of(u64::MAX).max(1 << 30), dice.any_size(u32::MAX.into()).max(1));
        let seconds = dice.part_of(20 * half_life);
        let decayed =
            Level::from(Coins(start)).decayed(seconds, (half_life as u32).try_into().unwrap());
        let (exact, last_place) =
            (real(start) * half_to_the(seconds, half_life), real(1) / real(1 << 48));

        assert!(exactly(decayed) + &last_place >= exact, "{start} {seconds} {half_life}");
        assert!(exactly(decayed) <= &exact + &exact / real(1 << 58) + last_place);
        assert!(decayed.rounded_up().0 <= start);
    }
}

#[test]
fn touching_the_market_every_second_changes_the_decay_by_under_a_unit() {
    let start = Level::from(Coins(1_000_000_000_000));
    let often = (0..200_000).fold(start, |level, _| level.decayed(1, HALF_LIFE));
    let once = start.decayed(200_000, HALF_LIFE);

    assert!(once <= often && exactly(often) < exactly(once) + real(1));
}

#[test]
fn a_tiny_level_reaches_zero() {
    let often =
        (0..3 * 162_000).fold(Level::from(Coins(5)), |level, _| level.decayed(1, HALF_LIFE));

    assert_eq!(often.rounded_up(), Coins(0));
    assert_eq!(Level::from(Coins(u64::MAX)).decayed(u64::MAX, HALF_LIFE), Level::default());
}

#[test]
fn the_level_stays_within_a_u64() {
    assert_eq!(Level::from(Coins(5)).lowered(Coins(9)), Level::default());
    assert_eq!(Level::from(Coins(u64::MAX)).raised(Coins(1)), None);
    assert_eq!(Level::from_words([1, u64::MAX]), None);
}
