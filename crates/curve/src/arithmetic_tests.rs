//! The narrow arithmetic against `fixed`'s own operators.

use fixed::types::I80F48;
use proptest::prelude::*;

use crate::{
    arithmetic::Rate,
    wide::tests::{seeded, word},
    Coins, Decimal,
};

fn rate() -> impl Strategy<Value = Rate> {
    word().prop_map(|bits| Rate::from_word(bits >> 9))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn sums_and_order_equal_fixed(a in rate(), b in rate(), c in rate()) {
        prop_assert_eq!((a - b + c).0, a.0 - b.0 + c.0);
        prop_assert_eq!((a - b).half().0, (a.0 - b.0) >> 1);
        prop_assert_eq!((a - b).cmp(&(c - b)), a.0.cmp(&c.0));
    }

    #[test]
    fn products_quotients_and_roots_equal_fixed(a in rate(), b in rate()) {
        prop_assert_eq!(a.times(b).over(Rate::ONE).0, a.0 * b.0);
        prop_assert_eq!(a.times(Rate::ONE).root().0, a.0.sqrt());
        if let Some(quotient) = a.0.checked_div(b.0).filter(|q| *q < 1 << 14) {
            prop_assert_eq!(a.times(Rate::ONE).over(b).0, quotient);
        }
    }

    #[test]
    fn shares_of_amounts_equal_fixed(a in rate(), b in word(), c in word()) {
        let (part, whole) = (b.min(c), b.max(c).max(1));
        let expected = a.0 * I80F48::from(part) / I80F48::from(whole);
        prop_assert_eq!(a.scaled(Coins(part), Coins(whole)).0, expected);

        let share = a.min(Rate::ONE);
        let coins = (share.0 * I80F48::from(b)).to_num::<u64>();
        prop_assert_eq!(share.of(Coins(b)).rounded_down(), Coins(coins));
    }

    #[test]
    fn decimal_shares_equal_u128(share in word(), whole in word()) {
        for share in [share % Decimal::ONE.0, Decimal::ONE.0] {
            let exact = u128::from(whole) * u128::from(share) / u128::from(Decimal::ONE.0);
            prop_assert_eq!(u128::from(Decimal(share).share_of(whole)), exact);
        }
    }

    #[test]
    fn portions_divide_within_one_unit_of_fixed(a in rate(), b in word(), c in word()) {
        let (part, whole) = (Coins(b.min(c).max(1)), Coins(b.max(c).max(1)));
        let share = a.clamp(Rate::from_word(1), Rate::ONE);
        let quotient = I80F48::from(part.0) / I80F48::from(whole.0);
        let (part, whole) = (share.of(part), share.of(whole));

        prop_assert!(part.over(whole).0.dist(quotient) <= I80F48::DELTA);
        let root = part.root_over(whole).0;
        prop_assert!((root * root).dist(quotient) <= 8 * I80F48::DELTA);
    }
}
