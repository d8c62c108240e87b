use pamm_curve::{Coins, Decimal};

use super::Valuation;
use crate::{
    base::{ensure, Checked, PammError, Tokens},
    readers::Snapshot,
    state::{Market, Scale},
};

/// Where one asset's accrued fees go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settlement {
    /// As much as brings the reserve ratio up to 1.
    pub to_reserve: Tokens,
    pub to_treasury: Tokens,
}

impl Settlement {
    pub fn of(market: &Market, snapshot: &Snapshot, index: u8) -> Checked<Self> {
        market.asset(index)?;
        ensure(snapshot.vaults[usize::from(index)].available, PammError::VaultUnavailable)?;
        Self::against(market, snapshot, index.into(), Valuation::of(market, snapshot)?.total)
    }

    /// For a reserve of this value.
    #[inline(never)]
    pub(super) fn against(
        market: &Market,
        snapshot: &Snapshot,
        index: usize,
        reserve: Coins,
    ) -> Checked<Self> {
        let (asset, vault) = (&market.assets[index], &snapshot.vaults[index]);
        let shortfall = Coins(snapshot.supply.0.saturating_sub(reserve.0));
        let (scale, price) = (Scale::of(market, asset), asset.capped(vault.prices?.low));
        let fees = asset.fees(vault.balance);
        let to_reserve = match scale.tokens_rounded_down(shortfall, price, Decimal(0)) {
            _ if shortfall.0 == 0 => Tokens(0),
            // Under a heavy transfer fee, these tokens would not make up the shortfall.
            Some(needed)
                if needed < fees && !vault.transfer_fee.is_heavy(asset.holding(vault.balance)) =>
            {
                let short = scale.value_rounded_down(needed, price) < Some(shortfall);
                Tokens(needed.0 + u64::from(short))
            }
            _ => fees,
        };
        Ok(Self { to_reserve, to_treasury: Tokens(fees.0 - to_reserve.0) })
    }
}
