//! Each front end offers a trade exactly when the program takes it.

use std::collections::BTreeSet;

use pamm::{pricing::Receipt, token::TokenProgram};
use pamm_client::{create_token_account, Error, Request, Sender, Signer, Waived};
use rand::{seq::IndexedRandom, SeedableRng};
use serde_json::Value;

use crate::{harness::*, server::Client};

/// What happens to the market. Each may be refused, which leaves it as it was.
const EVENTS: [&str; 22] = [
    "localnet freeze usdc",
    "localnet thaw usdc",
    "localnet thaw usdc",
    "localnet freeze sol",
    "localnet thaw sol",
    "localnet thaw sol",
    "localnet warp 2h",
    "localnet warp 25h",
    "price post usdc 1",
    "price post usdc 0.9",
    "price post sol 200",
    "price post sol 90",
    "admin stop-minting",
    "admin stop-redemptions 3h",
    "admin resume",
    "admin resume",
    "apply repriced.toml",
    "apply capped.toml",
    "apply m.toml",
    "redeem all --fallback",
    "mint 900 -a usdc",
    "mint 2 -a sol",
];

#[test]
fn the_command_line_the_routes_and_the_actions_agree_with_the_program() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml")
        .replace("pUSD", "eUSD")
        .replace("\"2d\"", "\"1h\"");
    let file = file.replace(r#"mint = "native""#, "test_supply = 10_000\ndecimals = 9");
    net.write("m.toml", &file);
    net.write("repriced.toml", file.replace("[curve]", "peg = 1.01\n[curve]"));
    net.write(
        "capped.toml",
        file.replace("[control]", "[limits]\nmin_mint_ratio = 0.99\n[control]"),
    );
    let (issuer, options) = (net.newcomer("issuer.json"), "-m eusd -k issuer.json -y");
    let address =
        net.json("apply m.toml -k issuer.json")["market"].as_str().unwrap().parse().unwrap();
    let (id, holder) = (pamm_client::MarketId { address, ..net.id }, issuer.pubkey());
    let (_server, page) = net.start_server("-m eusd --rate-limit 10000");
    let (client, mut random) = (Client::of(&page), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let view = net.rpc.market(id).unwrap();
    let [usdc, sol] = [0, 1].map(|at| view.market().assets[at].mint);
    net.send(
        &[create_token_account(
            &holder,
            &holder,
            &view.market().coin_mint,
            TokenProgram::Token2022,
        )],
        &issuer,
    );
    let (coins, mut seen) = (COIN, BTreeSet::new());
    let trades = [
        (
            "mint",
            "asset=USDC",
            format!("mint.{usdc}"),
            Request::Mint { asset: 0, tokens: COIN },
            Waived::NONE,
        ),
        (
            "mint",
            "asset=SOL",
            format!("mint.{sol}"),
            Request::Mint { asset: 1, tokens: 1_000 * COIN },
            Waived::NONE,
        ),
        (
            "redeem",
            "asset=USDC",
            format!("redeem.{usdc}"),
            Request::Redeem { asset: 0, coins },
            Waived::NONE,
        ),
        (
            "redeem",
            "asset=SOL",
            format!("redeem.{sol}"),
            Request::Redeem { asset: 1, coins },
            Waived::NONE,
        ),
        ("redeem", "", "redeem.basket".into(), Request::RedeemBasket { coins }, Waived::NONE),
        ("exit", "", "exit.basket".into(), Request::Exit { coins }, Waived::NONE),
        ("exit", "waive=SOL", format!("exit.{sol}"), Request::Exit { coins }, Waived::NONE.with(1)),
    ];

    for round in 0..30 {
        let events: Vec<_> = match round {
            0 => vec!["mint 900 -a usdc", "mint 2 -a sol", "localnet warp 2h"],
            _ => EVENTS.choose_multiple(&mut random, 3).copied().collect(),
        };
        events.iter().for_each(|event| drop(net.typing(&format!("{event} {options}"), "")));
        let view = net.rpc.market(id).unwrap();
        // The server keeps what it has read for a second.
        std::thread::sleep(std::time::Duration::from_millis(1_050));
        let action = client.get("/api/actions").json;
        let listed = action["links"]["actions"][0]["parameters"][0]["options"].as_array().unwrap();
        for (side, choice, option, request, waived) in &trades {
            let call = view.waiving(*waived).trade(
                holder,
                *request,
                &Receipt { coins: 0, value: 0, tokens: [0; 8] },
            );
            let refusal = match Sender::new(&net.rpc).prepare(&[call.unwrap()], &holder) {
                Ok(_) => Value::Null,
                Err(Error::Refused(error)) => error.name().into(),
                Err(other) => panic!("{other}"),
            };
            let flag = if choice.is_empty() { String::new() } else { format!("--{choice}") };
            let typed = net.typing(&format!("quote {side} 1 {flag} {options} --output json"), "");
            let (printed, served) = (
                serde_json::from_str::<Value>(&typed.stdout).unwrap(),
                client.get(&format!("/api/quote?action={side}&amount=1&{choice}")).json,
            );
            let is_offered =
                action["disabled"] == false && listed.iter().any(|it| it["value"] == **option);

            let place = format!("{side} {choice} in round {round}, after {events:?}");
            assert_eq!([&printed["code"], &served["code"]], [&refusal; 2], "{place}");
            assert_eq!([typed.succeeded, is_offered], [refusal.is_null(); 2], "{place}: {refusal}");
            seen.insert(refusal.as_str().unwrap_or(side).to_owned());
        }
    }

    let kinds = [
        "mint",
        "redeem",
        "exit",
        "MintingStopped",
        "RedemptionsStopped",
        "RepricingPending",
        "ReserveImpaired",
        "PriceStale",
        "ExitNotYetOpen",
    ];
    assert!(kinds.iter().all(|kind| seen.contains(*kind)), "{seen:?}");
}

#[test]
fn a_price_just_under_par_never_reads_as_par_in_an_action() {
    let net = Localnet::start();
    net.run("price post sol 199.968");

    eventually(|| {
        let text = Client::of(&net.page).get("/api/actions").text;
        text.contains("the reserve ratio is 0.9999.").then_some(()).ok_or(text)
    });
}

#[test]
fn status_says_why_minting_is_closed() {
    let net = Localnet::start();
    assert_eq!(net.json("status")["minting_closed"], Value::Null);
    net.write(
        "m.toml",
        project_file("migrations/localnet.toml").replace("[curve]", "peg = 1.01\n[curve]"),
    );

    net.run("apply m.toml");

    assert_eq!(net.json("status")["minting_closed"]["code"], "RepricingPending");
    says(net.run("status").stdout, "Minting is closed while a change of peg");
}
