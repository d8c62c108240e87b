//! A state folder that is damaged, or that an earlier release wrote.

use std::{fs, path::PathBuf};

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
