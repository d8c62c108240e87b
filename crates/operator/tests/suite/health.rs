use anchor_spl::token::spl_token::state::AccountState;
use pamm::errors::PammError;
use pamm_client::{Account, Backing};
use pamm_operator::health::{
    self, KnownPowers,
    Problem::{self, *},
    Severity,
};

use crate::accounts::*;

fn problems(accounts: &Accounts) -> Vec<Problem> {
    health::problems(&accounts.view(), None, Backing::SOUND)
}

#[test]
fn a_sound_market_has_no_problem() {
    assert_eq!(problems(&Accounts::open()), []);
}

#[test]
fn a_short_reserve_warns_and_a_price_below_par_is_critical() {
    let (mut accounts, low) = (Accounts::open(), LowRatio { least: Backing::SOUND });
    accounts.edit(|market| market.assets[1].posted.price /= 2);
    assert_eq!((problems(&accounts), low.severity()), (vec![low.clone()], Severity::Warning));

    accounts.set_vault(USDC, 75_000_000_000, AccountState::Frozen);

    let frozen = VaultUnavailable { asset: 0, is_held: true };
    assert_eq!(problems(&accounts), [low, BelowPar, frozen.clone()]);
    assert_eq!([BelowPar.severity(), frozen.severity()], [Severity::Critical; 2]);
}

#[test]
fn a_price_warns_before_it_is_stale() {
    let mut accounts = Accounts::open();
    accounts.edit(|market| market.assets[0].posted.time += 3_000);

    let found = [2_700, 3_000, 3_601].map(|age| {
        accounts.set_time(NOW + age);
        accounts.edit(|market| market.assets[0].posted.time = NOW + age);
        problems(&accounts)
    });

    let stale = PriceUnusable { asset: 1, is_held: true, why: PammError::PriceStale };
    assert_eq!(found, [vec![], vec![PriceAgeing { asset: 1, age: 3_000 }], vec![stale]]);
}

#[test]
fn a_limit_warns_before_it_is_reached() {
    let mut accounts = Accounts::open();

    accounts.edit(|market| {
        market.settings.supply_cap = 110_000_000_000;
        market.assets[0].config.cap = 80_000_000_000;
        market.assets[1].config.min_share = 240_000_000_000;
    });

    assert_eq!(problems(&accounts), [NearSupplyCap, NearCap { asset: 0 }, NearBand { asset: 1 }]);
}

#[test]
fn a_stop_is_told_and_so_is_its_end() {
    let (mut accounts, until) = (Accounts::open(), NOW + 600);

    accounts.edit(|market| (market.minting_stopped, market.redemptions_stopped_until) = (1, until));

    assert_eq!(
        problems(&accounts),
        [MintingStopped, RedemptionsStopped { until }, StopEnding { seconds: 600 }]
    );
}

/// The stored form is that of release 0.1.1.
#[test]
fn a_new_authority_over_an_asset_is_noticed() {
    let (mut accounts, mut known) = (Accounts::open(), KnownPowers::new());
    assert_eq!(health::changed_powers(&accounts.0, &accounts.view(), &mut known).unwrap(), []);
    let stored =
        [("extension types", "[]"), ("freeze authority", "none"), ("mint authority", "none")];
    assert_eq!(
        known[&USDC.to_string()],
        stored.map(|(name, words)| (name.into(), words.into())).into()
    );

    accounts.set_mint(USDC, 6, 0, Some(OWNER));

    let changed = PowerChanged {
        asset: 0,
        name: "mint authority".into(),
        old: "none".into(),
        new: OWNER.to_string(),
    };
    assert_eq!(
        health::changed_powers(&accounts.0, &accounts.view(), &mut known).unwrap(),
        [changed]
    );
}

#[test]
fn a_key_that_must_pay_fees_is_told_when_it_runs_low() {
    let mut accounts = Accounts::open();
    let short =
        |accounts: &Accounts| health::short_of_sol(&accounts.0, &accounts.view(), &[]).unwrap();
    assert_eq!(short(&accounts), [ShortOfSol { key: OWNER, lamports: 0 }]);

    accounts.0.insert(OWNER, Account { lamports: 1_000_000_000, ..Account::default() });

    assert_eq!(short(&accounts), []);
}
