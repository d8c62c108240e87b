//! What a release promises to keep: the stored market, and the interface in the IDL.
//!
//! The files in `golden/` are never rewritten. A new format adds files beside them.

use std::fs;

use pamm::{oracle::Provider, state::Change};
use pamm_tests::*;
use serde_json::Value;

fn read(path: &str) -> Vec<u8> {
    fs::read(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn idl() -> Value {
    serde_json::from_slice(&read("../artifacts/pamm.json")).unwrap()
}

/// The chain around the golden market: three kinds of asset, fees, a level and pending changes.
fn lived_in() -> TestMarket {
    let taxed = AssetSpec::token_2022(&[Extension::TransferFee(25, u64::MAX)]);
    let assets = [taxed, AssetSpec::from(Provider::Posted), AssetSpec::from(Provider::Fixed)];
    let mut market = Setup::of(assets).fees("0.0001", "0.0005").funded();
    market.post_price(1, "0.7").unwrap();
    market.redeem_basket(coins(700)).unwrap();
    market.wait(HOUR);
    market.redeem(2, coins(300)).unwrap();
    market.propose(market.new_settings(|settings| settings.floor = decimal("0.7"))).unwrap();
    market.propose(Change::Guardian { guardian: market.stranger }).unwrap();
    market.send(market.id.stop_redemptions(market.guardian, 60)).unwrap();
    market.send(market.id.nominate_authority(market.authority, market.treasury)).unwrap();
    market
}

#[test]
fn a_version_1_market_opens_whole_and_trades() {
    let mut market = lived_in();
    let (mut expected, stored) = (market.account(), read("golden/market-v1.bin"));
    market.chain.edit(market.id.address, |account| account.data = stored);

    // The bump and the vaults follow from the program id, which each issuer replaces.
    let mut opened = market.account();
    let vaults: Vec<_> = expected.listed().iter().map(|asset| asset.vault).collect();
    opened.bump = expected.bump;
    opened.assets.iter_mut().zip(vaults).for_each(|(asset, vault)| asset.vault = vault);
    // These lie in space that was reserved.
    expected.assets.iter_mut().for_each(|asset| (asset.booked, asset.last_price_at) = (0, 0));
    // 0.1.0 rounds a basket's legs twice, which leaves up to two more base units in fees.
    for (asset, stored) in expected.assets.iter_mut().zip(opened.assets) {
        assert!(stored.accrued_fees.abs_diff(asset.accrued_fees) <= 2);
        asset.accrued_fees = stored.accrued_fees;
    }
    assert!(opened == expected);

    market.store(&opened);
    market.wait(2 * DAY + 60);
    market.apply(1).unwrap();
    assert_eq!(market.redeem_basket(coins(1_000)), Ok(vec![391_293_760, 393_257_592, 234_689_975]));
}

/// One line for each thing that a caller can depend on. Enums may grow at their end.
fn interface(idl: &Value) -> Vec<String> {
    fn without_prose(value: &Value) -> Value {
        match value {
            Value::Array(items) => items.iter().map(without_prose).collect(),
            Value::Object(fields) => {
                (fields.iter().filter(|(key, _)| !["docs", "msg"].contains(&key.as_str())))
                    .map(|(key, value)| (key.clone(), without_prose(value)))
                    .collect()
            }
            plain => plain.clone(),
        }
    }
    let mut lines = vec![];
    for section in ["instructions", "accounts", "events", "errors", "types", "constants"] {
        for item in without_prose(&idl[section]).as_array().unwrap() {
            match item["type"]["variants"].as_array() {
                Some(variants) => lines.extend(
                    variants
                        .iter()
                        .enumerate()
                        .map(|(at, v)| format!("variant {} {at} {v}", item["name"])),
                ),
                None => lines.push(format!("{section} {item}")),
            }
        }
    }
    lines
}

#[test]
fn every_released_instruction_event_type_and_error_code_is_unchanged() {
    let (current, released) =
        (interface(&idl()), String::from_utf8(read("golden/interface-v1.txt")).unwrap());

    assert!(released.lines().count() > 100);
    assert_eq!(released.lines().find(|line| !is_kept(line, &current)), None);
}

/// New fields may take the place of `reserved`. The stored markets show that nothing moved.
fn is_kept(released: &str, current: &[String]) -> bool {
    current.iter().any(|now| match released.split_once(r#"{"name":"reserved","type":{"array":"#) {
        Some((before, after)) => {
            now.starts_with(before) && now.ends_with(after.split_once("}}").unwrap().1)
        }
        None => now == released,
    })
}

#[test]
fn the_interfaces_of_release_0_1_1_are_unchanged() {
    for program in ["pamm", "backstop"] {
        let [released, current] =
            [format!("golden/{program}-0.1.1.json"), format!("../artifacts/{program}.json")].map(
                |path| {
                    let idl: Value = serde_json::from_slice(&read(&path)).unwrap();
                    let own = idl["address"].as_str().unwrap();
                    interface(&idl).iter().map(|line| line.replace(own, "")).collect::<Vec<_>>()
                },
            );

        assert!(released.len() > 30);
        assert_eq!(released.iter().find(|line| !is_kept(line, &current)), None);
    }
}

#[test]
fn every_error_is_named_in_a_test() {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/suite")).unwrap();
    let sources: String =
        files.filter_map(|file| fs::read_to_string(file.unwrap().path()).ok()).collect();
    let words: Vec<&str> = sources.split(|c: char| !c.is_alphanumeric()).collect();

    let backstop: Value = serde_json::from_slice(&read("../artifacts/backstop.json")).unwrap();

    for error in [&idl(), &backstop].into_iter().flat_map(|idl| idl["errors"].as_array().unwrap()) {
        assert!(
            words.contains(&error["name"].as_str().unwrap()),
            "no test expects {}",
            error["name"]
        );
    }
}

#[allow(dead_code)]
#[path = "../golden/user-0.1.1.rs"]
mod user;

#[test]
fn a_program_for_the_libraries_of_release_0_1_1_compiles_and_runs() {
    assert_eq!(user::room_at_par(), Ok(1_000));
}
