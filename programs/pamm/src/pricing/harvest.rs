use pamm_curve::{wide, Coins, Decimal};

use super::{mint::check_vaults, Settlement, Valuation};
use crate::{
    base::{ensure, Checked, PammError, Tokens},
    readers::Snapshot,
    state::{Market, MAX_ASSETS},
};

/// What a harvest does: it repairs the ratio from fees, and then mints against any surplus. In a
/// market that does not harvest, it only repairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Harvest {
    /// The fees that move into the reserve, for each listed asset.
    pub to_reserve: [Tokens; MAX_ASSETS],
    /// What those add to its value.
    pub repaired: Coins,
    /// After that.
    pub reserve: Coins,
    /// reserve ÷ buffer − supply, or 0.
    pub surplus: Coins,
    /// What the yearly limit allows.
    pub allowance: Coins,
    /// The least of the surplus, the allowance and the room under the supply cap. It is 0 while
    /// minting is stopped or a repricing is pending.
    pub coins: Coins,
}

/// Why a harvest mints no more than it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HarvestLimit {
    MintingStopped,
    Repricing,
    Surplus,
    Allowance,
    SupplyCap,
}

impl Harvest {
    pub fn limit(&self, market: &Market) -> HarvestLimit {
        match self.coins {
            _ if market.minting_stopped == 1 => HarvestLimit::MintingStopped,
            _ if market.repricing == 1 => HarvestLimit::Repricing,
            coins if coins == self.surplus => HarvestLimit::Surplus,
            coins if coins == self.allowance => HarvestLimit::Allowance,
            _ => HarvestLimit::SupplyCap,
        }
    }

    pub fn of(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        ensure(market.is_open == 1, PammError::NotOpen)?;
        let harvest = Self::with_prices(market, snapshot);
        let repairs = harvest.is_ok_and(|it| it.to_reserve != [Tokens(0); MAX_ASSETS]);
        ensure(market.income.max_yield > 0 || repairs, PammError::HarvestOff)?;
        harvest
    }

    #[inline(never)]
    fn with_prices(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        check_vaults(market, snapshot)?;
        let (mut valuation, supply) = (Valuation::of(market, snapshot)?, snapshot.supply);
        let (before, mut to_reserve) = (valuation.total, [Tokens(0); MAX_ASSETS]);
        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            let (true, Ok(prices)) = (vault.available && valuation.total < supply, vault.prices)
            else {
                continue;
            };
            to_reserve[index] =
                Settlement::against(market, snapshot, index, valuation.total)?.to_reserve;
            let holding = Tokens(asset.holding(vault.balance).0 + to_reserve[index].0);
            valuation.set(market, index, vault.transfer_fee.counted(holding), prices.low);
        }

        let reserve = valuation.total;
        let backed = wide::checked_div(wide::mul(reserve.0, Decimal::ONE.0), market.income.buffer);
        let surplus = Coins(backed.unwrap_or(0).saturating_sub(supply.0));
        let allowance = market.income.allowance(supply, snapshot.now);
        let room = match market.minting_stopped | market.repricing {
            0 => Coins(market.settings.supply_cap.saturating_sub(supply.0)),
            _ => Coins(0),
        };
        let (repaired, coins) =
            (Coins(reserve.0.saturating_sub(before.0)), surplus.min(allowance).min(room));
        Ok(Self { to_reserve, repaired, reserve, surplus, allowance, coins })
    }
}
