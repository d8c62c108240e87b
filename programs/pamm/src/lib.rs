//! The primary market of a reserve-backed stablecoin: it mints against reserve assets and redeems
//! on the P-AMM curve.
//!
//! Instructions that value the reserve take the *reserve accounts* after their named ones: for
//! each listed asset in order, its vault, its mint if that is Token-2022, and its price account if
//! it has one. The price accounts of second price sources follow, in the same order. Amounts are
//! base units. Prices, fees and shares are counts of 10⁻¹².
//!
//! Each folder imports only from those before it: `base`, `state`, `readers`, `pricing`,
//! `instructions`.

#![forbid(unsafe_code)]

use anchor_lang::prelude::*;

mod base;
mod instructions;
pub mod pricing;
mod readers;
#[cfg(not(feature = "no-entrypoint"))]
mod security_txt;
pub mod state;

pub use base::errors;
pub use instructions::events;

/// Where an asset's low and high price come from.
pub mod oracle {
    pub use crate::{
        base::{KnownPrice, Prices},
        readers::{chainlink, pyth, stake_pool},
        state::{Post, PostedPrice, PriceSource, Provider, SourceKind},
    };
}

/// The live inputs of a trade.
pub mod snapshot {
    pub use crate::readers::{Extras, Inputs, Snapshot, Vault};
}

/// SPL Token and Token-2022.
pub mod token {
    pub use crate::{
        base::{TokenProgram, TransferFee},
        readers::{multiplier, TokenAccount},
        state::MintFacts,
    };
}

use instructions::*;
use pricing::{Exchange, Price, Receipt, Request, ReserveState, Waived};
use state::{Change, MetadataField, Settings};

declare_id!("PammVvZ8vYkDdP8RbzUfnG6cM4yXqW3sJ7tHhK2aE5x");

#[program]
pub mod pamm {
    use super::*;

