//! Sending as on mainnet.

use anchor_lang::{prelude::Clock, solana_program::sysvar::SysvarId};
use pamm_client::{Sender, Signer, Status};
use serde_json::{json, Value};

use crate::{
    harness::*,
    proxy::{Fault, Proxy},
    server::Client,
};

fn is_send(request: &Value) -> bool {
    request["method"] == "sendTransaction"
}

#[test]
fn a_trade_reads_one_snapshot_and_pays_for_the_compute_that_it_simulated() {
    let net = Localnet::start();
    let proxy = Proxy::new(&net.url, |_| Fault::None);

    let trade = net.json(&format!("redeem 10 -a usdc -y --priority-fee 777 -u {}", proxy.url));

    let market = *net.view().market();
    let together = [net.id.address, market.assets[0].vault, market.assets[1].vault, Clock::id()];
    let reads = proxy.calls("getMultipleAccounts");
    let names = |call: &Value, key| call[0].as_array().unwrap().contains(&json!(format!("{key}")));
    assert!(reads.iter().any(|call| together.iter().all(|key| names(call, key))));

    let sent = decode(&proxy.transactions()[0]);
    let [limit, price, bytes] = budget_of(&proxy.transactions()[0]).map(Option::unwrap);
    let used = net.rpc.compute_units(&sent.signatures[0]).unwrap();
    assert_eq!(trade["signature"], sent.signatures[0].to_string());
    assert!((used..used * 3 / 2).contains(&limit), "{limit} for {used}");
    assert_eq!(price, 777);
    assert!(bytes < 2 << 20, "{bytes}");
}

#[test]
fn the_priority_fee_follows_recent_ones_up_to_the_cap_that_is_shown() {
    let net = Localnet::start();
    let busy = |fees: &mut Value| {
        *fees = (1..=100).map(|n| json!({ "prioritizationFee": n * 1_000 })).collect()
    };
    let proxy = Proxy::on(&net.url, "getRecentPrioritizationFees", Fault::Edit(busy));

    let usual = net.run(&format!("redeem 1 -a usdc -y -u {}", proxy.url));
    net.run(&format!("redeem 2 -a usdc -y --max-priority-fee 0.0000005 -u {}", proxy.url));

    says(usual.stderr, "at most 0.0001 SOL");
    let sent: Vec<_> =
        proxy.transactions().iter().map(|it| budget_of(it).map(Option::unwrap)).collect();
    assert_eq!(sent[0][1], 76_000);
    assert_eq!((sent[1][0] * sent[1][1]).div_ceil(1_000_000), 500);
    says(proxy.calls("getRecentPrioritizationFees")[0].to_string(), &net.id.address.to_string());
}

#[test]
fn a_transaction_for_a_wallet_has_a_price_and_room_for_guards() {
    let net = Localnet::start();
    let (client, account) = (Client::of(&net.page), net.owner.pubkey().to_string());

    let built =
        client.post("/api/actions/redeem?amount=1&asset=usdc", json!({ "account": account })).json;

    let [limit, price, _] = budget_of(&built["transaction"]).map(Option::unwrap);
    let used = Sender::new(&net.rpc).simulate(&decode(&built["transaction"])).unwrap();
    assert!(price > 0 && limit >= used + 7_500 + 3_000, "{limit} for {used}");
}

#[test]
fn an_interrupted_trade_has_shown_its_signature_and_can_be_looked_up() {
    let net = Localnet::start();
    let proxy = Proxy::new(&net.url, |requests| match requests.iter().rev().skip(1).any(is_send) {
        true => Fault::DropRequest,
        false => Fault::None,
    });
    let mut trade = Process(net.command(&format!("redeem 1 -y -u {}", proxy.url)).spawn().unwrap());
    eventually(|| proxy.transactions().pop().ok_or("nothing was sent".into()));

    trade.0.kill().unwrap();

    let said = std::io::read_to_string(trade.0.stderr.take().unwrap()).unwrap();
    let advice = said.lines().find_map(|line| line.trim().strip_prefix("pamm ")).expect(&said);
    says(net.run(advice).stdout, "It landed");
}

#[test]
fn a_signature_that_never_landed_is_reported_once_it_no_longer_can() {
    let net = Localnet::start();
    let proxy = Proxy::on(&net.url, "getBlockHeight", Fault::Edit(|height| *height = json!(0)));
    net.run("localnet warp 1h");

    net.refuses(
        &format!("confirm {} -u {}", pamm_client::Signature::from([7; 64]), proxy.url),
        "can no longer land",
    );
}

#[test]
fn a_trade_lands_once_through_drops_delays_and_rate_limits() {
    use Fault::*;
    let net = Localnet::start();
    let before = net.supply();
    for (round, fault) in (1..).zip([DropRequest, DropAnswer, Delay, TooManyRequests]) {
        // The first two calls of every method go wrong.
        let proxy = Proxy::new(&net.url, move |requests| {
            let method = &requests.last().unwrap()["method"];
            let calls = requests.iter().filter(|request| request["method"] == *method).count();
            if calls <= 2 {
                fault
            } else {
                None
            }
        });

        net.run(&format!("redeem 10 -a USDC -y -u {}", proxy.url));

        assert_eq!(proxy.transactions().len(), 1);
        assert_eq!(net.supply(), before - round * 10 * COIN);
    }
}

#[test]
fn a_lost_trade_is_signed_again_only_once_it_can_no_longer_land() {
    let net = Localnet::start();
    let (before, node) = (net.supply(), net.rpc.clone());
    // The network holds the first transaction back, and lets it go as the second arrives.
    let proxy = Proxy::new(&net.url, move |requests| {
        let (last, first) = (requests.last().unwrap(), requests.iter().find(|r| is_send(r)));
        match first.filter(|_| is_send(last)) {
            Some(first) if first == last => return Fault::TooManyRequests,
            Some(first) => _ = node.submit(&decode(&first["params"][0])),
            None => {}
        }
        Fault::None
    });

    let trade = net.json(&format!("redeem 10 -a USDC -y -u {}", proxy.url));

    let sent: Vec<_> = proxy.transactions().iter().map(|sent| decode(sent).signatures[0]).collect();
    assert_eq!(sent.len(), 2);
    assert_eq!(trade["signature"], sent[1].to_string());
    assert!(!matches!(net.rpc.status(&sent[0], 0).unwrap(), Status::Confirmed));
    assert_eq!(net.supply(), before - 10 * COIN);
}

#[test]
fn a_node_that_goes_quiet_after_a_send_gets_no_second_signature() {
    let net = Localnet::start();
    let before = net.supply();
    let proxy = Proxy::new(&net.url, |requests| match requests.iter().rev().skip(1).any(is_send) {
        true => Fault::TooManyRequests,
        false => Fault::None,
    });

    let ran = net.typing(&format!("redeem 10 -a USDC -y -u {}/?key=SECRET", proxy.url), "");

    let [sent] = &proxy.transactions()[..] else { panic!("{}", ran.stderr) };
    says(&ran.stderr, &format!("{} was sent, but its fate", decode(sent).signatures[0]));
    assert!(!ran.succeeded && !ran.stderr.contains("SECRET"));
    assert_eq!(net.supply(), before - 10 * COIN);
}
