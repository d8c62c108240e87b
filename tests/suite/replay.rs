//! The simulator against the program.

use std::num::NonZeroU32;

use pamm_curve::{Decimal, Kind};
use pamm_sim::{run, Demand, Design, Fill, Holders, Rules, Scenario, Side};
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
