//! What a harvest would do, and why no more.

use pamm::pricing::HarvestLimit;
use pamm_client::{MarketView, Result};
use serde::Serialize;

use super::{from_decimal, quotient, Amount, Amounts};

#[derive(Serialize)]
pub struct HarvestPlan {
    /// The fees that move into the reserve.
    pub to_reserve: Amounts,
    pub reserve: Amount,
    pub supply: Amount,
    pub buffer: f64,
    pub surplus: Amount,
    pub allowance: Amount,
    /// Since the last harvest. The allowance follows it.
    pub lowest_supply: Amount,
    pub coins: Amount,
    /// `surplus`, `allowance`, `supply_cap`, `minting_stopped` or `repricing`.
    pub limited_by: &'static str,
    pub treasury: String,
    /// After it.
    pub reserve_ratio: Option<f64>,
}

impl HarvestPlan {
    pub fn of(view: &MarketView) -> Result<Self> {
        let (market, supply, harvest) =
            (view.market(), view.snapshot().supply.0, view.quote_harvest()?);
        let coins = |units| Amount::coins(market, units);
        Ok(Self {
            to_reserve: Amounts::of_assets(view, harvest.to_reserve.map(|tokens| tokens.0)),
            reserve: coins(harvest.reserve.0),
            supply: coins(supply),
            buffer: from_decimal(market.income.buffer),
            surplus: coins(harvest.surplus.0),
            allowance: coins(harvest.allowance.0),
            lowest_supply: coins(market.income.lowest_supply.min(supply)),
            coins: coins(harvest.coins.0),
            limited_by: match harvest.limit(market) {
                HarvestLimit::MintingStopped => "minting_stopped",
                HarvestLimit::Repricing => "repricing",
                HarvestLimit::Surplus => "surplus",
                HarvestLimit::Allowance => "allowance",
                HarvestLimit::SupplyCap => "supply_cap",
            },
            treasury: market.settings.treasury.to_string(),
            reserve_ratio: quotient(harvest.reserve.0, supply + harvest.coins.0),
        })
    }
}
