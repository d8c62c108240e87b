//! Simulations of whole markets: their assets, feeds, backstop and secondary market.

use serde_json::Value;

use crate::{analysis::with_scenarios, harness::*};

const RUN: &str = "[[flows]]\nat = 1d\nuntil = 2d\nredeem = 20%";

/// The P-AMM's figures for ten days of this market file.
fn simulate(market: &str, scenario: &str) -> Value {
    let desk = Desk::new();
    desk.write("m.toml", market);
    desk.write("s.toml", format!("duration = 10d\n[market]\nfile = 'm.toml'\n{scenario}"));
    desk.json("simulate s.toml --design pamm")["designs"][0].take()
}

#[track_caller]
fn near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 2e-3, "{value} is not {expected}");
}

#[test]
fn a_shock_hits_only_its_own_asset() {
    let market = project_file("migrations/localnet.toml");
    let shocked = |shock: &str| {
        let share = "[[assets]]\nsymbol = sol\nshare = 25%";
        simulate(&market, &format!("{share}\n[[shocks]]\nasset = SOL\nat = 12h\n{shock}\n{RUN}"))
    };

    let (fallen, frozen, silent) =
        (shocked("price = 120"), shocked("vault = frozen"), shocked("feed = dead"));

    near(&fallen["lowest_ratio"], (0.9 - 0.2) / 0.8);
    near(&frozen["lowest_ratio"], (0.75 - 0.2) / 0.8);
    // Holders get par from USDC for as long as the curve, without SOL, has room.
    near(&silent["first_price"], 0.9995);
    assert_eq!(fallen, shocked("loss = 40%"));
}

#[test]
fn a_fixed_or_lagging_price_lets_arbitrageurs_drain_the_sound_asset() {
    let market = project_file("migrations/localnet.toml");
    let lowest = |market: &str, lag: &str| {
        let scenario = format!("[[shocks]]\nasset = usdc\nat = 1d\nloss = 20%\n{lag}\n[secondary]");
        simulate(market, &scenario)["lowest_ratio"].as_f64().unwrap()
    };
    let (start, end) = (market.find("source = ").unwrap(), market.rfind("[[assets]]").unwrap());
    let fixed = format!("{}source = 'fixed'\nvalue = 1\n{}", &market[..start], &market[end..]);
    let capped = fixed.replace("test_supply", "cap = 50_000_000\ntest_supply");

    assert!((0.89..0.9001).contains(&lowest(&market, "")));
    assert!(lowest(&market, "lag = 1d") < 0.81 && lowest(&fixed, "") < 0.81);
    assert!(lowest(&capped, "") > 0.89);
}

#[test]
fn stakers_earn_the_yield_and_cover_a_loss() {
    let market = project_file("migrations/backstop.toml");

    let earning = simulate(
        &market,
        &format!("staked = 10%\n[[assets]]\nyield = 3.65%\n{RUN}").replace("20%", "0"),
    );
    let losing = simulate(
        &market,
        &format!("staked = 10%\n[[shocks]]\nloss = 4%\n{RUN}").replace("20%", "0"),
    );

    near(&earning["stakers_loss"], -0.0088);
    near(&losing["stakers_loss"], 0.4);
    near(&losing["final_ratio"], 1.0);
}

#[test]
fn a_live_market_is_taken_as_it_stands() {
    let net = Localnet::start();
    net.run("price post sol 120");
    net.run("redeem 40_000 -a usdc -y");
    net.write("s.toml", "duration = 0s\n[market]\nlive = true\n[[flows]]\nat = 0s\nredeem = 10%");
    let quote = net.json(&format!("quote redeem {}", net.supply() / COIN / 10));

    let run = &net.json("simulate s.toml --design pamm")["designs"][0];

    near(&run["first_price"], quote["price"].as_f64().unwrap() * 0.9995);
    assert!(run["first_price"].as_f64() < Some(0.9));
    assert_eq!(net.json("stress pusd")["trials"].as_array().unwrap().len(), 12);
}

