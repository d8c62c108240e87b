//! What the authority, the guardian and a publisher do.

use pamm_client::{token_account, Sender, Signer, Status};
use serde_json::{json, Value};
use solana_transaction::versioned::VersionedTransaction;

use crate::{harness::*, leaving::freeze};

#[test]
fn the_guardian_stops_and_resumes_and_a_stranger_cannot() {
    let net = Localnet::start();
    net.newcomer("stranger.json");
    net.refuses("admin stop-minting -k stranger.json", "guardian");
    net.refuses("price post SOL 1 -k stranger.json", "publisher");
    net.refuses("admin stop-redemptions 25h", "24 hours");

    net.run("admin stop-minting");
    net.run("admin stop-redemptions 1h");
    net.refuses("mint 1 -a usdc -y", "stopped");
    net.refuses("redeem 1 -y", "stopped");

    net.run("admin resume redemptions");
    net.run("redeem 1 -y");
    net.refuses("mint 1 -a usdc -y", "stopped");
    net.run("admin resume");
    net.run("mint 1 -a usdc -y");
}

#[test]
fn the_authority_moves_to_a_key_that_signs_elsewhere() {
    let net = Localnet::start();
    let vault = net.newcomer("vault.json");
    net.run(&format!("admin nominate {}", vault.pubkey()));

    let mut message = decode(&net.json("admin accept --unsigned")["transaction"]).message;
    assert_eq!(net.view().market().authority, net.owner.pubkey());
    let (fresh, height) = Sender::new(&net.rpc).prepare(&[], &vault.pubkey()).unwrap();
    message.set_recent_blockhash(*fresh.message.recent_blockhash());
    let signed = VersionedTransaction::try_new(message, &[&vault]).unwrap();
    net.rpc.submit(&signed).unwrap();
    eventually(|| match net.rpc.status(&signed.signatures[0], height).unwrap() {
        Status::Confirmed => Ok(()),
        other => Err(format!("{other:?}")),
    });

    assert_eq!(net.view().market().authority, vault.pubkey());
    net.write("m.toml", project_file("migrations/localnet.toml").replace("5bps", "6bps"));
    net.refuses("apply m.toml", "only the authority");
    let proposal = decode(&net.json("apply m.toml --unsigned -m pusd")["steps"][0]["transaction"]);
    assert_eq!(proposal.message.static_account_keys()[0], vault.pubkey());
}

#[test]
fn fees_are_settled_to_the_treasury() {
    let net = Localnet::start();
    let usdc = || net.holdings(net.owner.pubkey()).tokens[0].unwrap();
    let (before, fees) = (usdc(), units(&net.json("status")["assets"][0]["accrued_fees"]));

    net.run("admin settle-fees usdc");

    assert_eq!((fees, usdc() - before), (7_499_250, 7_499_250));
}

#[test]
fn a_frozen_vault_is_written_off_through_the_timelock() {
    let net = Localnet::start();
    let usdc = net.view().market().assets[0];
    assert_eq!(usdc.vault, token_account(&net.id.address, &usdc.mint, usdc.program()));
    freeze(&net, net.id.address, usdc.mint);
    says(net.run("quote redeem 10").stderr, "you give up your share");
    net.refuses("mint 1 -a sol -y", "unavailable");

    net.run("admin write-off usdc");
    net.run("admin cancel 1");
    net.run("admin write-off usdc");
    net.refuses("admin apply 2", "timelock");
    net.run("localnet warp 2d");
    net.run("admin apply 2");

    net.run("mint 1 -a sol -y");
}

#[test]
fn a_holder_exits_once_the_publisher_has_been_silent_for_a_day() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/localnet.toml").replace("pUSD", "eUSD"));
    net.newcomer("issuer.json");
    net.run("apply m.toml -k issuer.json");
    net.run("mint 1_000 -a usdc -m eusd -k issuer.json -y");

    net.run("localnet warp 1d");

    net.refuses("redeem 100 -m eusd -k issuer.json -y", "USDC: ");
    says(net.run("status -m eusd").stdout, "`pamm exit` is open");
    let quote = net.json("quote exit 100 -m eusd");
    let exit = net.json("exit 100 -m eusd -k issuer.json -y");
    assert_eq!(exit["amounts_out"], quote["amounts_out"]);
    assert!((99_949_999..=99_950_000).contains(&units(&exit["amounts_out"]["USDC"])));
}

#[test]
fn a_file_sets_a_cap_and_a_mint_ratio_and_an_expired_proposal_is_made_again() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml")
        .replace("[control]", "[limits]\nmin_mint_ratio = 98%\n[control]");
    net.write("m.toml", file.replace("test_supply", "cap = 80_000\ntest_supply"));
    net.run("apply m.toml");
    net.run("localnet warp 17d");
    says(net.run("status").stdout, "expired");

    says(net.run("apply m.toml").stderr, "drop the expired change 1");
    net.run("localnet warp 2d");
    net.run("apply m.toml");

    says(net.run("apply m.toml").stderr, "The market matches the file");
    net.run("price post sol 120");
    net.refuses("mint 1 -a usdc -y", "under the market's minimum");
    let gift = json!([net.id.address.to_string(), net.view().market().assets[0].mint.to_string(), { "amount": 76_000 * COIN }]);
    net.rpc.call::<Value>("surfnet_setTokenAccount", gift).unwrap();
    says(net.run("status").stdout, "USDC: 1000 in the vault are not booked");
    net.refuses("admin book usdc 1001", "fewer unbooked tokens");
    net.run("admin book usdc 1000");
    assert_eq!(net.json("status")["assets"][0]["unbooked"], "0");
}

#[test]
fn capital_is_added_without_coins_and_a_nomination_is_withdrawn() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml");
    net.write("m.toml", file.replace("test_supply", "cap = 80_000\ntest_supply"));
    net.run("apply m.toml");
    net.run("localnet warp 2d");
    net.run("apply m.toml");
    let held = || [0, 1].map(|asset| units(&net.json("status")["assets"][asset]["balance"]));
    let (before, supply) = (held(), net.supply());

    says(net.run("admin add-capital usdc 1_000").stderr, "Done: give 1000 USDC to the reserve");
    net.run("admin add-capital sol 2");
    net.refuses("admin add-capital usdc 5_000", "cap");

    assert_eq!(
        (held(), net.supply()),
        ([before[0] + 1_000 * COIN, before[1] + 2_000_000_000], supply)
    );
    let heir = net.newcomer("heir.json").pubkey();
    net.run(&format!("admin nominate {heir}"));
    net.run("admin withdraw-nomination");
    net.refuses("admin accept -k heir.json", "nominated");
    net.write("m.toml", &file[..file.rfind("[[assets]]").unwrap()]);
    says(net.run("apply m.toml --dry-run").stdout, "Not proposed: remove SOL");
}
