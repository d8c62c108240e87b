//! A backstop, from the command line.

use pamm_client::Signer;
use serde_json::json;

use crate::{
    harness::*,
    proxy::{Fault, Proxy},
    server::Client,
};

/// The example market with 100,000 coins.
pub fn backstopped() -> Localnet {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/backstop.toml"));
    net.run("apply m.toml");
    net.run("mint 100_000 -m busd -y");
    net
}

#[test]
fn a_staker_is_warned_earns_pays_for_a_loss_and_is_told_when_each_call_will_work() {
    let net = backstopped();
    let pool = |line: &str| format!("backstop {line} -m busd");
    says(net.run("apply m.toml").stderr, "The market matches the file");
    let unanswered = net.typing(&pool("stake 10_000"), "");
    says(&unanswered.stderr, "You can lose all of it");
    says(&unanswered.stderr, "Leaving takes 14d");
    says(net.run(&pool("stake 10_000 -y")).stderr, "Done.");
    net.run("harvest -m busd");
    net.run("localnet warp 7d");
    net.run("price post bond 1.0005 -m busd");
    net.run("harvest -m busd");
    says(net.run(&pool("collect -y")).stderr, "Collect 5 bUSD");
    net.run(&pool("request 1 -y"));
    net.run(&pool("request all -y"));
    net.refuses(&pool("claim -y"), "Claim from 20");
    net.refuses(&pool("flag -y"), "the trigger is 0.5%");
    net.run("localnet warp 14d");

    net.run("price post bond 0.9505 -m busd");
    net.refuses(&pool("claim -y"), "A claim pays 5045, and gives up 5000 for good");
    net.refuses(&pool("request 1 -y"), "Claim it first");
    net.run(&pool("flag -y"));
    net.refuses(&pool("cover -y"), "Anyone can cover it from 20");
    says(
        net.run("status -m busd").stdout,
        "10045 bUSD of cover, and a ratio of 1.0560 with it; a shortfall is flagged",
    );
    says(net.run(&pool("status")).stdout, "A cover of the flag would cost you 5000 bUSD");
    net.run("localnet warp 1d");
    net.run(&pool("cover -y"));

    assert_eq!(net.json("status -m busd")["reserve_ratio"], 1.0);
    assert_eq!(net.json(&pool("status"))["stake"]["request"]["worth"], "5045000000");
    assert!(net.json(&pool("claim --unsigned"))["message"].is_string());
    says(net.run(&pool("claim -y")).stderr, "Claim 5045 bUSD");
    let past = &net.json(&pool("status"))["stake"]["past"];
    assert_eq!(
        [&past["put_in"], &past["taken_out"], &past["earned"], &past["covers"][0]["cost"]],
        ["10000000000", "5045000000", "45000000", "5000000000"]
    );
}

/// 10,000 coins are staked, with a request that is ripe, and the reserve has lost 5%.
fn in_a_loss() -> Localnet {
    let net = backstopped();
    for line in [
        "backstop stake 10_000 -y",
        "backstop request 500 -y",
        "localnet warp 14d",
        "price post bond 0.95",
    ] {
        net.run(&format!("{line} -m busd"));
    }
    net
}

#[test]
fn a_claim_gives_up_a_loss_only_if_asked() {
    let net = in_a_loss();

    net.refuses("backstop claim -y -m busd", "add --accept-loss");
    says(
        net.run("backstop claim --accept-loss -y -m busd").stderr,
        "Claim about 250 bUSD, and at least 249.75",
    );

    says(net.run("backstop status -m busd").stdout, "250 bUSD withheld from your claims");
}

#[test]
fn a_pools_calls_are_in_the_history_the_export_and_the_charts() {
    let net = in_a_loss();
    for line in [
        "backstop flag -y",
        "localnet warp 1d",
        "backstop cover -y",
        "localnet warp 1h",
        "mint 5 -y",
    ] {
        net.run(&format!("{line} -m busd"));
    }

    let (mut actions, mut before) = (vec![], String::new());
    loop {
        let page = net.json(&format!("history -m busd --kind backstop -n 1 {before}"));
        actions.extend(page["backstop"].as_array().unwrap().iter().map(|it| it["action"].clone()));
        let Some(next) = page["next_before"].as_str() else { break };
        before = format!("--before {next}");
    }
    assert_eq!(actions, ["cover", "flag", "request", "stake", "create_pool"]);

    let export = net.run("history -m busd --output csv").stdout;
    let rows: Vec<Vec<_>> = export.lines().rev().map(|row| row.split(',').collect()).collect();
    assert_eq!(
        [rows[0][2], rows[1][2], rows[1][4], rows[1][6], rows[1][7]],
        ["mint", "cover", "5000", "1", "95000"]
    );

    let (_server, url) = net.start_server("-m busd");
    eventually(|| {
        let series = Client::of(&url).get("/api/series").json;
        let points = series["points"].as_array().unwrap();
        let is_drawn = points.iter().any(|it| it[1] == 0.95 && it[3] == "95000000000");
        (is_drawn && series["covers"][0]["reserve_ratio"] == 1.0)
            .then_some(())
            .ok_or(series.to_string())
    });
}

