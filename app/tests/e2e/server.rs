//! `pamm serve`, over HTTP.

use std::{collections::BTreeMap, sync::Barrier, thread, time::Instant};

use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{Keypair, Sender, Signer};
use serde_json::{json, Value};
use solana_transaction::versioned::VersionedTransaction;
use ureq::{http::Request, Agent};

use crate::{
    harness::*,
    issuing::market_file,
    proxy::{Fault, Proxy},
};

pub struct Client(Agent, String);

pub struct Reply {
    status: u16,
    headers: ureq::http::HeaderMap,
    pub text: String,
    pub json: Value,
}

impl Client {
    pub fn of(page: &str) -> Self {
        let config = Agent::config_builder().http_status_as_error(false).proxy(None);
        Self(config.build().into(), page.into())
    }

    fn ask(&self, method: &str, path: &str, header: (&str, &str), body: String) -> Reply {
        let request = Request::builder().method(method).uri(format!("{}{path}", self.1));
        let request = request.header(header.0, header.1).body(body).unwrap();
        let (head, mut body) = self.0.run(request).unwrap().into_parts();
        let text = body.read_to_string().unwrap();
        let json = serde_json::from_str(&text).unwrap_or_default();
        Reply { status: head.status.as_u16(), headers: head.headers, text, json }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.ask("GET", path, ("accept", "*/*"), String::new())
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.ask("POST", path, ("content-type", "application/json"), body.to_string())
    }

    pub fn relay(&self, transaction: VersionedTransaction, signer: &Keypair) -> Reply {
        let signed = VersionedTransaction::try_new(transaction.message, &[signer]).unwrap();
        let base64 = BASE64_STANDARD.encode(bincode::serialize(&signed).unwrap());
        self.post("/api/send", json!({ "transaction": base64 }))
    }

    pub fn confirm(&self, sent: Reply) {
        let path = format!("/api/status/{}", sent.json["signature"].as_str().expect(&sent.text));
        eventually(|| {
            Some(self.get(&path).text).filter(|t| t.contains("confirmed")).ok_or(path.clone())
        });
    }
}

fn serve(net: &Localnet, options: &str) -> (Process, Client) {
    let (process, ready) = net.start_server(options);
    (process, Client::of(&ready))
}

#[test]
fn an_action_is_discovered_filled_in_signed_and_lands() {
    let net = Localnet::start();
    let (client, holder) = (Client::of(&net.page), net.newcomer("holder.json"));
    let root = client.get("/actions.json").json["rules"][0]["apiPath"].clone();

    for path in ["/actions.json", root.as_str().unwrap(), "/api/actions/mint"] {
        for method in ["OPTIONS", "GET"] {
            let reply = client.ask(method, path, ("origin", "https://a.example"), String::new());
            assert_eq!(reply.status, 200);
            assert_eq!(reply.headers["access-control-allow-origin"], "*");
            assert_eq!(reply.headers["access-control-allow-methods"], "GET,POST,PUT,OPTIONS");
            assert_eq!(reply.headers["x-blockchain-ids"], "solana:localnet");
            assert!(reply.headers.contains_key("x-action-version"));
        }
    }
    let offer = client.get(root.as_str().unwrap()).json;
    assert_eq!(offer["icon"], format!("{}/icon.svg", net.page));
    assert!(["type", "title", "description", "label"].iter().all(|key| offer[key].is_string()));

    let account = json!({ "account": holder.pubkey().to_string() });
    for (amount, option, coins) in [("1", 1, 199_980_001), ("99", 2, 100_980_001)] {
        let link = &offer["links"]["actions"][0];
        let trade = link["parameters"][0]["options"][option]["value"].as_str().unwrap();
        let href = link["href"].as_str().unwrap().replace("{amount}", amount);
        let terms = client.post(&href.replace("{trade}", trade), account.clone()).json;
        let button = &terms["links"]["next"]["action"]["links"]["actions"][0];
        let built = client.post(button["href"].as_str().unwrap(), account.clone()).json;
        assert_eq!(built["type"], "transaction", "{built}");
        client.confirm(client.relay(decode(&built["transaction"]), &holder));
        assert_eq!(net.holdings(holder.pubkey()).coins, Some(coins));
    }
    let refusal = client.post("/api/actions/redeem?amount=5000", account);
    assert_eq!(refusal.status, 422);
    says(refusal.json["message"].as_str().unwrap(), "The wallet holds 100.980001 pUSD");
}

#[test]
fn the_minimum_that_the_visitor_saw_binds() {
    let net = Localnet::start();
    let client = Client::of(&net.page);
    let quote = client.get("/api/quote?action=mint&amount=1&asset=SOL").json;
    let account = json!({ "account": net.owner.pubkey().to_string() });
    let terms = client.post("/api/actions/terms?trade=mint.SOL&amount=1", account.clone()).json;
    let button = terms["links"]["next"]["action"]["links"]["actions"][0]["href"].as_str().unwrap();
    net.run("price post SOL 190");

    let mut order = json!({ "action": "mint", "amount": "1", "asset": "SOL" });
    order["account"] = net.owner.pubkey().to_string().into();
    order["minimums_out"] = quote["minimums_out"].clone();

    assert_eq!(client.post("/api/transaction", order).json["code"], "SlippageExceeded");
    assert_eq!(client.post(button, account.clone()).json["code"], "SlippageExceeded");
    let loose =
        client.post("/api/actions/redeem?amount=100&asset=usdc&slippage=100&least=0,0", account);
    says(loose.text, "at least 98.9505 USDC");
}

