//! `watch --keep` through a seeded mix of faults and restarts. `PAMM_MISHAPS` sets how many.

use std::{collections::HashMap, fs, os::unix::fs::symlink};

use pamm::{events::Action, state::Change};
use pamm_client::{Event, MarketId, Signer};
use rand::{seq::IndexedRandom, Rng, SeedableRng};

use crate::{
    keeping::{bonds, keeper, REFUSES},
    proxy::{Fault, Proxy},
    watcher::*,
};

/// With whether the market can still be read.
const NODE: [((&str, Fault), bool); 8] = [
    (("", Fault::None), true),
    (("", Fault::Delay), true),
    (("sendTransaction", REFUSES), true),
    (("sendTransaction", Fault::Answer("200 OK", r#"{"result":"1111"}"#)), true),
    (("getSignatureStatuses", Fault::Answer("403 Forbidden", "")), true),
    (("simulateTransaction", Fault::Answer("200 OK", r#"{"result":7}"#)), true),
    (("", Fault::Answer("401 Unauthorized", "")), false),
    (("getMultipleAccounts", Fault::Answer("200 OK", r#"{"result":null}"#)), false),
];

const WEBHOOK: [Rule; 6] = [
    TAKES,
    TAKES,
    |_| ("503 Service Unavailable", ""),
    |_| ("429 Too Many Requests", ""),
    |_| ("301 Moved Permanently\r\nlocation: /new", ""),
    |_| ("400 Bad Request", ""),
];

#[test]
fn every_lasting_problem_is_delivered_or_reported_and_nothing_is_sent_twice() {
    let steps = std::env::var("PAMM_MISHAPS").map_or(30, |it| it.parse().unwrap());
    let (net, hook, mut dice) =
        (bonds(), Hook::new(TAKES), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let id = MarketId {
        address: net.json("status -m busd")["market"].as_str().unwrap().parse().unwrap(),
        ..net.id
    };
    let ((node, switch), owner) = (Proxy::switched(&net.url), net.owner.pubkey());
    fs::create_dir(net.path("disk")).unwrap();
    // A link to a file is a folder in which nothing can be read or written.
    let mount = |target| {
        symlink(target, net.path("link")).unwrap();
        fs::rename(net.path("link"), net.path("state")).unwrap();
    };
    mount("disk");
    let options = format!("-u {} --webhook {} --state state", node.url, hook.url);
    let (mut watcher, mut was_readable) = (keeper(&net, "cat price", &options), true);

    for step in 1..=steps {
        let is_last = step == steps;
        let (fault, is_readable) = *NODE[..if is_last {
            1
        } else if was_readable {
            8
        } else {
            6
        }]
            .choose(&mut dice)
            .unwrap();
        let (heard, mut logged) = (hook.taken().len(), watcher.log().len());
        hook.follow(if is_last { TAKES } else { *WEBHOOK.choose(&mut dice).unwrap() });
        *switch.lock().unwrap() = fault;
        mount(if is_last || dice.random_bool(0.7) { "disk" } else { "price" });
        if dice.random_bool(0.3) {
            drop(watcher);
            if dice.random_bool(0.3) {
                fs::create_dir_all(net.path(&format!("disk/{}", id.address))).unwrap();
                net.write(&format!("disk/{}/alerts.json", id.address), "{");
            }
            (watcher, logged) = (keeper(&net, "cat price", &options), 0);
        }
        net.write("draft", format!("{:.4}", 1.01 + 0.002 * f64::from(step)));
        fs::rename(net.path("draft"), net.path("price")).unwrap();
        let cancel = net
            .rpc
            .market(id)
            .unwrap()
            .market()
            .queued()
            .first()
            .map(|it| id.cancel_change(owner, it.id));
        let propose = id.propose(
            owner,
            Change::Guardian { guardian: owner },
            pamm::token::TokenProgram::Token,
        );
        net.send(&Vec::from_iter(cancel.into_iter().chain([propose])), &net.owner);

        let problem = match is_readable {
            true => format!(
                "firing warning change_pending: change {} ",
                net.rpc.market(id).unwrap().market().queued()[0].id
            ),
            false => "firing critical unknown".into(),
        };
        watcher.until(&format!("told in step {step} of {problem}"), || {
            let is_reported = watcher.log()[logged..]
                .lines()
                .any(|it| it.contains("undelivered") && it.contains(&problem));
            is_reported && !is_last
                || hook.taken()[heard..].iter().any(|it| it["text"].to_string().contains(&problem))
        });
        was_readable = is_readable;
    }

    let last = pamm_text::number::price(&net.read("price")).unwrap().0;
    watcher
        .until("caught up", || net.rpc.market(id).unwrap().market().assets[0].posted.price == last);
    let posted = |event| match event {
        Event::Administered(it) if let Action::PricePosted { price, .. } = it.action => Some(price),
        _ => None,
    };
    let prices = Vec::from_iter(net.rpc.history(id).filter_map(|it| posted(it.unwrap().event)));
    assert!(prices.len() > 3 && prices.is_sorted_by(|newer, older| newer > older), "{prices:?}");
    // After a crash a notice may come again, and its number then says so.
    let mut numbered = HashMap::new();
    for notice in hook.taken() {
        assert_eq!(
            *numbered.entry(notice["sequence"].to_string()).or_insert(notice.clone()),
            notice
        );
    }
}
