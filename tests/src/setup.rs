//! What a test market is made of.

use bytemuck::Zeroable;
use pamm::{
    oracle::Provider,
    state::{AssetConfig, Settings},
    token::TokenProgram,
};
use pamm_client::to_label;

use crate::{decimal, Chain, Extension, TestMarket, DAY, HOUR};

/// By default: SPL Token, six decimals, a Pyth price of exactly 1, and no limits.
#[derive(Clone, Debug)]
pub struct AssetSpec {
    pub program: TokenProgram,
    pub extensions: Vec<Extension>,
    pub decimals: u8,
    pub source: Provider,
    pub price: u64,
    pub confidence: u64,
    /// Its `source` is filled in when the asset is made.
    pub config: AssetConfig,
}

impl Default for AssetSpec {
    fn default() -> Self {
        Self {
            program: TokenProgram::Token,
            extensions: vec![],
            decimals: 6,
            source: Provider::Pyth,
            price: decimal("1"),
            confidence: 0,
            config: AssetConfig {
                symbol: to_label("ASSET").unwrap(),
                cap: u64::MAX,
                max_share: decimal("1"),
                allow_permanent_delegate: 1,
                allow_pause: 1,
                ..Zeroable::zeroed()
            },
        }
    }
}

impl AssetSpec {
    pub fn token_2022(extensions: &[Extension]) -> Self {
        Self { program: TokenProgram::Token2022, extensions: extensions.into(), ..Self::default() }
    }

    pub fn from(source: Provider) -> Self {
        Self { source, ..Self::default() }
    }

    pub fn priced(price: &str, confidence: &str) -> Self {
        Self { price: decimal(price), confidence: decimal(confidence), ..Self::default() }
    }

    pub fn with(mut self, edit: impl FnOnce(&mut AssetConfig)) -> Self {
        edit(&mut self.config);
        self
    }
}

/// By default: one plain asset, the curve (1, 0.3, 0.6), and no fees.
#[derive(Clone, Debug)]
pub struct Setup {
    pub settings: Settings,
    pub coin_program: TokenProgram,
    pub coin_decimals: u8,
    /// Whether the coin is made as `pamm apply` makes it, with its name in the mint.
    pub is_named: bool,
    pub assets: Vec<AssetSpec>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            settings: Settings {
                symbol: to_label("COIN").unwrap(),
                min_slope: decimal("1"),
                max_par: decimal("0.3"),
                floor: decimal("0.6"),
                peg: decimal("1"),
                supply_cap: u64::MAX,
                half_life: 45 * HOUR as u32,
                timelock: 2 * DAY as u32,
                outage: DAY as u32,
                ..Zeroable::zeroed()
            },
            coin_program: TokenProgram::Token,
            coin_decimals: 6,
            is_named: false,
            assets: vec![AssetSpec::default()],
        }
    }
}

impl Setup {
    pub fn of(assets: impl IntoIterator<Item = AssetSpec>) -> Self {
        Self { assets: assets.into_iter().collect(), ..Self::default() }
    }

    pub fn plain(assets: usize) -> Self {
        Self::of(vec![AssetSpec::default(); assets])
    }

    pub fn with(mut self, edit: impl FnOnce(&mut Settings)) -> Self {
        edit(&mut self.settings);
        self
    }

    pub fn fees(self, mint: &str, redeem: &str) -> Self {
        self.with(|settings| {
            (settings.mint_fee, settings.redeem_fee) = (decimal(mint), decimal(redeem))
        })
    }

    /// Created and configured, but not open.
    pub fn draft(&self) -> TestMarket {
        TestMarket::draft(Chain::default(), self)
    }

    pub fn open(&self) -> TestMarket {
        self.open_on(Chain::default())
    }

    pub fn open_on(&self, chain: Chain) -> TestMarket {
        let mut market = TestMarket::draft(chain, self);
        market.open().unwrap();
        market
    }

    /// Open, after the holder has deposited 1,000 of each asset of six decimals.
    pub fn funded(&self) -> TestMarket {
        let mut market = self.open();
        for index in 0..self.assets.len() {
            market.mint(index, crate::coins(1_000)).unwrap();
        }
        market
    }
}