    /// Burns `coins` and pays in the asset at index `asset`. Takes the reserve accounts.
    pub fn redeem<'info>(
        ctx: Context<'info, Swap<'info>>,
        asset: u8,
        coins: u64,
        min_tokens: u64,
    ) -> Result<Receipt> {
        swap::redeem(ctx, asset, coins, min_tokens)
    }

    /// Deposits `tokens` of the asset at index `asset` for new coins. Takes the reserve accounts.
    pub fn mint<'info>(
        ctx: Context<'info, Swap<'info>>,
        asset: u8,
        tokens: u64,
        min_coins: u64,
    ) -> Result<Receipt> {
        swap::mint(ctx, asset, tokens, min_coins)
    }

    /// Burns `coins` and pays from every available vault in proportion. Takes one minimum for each
    /// asset, the reserve accounts, and then one receiving token account for each asset. This
    /// program's id in place of one waives that leg.
    pub fn redeem_basket<'info>(
        ctx: Context<'info, Basket<'info>>,
        coins: u64,
        min_tokens: Vec<u64>,
    ) -> Result<Receipt> {
        basket::withdraw(ctx, Request::RedeemBasket { coins }, &min_tokens)
    }

    /// Like `redeem_basket`, but in kind and at most pro rata. No limit applies. It is open while no
    /// holding is stuck, to a holder who waives those that are, and during a long price outage.
    pub fn exit<'info>(
        ctx: Context<'info, Basket<'info>>,
        coins: u64,
        min_tokens: Vec<u64>,
    ) -> Result<Receipt> {
        basket::withdraw(ctx, Request::Exit { coins }, &min_tokens)
    }

    /// Returns what a trade would return, and changes nothing. Takes the reserve accounts.
    pub fn quote(ctx: Context<Quote>, request: Request) -> Result<Receipt> {
        quote::quote(ctx, request, Waived::NONE)
    }

    /// Like `quote`, with some legs waived.
    pub fn quote_waiving(ctx: Context<Quote>, request: Request, waived: Waived) -> Result<Receipt> {
        quote::quote(ctx, request, waived)
    }

    /// The publisher sets the price of the asset with this mint.
    pub fn post_price(ctx: Context<Operate>, mint: Pubkey, price: u64) -> Result<()> {
        operate::post(ctx, mint, false, Price(price), true)
    }

    /// Creates the market of a coin and takes over its mint authority for good.
    pub fn create_market(
        ctx: Context<CreateMarket>,
        settings: Settings,
        guardian: Pubkey,
    ) -> Result<()> {
        create_market::create_market(ctx, settings, guardian)
    }

    /// The authority makes a change at once. Only before `open`.
    pub fn configure(ctx: Context<Amend>, change: Change) -> Result<()> {
        amend::configure(ctx, change)
    }

    /// The authority starts trading, and the timelock with it. Takes the reserve accounts.
    pub fn open(ctx: Context<Open>) -> Result<()> {
        open::open(ctx)
    }

    /// The authority queues a change behind the timelock.
    pub fn propose(ctx: Context<Amend>, change: Change) -> Result<()> {
        amend::propose(ctx, change)
    }

    /// Anyone applies a change whose timelock has run out.
    pub fn apply_change(ctx: Context<Amend>, id: u64) -> Result<()> {
        amend::apply_change(ctx, id)
    }

    /// The authority or the guardian drops a pending change. Anyone drops an expired one.
    pub fn cancel_change(ctx: Context<Operate>, id: u64) -> Result<()> {
        operate::cancel_change(ctx, id)
    }

    /// The guardian or the authority stops minting until `resume`.
    pub fn stop_minting(ctx: Context<Operate>) -> Result<()> {
        operate::stop_minting(ctx)
    }

    /// The guardian stops redemptions and `exit` for at most a day.
    pub fn stop_redemptions(ctx: Context<Operate>, seconds: u32) -> Result<()> {
        operate::stop_redemptions(ctx, seconds)
    }

    /// The guardian or the authority lifts the chosen stops.
    pub fn resume(ctx: Context<Operate>, minting: bool, redemptions: bool) -> Result<()> {
        operate::resume(ctx, minting, redemptions)
    }

    /// The authority names its successor. The default address withdraws the offer.
    pub fn nominate_authority(ctx: Context<Operate>, nominee: Pubkey) -> Result<()> {
        operate::nominate_authority(ctx, nominee)
    }

    /// The nominee becomes the authority.
    pub fn accept_authority(ctx: Context<Operate>) -> Result<()> {
        operate::accept_authority(ctx)
    }

    /// The authority tells clients of an address lookup table. The program never reads it.
    pub fn set_lookup_table(ctx: Context<Operate>, table: Pubkey) -> Result<()> {
        operate::set_lookup_table(ctx, table)
    }

    /// The authority spends one asset's fees on any shortfall in the reserve, and sends the rest to
    /// the treasury. Takes the reserve accounts.
    pub fn settle_fees<'info>(ctx: Context<'info, SettleFees<'info>>, asset: u8) -> Result<()> {
        settle_fees::settle_fees(ctx, asset)
    }

    /// The authority counts `tokens` that were sent to the vault of an asset with a cap. With 0,
    /// it starts the books of an asset that has none yet.
    pub fn book(ctx: Context<BookTokens>, asset: u8, tokens: u64) -> Result<()> {
        book::book(ctx, asset, tokens)
    }

    /// The authority changes the coin's name, symbol or URI, if the market holds that right.
    pub fn set_metadata(
        ctx: Context<GovernCoin>,
        field: MetadataField,
        value: String,
    ) -> Result<()> {
        govern_coin::set_metadata(ctx, field, &value)
    }

    /// The authority makes room for composite prices and assets' limits. Send the account its rent first.
    pub fn extend(ctx: Context<Operate>) -> Result<()> {
        operate::extend(ctx)
    }

    /// Like `post_price`, for the asset's second source.
    pub fn post_second_price(ctx: Context<Operate>, mint: Pubkey, price: u64) -> Result<()> {
        operate::post(ctx, mint, true, Price(price), true)
    }

    /// Anyone repairs the ratio from fees, and mints the surplus to the treasury if the market
    /// harvests. Takes the reserve accounts.
    pub fn harvest(ctx: Context<HarvestSurplus>) -> Result<()> {
        harvest::harvest(ctx)
    }

    /// The authority sends one vault's tokens to the treasury, closes it and delists it. Only if the
    /// market was never opened, or is closing. While coins or IOUs are left, it takes only what they
    /// cannot need. The authority must be writable. Takes the reserve accounts.
    pub fn sweep<'info>(ctx: Context<'info, SettleFees<'info>>, asset: u8) -> Result<()> {
        settle_fees::sweep(ctx, asset)
    }

    /// The authority deletes such a market, once every vault is swept or written off.
    pub fn close(ctx: Context<GovernCoin>) -> Result<()> {
        govern_coin::close(ctx)
    }

    /// Returns the supply, the level, the reserve's value and what is stuck, and changes nothing.
    /// It answers during a stop or an outage too. Takes the reserve accounts.
    pub fn read_reserve(ctx: Context<Quote>) -> Result<ReserveState> {
        quote::read_reserve(ctx)
    }

    /// Like `exit`, and open at once. The holder's share of each stuck holding that is neither waived
    /// nor written off is set aside, for an IOU at `index`. A leg's minimum is met by what it pays or
    /// sets aside. `min_owed` applies while a leg is stuck, so give such a leg a minimum too.
    pub fn exit_deferring<'info>(
        ctx: Context<'info, Defer<'info>>,
        index: u8,
        coins: u64,
        min_tokens: Vec<u64>,
        min_owed: u64,
    ) -> Result<Receipt> {
        defer::exit_deferring(ctx, index, coins, &min_tokens, min_owed)
    }

    /// Pays an IOU's part in the asset at index `asset`. Takes the reserve accounts.
    pub fn collect_iou<'info>(
        ctx: Context<'info, CollectIou<'info>>,
        asset: u8,
        min_tokens: u64,
    ) -> Result<Receipt> {
        collect::collect_iou(ctx, asset, min_tokens)
    }

    /// Like `post_price` or `post_second_price`, for a price that nobody should trade at: a step on
    /// the way to one that is further off than the hourly move.
    pub fn post_unusable_price(
        ctx: Context<Operate>,
        mint: Pubkey,
        price: u64,
        is_second: bool,
    ) -> Result<()> {
        operate::post(ctx, mint, is_second, Price(price), false)
    }

    /// The authority gives `tokens` of the asset at index `give`, and takes their worth in the one at
    /// `take`, as in a mint and a redemption at par. The supply and the level do not change. Takes the
    /// reserve accounts.
    pub fn rebalance<'info>(
        ctx: Context<'info, RebalanceReserve<'info>>,
        give: u8,
        take: u8,
        tokens: u64,
        min_tokens: u64,
    ) -> Result<()> {
        rebalance::rebalance(ctx, Exchange { give, take, tokens }, min_tokens)
    }
}
