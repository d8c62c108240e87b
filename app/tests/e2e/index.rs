//! The local index, and the exports that it serves.

use std::{
    collections::HashMap,
    sync::{
        atomic::{AtomicBool, Ordering::SeqCst},
        Arc,
    },
};

use pamm_client::{Pubkey, Signer};
use serde_json::json;

use crate::{
    harness::*,
    issuing::market_file,
    proxy::{Fault, Proxy},
};

fn export(net: &Localnet, options: &str) -> Vec<HashMap<String, String>> {
    let text = net.run(&format!("history --output csv {options}")).stdout;
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn actions(net: &Localnet, options: &str) -> String {
    export(net, options).iter().map(|row| &*row["action"]).collect::<Vec<_>>().join(" ")
}

#[test]
fn an_export_has_trades_and_administration_by_wallet_kind_and_date() {
    let net = Localnet::start();
    let holder = net.newcomer("holder.json").pubkey();
    let time = net.json("localnet warp 3d")["time"].as_i64().unwrap();
    let day = chrono::DateTime::from_timestamp(time, 0).unwrap().date_naive();
    net.run("mint 2 -a sol -k holder.json -y");
    net.run("admin stop-minting");
    let redeemed = net.json("redeem 100 -a usdc -k holder.json -y");

    let rows = export(&net, &format!("--wallet {holder}"));

    let cells = ["action", "coins", "price", "USDC", "USDC fee", "SOL"].map(|it| &*rows[1][it]);
    assert_eq!((rows.len(), cells), (2, ["redeem", "100", "1", "99.95", "0.05", ""]));
    assert_eq!(redeemed["signature"], rows[1]["signature"]);
    assert_eq!(actions(&net, &format!("--since {day}")), "mint stop-minting redeem");
    assert_eq!(
        actions(&net, &format!("--until {} --kind trades", day.pred_opt().unwrap())),
        "mint mint"
    );
    assert_eq!(actions(&net, "--kind admin"), "create configure configure open stop-minting");
    assert_eq!(actions(&net, "-n 2"), "stop-minting redeem");
    assert_eq!(actions(&net, &format!("--wallet {}", Pubkey::new_unique())), "");

    let first = net.json(&format!("history --wallet {holder} -n 1"));
    let before = first["next_before"].as_str().unwrap();
    let second = net.json(&format!("history --wallet {holder} -n 1 --before {before}"));
    assert_eq!(
        (&second["trades"][0]["action"], &second["next_before"]),
        (&json!("mint"), &json!(null))
    );
    net.refuses("history --since 01/02/2026", "could be two");
}

#[test]
fn a_symbol_that_is_a_formula_stays_text() {
    let net = Localnet::start();
    net.write(
        "m.toml",
        market_file("symbol = 'X'", 2).replace("T0", "=1+1").replace("T1", "a;@SUM(1)"),
    );
    net.run("apply m.toml");

    let text = net.run("history -m x --output csv").stdout;

    says(&text, ",'=1+1,'=1+1 fee,a;'@SUM(1),");
    assert!([",=", ",\"=", ";@"].iter().all(|start| !text.contains(start)), "{text}");
}

#[test]
fn the_index_resumes_after_a_failure_and_equals_one_that_is_rebuilt() {
    let net = Localnet::start();
    let view = net.view();
    let mint = view.market().assets[0].mint;
    let sender = pamm_client::Sender::new(&net.rpc);
    for step in 0..130 {
        let post = net.id.post_price(
            net.owner.pubkey(),
            mint,
            pamm::pricing::Price(1_000_000_000_000 + step),
        );
        let message = sender.prepare(&[post], &net.owner.pubkey()).unwrap().0.message;
        let signed =
            solana_transaction::versioned::VersionedTransaction::try_new(message, &[&net.owner]);
        net.rpc.submit(&signed.unwrap()).unwrap();
    }
    net.run("redeem 5 -y");
    let failing = Proxy::new(&net.url, |requests| {
        match requests.iter().filter(|it| it["method"] == "getTransaction").count() {
            ..110 => Fault::None,
            _ => Fault::Answer("403 Forbidden", ""),
        }
    });
    let counting = Proxy::new(&net.url, |_| Fault::None);
    let reads = || counting.calls("getTransaction").len();

    net.refuses(&format!("history --output csv -u {}", failing.url), "403");
    let resumed = export(&net, &format!("-u {}", counting.url));
    let after_resuming = reads();
    export(&net, &format!("-u {}", counting.url));

    assert_eq!(resumed, export(&net, "--state fresh"));
    assert!(after_resuming < 90 && reads() == after_resuming + 1, "{after_resuming}, {}", reads());
}

#[test]
fn a_gap_is_named_until_a_node_fills_it() {
    let net = Localnet::start();
    let lost = net.json("redeem 1 -y")["signature"].clone();
    let sequence = net.view().market().sequence;
    net.run("redeem 2 -y");
    let is_lost = Arc::new(AtomicBool::new(true));
    let hides = is_lost.clone();
    let node = Proxy::new(&net.url, move |requests| {
        match hides.load(SeqCst) && requests[requests.len() - 1]["params"][0] == lost {
            true => Fault::Edit(|result| *result = json!(null)),
            false => Fault::None,
        }
    });
    let line = format!("history --kind trades --output csv -u {}", node.url);

    let first = net.run(&line);
    is_lost.store(false, SeqCst);
    let second = net.run(&line);

    says(first.stderr, &format!("event {sequence} is missing"));
    assert_eq!(
        (first.stdout.lines().count(), second.stdout.lines().count(), &*second.stderr),
        (4, 5, "")
    );
}

#[test]
fn a_market_that_is_made_anew_does_not_inherit_the_old_ones_past() {
    let net = Localnet::start();
    let file = market_file("symbol = 'END'", 1);
    for control in ["open = false", "close = true", "open = true"] {
        net.write("m.toml", format!("[control]\n{control}\n{file}"));
        net.run("apply m.toml");
        net.typing("history -m end --output csv", "");
    }

    assert_eq!(export(&net, "-m end"), export(&net, "-m end --state fresh"));
    assert_eq!(actions(&net, "-m end"), "create configure open");
}

#[test]
fn the_pages_first_answers_are_whole() {
    let net = Localnet::start();
    let get = |path: &str| -> serde_json::Value {
        ureq::get(format!("{}/api/{path}", net.page))
            .call()
            .unwrap()
            .body_mut()
            .read_json()
            .unwrap()
    };

    let (series, own) = (get("series"), get(&format!("history?account={}", net.owner.pubkey())));

    let last = series["points"].as_array().unwrap().last().unwrap();
    assert_eq!((units(&last[3]), &series["gaps"]), (net.supply(), &json!([])));
    assert_eq!(own["trades"].as_array().unwrap().len(), 2);
}

#[test]
fn an_old_period_exports_the_same_after_an_asset_is_removed() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml");
    net.write("m.toml", &file[..file.rfind("[[assets]]").unwrap()]);
    net.run("redeem all -y");
    let before = export(&net, "--kind trades");

    for line in ["apply m.toml", "localnet warp 2d", "apply m.toml"] {
        net.run(line);
    }

    assert_eq!(net.view().market().listed().len(), 1);
    assert_eq!((&*before[1]["SOL"], &before), ("125", &export(&net, "--kind trades")));
}

