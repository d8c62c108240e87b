//! The coin's name follows the market's authority.

use pamm::{errors::PammError::*, state::MetadataField::Name, token::TokenProgram};
use pamm_client::NewMint;
use pamm_tests::*;

#[test]
fn only_the_authority_renames_the_coin_and_only_its_own() {
    let mut market = Setup::default().open();
    let (authority, settings) = (market.authority, market.account().settings);
    let new = NewMint {
        creator: authority,
        deployment: pamm::ID,
        program: TokenProgram::Token2022,
        symbol: "NEW".into(),
        name: "Old".into(),
        uri: String::new(),
        decimals: 6,
    };
    let mint = new.address().unwrap();
    let id = pamm_client::MarketId::of_coin(pamm::ID, &mint);
    market.chain.send(&new.instructions(100_000_000).unwrap()).unwrap();
    market.send(id.create(authority, (mint, new.program), settings, authority)).unwrap();
    market.send(id.take_metadata(authority, mint)).unwrap();

    refused(market.send(id.set_metadata(market.stranger, mint, Name, "Mine".into())), NotAuthority);
    refused(
        market.send(market.id.set_metadata(authority, mint, Name, "Other".into())),
        WrongCoinMint,
    );
    refused(market.send(id.set_metadata(authority, mint, Name, "x".repeat(201))), MetadataTooLong);
    market.send(id.set_metadata(authority, mint, Name, "Renamed".into())).unwrap();

    let data = market.chain.account(mint).unwrap().data;
    assert_eq!(pamm_client::Metadata::parse(&data).unwrap().name, "Renamed");
}

#[test]
fn the_program_holds_a_security_txt() {
    let image = String::from_utf8_lossy(include_bytes!("../../artifacts/pamm.so"));

    let (_, rest) = image.split_once("=======BEGIN SECURITY.TXT V1=======\0").unwrap();
    let (text, _) = rest.split_once("=======END SECURITY.TXT V1=======\0").unwrap();

    let fields: Vec<_> = text.split_terminator('\0').step_by(2).collect();
    assert!(["name", "project_url", "contacts", "policy"].iter().all(|it| fields.contains(it)));
}
