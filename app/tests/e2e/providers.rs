//! Providers that refuse, limit, or go back in time.

use std::{
    io::{self, Write},
    net::TcpListener,
    sync::Mutex,
    time::{Duration, Instant},
};

use pamm_client::{Order, Request, Rpc, Sender, Signer};
use serde_json::{json, Value};

use crate::{
    harness::*,
    issuing::market_file,
    proxy::{Fault, Proxy},
    server::Client,
};

const TOO_MANY: Fault = Fault::Answer(
    "413 Payload Too Large",
    r#"{"error":{"code":-32602,"message":"getMultipleAccounts is limited to a 5 range"}}"#,
);

fn keys(request: &Value) -> usize {
    let is_read = request["method"] == "getMultipleAccounts";
    request["params"][0].as_array().filter(|_| is_read).map_or(0, Vec::len)
}

#[test]
fn a_refused_send_stops_at_once_with_its_reason() {
    let net = Localnet::start();
    for refusal in [
        Fault::Answer(
            "200 OK",
            r#"{"error":{"code":-32000,"message":"no sends for key SECRET, upgrade"}}"#,
        ),
        Fault::Answer("403 Forbidden", "no sends for key SECRET, upgrade"),
    ] {
        let proxy = Proxy::on(&net.url, "sendTransaction", refusal);

        net.refuses(
            &format!("redeem 1 -y -u {}/?key=SECRET", proxy.url),
            "no sends for key …, upgrade",
        );

        assert_eq!(proxy.calls("sendTransaction").len(), 1);
        let (_server, page) = net.start_server(&format!("-u {}", proxy.url));
        let (client, account) =
            (Client::of(&page), json!({ "account": net.owner.pubkey().to_string() }));
        let built = client.post("/api/actions/redeem?amount=1", account).json;
        assert_eq!(
            client.relay(decode(&built["transaction"]), &net.owner).json["code"],
            "NodeRefused"
        );
    }
}

#[test]
fn a_refusal_after_a_lost_answer_is_not_taken_for_proof() {
    let net = Localnet::start();
    let before = net.supply();
    let proxy = Proxy::new(&net.url, |requests| {
        let is_send = |request: &&Value| request["method"] == "sendTransaction";
        match requests.iter().filter(is_send).count() {
            _ if !requests.last().is_some_and(|last| is_send(&last)) => Fault::None,
            1 => Fault::DropAnswer,
            _ => Fault::Answer("403 Forbidden", "out of credits"),
        }
    });

    net.run(&format!("redeem 1 -y -u {}", proxy.url));

    assert_eq!(net.supply(), before - COIN);
}

