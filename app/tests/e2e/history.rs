//! A market's past, through a node that has lost parts of it.

use pamm::pricing::Receipt;
use pamm_client::{Request, Signer};
use serde_json::{json, Value};

use crate::{
    harness::*,
    proxy::{Fault, Proxy},
};

/// What can be known of each trade without its log.
fn essentials(history: &Value) -> Vec<Value> {
    let fields = ["sequence", "signature", "action", "holder", "coins", "tokens"];
    history["trades"]
        .as_array()
        .unwrap()
        .iter()
        .map(|trade| json!(fields.map(|it| &trade[it])))
        .collect()
}

#[test]
fn trades_whose_log_was_cut_are_recovered() {
    let net = Localnet::start();
    let (view, least) = (net.view(), Receipt { coins: 0, value: 0, tokens: [0; 8] });
    let mint = |whole| {
        view.trade(net.owner.pubkey(), Request::Mint { asset: 0, tokens: whole * COIN }, &least)
    };
    net.send(&(1..=16).map(|whole| mint(whole).unwrap()).collect::<Vec<_>>(), &net.owner);

    let history = net.json("history");

    let trades = history["trades"].as_array().unwrap();
    assert_eq!(
        (trades.len(), &trades[0]["recovered"], &history["gaps"]),
        (18, &json!(true), &json!([]))
    );
    for (trade, back) in trades.iter().zip(0..16) {
        assert_eq!(units(&trade["tokens"]["USDC"]), (16 - back) * COIN);
        assert_eq!(units(&trade["coins"]), (16 - back) * COIN * 10_000 / 10_001);
        assert_eq!(trade["sequence"], net.view().market().sequence - back);
    }
}

#[test]
fn a_node_without_logs_gives_the_same_trades() {
    let net = Localnet::start();
    net.run("redeem 10 -y");
    net.run("redeem 10 -a sol -y");
    let proxy = Proxy::on(
        &net.url,
        "getTransaction",
        Fault::Edit(|it| it["meta"]["logMessages"] = json!(null)),
    );

    let history = net.json(&format!("history -u {}", proxy.url));

    assert_eq!(essentials(&history), essentials(&net.json("history")));
    assert_eq!((essentials(&history).len(), &history["gaps"]), (4, &json!([])));
}

#[test]
fn a_transaction_that_is_null_or_unlisted_is_named_as_a_gap() {
    let net = Localnet::start();
    let lost = net.json("redeem 1 -y")["signature"].clone();
    let sequence = net.view().market().sequence;
    net.run("redeem 2 -y");
    let gaps = json!([{ "first": sequence, "last": sequence, "missing": 1 }]);
    let wanted = lost.clone();
    let null = Proxy::new(&net.url, move |requests| {
        match requests[requests.len() - 1]["params"][0] == wanted {
            true => Fault::Edit(|result| *result = json!(null)),
            false => Fault::None,
        }
    });
    let drop_second = |list: &mut Value| {
        list.as_array_mut().into_iter().for_each(|it| _ = (it.len() > 1).then(|| it.remove(1)))
    };
    let unlisted = Proxy::on(&net.url, "getSignaturesForAddress", Fault::Edit(drop_second));

    let [first, second] =
        [&null, &unlisted].map(|proxy| net.json(&format!("history -u {}", proxy.url)));

    assert_eq!(
        [&first["gaps"], &second["gaps"], &first["unreadable"]],
        [&gaps, &gaps, &json!([lost])]
    );
    assert_eq!(essentials(&first).len(), 3);
    says(
        net.run(&format!("history -u {}", null.url)).stderr,
        &format!("event {sequence} is missing"),
    );
}

#[test]
fn a_node_that_has_pruned_its_past_says_so() {
    let net = Localnet::start();
    let proxy =
        Proxy::on(&net.url, "getSignaturesForAddress", Fault::Edit(|list| *list = json!([])));

    let history = net.json(&format!("history -u {}", proxy.url));

    assert_eq!(history["gaps"][0]["missing"], net.view().market().sequence);
}
