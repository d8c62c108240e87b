//! Exact outputs, minimum prices and refusals as data.

use pamm_client::Signer;
use serde_json::{json, Value};

use crate::{harness::*, leaving::without_a_sol_price, server::Client};

fn refusal(desk: &Desk, line: &str) -> Value {
    let (ran, plain) = (desk.typing(&format!("{line} --output json"), ""), desk.typing(line, ""));
    let refusal: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert!(!ran.succeeded && plain.stdout.is_empty());
    assert_eq!(
        [&ran.stderr, &plain.stderr],
        [&format!("error: {}\n", refusal["message"].as_str().unwrap()); 2]
    );
    refusal
}

#[test]
fn receive_pays_that_output_and_holds_it_as_the_minimum() {
    let net = Localnet::start();
    let served = Client::of(&net.page).get("/api/quote?action=redeem&receive=250&asset=usdc").json;

    let redeemed = net.json("redeem --receive 250 -a usdc -y");
    let minted = net.json("mint --receive 1000 -a usdc -y");

    let exactly = json!({ "USDC": "250000000" });
    assert_eq!(
        [&redeemed["amounts_out"], &redeemed["minimums_out"], &served["amounts_out"]],
        [&exactly; 3]
    );
    assert_eq!([&redeemed["amount_in"], &served["amount_in"]], ["250125063"; 2]);
    assert_eq!(minted["amounts_out"], json!({ "pUSD": "1000000000" }));
    net.refuses("quote redeem --receive 5", "Choose it with --asset");
    net.refuses("quote redeem 5 --receive 5 -a usdc", "cannot be used with");
}

#[test]
fn min_price_redeems_as_much_as_gets_that_price() {
    let (net, least) = (Localnet::start(), 0.98);
    net.run("price post sol 120");
    let client = Client::of(&net.page);
    let quoted = net.json("quote redeem --min-price 0.98 -a usdc");
    let body = json!({
        "action": "redeem", "min_price": "0.98", "asset": "usdc",
        "account": net.owner.pubkey().to_string(), "minimums_out": { "USDC": "1" },
    });
    assert_eq!(client.post("/api/transaction", body).json["amount_in"], quoted["amount_in"]);
    assert_eq!(net.json("quote redeem 10 --min-price 0.98 -a usdc")["amount_in"], "10000000");

    let redeemed = net.json("redeem --min-price 0.98 -a usdc -y");

    let price =
        units(&redeemed["amounts_out"]["USDC"]) as f64 / units(&redeemed["amount_in"]) as f64;
    assert!(
        (least..least + 1e-4).contains(&price) && redeemed["amount_in"] == quoted["amount_in"],
        "{redeemed}"
    );
    let refused = refusal(&net, "redeem --min-price 0.98 -a usdc -y");
    assert!(
        refused["code"] == "PriceNotReached" && refused["best_price"].as_f64() < Some(least),
        "{refused}"
    );
}

#[test]
fn a_refusal_has_the_programs_name_for_it_and_the_numbers() {
    let net = Localnet::start();

    let large = refusal(&net, "quote redeem 90000 -a usdc");
    net.newcomer("poor.json");
    let poor = refusal(&net, "redeem 5 -k poor.json -y");
    net.run("admin stop-redemptions 1h");
    let stopped = refusal(&net, "redeem 5 -y");

    assert_eq!(large["code"], "VaultTooSmall");
    assert!((75_000 * COIN - 10 * COIN..75_100 * COIN).contains(&units(&large["most"])), "{large}");
    assert_eq!([&poor["held"], &poor["needed"]], ["0", "5000000"]);
    assert_eq!(stopped["code"], "RedemptionsStopped");
    assert_eq!(stopped["opens_at"], net.view().market().redemptions_stopped_until);
    assert_eq!(refusal(&Desk::new(), "status")["code"], "NodeDown");
}

#[test]
fn a_browser_gets_the_way_out_with_no_command_in_it() {
    let net = without_a_sol_price(3);
    let (_server, page) = net.start_server("-m eusd");

    let printed = refusal(&net, "quote redeem 100 -m eusd");
    let replies = ["redeem&amount=100", "mint&amount=1", "redeem&receive=1"]
        .map(|query| Client::of(&page).get(&format!("/api/quote?action={query}")));

    assert_eq!([&printed["asset"], &replies[0].json["asset"]], ["SOL"; 2]);
    assert_eq!(printed["way_out"]["amounts_out"], replies[0].json["way_out"]["amounts_out"]);
    says(&replies[0].text, "An exit that gives up SOL works now, and pays 40 USDC");
    for reply in replies {
        assert!(
            reply.json["code"].is_string()
                && !reply.text.contains("pamm ")
                && !reply.text.contains("--"),
            "{}",
            reply.text
        );
    }
}

#[test]
fn a_transaction_for_an_exact_output_never_takes_more_than_was_quoted() {
    let net = Localnet::start();
    let (client, account) = (Client::of(&net.page), net.owner.pubkey().to_string());
    let quote = client.get("/api/quote?action=redeem&receive=100&asset=usdc").json;
    let mut body = json!({
        "action": "redeem", "receive": "100", "asset": "usdc", "account": account, "minimums_out": quote["minimums_out"],
    });
    says(client.post("/api/transaction", body.clone()).text, "Pass the quote's amount_in");
    body["amount_in"] = quote["amount_in"].clone();
    assert_eq!(client.post("/api/transaction", body.clone()).json["amount_in"], quote["amount_in"]);

    net.run("price post usdc 1.1");

    assert_eq!(client.post("/api/transaction", body).json["code"], "SlippageExceeded");
}