#[test]
fn a_trade_that_a_provider_passes_on_and_then_denies_is_reported_as_landed() {
    let net = Localnet::start();
    let (before, node) = (net.supply(), net.rpc.clone());
    let proxy = Proxy::new(&net.url, move |requests| match &requests[requests.len() - 1] {
        last if last["method"] == "sendTransaction" => {
            node.submit(&decode(&last["params"][0])).unwrap();
            Fault::Answer("200 OK", r#"{"error":{"code":-32000,"message":"no"}}"#)
        }
        _ => Fault::None,
    });

    net.run(&format!("redeem 1 -y -u {}", proxy.url));

    assert_eq!(net.supply(), before - COIN);
}

#[test]
fn a_broken_index_of_statuses_gets_no_second_signature() {
    let net = Localnet::start();
    let before = net.supply();
    let proxy =
        Proxy::on(&net.url, "getSignatureStatuses", Fault::Edit(|it| it["value"] = json!([null])));

    net.run(&format!("redeem 1 -y -u {}", proxy.url));

    assert_eq!((net.supply(), proxy.transactions().len()), (before - COIN, 1));
}

#[test]
fn a_key_that_the_provider_repeats_in_any_form_is_hidden() {
    let echo = Fault::Answer("401 Unauthorized", "not SEKRET+KEY== or abc12 or dXNlcjpwYXNz");
    let proxy = Proxy::new("", move |_| echo);
    let url = proxy.url.replace("://", "://user:pass@") + "/?a=SEKRET%2BKEY%3D%3D&b=abc12";

    Desk::new().refuses(&format!("status -u {url}"), "not … or … or …");
}

#[test]
fn only_a_refused_search_advises_an_address() {
    let net = Localnet::start();
    let no_key = Proxy::new(&net.url, |_| {
        Fault::Answer("401 Unauthorized", r#"{"message":"invalid api key"}"#)
    });
    let no_search =
        Proxy::on(&net.url, "getProgramAccounts", Fault::Answer("410 Gone", "disabled"));

    let refusal = net.typing(&format!("status -u {}", no_key.url), "").stderr;

    says(&refusal, "invalid api key. Check the key in the RPC URL");
    assert!(!refusal.contains("--market"), "{refusal}");
    net.refuses(&format!("status -u {}", no_search.url), "disabled. Pass --market");
}

#[test]
fn five_accounts_a_call_are_enough_to_run_a_wide_market() {
    let net = Localnet::start();
    let proxy = Proxy::new(&net.url, |requests| match keys(&requests[requests.len() - 1]) {
        ..=5 => Fault::None,
        _ => TOO_MANY,
    });
    net.write("m.toml", market_file("symbol = 'WIDE'", 4));
    let through = format!("-m wide -y -u {}", proxy.url);

    net.run(&format!("apply m.toml -u {}", proxy.url));
    net.run(&format!("mint 100 -a T3 {through}"));

    assert_eq!(net.json(&format!("redeem 10 {through}"))["price"], 1.0);
}

#[test]
fn a_trade_between_two_batches_is_not_seen_by_halves() {
    let net = Localnet::start();
    net.write("m.toml", market_file("symbol = 'WIDE'", 4));
    let id = pamm_client::MarketId {
        address: net.json("apply m.toml")["market"].as_str().unwrap().parse().unwrap(),
        ..net.id
    };
    let view = net.rpc.market(id).unwrap();
    let order =
        Order::new(&view, Request::Mint { asset: 3, tokens: 100 * COIN }, Default::default());
    let mint =
        order.unwrap().instructions(&view, &net.rpc.holdings(&view, net.owner.pubkey()).unwrap());
    let (node, owner, mint) = (net.rpc.clone(), net.owner.insecure_clone(), Mutex::new(mint.ok()));
    // The supply is in the first batch and the last vault in the second. The later of the two waits
    // for a mint.
    let proxy = Proxy::new(&net.url, move |requests| {
        if let Some(mint) = mint.lock().unwrap().take_if(|_| requests.len() == 3) {
            Sender::new(&node).send(&mint, &[&owner]).unwrap();
            node.clock().unwrap();
        }
        if keys(&requests[requests.len() - 1]) > 5 {
            TOO_MANY
        } else {
            Fault::None
        }
    });

    let seen = Rpc::new(&proxy.url).refresh(&view).unwrap();

    assert!(seen.snapshot().supply.0 > 99 * COIN && seen.valuation().unwrap().total.0 > 99 * COIN);
}

#[test]
fn no_read_is_older_than_an_earlier_one() {
    let net = Localnet::start();
    let stale = Fault::Edit(|result| {
        (result["context"]["slot"], result["value"][0]) = (json!(1), json!(null))
    });
    let proxy =
        Proxy::new(&net.url, move |requests| if requests.len() == 2 { stale } else { Fault::None });

    let view = Rpc::new(&proxy.url).market(net.id).unwrap();

    assert_eq!(view.snapshot().supply.0, net.supply());
    let reads = proxy.calls("getMultipleAccounts");
    assert!(
        reads[1..].iter().all(|params| params[1]["minContextSlot"].as_u64() > Some(1)),
        "{reads:?}"
    );
}

#[test]
fn recent_trades_are_served_within_ten_requests_a_second() {
    let net = Localnet::start();
    (1..=8).for_each(|coins| _ = net.run(&format!("redeem {coins} -a usdc -y")));
    let served = Mutex::new(Vec::<Instant>::new());
    let proxy = Proxy::new(&net.url, move |_| {
        let mut served = served.lock().unwrap();
        served.retain(|at| at.elapsed() < Duration::from_secs(1));
        if served.len() >= 10 {
            return Fault::Answer("429 Too Many Requests", "");
        }
        served.push(Instant::now());
        Fault::None
    });
    let (_server, page) = net.start_server(&format!("-u {}", proxy.url));

    let reply = Client::of(&page).get("/api/trades");

    assert_eq!(reply.json["trades"].as_array().map(Vec::len), Some(10), "{}", reply.text);
}

#[test]
fn a_table_is_made_where_the_finalized_slot_is_the_newest() {
    let net = Localnet::start();
    let proxy = Proxy::on(
        &net.url,
        "getSlot",
        Fault::Edit(|slot| *slot = json!(slot.as_u64().unwrap() + 1_000)),
    );

    let table = net.json(&format!("admin make-table -u {}", proxy.url))["table"].clone();

    assert!(net.rpc.account(&table.as_str().unwrap().parse().unwrap()).unwrap().is_some());
}

#[test]
fn the_commitment_of_the_solana_config_is_used() {
    let net = Localnet::start();
    let proxy = Proxy::new(&net.url, |_| Fault::None);
    net.write("config.yml", "commitment: finalized");

    let sent = net.json(&format!("redeem 1 -y -C config.yml -u {}", proxy.url));

    assert!(proxy.calls("getMultipleAccounts").iter().all(|it| it[1]["commitment"] == "finalized"));
    let status: Value = net.rpc.call("getSignatureStatuses", json!([[sent["signature"]]])).unwrap();
    assert_eq!(status["value"][0]["confirmationStatus"], "finalized");
}

#[test]
fn https_to_a_node_without_it_is_named_as_the_cause() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        stream.write_all(b"HTTP/1.0 400 Bad Request\r\n\r\n").unwrap();
        io::copy(&mut stream, &mut io::sink())
    });

    let answer = Rpc::with_patience(&url, 1, Duration::from_secs(20)).call::<Value>("x", json!([]));

    says(answer.unwrap_err().to_string(), "TLS failed");
}
