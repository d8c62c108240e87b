//! The paper's results, on the fixed-point curve.

use pamm_curve::{Coins, Decimal, Kind, Params};
use pamm_tests::{
    cases::{Dice, Redemption},
    reference::{self, real},
};

const ONE: u128 = Decimal::ONE.0 as u128;

fn for_cases(seed: u64, count: usize, mut check: impl FnMut(Redemption, &mut Dice)) {
    let mut dice = Dice::new(seed);
    (0..count).for_each(|_| check(dice.redemption(), &mut dice));
}

fn after(case: &Redemption) -> Redemption {
    let [level, reserve, supply] = case.state;
    let state = [level + case.amount, reserve - case.payout(), supply - case.amount];
    Redemption { state, amount: 0, ..*case }
}

/// What the accuracy promise may cost one payout, away from the floor.
fn slack(case: &Redemption) -> u64 {
    case.state[2] / 10u64.pow(13) + case.amount / 10u64.pow(10) + 2
}

#[test]
fn no_redemption_takes_the_ratio_below_the_floor() {
    for_cases(10, 50_000, |case, _| {
        let ([_, reserve, supply], [_, left, outstanding]) =
            (case.state.map(u128::from), after(&case).state.map(u128::from));
        let above_floor = left * ONE >= u128::from(case.params.floor.0) * outstanding;
        assert!(above_floor || left * supply >= reserve * outstanding, "{case:?}");
    });
}

#[test]
fn the_par_room_pays_exactly_par_and_no_more_does() {
    let mut short_markets = 0;
    for_cases(11, 50_000, |case, _| {
        let ((curve, state), supply) = (case.parts(), case.state[2]);
        let room = curve.par_room(state).0;
        assert_eq!(Redemption { amount: room, ..case }.payout(), room, "{case:?}");

        let beyond = room.saturating_add(supply / 1_000 + 2);
        if beyond <= supply {
            assert!(Redemption { amount: beyond, ..case }.payout() < beyond, "{case:?}");
            short_markets += u32::from(room > 0);
        }
    });
    assert!(short_markets > 5_000);
}

#[test]
fn no_coin_gets_more_than_par_or_less_than_the_reserve_ratio() {
    for_cases(12, 50_000, |case, _| {
        let [_, reserve, supply] = case.state.map(u128::from);
        let pro_rata = u128::from(case.amount) * reserve.min(supply) / supply;
        assert!((pro_rata as u64..=case.amount).contains(&case.payout()), "{case:?}");
    });
}

#[test]
fn the_linear_price_is_continuous_and_never_rises() {
    for_cases(13, 20_000, |case, _| {
        let (whole, params) =
            (case.state[0] + case.state[2], Params { kind: Kind::Linear, ..case.params });
        let case = Redemption { params, amount: case.amount.min(case.state[2] / 2), ..case };
        let (curve, state) = case.parts();
        let Some(slope) = curve.anchor(state).and_then(|anchor| anchor.slope) else { return };
        // Next to the floor, the price goes with the square root of the reserve's last digits.
        let [_, reserve, supply] = after(&case).state.map(|coins| coins as f64);
        let excess = reserve / supply - params.floor.0 as f64 / ONE as f64;
        if case.state[2] < 1 << 50 || slope.get() > 1_000 || excess < 1e-6 {
            return;
        }
        let fall = (curve.marginal_price(state).get()
            - curve.marginal_price(after(&case).parts().1).get())
        .to_num::<f64>();
        let steepest = slope.get().to_num::<f64>() * case.amount as f64 / whole as f64;
        assert!(-1e-9 < fall && fall < steepest + 1e-9, "{fall} {steepest} {case:?}");
    });
}

