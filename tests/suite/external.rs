//! Checks against data that is not in the repository. `PAMM_EXTERNAL_DATA` names its folder.

use std::path::PathBuf;

use anchor_lang::AnchorDeserialize;
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::{
    oracle::{pyth, PriceSource},
    state::{Basis, Pricing},
    token::{MintFacts, TokenProgram},
};
use pamm_client::Pubkey;
use pamm_curve::{Decimal, Kind, Params};
use pamm_tests::{
    cases::{linear, Redemption},
    *,
};
use serde_json::Value;

fn external(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("PAMM_EXTERNAL_DATA").expect("PAMM_EXTERNAL_DATA is set"))
        .join(path)
}

/// Puts an account saved by `solana account --output json` on the chain.
fn install(chain: &mut Chain, name: &str) -> (Pubkey, Pubkey, Vec<u8>) {
    let file: Value =
        serde_json::from_slice(&std::fs::read(external(&format!("accounts/{name}.json"))).unwrap())
            .unwrap();
    let [address, owner] = [&file["pubkey"], &file["account"]["owner"]]
        .map(|key| key.as_str().unwrap().parse().unwrap());
    let data = BASE64_STANDARD.decode(file["account"]["data"][0].as_str().unwrap()).unwrap();
    chain.set_data(address, owner, data.clone());
    (address, owner, data)
}

#[test]
#[ignore = "needs PAMM_EXTERNAL_DATA"]
fn every_row_of_the_independent_oracle_is_met() {
    let mut rows = 0;
    for row in csv::Reader::from_path(external("reference/redemptions.csv")).unwrap().records() {
        let row = row.unwrap();
        let number = |column: usize| row[column].parse::<u64>().unwrap();
        let kind = if &row[0] == "step" { Kind::Step } else { Kind::Linear };
        let params = Params { kind, ..linear(&row[1], &row[2], &row[3]) };
        let case = Redemption { params, state: [4, 5, 6].map(number), amount: number(7) };
        let (curve, state) = case.parts();

        assert!((number(8)..=number(9)).contains(&case.payout()), "{row:?}");
        assert!(row[10].is_empty() || &row[10] == case.region().name(), "{row:?}");
        if let Ok(anchor) = row[11].parse::<f64>() {
            assert!(
                (curve.anchor(state).unwrap().ratio.get().to_num::<f64>() - anchor).abs() < 1e-7,
                "{row:?}"
            );
        }
        // The suite's own reference must agree with that oracle too.
        assert!(rows % 8 != 0 || reference::bounds(&case) == (number(8)..=number(9)), "{row:?}");
        rows += 1;
    }
    assert!(rows >= 4_000);
}

#[test]
#[ignore = "needs PAMM_EXTERNAL_DATA"]
fn real_pyth_accounts_of_both_receivers_price_a_trade() {
    let mut owners = std::collections::BTreeSet::new();
    for name in ["usdc_usd", "usdc_usd_upgraded", "usdt_usd", "sol_usd", "sol_usd_upgraded"] {
        let mut market = Setup::default().draft();
        let (address, owner, data) = install(&mut market.chain, &format!("pyth_{name}"));
        let source = PriceSource::pyth(
            address,
            data[41..73].try_into().unwrap(),
            60,
            Decimal(decimal("0.02")),
        );
        market.configure(market.new_config(0, |config| config.source = source)).unwrap();
        market.chain.set_time(pyth::publish_time(&data).unwrap() + 30);
        market.open().unwrap();

        let minted = market.mint(0, coins(1)).unwrap();

        let plausible =
            if name.starts_with("sol") { coins(10)..coins(500) } else { 990_000..1_010_000 };
        assert!(plausible.contains(&minted), "{name}: {minted}");
        assert!((980_000..coins(1)).contains(&market.redeem(0, minted).unwrap()));
        owners.insert(owner);
    }
    assert_eq!(owners, pyth::RECEIVERS.into());
}

