//! A state folder that is damaged, or that an earlier release wrote.

use std::{collections::BTreeMap, fs, path::PathBuf};

use serde_json::{json, Value};

use crate::{
    harness::*,
    keeping::{bonds, keeper},
    watcher::*,
    watching::check,
};

fn folder(net: &Localnet, market: &str) -> PathBuf {
    let path = net.path(&format!(".local/state/pamm/{market}"));
    fs::create_dir_all(&path).unwrap();
    path
}

#[test]
fn a_damaged_file_hides_no_problem_and_accept_mends_it() {
    let net = Localnet::start();
    let path = folder(&net, &net.id.address.to_string()).join("assets.json");
    fs::write(&path, "{\"version\":1,\"con").unwrap();
    net.run("admin stop-redemptions 2h");

    says(net.typing("check", "").stdout, &format!("cannot read {}: it is damaged", path.display()));
    assert_eq!(check(&net, ""), (2, "redemptions_stopped state".into()));
    assert_eq!(check(&net, "--accept"), (2, "redemptions_stopped".into()));
    assert!(path.with_extension("damaged").exists());
    assert_eq!(check(&net, "--file missing.toml"), (2, "redemptions_stopped file".into()));
}

#[test]
fn watch_outlives_damage_to_each_of_its_files() {
    let (net, hook) = (bonds(), Hook::new(TAKES));
    let folder = folder(&net, net.json("status -m busd")["market"].as_str().unwrap());
    for name in ["alerts.json", "outbox.json"] {
        fs::write(folder.join(name), [0; 9]).unwrap();
    }

    let watcher = keeper(&net, "cat price", &format!("--webhook {}", hook.url));

    watcher.until("told", || {
        hook.has("alerts.json: it is damaged") && hook.has("outbox.json: it is damaged")
    });
    assert!(!watcher.log().contains("Done"));
    net.run("localnet warp 1s");
    watcher.says("Done: post BOND at 1.01");
    fs::write(folder.join("snapshots/2001-01-01.json"), "").unwrap();
    says(net.run("statement -m busd").stderr, "2001-01-01.json: it is damaged");
}

const RELEASED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/golden/state-0.1.1");

/// 0.1.1 wrote the index and its export on a chain that is gone, so only the mints are made again.
#[test]
fn an_index_of_release_0_1_1_exports_all_that_it_did() {
    const MARKET: &str = "HqBmBWEwbckuSECCdeTDTsBZxboqC6RyTLbe1jxRxi85";
    let net = Localnet::start();
    fs::copy(format!("{RELEASED}/index.sqlite"), folder(&net, MARKET).join("index.sqlite"))
        .unwrap();
    let usdc = net.rpc.account(&net.view().market().assets[0].mint).unwrap().unwrap();
    let data = String::from_iter(usdc.data.iter().map(|byte| format!("{byte:02x}")));
    for mint in [
        "4HqQi4AHLcrbq7raL2NPAXWAsDYdYRQeVYNTrNqRAmNe",
        "G93SwTL6nud3jx9qPv6CKV66a3B8VGR1pwxcXHk21Z24",
    ] {
        let account =
            json!({ "lamports": usdc.lamports, "owner": usdc.owner.to_string(), "data": data });
        net.rpc.call::<Value>("surfnet_setAccount", json!([mint, account])).unwrap();
    }
    let figures = |text: String| {
        let rows = csv::Reader::from_reader(text.as_bytes())
            .into_deserialize::<BTreeMap<String, String>>();
        Vec::from_iter(
            rows.map(Result::unwrap).map(|mut row| (row.remove("description").is_some(), row)),
        )
    };

    let export = net.run(&format!("history -m {MARKET} --output csv")).stdout;

    assert_eq!(
        figures(export),
        figures(fs::read_to_string(format!("{RELEASED}/export.csv")).unwrap())
    );
}

#[test]
fn watch_takes_up_the_alerts_the_transaction_and_the_powers_that_release_0_1_1_left() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    let (folder, usdc) =
        (folder(&net, &net.id.address.to_string()), net.view().market().assets[0].mint);
    for name in ["alerts.json", "assets.json", "outbox.json"] {
        let text = fs::read_to_string(format!("{RELEASED}/{name}")).unwrap();
        fs::write(
            folder.join(name),
            text.replace("G93SwTL6nud3jx9qPv6CKV66a3B8VGR1pwxcXHk21Z24", &usdc.to_string()),
        )
        .unwrap();
    }

    let watcher = Watcher::start(&net, &format!("--keep --webhook {}", hook.url));

    watcher.says("Expired: post SOL at 201");
    assert_eq!(hook.taken()[0]["sequence"], 1);
    assert!(
        hook.has("resolved warning minting_stopped") && hook.has("USDC's mint authority was FSoJ")
    );
    assert!(!hook.has("warning state"), "{}", watcher.log());
}

#[test]
fn only_a_damaged_index_is_to_be_replaced() {
    let net = Localnet::start();
    let path = folder(&net, &net.id.address.to_string()).join("index.sqlite");
    let error = || net.typing("history --output csv", "").stderr;

    fs::create_dir(&path).unwrap();
    says(error(), &format!("{}: the index cannot be used: Is a directory", path.display()));
    assert!(!error().contains("delete") && !error().contains("aside"), "{}", error());
    fs::remove_dir(&path).unwrap();
    fs::write(&path, [7; 4_096]).unwrap();
    says(error(), &format!("{}: the index is damaged", path.display()));
}
