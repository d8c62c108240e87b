//! Terms that the program accepts, and that somebody could profit from.

use std::collections::BTreeMap;

use pamm::{
    oracle::PriceSource,
    state::{AssetConfig, Basis, Pricing, Settings, MAX_FEE},
};
use pamm_client::{label, MarketView, Pubkey};
use pamm_curve::Decimal;

use crate::{FeedDoubt, MarketFile, Target};

const YEAR: f64 = 365.0 * 86_400.0;
/// Fees should cover a move of this many standard deviations within a price's age limit.
const DEVIATIONS: f64 = 5.0;
const BASIS_POINT: u64 = Decimal::ONE.0 / 10_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Weakness {
    /// One key has several roles. It is `None` for whoever applies a file.
    SharedKey { key: Option<Pubkey>, roles: Vec<KeyRole> },
    /// Whoever knows that the asset's price is about to move by `gain` can take that for less in fees.
    /// `advised` is the least `extra_fee` that stops them, if the program allows one that high.
    LowFee { symbol: String, cause: Movement, gain: Decimal, advised: Option<Decimal> },
    /// Only a plan finds these.
    Feed { symbol: String, doubt: FeedDoubt },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum KeyRole {
    Authority,
    Guardian,
    Publisher,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Movement {
    /// Its stated volatility, over the age that its price may have.
    Volatility,
    /// The next scheduled step of its multiplier.
    Step,
}

/// What matters here of one asset.
struct Exposure {
    config: AssetConfig,
    pricing: Pricing,
    extra_fee: u64,
    volatility: Option<Decimal>,
    step: Option<Decimal>,
}

impl Weakness {
    /// Of a market as it stands. Only its `file` knows an asset's volatility.
    pub fn of_market(view: &MarketView, file: Option<&MarketFile>) -> Vec<Self> {
        let market = view.market();
        let assets = market.listed().iter().enumerate().map(|(index, asset)| {
            let mut entries = file.into_iter().flat_map(|file| &file.assets);
            let entry = entries.find(|it| it.position(view) == Some(index));
            Exposure {
                config: asset.config,
                pricing: view.pricing(index),
                extra_fee: view.extra_fee(index).0,
                volatility: entry.and_then(|entry| entry.volatility),
                step: view.next_step(index),
            }
        });
        Self::all(&market.settings, market.authority, named(market.guardian), assets.collect())
    }

    /// Of the market that a plan leads to.
    pub fn of_target(target: &Target) -> Vec<Self> {
        let assets = target.assets.iter().zip(&target.file.assets).map(|(asset, entry)| Exposure {
            config: asset.config,
            pricing: asset.pricing,
            extra_fee: entry.extra_fee.0,
            volatility: entry.volatility,
            step: asset.step,
        });
        let authority = target.market().map_or(target.applicant.signer, |market| market.authority);
        let mut all =
            Self::all(&target.settings, authority, named(target.guardian), assets.collect());
        for asset in &target.assets {
            let symbol = || label(&asset.config.symbol);
            all.extend(asset.doubts.iter().map(|&doubt| Self::Feed { symbol: symbol(), doubt }));
        }
        all
    }

    /// Of the new market that a file would make, with no chain to ask.
    pub fn of_file(file: &MarketFile) -> Vec<Self> {
        let assets = file.assets.iter().map(|entry| Exposure {
            config: entry.config,
            pricing: entry.pricing,
            extra_fee: entry.extra_fee.0,
            volatility: entry.volatility,
            step: None,
        });
        // A file leaves the default address wherever the signer's will go.
        let signer = Pubkey::default();
        Self::all(
            &file.settings,
            signer,
            file.guardian.map_or(Some(signer), named),
            assets.collect(),
        )
    }

    fn all(
        settings: &Settings,
        authority: Pubkey,
        guardian: Option<Pubkey>,
        assets: Vec<Exposure>,
    ) -> Vec<Self> {
        let sources = assets.iter().flat_map(Exposure::sources);
        let publishers = sources.filter_map(|it| Some((*it.publisher()?, KeyRole::Publisher)));
        let guardian = guardian.map(|key| (key, KeyRole::Guardian));
        let mut keys = BTreeMap::<_, Vec<_>>::new();
        for (key, role) in
            [(authority, KeyRole::Authority)].into_iter().chain(guardian).chain(publishers)
        {
            let roles = keys.entry(key).or_default();
            roles.extend((!roles.contains(&role)).then_some(role));
        }
        let shared = keys.into_iter().filter(|(_, roles)| roles.len() > 1);
        let shared = shared.map(|(key, roles)| Self::SharedKey { key: named(key), roles });
        shared.chain(assets.iter().filter_map(|asset| asset.low_fee(settings))).collect()
    }
}

fn named(key: Pubkey) -> Option<Pubkey> {
    (key != Pubkey::default()).then_some(key)
}

impl Exposure {
    fn sources(&self) -> impl Iterator<Item = PriceSource> {
        [self.config.source].into_iter().chain(self.pricing.second.map(|it| it.source.into()))
    }

    /// The cheapest round trip pays this asset's extra fee once: its other half is in another asset.
    fn low_fee(&self, settings: &Settings) -> Option<Weakness> {
        // A fixed price has no age limit, so it can be as old as a change takes.
        let ages = self.sources().map(|it| it.max_age);
        let age = ages.max().filter(|age| *age > 0).unwrap_or(settings.timelock);
        let drift =
            self.volatility.map(|it| it.0 as f64 * DEVIATIONS * (f64::from(age) / YEAR).sqrt());
        let step = self.step.filter(|_| self.pricing.basis == Basis::Displayed);
        let moves = [
            drift.map(|it| (it.ceil() as u64, Movement::Volatility)),
            step.map(|it| (it.0, Movement::Step)),
        ];
        let (gain, cause) = moves.into_iter().flatten().max_by_key(|(gain, _)| *gain)?;

        let needed = gain.saturating_sub(settings.mint_fee + settings.redeem_fee);
        let most = MAX_FEE.0 - settings.mint_fee.max(settings.redeem_fee);
        let advised =
            needed.checked_next_multiple_of(BASIS_POINT).filter(|it| *it <= most).map(Decimal);
        let (symbol, gain) = (label(&self.config.symbol), Decimal(gain));
        (self.extra_fee < needed).then_some(Weakness::LowFee { symbol, cause, gain, advised })
    }
}
