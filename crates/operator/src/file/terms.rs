//! A file's terms as the program stores them.

use anchor_spl::token::spl_token::native_mint;
use bytemuck::Zeroable;
use pamm::{
    oracle::{PriceSource, Prices, Provider},
    pricing::Price,
    state::{Asset, AssetConfig, AssetLimits, Bucket, Market, Role, Settings},
};
use pamm_client::{label, MarketView, NewMint, Pubkey, Targets, Waived};

use super::{rebalancing, AssetEntry, MarketFile, Origin, TypedAmount};
use crate::Result;

const USUAL_DECIMALS: u8 = 6;

impl MarketFile {
    /// The coin that `creator` would make for it, under this deployment of the program.
    pub fn new_coin(&self, deployment: Pubkey, creator: Pubkey) -> NewMint {
        let (coin, symbol) = (&self.coin, label(&self.settings.symbol));
        NewMint {
            creator,
            deployment,
            program: coin.program,
            name: coin.name.clone().unwrap_or_else(|| symbol.clone()),
            symbol,
            uri: coin.uri.clone().unwrap_or_default(),
            decimals: coin.decimals.unwrap_or(USUAL_DECIMALS),
        }
    }

    /// All but the treasury, for a coin of these decimals.
    pub(crate) fn settings_for(&self, decimals: u8) -> Result<Settings> {
        Ok(Settings {
            supply_cap: TypedAmount::units(self.supply_cap.as_ref(), decimals, u64::MAX)?,
            band_threshold: TypedAmount::units(self.band_threshold.as_ref(), decimals, 0)?,
            ..self.settings
        })
    }

    /// The account that its plan would make, but for the addresses: for a simulation, which has no
    /// chain. A mint that the file only names is taken to have 6 decimals, or SOL's 9.
    pub fn account(&self) -> Result<Market> {
        let mut market = Market::zeroed();
        market.coin_decimals = self.coin.decimals.unwrap_or(USUAL_DECIMALS);
        market.settings = self.settings_for(market.coin_decimals)?;
        (market.min_mint_ratio, market.asset_count) =
            (self.min_mint_ratio.0, self.assets.len() as u8);
        (market.income.buffer, market.income.max_yield) = self.income;
        market.income.lowest_supply = u64::MAX;
        (market.mint_limit.size, market.window) =
            (self.max_mint_for(market.coin_decimals)?, self.window);
        market.has_asset_limits = self.assets.iter().any(AssetEntry::has_limits).into();
        for (asset, entry) in market.assets.iter_mut().zip(&self.assets) {
            let decimals = entry.likely_decimals();
            *asset = Asset {
                config: entry.config_for(decimals)?,
                decimals,
                has_second: entry.pricing.second.is_some().into(),
                basis: entry.pricing.basis as u8,
                max_price: entry.pricing.max_price,
                ..*asset
            };
        }
        Ok(market)
    }

    /// The assets' limits that go with [`MarketFile::account`].
    pub fn asset_limits(&self) -> Result<Vec<AssetLimits>> {
        self.assets.iter().map(|entry| entry.limits_for(entry.likely_decimals())).collect()
    }

    /// The shares that it wants of this market's reserve, if it names any and all its assets are listed.
    pub fn targets(&self, view: &MarketView) -> Option<Targets> {
        self.rebalancing.targets(&self.assets, view)
    }

    /// This market's assets that it gives a settlement time.
    pub fn slow_assets(&self, view: &MarketView) -> Waived {
        rebalancing::slow(&self.assets, view)
    }

    /// 0 for no limit.
    pub(crate) fn max_mint_for(&self, decimals: u8) -> Result<u64> {
        Ok(TypedAmount::units(self.max_mint.as_ref(), decimals, 0)?)
    }
}

impl AssetEntry {
    fn likely_decimals(&self) -> u8 {
        match self.origin {
            Origin::Test { decimals, .. } => decimals,
            Origin::Mint(native_mint::ID) => native_mint::DECIMALS,
            Origin::Mint(_) => USUAL_DECIMALS,
        }
    }

    pub(crate) fn has_limits(&self) -> bool {
        self.max_outflow.is_some() || self.extra_fee.0 > 0
    }

    pub(crate) fn limits_for(&self, decimals: u8) -> Result<AssetLimits> {
        let size = TypedAmount::units(self.max_outflow.as_ref(), decimals, 0)?;
        Ok(AssetLimits { outflow: Bucket { size, full_at: 0 }, extra_fee: self.extra_fee.0 })
    }

    /// All but a publisher that the file leaves out, for a token of these decimals.
    pub(crate) fn config_for(&self, decimals: u8) -> Result<AssetConfig> {
        Ok(AssetConfig {
            cap: TypedAmount::units(self.cap.as_ref(), decimals, u64::MAX)?,
            ..self.config
        })
    }

    /// What the file says that a whole token is worth at first, if it says.
    pub fn first_price(&self) -> Option<Price> {
        let of = |source: PriceSource, initial: Option<Price>| match source.provider() {
            Provider::Fixed => Some(Price(source.price)),
            _ => initial,
        };
        let price = of(self.config.source, self.initial_prices[0])?;
        let Some(second) = self.pricing.second.filter(|it| it.role.is_rate()) else {
            return Some(price);
        };
        let rate = of(second.source.into(), self.initial_prices[1])?;
        let join = if second.role == Role::InverseRate { Prices::over } else { Prices::times };
        Some(join(Prices::exactly(price.0), Prices::exactly(rate.0))?.low)
    }
}
