//! A backstop, from the command line.

use serde_json::json;

use crate::harness::*;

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
    net.refuses(&pool("claim -y"), "It is 5000, and anyone can flag it");
    net.run(&pool("flag -y"));
    net.refuses(&pool("cover -y"), "Anyone can cover it from 20");
    says(
        net.run("status -m busd").stdout,
        "10045 bUSD of cover, and a ratio of 1.0560 with it; a shortfall is flagged",
    );
    net.run("localnet warp 1d");
    net.run(&pool("cover -y"));

    assert_eq!(net.json("status -m busd")["reserve_ratio"], 1.0);
    assert_eq!(net.json(&pool("status"))["stake"]["request"]["worth"], "5045000000");
    assert!(net.json(&pool("claim --unsigned"))["message"].is_string());
    says(net.run(&pool("claim -y")).stderr, "Claim 5045 bUSD");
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
    says(net.run("backstop status -m busd").stdout, "no cooldown while a change is pending");
    net.run("localnet warp 2d");
    net.run("apply m.toml");
    assert_eq!(net.json("status -m busd")["backstop"]["cooldown"], 7 * 86_400);
}
