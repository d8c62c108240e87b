//! IOUs, from the command line and the routes.

use pamm_client::Signer;
use serde_json::{json, Value};

use crate::{harness::*, leaving::freeze, server::Client};

fn frozen() -> Localnet {
    let net = Localnet::start();
    net.run("localnet freeze usdc");
    net
}

fn usdc(net: &Localnet) -> u64 {
    net.holdings(net.owner.pubkey()).tokens[0].unwrap()
}

#[test]
fn an_iou_is_taken_shown_everywhere_and_collected_at_the_thaw() {
    let net = frozen();
    let had = usdc(&net);

    let exit = net.json("exit 1_000 --defer -y");

    assert_eq!(exit["iou"]["set_aside"], json!({ "USDC": "750000000" }));
    says(net.run("balance").stdout, "750 USDC set aside. It waits until the vault");
    says(net.run("status").stdout, "750 more are set aside for IOUs");
    net.refuses("iou collect -y", "It waits until the vault");
    net.run("localnet thaw usdc");
    for list in ["iou list", "iou list --all"] {
        assert_eq!(net.json(list)["ious"][0]["parts"][0]["pays"], "749624999");
    }
    assert_eq!(net.json("iou collect -y")["collected"][0]["amounts_out"]["USDC"], "749624999");
    assert_eq!((usdc(&net) - had, net.run("iou list").stdout.trim()), (749_624_999, "No IOUs."));
    let trades = &net.json("history")["trades"];
    assert_eq!([&trades[0]["action"], &trades[1]["deferred"][0]], ["collect", "USDC"]);
    let export = net.run("history --output csv").stdout;
    says(&export, "with an IOU for USDC");
    says(&export, ",collect,");
}

#[test]
fn a_script_keeps_its_redemption_and_is_warned_of_the_iou() {
    let net = frozen();

    let ran = net.run("redeem 1_000 -y --output json");

    says(ran.stderr, "`pamm exit 1000 --defer` takes that IOU");
    let trade: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((&trade["action"], &trade["iou"]), (&"redeem".into(), &Value::Null));
    assert_eq!(net.json("iou list")["ious"], json!([]));
    net.refuses("exit 1_000 -y", "`pamm exit 1000 --defer` works now");
}

#[test]
fn with_every_asset_stuck_a_refusal_names_the_iou_and_it_pays_each_part_in_its_turn() {
    let net = frozen();
    net.run("localnet freeze sol");
    net.refuses("redeem 100 --fallback -y", "`pamm exit 100 --defer` works now, and pays an IOU");
    net.run("exit 100 --defer -y");
    net.run("localnet thaw sol");

    let collected = net.json("iou collect -y");

    assert_eq!(collected["collected"][0]["amounts_out"], json!({ "SOL": "124937500" }));
    says(collected["waiting"][0].as_str().unwrap(), "USDC");
}

#[test]
fn a_holder_whose_own_account_is_frozen_too_defers_and_collects_elsewhere() {
    let (net, friend) = (frozen(), pamm_client::Keypair::new().pubkey());
    freeze(&net, net.owner.pubkey(), net.view().market().assets[0].mint);
    net.run("exit 1_000 --defer -y");
    net.run("localnet thaw usdc");
    net.refuses("iou collect -y", "frozen");

    net.run(&format!("iou collect --to {friend} -y"));

    assert_eq!(net.holdings(friend).tokens[0], Some(749_624_999));
}

#[test]
fn after_90_days_an_issuer_pays_an_iou_out_to_its_owner() {
    let net = frozen();
    net.newcomer("other.json");
    net.run("exit 1_000 --defer -y");
    net.run("localnet thaw usdc");
    let (had, iou) = (usdc(&net), net.json("iou list --all")["ious"][0]["address"].clone());
    let collect = format!("iou collect {} -k other.json -y", iou.as_str().unwrap());
    net.refuses(&collect, "Only its owner");
    net.run("localnet warp 90d");

    net.run(&collect);

    assert_eq!(usdc(&net) - had, 749_624_999);
}

#[test]
fn the_routes_give_no_iou_that_the_visitor_has_not_seen_and_bind_its_minimums() {
    let net = frozen();
    let (client, account) = (Client::of(&net.page), net.owner.pubkey().to_string());
    let quote = eventually(|| {
        let quote = client.get("/api/quote?action=redeem&amount=1000&defer=true").json;
        quote["iou"].is_object().then_some(quote).ok_or("no IOU".into())
    });
    let build = |iou: &Value| {
        let trade = json!({ "account": account, "action": "exit", "amount": "1000", "defer": true, "minimums_out": quote["minimums_out"], "iou": iou });
        client.post("/api/transaction", trade).json
    };
    let mut greedy = quote["iou"].clone();
    greedy["minimum_owed"] = "751000000".into();

    assert_eq!([&build(&Value::Null)["code"], &build(&greedy)["code"]], ["SlippageExceeded"; 2]);
    net.send(&without_budget(&build(&quote["iou"])), &net.owner);

    net.run("localnet thaw usdc");
    let iou = eventually(|| {
        let iou = client.get(&format!("/api/ious?account={account}")).json["ious"][0].clone();
        iou["parts"][0]["pays"].is_string().then_some(iou).ok_or("not yet".into())
    });
    let collect = |least: Value| {
        let body = json!({ "account": account, "iou": iou["address"], "asset": "USDC", "minimum_out": least });
        client.post("/api/ious", body).json
    };
    assert_eq!(collect("750000000".into())["code"], "SlippageExceeded");
    net.send(&without_budget(&collect(Value::Null)), &net.owner);
    assert_eq!(net.view().market().has_ious, 0);
}

fn without_budget(built: &Value) -> Vec<pamm_client::Instruction> {
    let mut calls = instructions_of(&decode(&built["transaction"]));
    calls.retain(|it| !it.program_id.to_string().starts_with("ComputeBudget"));
    calls
}