/// The codes and messages are those of Agave's `rpc-client-api` and its JSON-RPC library.
#[test]
fn an_export_names_what_a_node_has_pruned_or_fails_on_and_has_the_rest() {
    const PRUNED: &str = r#"{"error":{"code":-32020,"message":"Transaction 1111 not found"}}"#;
    const BROKEN: &str = r#"{"error":{"code":-32603,"message":"Internal error"}}"#;
    let net = Localnet::start();
    let lost = net.json("redeem 1 -y")["signature"].clone();
    let sequence = net.view().market().sequence;
    net.run("redeem 2 -y");
    for status in ["200 OK", "500 Internal Server Error"] {
        let lost = lost.clone();
        let node =
            Proxy::new(&net.url, move |requests| match &requests[requests.len() - 1]["params"] {
                params if params[1]["before"].is_string() => Fault::Answer("200 OK", PRUNED),
                params if params[0] == lost => Fault::Answer(status, BROKEN),
                _ => Fault::None,
            });

        for _ in 0..2 {
            let ran = net.run(&format!("history --kind trades --output csv -u {}", node.url));

            says(ran.stderr, &format!("event {sequence} is missing"));
            assert_eq!(ran.stdout.lines().count(), 4);
        }
    }
}

#[test]
fn an_export_goes_on_when_all_that_is_older_is_pruned() {
    let net = Localnet::start();
    let node = Proxy::new(&net.url, |requests| match &requests[requests.len() - 1] {
        it if it["params"][1]["before"].is_string() => Fault::Answer(
            "200 OK",
            r#"{"error":{"code":-32020,"message":"Transaction 1111 not found"}}"#,
        ),
        it if it["method"] == "getSignaturesForAddress" => {
            Fault::Edit(|it| it.as_array_mut().unwrap().truncate(1))
        }
        _ => Fault::None,
    });

    let ran = net.run(&format!("history --output csv -u {}", node.url));

    says(ran.stderr, "are missing");
}

#[test]
fn a_closed_market_keeps_its_history_even_once_the_node_has_forgotten_it() {
    let net = Localnet::start();
    let file = market_file("symbol = 'END'", 1);
    net.write("m.toml", &file);
    let made = net.json("apply m.toml");
    let market = format!("-m {}", made["market"].as_str().unwrap());
    net.run("mint 10 -m end -y");
    net.run("redeem all -m end -y");
    let before = export(&net, &format!("{market} --kind trades"));
    net.write("m.toml", format!("[control]\nclose = true\n{file}"));
    for line in ["apply m.toml", "localnet warp 3d", "apply m.toml", "apply m.toml"] {
        net.typing(line, "");
    }
    net.refuses(&format!("status {market}"), "There is no market");
    let forgetful =
        Proxy::on(&net.url, "getSignaturesForAddress", Fault::Edit(|it| *it = json!([])));

    assert!(actions(&net, &market).ends_with("close"), "{}", actions(&net, &market));
    assert_eq!(export(&net, &format!("{market} --kind trades -u {}", forgetful.url)), before);
    says(net.run(&format!("history {market}")).stdout, "10 T0");
    assert_eq!(net.json(&format!("statement {market}"))["vaults"][0]["not_logged"], "0");
}
