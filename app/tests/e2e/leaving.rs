//! A holder leaves while something is wrong with one asset.

use pamm_client::{Pubkey, Signer};
use serde_json::{json, Value};

use crate::harness::*;

/// The demo market once more as eUSD, whose SOL price is two hours old. The key `issuer.json` holds
/// its 1,000 coins, and SOL backs `sol` × 200 of them.
pub fn without_a_sol_price(sol: u32) -> Localnet {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml").replace("pUSD", "eUSD");
    net.write("m.toml", file.replace("1bps", "0").replace("5bps", "0"));
    net.newcomer("issuer.json");
    net.run("apply m.toml -k issuer.json");
    let issuer = "-m eusd -k issuer.json -y";
    net.run(&format!("mint {} -a usdc {issuer}", 1_000 - 200 * sol));
    net.run(&format!("mint {sol} -a sol {issuer}"));
    net.run("localnet warp 2h");
    net.run(&format!("price post usdc 1 {issuer}"));
    net
}

pub fn freeze(net: &Localnet, owner: Pubkey, mint: Pubkey) {
    let params = json!([owner.to_string(), mint.to_string(), { "state": "frozen" }]);
    net.rpc.call::<Value>("surfnet_setTokenAccount", params).unwrap();
}

#[test]
fn a_redemption_skips_a_silent_asset_while_that_costs_nothing() {
    let net = without_a_sol_price(1);

    let redeemed = net.json("redeem 10 -m eusd -k issuer.json -y");

    assert_eq!(redeemed["amounts_out"], json!({ "USDC": "10000000" }));
    says(redeemed["warnings"].to_string(), "SOL has no usable price and is skipped");
}

#[test]
fn a_script_is_told_the_way_out_and_takes_it_only_when_it_asks() {
    let net = without_a_sol_price(3);
    let issuer = "-m eusd -k issuer.json -y";
    let advice = "`pamm exit 100 --waive SOL` works now, and pays 40 USDC";
    net.refuses(&format!("redeem 100 {issuer}"), advice);
    net.refuses(&format!("exit 100 {issuer}"), advice);
    net.refuses(&format!("redeem 1 -a usdc --waive sol {issuer}"), "has legs to waive");

    let chosen = net.json(&format!("redeem 100 --fallback {issuer}"));

    assert_eq!((&chosen["action"], &chosen["waived"]), (&json!("exit"), &json!(["SOL"])));
    assert_eq!(chosen["amounts_out"], json!({ "USDC": "40000000" }));
    says(chosen["warnings"].to_string(), "an exit that pays that asset too opens in 2");
    says(net.run(&format!("exit 100 --waive sol {issuer}")).stdout, "Received   40 USDC");
}

#[test]
fn an_exit_gives_its_prices_and_their_age_and_is_never_called_par() {
    let net = without_a_sol_price(1);
    net.run("price post sol 2000 -m eusd -k issuer.json");
    net.run("localnet warp 1d");
    net.run("price post usdc 1 -m eusd -k issuer.json");

    let Ran { stdout, stderr, .. } = net.run("quote exit 100 -m eusd");

    says(&stdout, "SOL at 2000 (last known, 1d");
    says(&stderr, "Waiving SOL would pay more of the others: 80 USDC");
    assert!(![stdout, stderr].concat().split_whitespace().any(|word| word.starts_with("par")));
}

#[test]
fn a_basket_under_a_suspiciously_high_price_names_the_exit_that_avoids_it() {
    let net = Localnet::start();
    net.run("price post sol 2000");

    says(
        net.run("quote redeem 10000").stderr,
        "If you doubt the price of SOL, an exit that waives it pays more of the others: 749",
    );
}

#[test]
fn a_holder_whose_account_is_frozen_waives_that_leg() {
    let net = Localnet::start();
    freeze(&net, net.owner.pubkey(), net.view().market().assets[0].mint);
    net.refuses("redeem 100 -y", "USDC account is frozen. `pamm redeem 100 --waive USDC` works");

    let redeemed = net.json("redeem 100 --waive usdc -y");

    assert_eq!(redeemed["amounts_out"], json!({ "SOL": "124937500" }));
}

#[test]
fn asking_for_a_frozen_asset_names_the_command_that_works() {
    let net = Localnet::start();
    net.run("localnet freeze USDC");

    net.refuses("redeem 100 -a USDC -y", "`pamm redeem 100` works now, and pays 0.");
    net.run("redeem 100 -y");
}

#[test]
fn an_action_offers_the_iou_first_and_the_other_way_out_says_what_it_gives_up() {
    let net = without_a_sol_price(3);
    let (_server, page) = net.start_server("-m eusd");
    let holder = solana_keypair::read_keypair_file(net.path("issuer.json")).unwrap();
    let read = |mut answer: ureq::http::Response<ureq::Body>| {
        answer.body_mut().read_json::<Value>().unwrap()
    };

    let offer = read(ureq::get(format!("{page}/api/actions/redeem")).call().unwrap());
    let first =
        offer["links"]["actions"][0]["parameters"][0]["options"][0]["value"].as_str().unwrap();
    assert_eq!(first, "exit.defer");
    let post = ureq::post(format!("{page}/api/actions/redeem?amount=100&asset=fallback"));
    let built = read(post.send_json(json!({ "account": holder.pubkey().to_string() })).unwrap());

    assert_eq!(offer["disabled"], false);
    says(built["message"].as_str().unwrap(), "You waive SOL");
    says(built["message"].as_str().unwrap(), "An exit with an IOU pays");
    says(built["message"].as_str().unwrap(), "Pay 100 eUSD for 40 USDC");
}
