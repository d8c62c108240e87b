//! The keeper acts, or says why not.

use std::fs;

use serde_json::json;

use crate::{
    harness::*,
    proxy::{Fault, Proxy},
    watcher::*,
};

pub const REFUSES: Fault =
    Fault::Answer("200 OK", r#"{"error":{"code":-32002,"message":"a tip is required"}}"#);

/// With a market whose one price is posted, and a keeper that posts the file `price`.
pub fn bonds() -> Localnet {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/backstop.toml"));
    net.run("apply m.toml");
    net.write("price", "1.01");
    net
}

pub fn keeper(desk: &Desk, command: &str, options: &str) -> Watcher {
    let mut watch = desk.command(&format!("watch -m busd --interval 1s --keep {options}"));
    Watcher::of(watch.args(["--price", &format!("BOND={command}")]))
}

#[test]
fn a_providers_refusal_is_an_alert_with_its_reason() {
    let net = bonds();
    let (node, switch) = Proxy::switched(&net.url);
    *switch.lock().unwrap() = ("sendTransaction", REFUSES);

    let watcher = keeper(&net, "cat price", &format!("-u {}", node.url));

    watcher.says("keeper: cannot post the price of BOND: The RPC node refused sendTransaction: a tip is required");
    *switch.lock().unwrap() = ("", Fault::None);
    watcher.says("Done: post BOND at 1.01");
    watcher.says("resolved warning keeper");
}

#[test]
fn it_pays_more_where_cheap_transactions_are_dropped() {
    let net = bonds();
    let node = Proxy::new(&net.url, |requests| {
        let last = &requests[requests.len() - 1];
        match last["method"] == "sendTransaction" && budget_of(&last["params"][0])[1] < Some(2_000)
        {
            true => Fault::Answer("200 OK", r#"{"result":"1111"}"#),
            false => Fault::None,
        }
    });

    let watcher = keeper(&net, "cat price", &format!("-u {}", node.url));

    watcher.says("Expired: post BOND at 1.01");
    watcher.says("Done: post BOND at 1.01");
    let prices = node.transactions().into_iter().map(|it| budget_of(&it)[1].unwrap());
    assert_eq!(Vec::from_iter(prices.take(2)), [1_000, 4_000]);
}

#[test]
fn it_sends_through_a_fallback_where_the_first_node_refuses() {
    let net = bonds();
    let first = Proxy::on(&net.url, "sendTransaction", REFUSES);

    keeper(&net, "cat price", &format!("-u {} --fallback-url {}", first.url, net.url))
        .says("Done: post BOND at 1.01");
}

#[test]
fn a_transaction_of_another_chain_holds_nothing_up() {
    let net = bonds();
    let old_chain = Proxy::new(&net.url, |requests| {
        match requests[requests.len() - 1]["method"].as_str() {
            Some("getGenesisHash") => Fault::Edit(|it| *it = json!("TheChainBeforeTheRestart")),
            Some("getLatestBlockhash") => Fault::Edit(|it| {
                it["value"] = json!({ "blockhash": pamm::ID.to_string(), "lastValidBlockHeight": 1u64 << 40 });
            }),
            Some("sendTransaction") => REFUSES,
            _ => Fault::None,
        }
    });
    keeper(&net, "cat price", &format!("-u {}", old_chain.url)).says("a tip is required");

    keeper(&net, "cat price", "").says("Done: post BOND at 1.01");
}

#[test]
fn a_running_watch_follows_its_node_to_a_new_chain() {
    let net = bonds();
    let (node, switch) = Proxy::switched(&net.url);
    let watcher = keeper(&net, "cat price", &format!("-u {}", node.url));
    watcher.says("Done: post BOND at 1.01");

    *switch.lock().unwrap() = ("getGenesisHash", Fault::Edit(|it| *it = json!("NewChain")));
    watcher.says("another chain now");
    net.write("price", "1.02");

    watcher.says("Done: post BOND at 1.02");
    assert_eq!(
        fs::read_dir(net.path(".local/state/pamm"))
            .unwrap()
            .flatten()
            .filter(|it| it.path().to_string_lossy().ends_with("-NewChain"))
            .count(),
        1
    );
}

#[test]
fn a_pipeline_that_hangs_leaves_no_process_behind() {
    let net = bonds();

    let watcher =
        keeper(&net, "test -e pid && exit 1; sh -c 'echo $$ > pid; exec sleep 600' | cat", "");

    watcher.says("its command took over 10 seconds");
    let state = std::process::Command::new("sh")
        .args(["-c", &format!("cat /proc/{}/stat || kill -0 {0}", net.read("pid").trim())])
        .output()
        .unwrap();
    assert!(
        !state.status.success() || String::from_utf8_lossy(&state.stdout).contains(") Z "),
        "{state:?}"
    );
}

#[test]
fn a_float_is_posted_and_a_number_before_an_error_is_not() {
    let net = bonds();
    net.write("price", format!("0.5{}Traceback", " ".repeat(70)));
    let watcher = keeper(&net, "cat price", "");
    watcher.says("which is not one price");

    net.write("price", "0.9950000000000001\n");

    watcher.says("Done: post BOND at 0.995.");
    assert!(!watcher.log().contains("post BOND at 0.5"));
    fs::remove_file(net.path("price")).unwrap();
    watcher.says("No such file");
}

#[test]
fn equal_trades_at_one_instant_are_each_made() {
    let net = Localnet::start();
    let before = net.supply();
    // All get one blockhash, and the first are held back.
    let node = Proxy::new(&net.url, |requests| {
        let sends = requests.iter().filter(|it| it["method"] == "sendTransaction").count();
        match requests[requests.len() - 1]["method"].as_str() {
            Some("getLatestBlockhash") => Fault::Stuck,
            Some("sendTransaction") if sends < 4 => Fault::DropRequest,
            _ => Fault::None,
        }
    });
    let line = format!("mint 100 -a usdc -y -u {}", node.url);

    let all = [(); 4].map(|()| net.command(&line).spawn().unwrap());

    assert!(all.map(|it| it.wait_with_output().unwrap()).iter().all(|it| it.status.success()));
    assert_eq!((net.supply() - before + COIN) / (100 * COIN), 4);
}