#[test]
fn the_minimum_that_is_signed_is_the_one_that_was_shown() {
    let net = in_a_loss();
    net.run("price post bond 1 -m busd");
    let (_server, url) = net.start_server("-m busd");
    let claim = |minimum: &serde_json::Value| {
        let account = net.owner.pubkey().to_string();
        let body = json!({ "account": account, "action": "claim", "accept_loss": true, "minimum_out": minimum });
        Client::of(&url).post("/api/backstop", body).json
    };
    let shown = claim(&json!(null));
    assert_eq!([&shown["message"], &shown["minimum_out"]], ["Claim 500 bUSD.", "500000000"]);

    for line in
        ["price post bond 0.95", "backstop flag -y", "localnet warp 1d", "backstop cover -y"]
    {
        net.run(&format!("{line} -m busd"));
    }

    assert_eq!(claim(&shown["minimum_out"])["code"], "BelowMinimum");
}

#[test]
fn a_stake_stays_in_sight_with_its_income_when_the_file_makes_a_new_pool() {
    let net = backstopped();
    net.run("backstop stake 10_000 -y -m busd");
    net.run("harvest -m busd");
    net.write("m.toml", net.read("m.toml").replace("14d", "7d"));
    says(net.run("apply m.toml").stderr, "The 10000 bUSD staked in the pool");
    says(net.run("backstop status -m busd").stdout, "a pending change ends its income");
    net.run("localnet warp 6d");
    net.run("price post bond 1.0005 -m busd");

    says(net.run("apply m.toml").stderr, "harvest, so that the present treasury gets its income");

    net.run("localnet warp 7d");
    net.run("price post bond 0.5 -m busd");
    says(net.run("balance -m busd").stdout, "10000 shares, worth 10045 bUSD, in the pool");
    says(net.run("backstop status -m busd").stdout, "Elsewhere  10000 shares");
    net.run("price post bond 1.0005 -m busd");
    net.run("backstop unstake all -y -m busd");
    net.run("backstop stake 500 -y -m busd");
    net.run("backstop request all -y -m busd");
    net.run("localnet warp 14d");
    says(net.run("balance -m busd").stdout, "a request worth 500 bUSD, which lapsed");
    net.refuses("backstop collect -y -m busd", "5 bUSD are yours in another pool");
    says(net.run("backstop claim -y -m busd").stderr, "Claim 10045 bUSD.");
}

#[test]
fn anyone_makes_a_pool_and_new_terms_in_the_file_make_a_new_one() {
    let net = backstopped();
    net.newcomer("other.json");
    net.refuses("backstop status -m pusd", "is no pool");
    net.refuses("backstop create --delay 1m -m pusd -y", "out of range");

    let own = net.json("backstop create --maker-share 5% -k other.json -m pusd -y")["pool"].clone();
    let own = format!("--pool {} -m pusd", own.as_str().unwrap());

    says(net.run(&format!("backstop stake 10 -y {own}")).stderr, "gets no harvests");
    assert_eq!(net.json(&format!("backstop status {own}"))["earning"], json!(false));
    net.write("m.toml", net.read("m.toml").replace("14d", "7d"));
    says(net.run("apply m.toml").stderr, "make the backstop pool");
    net.run("localnet warp 2d");
    net.run("apply m.toml");
    assert_eq!(net.json("status -m busd")["backstop"]["cooldown"], 7 * 86_400);
}

#[test]
fn an_event_whose_block_has_no_time_yet_is_named_as_missing_and_read_later() {
    let net = backstopped();
    let node =
        Proxy::new(&net.url, |requests| match requests[requests.len() - 1]["method"].as_str() {
            Some("getTransaction") => Fault::Edit(|it| it["blockTime"] = json!(null)),
            _ => Fault::None,
        });

    let early = net.run(&format!("history --kind backstop -m busd -u {}", node.url));

    says(early.stderr, "lacks 1 of the events of the pool");
    assert!(net.json("history --kind backstop -m busd")["backstop"][0]["time"].is_i64());
}
