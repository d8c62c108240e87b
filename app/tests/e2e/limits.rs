//! Limits, extra fees, gapped prices and the warnings about them.

use serde_json::Value;

use crate::harness::*;

const LIMITS: &str = "[limits]\nmax_mint = 1_000\n[control]";

fn limited() -> String {
    let file = project_file("migrations/localnet.toml").replace("[control]", LIMITS);
    file.replace("test_supply", "max_outflow = 600\nextra_fee = '1%'\ntest_supply")
}

/// Through the timelock.
fn enact(net: &Localnet, file: &str) {
    net.write("m.toml", file);
    net.run("apply m.toml");
    net.run("localnet warp 2d");
    net.run("apply m.toml");
    says(net.run("apply m.toml").stderr, "The market matches the file");
}

#[test]
fn a_files_limits_refuse_with_how_much_works_and_when_the_rest_will() {
    let net = Localnet::start();
    enact(&net, &limited());

    let ran = net.typing("redeem 900 -a usdc -y --output json", "");

    let refusal: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!([&refusal["code"], &refusal["most"]], ["OutflowLimitExceeded", "600000000"]);
    let wait = refusal["rest_at"].as_i64().unwrap() - net.view().snapshot().now;
    assert!((1_700..=1_801).contains(&wait), "{wait}");
    says(ran.stderr, "`pamm exit 900` works now");
    net.refuses("mint 2_000 -a usdc -y", "At most 1010.1");
    assert_eq!(net.json("redeem 600 -a usdc -y")["amounts_out"]["USDC"], "593700000");
    says(net.typing("check", "").stdout, "warning max_outflow");
    says(net.run("status").stdout, "its extra fee is 1%");
}

#[test]
fn a_new_asset_is_listed_with_its_limits_even_after_they_were_edited_while_pending() {
    let net = Localnet::start();
    let asset = |most| {
        format!("{}\n[[assets]]\nsymbol = 'NEW'\ntest_supply = 99\nmax_outflow = {most}\nprice = {{ source = 'fixed', value = 1 }}", project_file("migrations/localnet.toml"))
    };
    net.write("m.toml", asset(5));
    net.run("apply m.toml");

    enact(&net, &asset(7));

    assert_eq!(net.json("status")["assets"][2]["max_outflow"]["size"], "7000000");
}

#[test]
fn what_a_limit_gets_wrong_is_named_with_its_line() {
    let desk = Desk::new();
    for (right, wrong, cause) in [
        ("max_mint = 1_000", "max_mint = 0", "Leave it out for no limit"),
        ("max_mint = 1_000", "window = 30s", "1 minute to 30 days"),
        ("max_outflow = 600", "max_outflow = 0.0", "Leave it out for no limit"),
        ("'1%'", "'5%'", "over 5%"),
        ("'1%'", "1", "at most 5%"),
        ("max_outflow = 600", "volatility = 80", "at most 1000%"),
    ] {
        desk.write("m.toml", limited().replace(right, wrong));
        desk.refuses("apply m.toml", cause);
        desk.refuses("apply m.toml", "m.toml, line");
    }
}

#[test]
fn apply_check_and_stress_warn_of_shared_keys_and_of_a_fee_that_is_too_low() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml");
    net.write("m.toml", file.replace("mint = \"native\"", "mint = \"native\"\nvolatility = '80%'"));

    for line in ["apply m.toml --dry-run", "check --file m.toml", "stress m.toml"] {
        let output = net.command(line).env_remove("PAMM_ALLOW_SHARED_KEYS").output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();

        says(&text, "is the authority and the guardian and a price publisher");
        says(&text, "Set its extra_fee to at least 4.22%");
    }
}

#[test]
fn the_example_files_have_fees_that_pass() {
    for name in ["backstop", "devnet", "earning", "localnet", "mainnet.example"] {
        let file = pamm_operator::MarketFile::from_text(
            name,
            &project_file(&format!("migrations/{name}.toml")),
        );

        let found = pamm_operator::Weakness::of_file(&file.unwrap());

        assert!(
            !found.iter().any(|it| matches!(it, pamm_operator::Weakness::LowFee { .. })),
            "{name}"
        );
    }
}

#[test]
fn a_keeper_walks_a_gap_with_posts_that_nobody_can_trade_at() {
    let net = Localnet::start();
    enact(&net, &project_file("migrations/localnet.toml").replace("100000%", "10%"));
    let sol = || net.view().market().assets[1].posted;

    let _keeper = Process(
        net.command("watch --interval 1s").args(["--price", "SOL=echo 170"]).spawn().unwrap(),
    );

    eventually(|| sol().is_unusable().then_some(()).ok_or("usable".into()));
    assert_eq!(sol().price, 180_000_000_000_000);
    net.refuses("mint 1 -a sol -y", "marked its price as unusable");
    net.run("localnet warp 1h");
    eventually(|| (!sol().is_unusable()).then_some(()).ok_or("unusable".into()));
    assert_eq!(sol().price, 170_000_000_000_000);
}

#[test]
fn a_post_during_a_stop_says_that_it_has_only_marked_the_old_price() {
    let net = Localnet::start();
    net.run("admin stop-redemptions 1h");

    says(net.run("price post sol 150").stderr, "stays at 200, now marked as unusable");
}

#[test]
fn a_closing_market_with_a_lost_coin_gives_up_its_surplus() {
    let net = Localnet::start();
    let file =
        project_file("migrations/localnet.toml").replace("[control]", "[control]\nclose = true");
    net.run("admin add-capital usdc 50_000");
    net.write("m.toml", file);
    net.run("apply m.toml");
    net.run("localnet warp 2d");
    net.run("apply m.toml");
    net.run(&format!("redeem {} -y", net.supply() / COIN - 1));

    says(net.run("apply m.toml").stderr, "leave ten times what the last coins are worth");

    let left = units(&net.json("status")["assets"][0]["balance"]);
    assert_eq!(left, 10 * net.supply());
}
