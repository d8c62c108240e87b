use pamm_curve::{wide, Coins, Decimal};

use super::{Leg, Trade, Valuation};
use crate::{
    base::{ensure, Checked, PammError, Tokens},
    readers::Snapshot,
    state::{Market, Scale},
};

impl Trade {
    /// coins = what arrives × low price ÷ peg ÷ (1 + fee).
    pub(super) fn mint(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        index: u8,
        sent: Tokens,
    ) -> Checked<()> {
        const TOO_LARGE: PammError = PammError::AmountTooLarge;
        let (asset, index) = (market.asset(index)?, usize::from(index));
        let vault = &snapshot.vaults[index];
        ensure(vault.available, PammError::VaultUnavailable)?;
        check_minting_is_open(market, snapshot)?;
        let mut reserve = Valuation::of(market, snapshot)?;
        let price = vault.prices?.low;
        ensure(price.0 >= asset.config.mint_floor, PammError::BelowMintFloor)?;

        let (delivered, rate) = (vault.transfer_fee.delivered(sent), market.settings.mint_fee);
        let coins = Scale::of(market, asset).minted_rounded_down(delivered, price, Decimal(rate));
        let coins = coins.ok_or(TOO_LARGE)?;
        ensure(coins.0 > 0, PammError::ZeroResult)?;
        let supply = snapshot.supply.0.checked_add(coins.0).ok_or(TOO_LARGE)?;
        ensure(supply <= market.settings.supply_cap, PammError::SupplyCapExceeded)?;

        // The fee rounds down, so that what is left backs the new coins in full.
        let fee = wide::checked_div(wide::mul(delivered.0, rate), Decimal::ONE.0 + rate);
        let fee = Tokens(fee.ok_or(TOO_LARGE)?);
        vault.balance.0.checked_add(delivered.0).ok_or(TOO_LARGE)?;
        let backing = Tokens(asset.backing(vault.balance).0 + (delivered.0 - fee.0));
        ensure(backing.0 <= asset.config.cap, PammError::AssetCapExceeded)?;
        reserve.shift(market, index, backing, price)?;

        self.legs[index] = Leg { sent, delivered, fee };
        (self.coins, self.value) = (coins, coins);
        (self.level, self.reserve) = (self.level.lowered(coins), reserve.total);
        self.supply = Coins(supply);
        Ok(())
    }
}

#[inline(always)]
fn check_minting_is_open(market: &Market, snapshot: &Snapshot) -> Checked<()> {
    ensure(market.minting_stopped == 0, PammError::MintingStopped)?;
    ensure(market.repricing == 0, PammError::RepricingPending)?;
    let mut vaults = market.listed().iter().zip(&snapshot.vaults);
    let whole = vaults.all(|(asset, vault)| vault.available || asset.written_off == 1);
    ensure(whole, PammError::ReserveImpaired)
}
