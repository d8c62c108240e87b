//! A market whose authority signs elsewhere.

use pamm_client::{Keypair, MarketId, Metadata, Signer};
use serde_json::Value;

use crate::{
    harness::*,
    issuing::market_file,
    proxy::{Fault, Proxy},
};

/// Executes each step as a vault would: the instructions alone.
pub fn execute(net: &Localnet, plan: &Value, vault: &Keypair) {
    for step in plan["steps"].as_array().cloned().unwrap_or(vec![plan.clone()]) {
        let transaction = decode(&step["transaction"]);
        assert_eq!(step["message"], bs58::encode(transaction.message.serialize()).into_string());
        net.send(&instructions_of(&transaction), vault);
    }
}

fn metadata(net: &Localnet) -> Metadata {
    net.view().metadata().unwrap().clone()
}

#[test]
fn a_wide_market_is_made_wholly_by_a_multisig_and_unsigned_sends_nothing() {
    let net = Localnet::start();
    let (vault, proxy) = (net.newcomer("vault.json"), Proxy::new(&net.url, |_| Fault::None));
    net.write("m.toml", market_file("symbol = 'WIDE'", 6));
    let unsigned = format!("--unsigned=message --signer {} -u {}", vault.pubkey(), proxy.url);

    let first = net.json(&format!("apply m.toml {unsigned}"));
    says(first["notes"].to_string(), "pamm admin make-table");
    execute(&net, &first, &vault);
    let table = net.json("admin make-table -m wide")["table"].as_str().unwrap().to_owned();
    execute(&net, &net.json(&format!("admin lookup-table {table} -m wide {unsigned}")), &vault);
    execute(&net, &net.json(&format!("apply m.toml {unsigned}")), &vault);

    net.refuses(&format!("admin make-table -m wide {unsigned}"), "Leave out --unsigned");
    assert!(proxy.transactions().is_empty());
    let id = MarketId { address: first["market"].as_str().unwrap().parse().unwrap(), ..net.id };
    let view = net.rpc.market(id).unwrap();
    assert!(view.market().is_open == 1 && !net.rpc.lacks_table(&view).unwrap());
    let stop = format!("admin stop-minting -m wide {unsigned}");
    assert_eq!(net.run(&stop).stdout.trim(), net.json(&stop)["message"]);
}

#[test]
fn the_right_to_rename_the_coin_follows_the_handover() {
    let net = Localnet::start();
    let vault = net.newcomer("vault.json");
    let file = project_file("migrations/localnet.toml");
    let old = metadata(&net).name;
    net.write(
        "m.toml",
        file.replace(
            &format!("\"{old}\""),
            "'A much longer name'\nuri = 'https://a.example/c.json'",
        ),
    );
    net.run(&format!("admin nominate {}", vault.pubkey()));
    net.run("admin accept -k vault.json");

    says(net.run("apply m.toml").stderr, "Only the authority");
    assert_eq!(metadata(&net).name, old);
    net.refuses("apply m.toml -k vault.json", "already runs a market of that symbol");
    says(net.run("admin accept --unsigned").stderr, "would be refused now");
    execute(&net, &net.json("apply m.toml -m pusd --unsigned"), &vault);

    let Metadata { name, uri, authority, .. } = metadata(&net);
    assert_eq!(
        (&*name, &*uri, authority),
        ("A much longer name", "https://a.example/c.json", Some(net.id.address))
    );
    says(net.run("apply m.toml").stderr, "The market matches the file");
}

#[test]
fn a_nomination_takes_along_the_metadata_of_an_older_market() {
    let net = Localnet::start();
    let (owner, view) = (net.owner.pubkey(), net.view());
    let coin = pamm_client::NewMint {
        creator: owner,
        deployment: pamm::ID,
        program: view.market().program(),
        symbol: "OLD".into(),
        name: "Old".into(),
        uri: String::new(),
        decimals: 6,
    };
    let mint = coin.address().unwrap();
    let id = MarketId::of_coin(pamm::ID, &mint);
    net.send(&coin.instructions(10_000_000).unwrap(), &net.owner);
    net.send(&[id.create(owner, (mint, coin.program), view.market().settings, owner)], &net.owner);

    net.run(&format!("admin nominate {} -m {mint}", Keypair::new().pubkey()));

    assert_eq!(net.rpc.market(id).unwrap().metadata().unwrap().authority, Some(id.address));
}
