//! An issuer earns, and winds up.

use pamm_client::{MarketId, Signer};
use serde_json::json;

use crate::{harness::*, issuing::market_file};

/// The example market, with 2,000 USDC and 8,000 of the earning token.
pub fn earning() -> Localnet {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/earning.toml"));
    net.run("apply m.toml");
    net.run("mint 2_000 -a usdc -m eusd -y");
    net.run("mint 8_000 -a yield -m eusd -y");
    net.run("harvest -m eusd");
    net
}

#[test]
fn the_example_earns_and_a_harvest_says_what_it_mints_and_why() {
    let net = earning();
    says(net.run("apply m.toml").stderr, "The market matches the file");
    net.run("localnet warp 7d");

    let plan = net.run("harvest --dry-run -m eusd").stdout;
    let harvested = net.json("harvest -m eusd");

    // A week's interest on 8,000 is 6.135, and the buffer keeps 5.
    says(plan, "that is the whole surplus");
    assert!((1_130_000..1_140_000).contains(&units(&harvested["coins"])), "{harvested}");
    let event = &net.json("history -m eusd")["events"][0];
    assert_eq!(
        (&event["action"], &event["signature"]),
        (&json!("harvest"), &harvested["signature"])
    );
    let status = net.run("status -m eusd").stdout;
    says(&status, "above a ratio of 1.0005");
    says(&status, "8005.33");
    net.refuses("harvest -m pusd", "does not harvest");
}

#[test]
fn an_earning_token_is_typed_and_read_as_wallets_show_it() {
    let net = earning();
    net.run("localnet warp 365d");

    let quote = net.json("quote mint 104 -a yield -m eusd");

    assert!((99_920_000..99_930_000).contains(&units(&quote["amount_in"])), "{quote}");
    assert!((103_989_000..103_990_000).contains(&units(&quote["amounts_out"]["eUSD"])), "{quote}");
    says(net.run("quote redeem 100 -a yield -m eusd").stdout, "You get    99.94999");
}

#[test]
fn a_setting_that_lets_a_false_price_mint_without_limit_is_refused() {
    let net = Localnet::start();
    let file = project_file("migrations/earning.toml");
    for (right, wrong, cause) in [
        ("max_price = 1.09", "", "could mint coins without limit"),
        ("price_per = \"displayed\"", "", "Say which: `price_per`"),
        ("\"5%\"", "100%", "a false price could mint without limit"),
        ("1.0005", "0.99", "a buffer of at least 1"),
        ("max_yield = \"5%\"", "", "max_yield"),
    ] {
        net.write("m.toml", file.replace(right, wrong));
        net.refuses("apply m.toml", cause);
    }
    assert_eq!(net.rpc.markets(pamm::ID).unwrap().len(), 1);
}

#[test]
fn an_open_market_gains_a_posted_check_through_its_file() {
    let net = Localnet::start();
    let check = "[assets.check]\nsource = 'posted'\ninitial = 199\nmin = 1\nmax = 999\nmax_move = 1\nmax_gap = 2%\n";
    net.write("m.toml", project_file("migrations/localnet.toml") + check);

    says(net.run("apply m.toml").stderr, "second source none → a check within 2%");
    net.refuses("mint 1 -a usdc -y", "price source is pending");
    net.run("localnet warp 2d");
    net.run("apply m.toml");

    says(net.run("apply m.toml").stderr, "The market matches the file");
    let sol = net.json("status")["assets"][1].clone();
    assert_eq!([&sol["low_price"], &sol["high_price"]], [199.0, 200.0]);
    net.run("price post sol 190 --second");
    net.refuses("mint 1 -a sol -y", "differ by more than its limit");
}

#[test]
fn a_market_is_closed_through_its_file_and_its_rent_comes_back() {
    let net = Localnet::start();
    let (owner, file) = (net.owner.pubkey(), market_file("symbol = 'END'", 3));
    net.write("m.toml", &file);
    let id = MarketId {
        address: net.json("apply m.toml")["market"].as_str().unwrap().parse().unwrap(),
        ..net.id
    };
    net.run("mint 100 -a t1 -m end -y");
    net.write("m.toml", format!("[control]\nclose = true\n{file}"));
    says(net.run("apply m.toml").stderr, "ends minting for good");
    net.run("localnet warp 2d");
    net.run("apply m.toml");
    net.refuses("mint 1 -a t1 -m end -y", "closing");
    says(net.run("apply m.toml").stderr, "the last 99.99 coins");
    net.run("redeem 99.99 -m end -y");
    let (view, rent) =
        (net.rpc.market(id).unwrap(), net.rpc.account(&id.address).unwrap().unwrap().lamports);
    let before = net.rpc.holdings(&view, owner).unwrap();

    net.run("apply m.toml");

    let after = net.rpc.holdings(&view, owner).unwrap();
    assert_eq!(after.tokens, [Some(1_000 * COIN); 3]);
    assert!(after.lamports > before.lamports + rent && net.rpc.market(id).is_err());
    says(net.run("apply m.toml").stderr, "There is no market");
}

#[test]
fn an_abandoned_market_can_be_made_again() {
    let net = Localnet::start();
    let file = market_file("symbol = 'END'", 2);
    for control in ["open = false", "close = true", "open = true"] {
        net.write("m.toml", format!("[control]\n{control}\n{file}"));
        net.run("apply m.toml");
    }

    net.run("mint 1 -a t0 -m end -y");

    let history = net.json("history -m end");
    let events = history["events"].as_array().unwrap();
    assert_eq!(history["gaps"], json!([]));
    assert!(events.iter().all(|it| it["action"] != "close"), "{history}");
}
