//! Keys, as the Solana CLI takes them.

use std::{
    io::{Read, Write},
    process::{Command, Stdio},
};

use pamm_client::{Keypair, Signer};
use serde_json::json;

use crate::harness::*;

/// BIP-39's first test vector.
const PHRASE: &str =
    "abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon abandon about";

#[test]
fn a_secret_typed_in_the_wrong_place_is_never_printed() {
    let (net, key) = (Localnet::start(), Keypair::new());
    let (base58, list) = (key.to_base58_string(), json!(key.to_bytes()[..]).to_string());
    net.write(
        "m.toml",
        project_file("migrations/localnet.toml")
            .replace("[control]", &format!("[control]\nguardian = '{base58}'")),
    );
    let mut outputs = vec![net.command("apply m.toml").output()];

    for secret in [&base58, &base58[1..], &list, PHRASE] {
        for line in [
            "redeem 1 -y -k",
            "localnet --port 0 -k",
            "status -m",
            "status -C",
            "admin nominate",
            "confirm",
            "history --before",
            "apply",
        ] {
            outputs.push(net.command(line).arg(secret).output());
        }
        outputs.push(net.command("redeem 1 -y").env("PAMM_KEYPAIR", secret).output());
        let help = net.command("--help").env("PAMM_KEYPAIR", secret).output().unwrap();
        assert!(!String::from_utf8_lossy(&help.stdout).contains(secret));
    }

    net.refuses(&format!("confirm {base58}"), "that is a secret key");
    for output in outputs.into_iter().map(Result::unwrap) {
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success());
        assert!(
            [&base58[9..40], &list[9..40], "abandon"].iter().all(|part| !said.contains(part)),
            "{said}"
        );
    }
}

#[test]
fn a_key_comes_from_standard_input_once() {
    let net = Localnet::start();
    let (key, before) = (net.read(".config/solana/id.json"), net.supply());

    for name in ["stdin", "stdin:", "-"] {
        assert!(net.typing(&format!("redeem 1 -y -k {name}"), &key).succeeded);
    }

    assert_eq!(net.supply(), before - 3 * COIN);
    net.refuses("redeem 1 -y -k ledger://x", "no kind of signer");
}

/// The address is the one that wallets show for that phrase.
#[test]
fn a_seed_phrase_is_asked_for_at_the_terminal() {
    let net = Localnet::start();
    let line =
        format!("{} redeem 1 -y -u {} -k 'prompt://?key=0/0'", env!("CARGO_BIN_EXE_pamm"), net.url);
    let mut terminal = Command::new("script");
    terminal
        .args(["-qec", &line, "/dev/null"])
        .env("HOME", net.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let (mut terminal, mut screen) = (Process(terminal.spawn().unwrap()), String::new());
    let mut wait_for = |terminal: &mut Process, text: &str| {
        while !screen.contains(text) {
            let mut byte = [0];
            terminal.0.stdout.as_mut().unwrap().read_exact(&mut byte).expect(&screen);
            screen.push(byte[0].into());
        }
    };

    for (question, answer) in [("Seed phrase: ", PHRASE), ("none: ", "")] {
        wait_for(&mut terminal, question);
        writeln!(terminal.0.stdin.as_mut().unwrap(), "{answer}").unwrap();
    }

    wait_for(&mut terminal, "Signing as HAgk14JpMQLgt6rVgv7cBQFJWFto5Dqxi472uT3DKpqk");
}

#[test]
fn a_localnet_keeps_its_own_key_when_the_config_names_a_ledger() {
    let desk = Desk::new();
    desk.write("config.yml", "keypair_path: usb://ledger");

    let (_chain, ready) = desk.launch("localnet -C config.yml");

    let own = solana_keypair::read_keypair_file(desk.path(".config/pamm/localnet.json")).unwrap();
    assert_eq!(ready["wallet"], own.pubkey().to_string());
    assert!(!desk.path("usb:").exists());
    desk.refuses(
        &format!("redeem 1 -y -C config.yml -u {}", ready["url"].as_str().unwrap()),
        "hardware wallet",
    );
}
