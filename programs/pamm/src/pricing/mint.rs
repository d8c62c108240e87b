use pamm_curve::{wide, Coins, Decimal};

use super::{Leg, Trade, Valuation};
use crate::{
    base::{ensure, is_within, Checked, PammError, Price, Tokens},
    readers::{Inputs, Snapshot},
    state::{Asset, Market, Scale},
};

const TOO_LARGE: PammError = PammError::AmountTooLarge;

impl Trade {
    pub(super) fn mint(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        index: u8,
        sent: Tokens,
    ) -> Checked<()> {
        let (snapshot, index) = (&inputs.snapshot, Deposit::check_vault(market, inputs, index)?);
        check_minting_is_open(market, snapshot)?;
        let mut reserve = Valuation::default();
        reserve.add_lows(market, snapshot)?;

        let deposit = Deposit::of(market, inputs, index, sent, reserve.total)?;
        let Deposit { leg, coins, counted, price } = deposit;
        let supply = snapshot.supply.0.checked_add(coins.0).ok_or(TOO_LARGE)?;
        ensure(supply <= market.settings.supply_cap, PammError::SupplyCapExceeded)?;
        deposit.check_cap(market, snapshot, index)?;
        reserve.shift(market, index, counted, price)?;
        // Past 64 bits no share can be measured, and so no band would hold.
        let has_bands =
            |asset: &Asset| asset.config.min_share > 0 || asset.config.max_share < Decimal::ONE.0;
        ensure(reserve.total.0 < u64::MAX || !market.listed().iter().any(has_bands), TOO_LARGE)?;
        deposit.check_limit(market, snapshot.now)?;

        self.legs[index] = leg;
        (self.coins, self.value) = (coins, coins);
        (self.level, self.reserve) = (self.level.lowered(coins), reserve.total);
        self.supply = Coins(supply);
        Ok(())
    }
}

/// Tokens that enter a holding, by a mint or a rebalance.
#[derive(Clone, Copy)]
pub(super) struct Deposit {
    pub leg: Leg,
    /// What it is worth at par.
    pub coins: Coins,
    /// The tokens that then count in the reserve, at `price`.
    pub counted: Tokens,
    pub price: Price,
}

impl Deposit {
    /// Returns the index of an asset whose vault takes deposits.
    #[inline(always)]
    pub fn check_vault(market: &Market, inputs: &Inputs, index: u8) -> Checked<usize> {
        let index = inputs.available(market, index)?;
        ensure(inputs.extras[index].missing.0 == 0, PammError::VaultOwesIous)?;
        Ok(index)
    }

    /// coins = what arrives × low price ÷ peg ÷ (1 + fee). A heavy transfer fee counts twice, since
    /// the tokens must leave again.
    #[inline(always)]
    pub fn of(
        market: &Market,
        inputs: &Inputs,
        index: usize,
        sent: Tokens,
        reserve: Coins,
    ) -> Checked<Self> {
        let (asset, vault) = (&market.assets[index], &inputs.snapshot.vaults[index]);
        let price = vault.prices?.low;
        ensure(price.0 >= asset.config.mint_floor, PammError::BelowMintFloor)?;
        let price = asset.capped(price);
        check_ratio(market, reserve, inputs.snapshot.supply)?;

        // The fee rounds down, so that what is left backs the new coins in full.
        let delivered = vault.transfer_fee.delivered(sent);
        let rate = inputs.fee(market.settings.mint_fee, index).0;
        let fee = wide::checked_div(wide::mul(delivered.0, rate), Decimal::ONE.0 + rate);
        let fee = Tokens(fee.ok_or(TOO_LARGE)?);
        let added = Tokens(delivered.0 - fee.0);
        let holding = Tokens(asset.holding(vault.balance).0.saturating_add(added.0));

        let scale = Scale::of(market, asset);
        let coins = if vault.transfer_fee.is_heavy(holding) {
            scale.value_rounded_down(vault.transfer_fee.delivered(added), price)
        } else {
            scale.minted_rounded_down(delivered, price, Decimal(rate))
        };
        let coins = coins.ok_or(TOO_LARGE)?;
        ensure(coins.0 > 0, PammError::ZeroResult)?;
        let counted = vault.transfer_fee.counted(holding);
        Ok(Self { leg: Leg { sent, delivered, fee }, coins, counted, price })
    }

    #[inline(always)]
    pub fn check_cap(&self, market: &Market, snapshot: &Snapshot, index: usize) -> Checked<()> {
        let (asset, balance) = (&market.assets[index], snapshot.vaults[index].balance);
        let (aside, Leg { delivered, fee, .. }) = (market.set_aside[index].tokens, self.leg);
        balance.0.wrapping_add(aside).checked_add(delivered.0).ok_or(TOO_LARGE)?;
        let exposure =
            asset.exposure(balance).0.checked_add(delivered.0 - fee.0).ok_or(TOO_LARGE)?;
        ensure(exposure <= asset.config.cap.saturating_sub(aside), PammError::AssetCapExceeded)
    }

    #[inline(always)]
    pub fn check_limit(&self, market: &Market, now: i64) -> Checked<()> {
        let limit = &market.mint_limit;
        let fits = limit.size == 0 || self.coins.0 <= limit.room(market.window(), now);
        ensure(fits, PammError::MintLimitExceeded)
    }
}

/// Why no asset can mint now, whatever the amount. An asset can also be closed by itself: by its
/// vault, price, floor, cap or band.
pub fn check_minting(market: &Market, snapshot: &Snapshot) -> Checked<()> {
    ensure(market.is_open == 1, PammError::NotOpen)?;
    check_minting_is_open(market, snapshot)?;
    check_ratio(market, Valuation::of(market, snapshot)?.total, snapshot.supply)
}

#[inline(always)]
fn check_minting_is_open(market: &Market, snapshot: &Snapshot) -> Checked<()> {
    ensure(market.is_closing == 0, PammError::MarketClosing)?;
    ensure(market.minting_stopped == 0, PammError::MintingStopped)?;
    ensure(market.repricing == 0, PammError::RepricingPending)?;
    check_vaults(market, snapshot)
}

/// Every vault is available or written off.
#[inline(always)]
pub(super) fn check_vaults(market: &Market, snapshot: &Snapshot) -> Checked<()> {
    let is_sound =
        |index: usize| snapshot.vaults[index].available || market.assets[index].written_off == 1;
    ensure((0..market.listed().len()).all(is_sound), PammError::ReserveImpaired)
}

#[inline(always)]
fn check_ratio(market: &Market, reserve: Coins, supply: Coins) -> Checked<()> {
    if market.min_mint_ratio == 0 {
        return Ok(());
    }
    // No change can set a minimum above 1.
    let shortfall = supply.0.saturating_sub(reserve.0);
    let allowed = Decimal(Decimal::ONE.0.saturating_sub(market.min_mint_ratio));
    ensure(is_within(shortfall, allowed, supply.0), PammError::BelowMintRatio)
}