#[test]
#[ignore = "needs PAMM_EXTERNAL_DATA"]
fn real_mints_are_listed_and_traded() {
    let mut market = Setup::plain(0).draft();
    market.chain.clock.epoch = 1_000;
    for name in ["usdc", "usdt", "pyusd", "transfer_fee"] {
        let (mint, owner, data) = install(&mut market.chain, &format!("mint_{name}"));
        let (program, decimals) = (
            TokenProgram::from_id(&owner).unwrap(),
            MintFacts::parse(&owner, &data, 0).unwrap().decimals,
        );
        let token = Token { mint, program, decimals, admin: market.authority };
        let listing = market.adopt_asset(token, &AssetSpec::default());
        market.configure(listing).unwrap();
        // Nobody here can sign for these mints, so the holder's balance is written in.
        market.send(token.open_account(market.holder)).unwrap();
        let funds = (100 * 10u64.pow(decimals.into())).to_le_bytes();
        market.chain.edit(token.account(market.holder), |account| {
            account.data[64..72].copy_from_slice(&funds)
        });
    }
    market.wait(1);
    market.open().unwrap();

    let minted: Vec<u64> =
        (0..4).map(|index| market.mint(index, market.held(index)).unwrap()).collect();

    assert_eq!(minted[..3], [coins(100); 3]);
    assert!((coins(99)..coins(100)).contains(&minted[3]));
    assert_eq!(market.redeem(2, coins(10)), Ok(coins(10)));
    assert!(market.redeem_basket(coins(100)).unwrap().iter().all(|tokens| *tokens > 0));
}

#[test]
#[ignore = "needs PAMM_EXTERNAL_DATA"]
fn real_earning_mints_are_priced_as_the_token_program_displays_them() {
    for name in ["scaled_aaplx", "interest_susd"] {
        let mut market = Setup::plain(0).draft();
        market.wait(1_770_000_000 - market.chain.now());
        let (mint, owner, data) = install(&mut market.chain, &format!("mint_{name}"));
        let decimals = MintFacts::parse(&owner, &data, 0).unwrap().decimals;
        let token =
            Token { mint, program: TokenProgram::Token2022, decimals, admin: market.authority };
        market.adopt_asset(token, &AssetSpec::default());
        let pricing = Pricing { second: None, max_price: decimal("9"), basis: Basis::Displayed };
        market.extend().unwrap();
        market.configure(market.new_pricing(0, pricing)).unwrap();
        market.send(token.open_account(market.holder)).unwrap();
        market.chain.edit(token.account(market.holder), |it| {
            it.data[64..72].copy_from_slice(&(1u64 << 60).to_le_bytes())
        });
        market.open().unwrap();

        // Before and after the scaled mint's last change.
        for time in (1_770_000_000..1_900_000_000).step_by(5_000_000) {
            market.wait(time - market.chain.now());
            let raw = 1_000 * 10u64.pow(decimals.into());
            let (shown, minted) = (
                token.displayed(&mut market.chain, raw) * 1e6,
                market.mint(0, raw).unwrap() as f64,
            );
            assert!(
                shown > 1e9 && (shown - 2.0..=shown + 0.5).contains(&minted),
                "{name}: {minted} for {shown}"
            );
        }
    }
}

#[test]
#[ignore = "needs PAMM_EXTERNAL_DATA"]
fn a_real_stake_pool_mints_what_its_makers_crate_pays() {
    let mut market = Setup::of([AssetSpec { decimals: 9, ..AssetSpec::default() }]).draft();
    let (address, _, data) = install(&mut market.chain, "stake_pool_bsol");
    let pool = spl_stake_pool::state::StakePool::deserialize(&mut &data[..]).unwrap();
    market.chain.clock.epoch = pool.last_update_epoch;
    market.wait(1);
    market
        .configure(market.new_config(0, |it| it.source = PriceSource::stake_pool(address)))
        .unwrap();
    market.open().unwrap();

    let minted = market.mint(0, 1_000_000_000_000).unwrap();

    assert_eq!(
        Some(minted),
        pool.calc_lamports_withdraw_amount(1_000_000_000_000).map(|it| it / 1_000)
    );
    assert!((coins(1_100)..coins(1_400)).contains(&minted));
}
