use pamm_curve::{wide, Coins, Decimal};

use super::{Leg, Trade, Valuation};
use crate::{
    base::{ensure, is_within, Checked, PammError, Tokens},
    readers::{Inputs, Snapshot},
    state::{Asset, Market, Scale},
};

impl Trade {
    /// coins = what arrives × low price ÷ peg ÷ (1 + fee). A heavy transfer fee counts twice, since
    /// the tokens must leave again.
    pub(super) fn mint(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        index: u8,
        sent: Tokens,
    ) -> Checked<()> {
        const TOO_LARGE: PammError = PammError::AmountTooLarge;
        let (asset, index) = (market.asset(index)?, usize::from(index));
        let (snapshot, aside) = (&inputs.snapshot, market.set_aside[index].tokens);
        let vault = &snapshot.vaults[index];
        ensure(vault.available, PammError::VaultUnavailable)?;
        ensure(inputs.extras[index].missing.0 == 0, PammError::VaultOwesIous)?;
        check_minting_is_open(market, snapshot)?;
        let mut reserve = Valuation::default();
        reserve.add_lows(market, snapshot)?;
        let price = vault.prices?.low;
        ensure(price.0 >= asset.config.mint_floor, PammError::BelowMintFloor)?;
        let price = asset.capped(price);
        check_ratio(market, reserve.total, snapshot.supply)?;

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
        let supply = snapshot.supply.0.checked_add(coins.0).ok_or(TOO_LARGE)?;
        ensure(supply <= market.settings.supply_cap, PammError::SupplyCapExceeded)?;
        vault.balance.0.wrapping_add(aside).checked_add(delivered.0).ok_or(TOO_LARGE)?;
        let exposure = asset.exposure(vault.balance).0.checked_add(added.0).ok_or(TOO_LARGE)?;
        ensure(exposure <= asset.config.cap.saturating_sub(aside), PammError::AssetCapExceeded)?;
        reserve.shift(market, index, vault.transfer_fee.counted(holding), price)?;
        // Past 64 bits no share can be measured, and so no band would hold.
        let has_bands =
            |asset: &Asset| asset.config.min_share > 0 || asset.config.max_share < Decimal::ONE.0;
        ensure(reserve.total.0 < u64::MAX || !market.listed().iter().any(has_bands), TOO_LARGE)?;
        if market.mint_limit.size > 0 {
            let room = market.mint_limit.room(market.window(), snapshot.now);
            ensure(coins.0 <= room, PammError::MintLimitExceeded)?;
        }

        self.legs[index] = Leg { sent, delivered, fee };
        (self.coins, self.value) = (coins, coins);
        (self.level, self.reserve) = (self.level.lowered(coins), reserve.total);
        self.supply = Coins(supply);
        Ok(())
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
