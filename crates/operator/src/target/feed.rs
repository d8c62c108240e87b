//! What the chain says of a source that is read from an account.

use pamm::oracle::{chainlink, pyth, stake_pool, PriceSource, Provider};
use pamm_client::{publish_time, AccountSource, Pubkey};

use crate::{error::require, Result};

/// The programs that keep one account for each Pyth feed and shard: the upgraded one, and the original.
const PUSH_ORACLES: [Pubkey; 2] = [
    Pubkey::from_str_const("pyt2F414BA6dPttK6RddPZUdHfapoBN24GL5wbrPCou"),
    Pubkey::from_str_const("pythWSnswVUd12oZpeFP8e9CVaEqJg25g1Vtc2biRsT"),
];

/// The first eight bytes of the feeds that Pyth lists as sponsored on Solana, and that a reserve may hold.
const SPONSORED: [u64; 19] = [
    0xeaa0_20c6_1cc4_7971, // USDC
    0x2b89_b9dc_8fdf_9f34, // USDT
    0xef0d_8b6f_da2c_eba4, // SOL
    0xc228_9a6a_43d2_ce91, // mSOL
    0x8987_5379_e70f_8fba, // bSOL
    0xf8d8_d6b6_c866_c8b2, // JupSOL, in SOL
    0xf515_7098_5c64_2c49, // INF
    0xe62d_f6c8_b4a8_5fe1, // BTC
    0xc9d8_b075_a5c6_9303, // WBTC
    0xff61_491a_9311_12dd, // ETH
    0xa995_d00b_b36a_63ce, // EUR
    0x84c2_dde9_633d_93d1, // GBP
    0x67a6_f930_3042_0c1c, // AUD
    0x765d_2ba9_06db_c32c, // Gold
    0xf2fb_02c3_2b05_5c80, // Silver
    0xdea7_8edd_10cd_7ae4, // USTB
    0x5d73_a595_3dc8_6c47, // USCC
    0x40ac_3329_933a_6b5b, // ACRED
    0x2ad3_1d1c_4a85_fbf2, // syrupUSDC, in USDC
];

/// Why a source that the program accepts may give no price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeedDoubt {
    /// Pyth is not known to keep this account up to date, so the issuer must.
    Unsponsored(Pubkey),
    /// In seconds.
    Stale { age: u64, max_age: u32 },
    /// A stake pool was last updated before the last epoch.
    StalePool,
}

/// Refuses an account of another kind, which would halt every trade for a whole timelock. `mint` is the asset's.
pub fn check(chain: &dyn AccountSource, source: &PriceSource, mint: &Pubkey) -> Result<()> {
    let Some(key) = source.account() else { return Ok(()) };
    let account = chain.account(key)?.unwrap_or_default();
    let (owner, data) = (&account.owner, &account.data[..]);
    match source.provider() {
        Provider::Pyth => {
            require!(
                pyth::RECEIVERS.contains(owner),
                "{key} is not a Pyth price account on this cluster"
            );
            let holds_feed = data.windows(32).any(|bytes| bytes == source.feed_id);
            require!(holds_feed, "{key} holds another feed than `feed_id`");
        }
        Provider::Chainlink => require!(
            chainlink::Round::parse(owner, data).is_ok(),
            "{key} is not a Chainlink feed with a price on this cluster"
        ),
        _ => {
            require!(
                stake_pool::Stake::parse(owner, data).is_ok(),
                "{key} is not an SPL stake pool with stake on this cluster"
            );
            require!(
                stake_pool::mint(data) == Some(*mint),
                "{key} is the stake pool of another token"
            );
        }
    }
    Ok(())
}

pub fn doubts(chain: &dyn AccountSource, source: &PriceSource) -> Result<Vec<FeedDoubt>> {
    let Some(key) = source.account() else { return Ok(vec![]) };
    let (account, clock) = (chain.account(key)?.unwrap_or_default(), chain.clock()?);
    let age = publish_time(source, &account).map(|time| clock.unix_timestamp.saturating_sub(time));
    let age = age.filter(|age| *age > i64::from(source.max_age)).map(i64::unsigned_abs);
    let stake = stake_pool::Stake::parse(&account.owner, &account.data);
    let all = [
        (source.provider() == Provider::Pyth && !is_sponsored(source))
            .then_some(FeedDoubt::Unsponsored(*key)),
        age.map(|age| FeedDoubt::Stale { age, max_age: source.max_age }),
        stake.is_ok_and(|it| it.check_age(clock.epoch).is_err()).then_some(FeedDoubt::StalePool),
    ];
    Ok(all.into_iter().flatten().collect())
}

/// Pyth posts to shard 0.
fn is_sponsored(PriceSource { key, feed_id, .. }: &PriceSource) -> bool {
    let shard = |program| Pubkey::find_program_address(&[&[0; 2], feed_id], program).0;
    SPONSORED.iter().any(|start| feed_id.starts_with(&start.to_be_bytes()))
        && PUSH_ORACLES.iter().any(|program| shard(program) == *key)
}
