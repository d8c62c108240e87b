//! What a holder does.

use std::process::Command;

use pamm_client::{Request, Sender, Signer};
use serde_json::Value;

use crate::harness::*;

#[test]
fn the_demo_goes_through_par_slope_and_tail_and_back() {
    let desk = Desk::new();

    let demo = desk.json("demo");

    let steps = demo["steps"].as_array().unwrap();
    let redemptions: Vec<_> = steps.iter().filter(|step| step["action"] == "redeem").collect();
    let prices: Vec<_> = redemptions.iter().map(|step| step["price"].as_f64().unwrap()).collect();
    assert_eq!([prices[0], prices[4]], [1.0, 1.0]);
    assert!(prices[..4].is_sorted_by(|a, b| a > b), "{prices:?}");
    let segments = redemptions.iter().map(|s| s["region"].as_str().unwrap().rsplit('-').next());
    assert_eq!(segments.flatten().collect::<Vec<_>>(), ["i", "ii", "iii", "iii", "i"]);
    let [run @ .., frozen, left, thawed] = &steps[..] else { panic!("{steps:?}") };
    assert!(run.iter().all(|step| step["reserve_ratio"].as_f64() >= Some(0.6)));
    assert_eq!(units(&frozen["supply"]) - units(&left["supply"]), 5_000 * COIN);
    assert!(
        (left["price"].as_f64().unwrap() - frozen["reserve_ratio"].as_f64().unwrap()).abs() < 1e-6
    );
    // The leaver has had exactly their share, so what backs the others is as it was.
    let [before, after] =
        [&run[run.len() - 1], thawed].map(|it| it["reserve_ratio"].as_f64().unwrap());
    assert!(thawed["action"] == "collect" && (after - before).abs() < 1e-6);
    assert!(steps.iter().all(|step| step["compute_units"].as_u64() > Some(0)));
    let [_, earned, lost, run, covered, after] = &demo["backstop"].as_array().unwrap()[..] else {
        panic!("{demo}")
    };
    assert!(
        earned["share_price"].as_f64() > Some(1.0) && covered["share_price"].as_f64() < Some(0.7)
    );
    assert!(lost["reserve_ratio"].as_f64() < Some(0.951) && run["price"].as_f64() < Some(1.0));
    assert_eq!([&covered["reserve_ratio"], &after["price"]], [1.0, 1.0]);
    says(desk.read("pamm-demo.svg"), "</svg>");
}

#[test]
fn a_newcomer_with_only_sol_mints_and_redeems_what_was_quoted() {
    let net = Localnet::start();
    let holder = net.newcomer("holder.json").pubkey();

    let quote = net.json("quote mint 1.5 --asset sol");
    let minted = net.json("mint 1.5 --asset sol -k holder.json --yes");

    assert_eq!(minted["amount_in"], "1500000000");
    assert_eq!(minted["amounts_out"], quote["amounts_out"]);
    assert_eq!(units(&minted["amounts_out"]["pUSD"]), 299_970_002);
    let before = net.holdings(holder);
    assert_eq!((before.coins, &before.tokens[..]), (Some(299_970_002), &[None, None][..]));

    let basket = net.json("redeem 100 -k holder.json --yes");
    let sol = net.json("redeem 100 -a SOL -k holder.json --yes");

    let after = net.holdings(holder);
    assert_eq!(after.tokens, [Some(units(&basket["amounts_out"]["USDC"])), None]);
    assert_eq!(units(&sol["amounts_out"]["SOL"]), 499_750_000);
    let (signatures, rent) = (2 * 5_000, net.rpc.rent(165).unwrap());
    let unwrapped = units(&basket["amounts_out"]["SOL"]) + 499_750_000;
    let priority = before.lamports + unwrapped - signatures - rent - after.lamports;
    assert!((1..200).contains(&priority), "{priority}");
}

#[test]
fn a_trade_asks_first_and_warns_below_par() {
    let net = Localnet::start();
    net.run("price post sol 120");
    let before = net.supply();

    let declined = net.typing("redeem 60_000 -a usdc", "n\n");
    assert!(!declined.succeeded && net.supply() == before);
    says(&declined.stderr, "This is below par");
    says(net.run("quote mint 10 -a usdc").stderr, "The reserve ratio is below 1");

    says(net.typing("redeem 60_000 -a usdc", "Y\r\n").stdout, "Received");
    assert_eq!(net.supply(), before - 60_000 * COIN);
    says(net.run("status").stdout, "par returns after");

    net.run("localnet warp 30d");
    assert_eq!(net.json("status")["price"], 1.0);
}