#[test]
fn only_a_signed_trade_on_this_market_is_relayed() {
    let net = Localnet::start();
    net.write("m.toml", market_file("symbol = 'OTHER'", 1));
    net.run("apply m.toml");
    let (client, owner) = (Client::of(&net.page), net.owner.pubkey());
    let (view, before) = (net.view(), net.supply());
    let request = pamm_client::Request::Redeem { asset: 0, coins: COIN };
    let trade = view.trade(owner, request, &view.quote(request).unwrap().receipt()).unwrap();
    let transfer = solana_system_interface::instruction::transfer(&owner, &net.id.address, 1);
    let build = |instructions: &[_]| Sender::new(&net.rpc).prepare(instructions, &owner).unwrap().0;

    for foreign in [
        build(std::slice::from_ref(&transfer)),
        build(&[trade.clone(), transfer]),
        build(&[net.id.stop_minting(owner)]),
        decode(&net.json("mint 1 -m other --unsigned")["transaction"]),
    ] {
        says(client.relay(foreign, &net.owner).text, "relays only trades on its own market");
    }
    let unsigned = net.json("redeem 1 -m pusd --unsigned");
    says(client.post("/api/send", unsigned).text, "not signed");
    says(client.post("/api/send", json!({ "transaction": "AAAA" })).text, "not a transaction");
    assert_eq!(net.supply(), before);

    client.confirm(client.relay(build(&[trade]), &net.owner));
    assert_eq!(net.supply(), before - COIN);
}

#[test]
fn every_answer_is_guarded_and_bad_requests_get_their_cause() {
    let net = Localnet::start();
    let client = Client::of(&net.page);

    let replies = [
        (client.get("/"), 200, "<!doctype html>"),
        (client.get("/nothing"), 404, "NotFound"),
        (client.get("/api/quote?action=burn&amount=1"), 400, "BadRequest"),
        (client.get("/api/quote?action=redeem&amount=1,000"), 422, "ambiguous"),
        (client.get("/api/wallet/0"), 400, "not an address"),
        (client.post("/api/send", json!({ "transaction": "A".repeat(5_000) })), 413, "limit"),
        (client.ask("GET", "/", ("host", "a.example"), String::new()), 403, "WrongHost"),
    ];

    for (reply, status, part) in replies {
        assert_eq!(reply.status, status, "{}", reply.text);
        says(reply.text, part);
        let policy = reply.headers["content-security-policy"].to_str().unwrap();
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"));
        assert!(!reply.headers.contains_key("access-control-allow-origin"));
    }
    net.refuses("serve --bind 192.0.2.1", "--public-url");
}

#[test]
fn the_rpc_url_stays_secret_even_when_the_node_is_down() {
    let mut net = Localnet::start();
    let proxy = Proxy::new(&net.url, |_| Fault::None);
    let (_server, client) = serve(&net, &format!("-u {}/?api-key=SECRET", proxy.url));
    let wallet = format!("/api/wallet/{}", net.owner.pubkey());
    let paths = ["/api/market", "/api/trades", "/api/actions", &wallet];
    let mut replies = Vec::from(paths.map(|path| client.get(path)));
    assert!(replies.iter().all(|reply| reply.status == 200));

    net.process.0.kill().unwrap();
    for path in paths {
        let down = || Some(client.get(path)).filter(|reply| reply.json["code"] == "NodeDown");
        replies.push(eventually(|| down().ok_or(format!("{path} still answers"))));
    }

    for Reply { text, headers, .. } in replies {
        let all = format!("{text}{headers:?}");
        assert!(!all.contains("SECRET") && !all.contains(&proxy.url), "{all}");
    }
}

#[test]
fn two_hundred_clients_get_quotes_or_a_clear_429_and_share_their_reads() {
    const CLIENTS: usize = 200;
    const EACH: usize = 10;
    let net = Localnet::start();
    let proxy = Proxy::new(&net.url, |_| Fault::None);
    let (_server, client) =
        serve(&net, &format!("-u {} --public-url https://a.example --behind-proxy", proxy.url));

    for visitors in [CLIENTS, 1] {
        let reads = proxy.calls("getMultipleAccounts").len();
        let (barrier, start) = (Barrier::new(CLIENTS), Instant::now());
        let visit = |number: usize| {
            let (client, visitor) =
                (Client::of(&client.1), format!("192.0.2.{}", number % visitors));
            let path = format!("/api/quote?action=redeem&asset=usdc&amount={}", number + 1);
            barrier.wait();
            [(); EACH].map(|()| {
                let reply = client.ask("GET", &path, ("x-forwarded-for", &visitor), String::new());
                if reply.status == 200 {
                    let paid = units(&reply.json["amounts_out"]["USDC"]);
                    assert_eq!(paid, (number as u64 + 1) * 999_500);
                } else {
                    assert_eq!(
                        (reply.status, &reply.json["code"]),
                        (429, &json!("TooManyRequests"))
                    );
                    assert!(reply.headers.contains_key("retry-after"));
                }
                reply.status
            })
        };
        let mut counts = BTreeMap::<u16, usize>::new();
        thread::scope(|scope| {
            let clients: Vec<_> = (0..CLIENTS).map(|n| scope.spawn(move || visit(n))).collect();
            let statuses = clients.into_iter().flat_map(|client| client.join().unwrap());
            statuses.for_each(|status| *counts.entry(status).or_default() += 1);
        });

        let (reads, took) = (proxy.calls("getMultipleAccounts").len() - reads, start.elapsed());
        println!("{visitors} addresses: statuses {counts:?} in {took:.2?}, with {reads} reads");
        assert_eq!(counts.contains_key(&429), visitors == 1);
        assert!(reads as u64 <= took.as_secs() + 1);
    }
}
