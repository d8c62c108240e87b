//! Other people's client libraries, from npm.

use std::process::Command;

use pamm_client::Signer;
use serde_json::{json, Value};

use crate::{harness::*, issuing::market_file, server::Client, webdriver::Browser};

fn run(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(arguments)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs Chromium, chromedriver and `npm ci`"]
fn blinks_and_solana_actions_accept_every_action_and_show_the_price_first() {
    let (net, page) = (Localnet::start(), Browser::start());
    net.run("price post SOL 120");
    net.run("redeem 35_000 -a USDC -y");
    let bundle =
        ["tests/e2e/blinks.js", "--bundle", "--minify", "--define:process.env.NODE_ENV='test'"];
    page.install(&run("../node_modules/.bin/esbuild", &bundle));
    // Another origin than the server's, as a Blink always has.
    page.open(&format!("{}/health", net.url));
    let (client, account) = (Client::of(&net.page), net.owner.pubkey());
    let options = page.eval(&format!("blinks.options('{}')", net.page));
    let mut labels = vec![];

    for option in options.as_array().unwrap() {
        let seen = page
            .eval(&format!("blinks.trade('{}', '{}', '{account}', {option})", net.page, net.url));
        labels.push(
            seen["label"].as_str().unwrap_or_else(|| seen["refusal"].as_str().unwrap()).to_owned(),
        );
        if seen["label"] == "Redeem below par" {
            says(seen["description"].as_str().unwrap(), "This is below par");
        }
        if seen["refusal"].is_null() {
            client.confirm(client.relay(decode(&seen["transaction"]), &net.owner));
        }
    }

    let exit = "Exit with these tokens";
    assert_eq!(labels[..6], [&["Mint"; 2][..], &["Redeem below par"; 4]].concat());
    assert_eq!(labels[6..], [exit; 3]);
}

#[test]
#[ignore = "needs Node.js and `npm ci`"]
fn the_guides_javascript_redeems_for_an_exact_output() {
    let (net, key) = (Localnet::start(), ".config/solana/id.json");
    says(project_file("docs/integrating.md"), &project_file("examples/redeem.js"));
    let usdc = || net.holdings(net.owner.pubkey()).tokens[0].unwrap();
    let before = usdc();

    run("node", &["../examples/redeem.js", &net.page, &net.url, net.path(key).to_str().unwrap()]);

    assert_eq!(usdc() - before, 25 * COIN);
}

#[test]
#[ignore = "needs Node.js and `npm ci`"]
fn the_squads_sdk_imports_every_message_of_an_authority_unchanged() {
    let net = Localnet::start();
    let squads = |arguments: &[&str]| run("node", &[&["tests/e2e/squads.js"], arguments].concat());
    let vault = squads(&[]).trim().to_owned();
    net.write("new.toml", market_file("symbol = 'WIDE'", 8));
    let mut steps =
        net.json(&format!("apply new.toml --unsigned --signer {vault}"))["steps"].clone();
    let commands = [
        "admin stop-minting",
        "admin stop-redemptions 1h",
        "admin resume",
        "admin accept",
        "admin write-off usdc",
        "admin book usdc 0",
        "admin settle-fees usdc",
        "admin cancel 1",
        &format!("admin nominate {vault}"),
        &format!("admin lookup-table {vault}"),
        "price post sol 150",
    ];
    let steps = steps.as_array_mut().unwrap();
    steps.extend(commands.map(|line| net.json(&format!("{line} --unsigned --signer {vault}"))));

    let messages: Vec<_> = steps.iter().map(|step| step["message"].as_str().unwrap()).collect();
    let imported: Vec<Value> = serde_json::from_str(&squads(&messages)).unwrap();

    assert_eq!(imported.len(), steps.len());
    for ((step, imported), message) in steps.iter().zip(imported).zip(messages) {
        let calls = instructions_of(&decode(&step["transaction"]));
        let calls = calls.iter().map(|call| {
            let accounts = call
                .accounts
                .iter()
                .map(|it| json!([it.pubkey.to_string(), it.is_signer, it.is_writable]));
            json!([call.program_id.to_string(), accounts.collect::<Vec<_>>(), call.data])
        });
        assert_eq!(imported["instructions"], json!(calls.collect::<Vec<_>>()));
        // So the warning at 900 bytes comes before the limit of 1,232.
        let wrapping = imported["size"].as_u64().unwrap()
            - bs58::decode(message).into_vec().unwrap().len() as u64;
        assert!(wrapping <= 1_232 - 900 && imported["size"].as_u64() <= Some(1_232), "{wrapping}");
    }
}
