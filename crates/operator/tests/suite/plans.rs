use anchor_spl::token::spl_token::{native_mint, state::AccountState};
use pamm::state::Change;
use pamm_client::Pubkey;
use pamm_operator::{Amendment, Error, Note, Plan, Power, Purpose};

use crate::accounts::*;

/// Each step's kind.
fn kinds(plan: &Plan) -> Vec<String> {
    let kind = |purpose: &Purpose| {
        format!("{purpose:?}").chars().take_while(char::is_ascii_alphabetic).collect()
    };
    plan.steps.iter().map(|step| kind(&step.purpose)).collect()
}

fn without_sol() -> &'static str {
    &FILE[..FILE.rfind("[[assets]]").unwrap()]
}

#[test]
fn a_new_market_is_made_priced_and_opened() {
    let plan = Accounts::bare().plan(FILE, OWNER).unwrap();

    let expected = [
        "CreateToken",
        "CreateToken",
        "CreateMarket",
        "Configure",
        "Configure",
        "PostPrice",
        "PostPrice",
        "Open",
    ];
    assert_eq!((kinds(&plan), plan.notes), (expected.map(String::from).into(), vec![]));
}

#[test]
fn a_market_stays_closed_until_it_has_every_price() {
    let plan = Accounts::bare().plan(&FILE.replace("initial = 200", ""), OWNER).unwrap();

    assert_eq!(kinds(&plan).last().unwrap(), "PostPrice");
    assert_eq!(plan.notes, [Note::NeedsPrice { symbol: "SOL".into(), is_second: false }]);
}

#[test]
fn a_market_that_matches_its_file_needs_nothing_from_anybody() {
    let plan = Accounts::open().plan(FILE, Pubkey::new_unique()).unwrap();

    assert_eq!((kinds(&plan), plan.notes), (vec![], vec![]));
}

#[test]
fn an_edit_is_proposed_and_only_by_the_authority() {
    let (accounts, edited) = (Accounts::open(), FILE.replace("5bps", "7bps"));

    let plan = accounts.plan(&edited, OWNER).unwrap();

    let Purpose::Propose(Amendment { change: Change::Settings { settings }, .. }) =
        plan.steps[0].purpose
    else {
        panic!("{plan:?}")
    };
    assert_eq!((plan.steps.len(), settings.redeem_fee), (1, 700_000_000));
    assert_eq!(plan.notes, [Note::Timelock { ready_at: NOW + 2 * 86_400 }]);
    let refusal = accounts.plan(&edited, Pubkey::new_unique());
    assert!(matches!(refusal, Err(Error::NotAuthority { authority: OWNER, to: Power::Amend })));
}

#[test]
fn a_new_peg_warns_that_minting_closes() {
    let plan = Accounts::open().plan(&FILE.replace("[curve]", "peg = 2\n[curve]"), OWNER).unwrap();

    assert!(plan.notes.contains(&Note::ClosesMinting), "{plan:?}");
}

#[test]
fn an_asset_is_removed_only_once_it_backs_nothing() {
    let mut accounts = Accounts::open();
    let held = accounts.plan(without_sol(), OWNER).unwrap();
    accounts.set_vault(native_mint::ID, 0, AccountState::Initialized);
    let emptied = accounts.plan(without_sol(), OWNER).unwrap();

    assert_eq!((kinds(&held), held.notes), (vec![], vec![Note::NotRemoved { id: None, asset: 1 }]));
    assert_eq!(kinds(&emptied), ["Propose"]);
}

#[test]
fn a_market_with_no_coins_is_swept_and_closed_unless_a_vault_is_frozen() {
    let (mut accounts, closing) =
        (Accounts::open(), FILE.replace("[control]", "[control]\nclose = true"));
    accounts.set_mint(COIN, 6, 0, Some(id().address));
    accounts.edit(|market| market.is_closing = 1);
    assert_eq!(kinds(&accounts.plan(&closing, OWNER).unwrap()), ["Sweep", "Sweep", "Close"]);

    accounts.set_vault(USDC, 1, AccountState::Frozen);
    let plan = accounts.plan(&closing, OWNER).unwrap();

    assert_eq!(
        (kinds(&plan), plan.notes),
        (vec!["Sweep".into()], vec![Note::VaultBlocksClosing { asset: 0 }])
    );
}

#[test]
fn a_cluster_without_the_program_is_named() {
    let mut accounts = Accounts::bare();
    accounts.0.remove(&pamm::ID);

    assert!(matches!(accounts.plan(FILE, OWNER), Err(Error::NoProgram(id)) if id == pamm::ID));
}