#[test]
fn a_larger_reserve_has_a_higher_anchor_and_never_pays_less() {
    for_cases(14, 20_000, |case, dice| {
        let [level, reserve, supply] = case.state;
        let more = reserve.saturating_add(supply / 1_000_000 + dice.any_size(supply));
        let richer = Redemption { state: [level, more, supply], ..case };
        assert!(richer.payout().saturating_add(slack(&case)) >= case.payout(), "{case:?} {more}");

        let anchor = |case: &Redemption| {
            case.parts().0.anchor(case.parts().1).map(|a| a.ratio.get().to_num::<f64>())
        };
        if let Some((poorer, richer)) = anchor(&case).zip(anchor(&richer)) {
            assert!(richer >= poorer - 1e-9, "{case:?} {more}");
        }
    });
}

#[test]
fn scaling_the_market_scales_the_payout() {
    for_cases(15, 20_000, |case, dice| {
        let largest = (case.state[0] + case.state[2]).max(case.state[1]);
        let factor = dice.any_size(u64::MAX / largest).max(1);
        let scaled = Redemption {
            state: case.state.map(|n| n * factor),
            amount: case.amount * factor,
            ..case
        };
        let units = u64::from(case.params.kind == Kind::Step) + 1;
        assert!(
            (scaled.payout() / factor).abs_diff(case.payout()) <= units + slack(&case) - 2,
            "{case:?} {factor}"
        );
    });
}

#[test]
fn redeeming_in_parts_pays_what_redeeming_at_once_does() {
    for_cases(16, 20_000, |case, dice| {
        let first = Redemption { amount: dice.part_of(case.amount), ..case };
        let second = Redemption { amount: case.amount - first.amount, ..after(&first) };
        let in_parts = first.payout() + second.payout();
        assert!(in_parts.abs_diff(case.payout()) <= 2 * slack(&case), "{case:?} {}", first.amount);
    });
}

#[test]
fn no_path_of_mints_and_redemptions_beats_the_exact_payout_of_its_net() {
    for_cases(17, 1_000, |start, dice| {
        let [level, reserve, supply] = start.state;
        let (mut now, mut gained) = (start, 0i128);
        for _ in 0..6 {
            let [x, b, y] = now.state;
            if dice.one_in(3) {
                let minted = dice.part_of(supply.min(u64::MAX - b.max(x + y)));
                now.state = [x.saturating_sub(minted), b + minted, y + minted];
                gained -= i128::from(minted);
            } else {
                now.amount = dice.part_of(y);
                gained += i128::from(now.payout());
                now = after(&now);
            }
        }
        let fair = match supply.checked_sub(now.state[2]) {
            Some(net) => {
                reference::payout(&start.params, level, &real(reserve), supply, net).whole().into()
            }
            None => i128::from(supply) - i128::from(now.state[2]),
        };
        assert!(gained <= fair, "{gained} beats {fair}: {start:?}");
    });
}

#[test]
fn redeeming_everything_empties_a_short_reserve_exactly() {
    for_cases(18, 20_000, |case, _| {
        let ((curve, state), [_, reserve, supply]) = (case.parts(), case.state);
        assert_eq!(curve.payout(state, Coins(supply)), Ok(Coins(reserve.min(supply))), "{case:?}");
    });
}

/// A backstop's cover burns coins and leaves the reserve alone.
#[test]
fn burning_coins_leaves_the_others_more_than_redeeming_them_or_than_the_old_ratio() {
    let mut lowered = 0;
    for_cases(19, 50_000, |burn, dice| {
        let [level, reserve, supply] = burn.state;
        let (left, amount) = (supply - burn.amount, dice.part_of(supply - burn.amount));
        let paid = Redemption { state: [level, reserve, left], amount, ..burn }.payout();

        let behind = Redemption { amount, ..after(&burn) }.payout();
        assert!(paid.saturating_add(slack(&burn)) >= behind, "{burn:?}, {amount}");
        let at_old_ratio =
            u128::from(amount) * u128::from(reserve.min(supply)) / u128::from(supply);
        assert!(u128::from(paid) >= at_old_ratio, "{burn:?}, {amount}");
        lowered +=
            u32::from(paid.saturating_add(slack(&burn)) < Redemption { amount, ..burn }.payout());
    });
    assert!(lowered > 100, "only {lowered} cases in which the burn lowers a payout");
}