#[test]
fn an_attack_needs_the_room_at_par_or_the_whole_reserve_and_gains_nothing_from_pro_rata() {
    let designs =
        &with_scenarios().json("simulate attack.toml --design pamm,psm,pro-rata")["designs"];

    for (design, room) in [(0, 0.3), (1, 0.8)] {
        let needed = designs[design]["attack_capital_needed"].as_f64().unwrap();
        assert!((room - 0.002..room + 0.01).contains(&needed), "{needed}");
    }
    near(&designs[0]["lowest_market_price"], 0.6);
    assert!(designs[0]["attack_profit"]
        .as_f64()
        .is_some_and(|it| (0.05..0.315 * 0.4).contains(&it)));
    assert_eq!(
        (&designs[2]["attack_capital_needed"], &designs[2]["attack_profit"]),
        (&Value::Null, &0.0.into())
    );
}

#[test]
fn one_batch_pays_all_its_holders_one_price_and_costs_the_reserve_the_same() {
    let desk = Desk::new();
    let run = "[[shocks]]\nloss = 20%\n[[flows]]\nat = 0s\nuntil = 500s\nredeem = 60%";
    desk.write("s.toml", format!("duration = 1000s\nstep = 1s\nbatch_window = 10m\n{run}"));

    let designs = &desk.json("simulate s.toml --design pamm,batch")["designs"];

    assert_eq!(designs[1]["first_price"], designs[1]["last_price"]);
    near(&designs[1]["first_price"], designs[0]["mean_price"].as_f64().unwrap());
    near(&designs[1]["final_ratio"], designs[0]["final_ratio"].as_f64().unwrap());
    near(&designs[0]["first_gain"], 0.3 * 0.3 / 2.0 / 0.6);
}

#[test]
fn what_a_scenario_gets_wrong_is_named_with_its_line() {
    let desk = with_scenarios();
    desk.write("m.toml", project_file("migrations/mainnet.example.toml"));
    for (lines, cause) in [
        ("[[shocks]]\nasset = DAI\nloss = 5%", "line 5: asset: the market has no asset `DAI`"),
        ("[[shocks]]\nloss = 5%", "needs `asset`"),
        ("[[shocks]]\nasset = usdc", "line 5: a shock needs one of"),
        ("[[shocks]]\nasset = usdc\nloss = 100%", "line 6"),
        (
            "[[shocks]]\nasset = usdc\nloss = 50%\n[[shocks]]\nasset = usdc\nat = 2h\nloss = 1%",
            "line 8: an earlier shock",
        ),
        (
            "[[shocks]]\nasset = usdc\nprice_file = 'collapse.csv'\nabsolute = true",
            "begins at 40, and the asset at 1",
        ),
        ("supply = 2_000_000", "line 4: the supply is above the market's cap"),
        ("[[assets]]\nsymbol = usdc\nshare = 95%", "more than 100%"),
        ("staked = 5%", "line 4: the market file has no [backstop]"),
        ("[speculator]\nat = 1h", "needs a secondary market"),
    ] {
        desk.write(
            "s.toml",
            format!("duration = 1d\n[market]\nfile = 'm.toml'\n{lines}\n[holders]"),
        );
        desk.refuses("simulate s.toml", cause);
    }
}

#[test]
fn a_holder_who_leaves_during_a_dead_feed_is_made_whole_by_an_iou() {
    let shock = "[[shocks]]\nasset = usdc\nat = 1d\nfeed = dead\n[[flows]]\nat = 30h\nredeem = 40%";

    let run = simulate(&project_file("migrations/mainnet.example.toml"), shock);

    near(&run["worst_price"], 0.9995);
}

#[test]
fn what_a_run_does_not_play_or_test_is_said() {
    let desk = with_scenarios();
    for (lines, warning) in [
        ("[[shocks]]\nat = 20d\nloss = 50%\n[holders]", "is not played"),
        ("[[shocks]]\nat = 26h\nuntil = 40h\nloss = 50%\n[holders]", "is not played"),
        ("[[flows]]\nat = 8d\nuntil = 28d\nredeem = 80%", "only a part"),
    ] {
        desk.write("s.toml", format!("duration = 10d\nstep = 1d\n{lines}"));
        says(desk.run("simulate s.toml --design pamm").stderr, warning);
    }
    says(desk.run("calibrate launch.toml --par 10%").stderr, "never short");
    desk.refuses("calibrate attack.toml --min-price 0.7", "cannot test a price");
}