#[test]
fn each_mistake_gets_its_cause_and_changes_nothing() {
    let net = Localnet::start();
    net.newcomer("poor.json");
    net.write("broken.json", "[1, 2]");
    let before = *net.view().market();

    for (line, cause) in [
        ("redeem 1,000 -y", "ambiguous"),
        ("redeem 0.0000001 -y", "too precise"),
        ("redeem -5 -y", "negative"),
        ("redeem 0 -y", "would return nothing"),
        ("redeem 99_999_999_999_999_999_999 -y", "too large"),
        ("redeem 5 -a DOGE -y", "It has USDC, SOL"),
        ("redeem 90_000 -a SOL -y", "vault"),
        ("redeem 5 --slippage 101 -y", "100%"),
        ("redeem 5 -k poor.json -y", "The wallet holds 0 pUSD"),
        ("redeem 5 -k broken.json -y", "not a keypair"),
        ("redeem 5 -k missing.json -y", "solana-keygen new"),
        ("mint 5 -y", "with --asset: USDC, SOL"),
        ("iou collect -y", "no IOU to collect"),
        ("status -m eUSD", "no market has the symbol"),
        ("status --output csv", "Use --output json"),
        ("status -u devnt", "must start with http"),
        ("status -u http://127.0.0.1:1", "connection refused"),
    ] {
        net.refuses(line, cause);
    }
    assert_eq!(*net.view().market(), before);
}

#[test]
fn the_solana_clis_config_names_the_cluster_and_the_key() {
    let net = Localnet::start();
    let holder = net.newcomer("holder.json").pubkey();
    let config = format!("---\njson_rpc_url: \"{}\"\nkeypair_path: ~/holder.json\n", net.url);
    std::fs::create_dir(net.path(".config/solana/cli")).unwrap();
    net.write(".config/solana/cli/config.yml", config);

    let output = net.command("mint 1 -a SOL -y").env_remove("PAMM_URL").output().unwrap();

    assert!(output.status.success(), "{output:?}");
    assert_eq!(net.holdings(holder).coins, Some(199_980_001));
}

#[test]
fn history_pages_through_every_trade_and_skips_a_failed_one() {
    let net = Localnet::start();
    let (view, sender, owner) = (net.view(), Sender::new(&net.rpc), net.owner.pubkey());
    let redeem = |coins| {
        let request = Request::Redeem { asset: 0, coins };
        view.trade(owner, request, &view.quote(request).unwrap().receipt()).unwrap()
    };
    // More than one page of the node's.
    for coins in 1..=110 {
        sender.send(&[redeem(coins * COIN)], &[&net.owner]).unwrap();
    }
    // This one logs a trade and then fails.
    let (passing, _) = sender.prepare(&[redeem(COIN)], &owner).unwrap();
    let failing = solana_transaction::Transaction::new_signed_with_payer(
        &[redeem(COIN), net.id.cancel_change(owner, 99)],
        Some(&owner),
        &[&net.owner],
        *passing.message.recent_blockhash(),
    );
    net.rpc.submit(&failing.clone().into()).unwrap();
    let listed = || net.rpc.transactions(net.id, None).unwrap();
    let failed = (failing.signatures[0], false);
    eventually(|| listed().contains(&failed).then_some(()).ok_or("it has not landed".into()));

    let first = net.json("history -n 105");
    let rest = net.json(&format!("history --before {}", first["next_before"].as_str().unwrap()));

    let trades: Vec<&Value> =
        [&first, &rest].iter().flat_map(|page| page["trades"].as_array().unwrap()).collect();
    let coins: Vec<u64> = trades.iter().map(|trade| units(&trade["coins"]) / COIN).collect();
    assert_eq!(coins, (1..=110).rev().chain([24_997, 74_992]).collect::<Vec<_>>());
    assert!(rest["next_before"].is_null());
    says(net.run("history -n 1").stdout, "109.945 USDC");
}

#[test]
fn the_localnet_names_a_taken_port_and_stops_cleanly() {
    let mut net = Localnet::start();
    let port = net.url.rsplit(':').next().unwrap();
    net.refuses(&format!("localnet --port {port}"), "cannot use port");

    let pid = net.process.0.id();
    Command::new("sh").args(["-c", &format!("kill -INT {pid}")]).status().unwrap();

    assert!(net.process.0.wait().unwrap().success());
}
