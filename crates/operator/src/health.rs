//! What needs an issuer's attention.

use std::collections::{BTreeMap, BTreeSet};

use pamm::{
    errors::PammError,
    state::{Pending, EXPIRY},
};
use pamm_client::{AccountSource, Backing, Limit, MarketView, PoolView, Pubkey, TradeType, Waived};
use pamm_curve::Decimal;
use serde::{Deserialize, Serialize};

use crate::{
    issuers::{powers, Powers},
    MarketFile, Result,
};

const HOUR: i64 = 3_600;
/// A band's edge is near within this share of the reserve.
const NEAR_BAND: u64 = Decimal::ONE.0 / 50;
/// A hundred transactions at the default cap on the priority fee.
const LEAST_LAMPORTS: u64 = 10_000_000;

/// The powers over each asset when it was first seen, by its mint.
pub type KnownPowers = BTreeMap<String, Powers>;

/// The numbers are exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Warning = 1,
    Critical = 2,
}

impl Severity {
    /// As it is serialised.
    pub fn name(self) -> &'static str {
        match self {
            Self::Warning => "warning",
            Self::Critical => "critical",
        }
    }
}

/// `asset` is an index into the listed assets. One that `is_held` backs the coin: it has a holding,
/// and is not written off.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    LowRatio {
        least: Decimal,
    },
    BelowPar,
    NearSupplyCap,
    /// Only so many coins can leave without taking a slow asset.
    LowLiquidity {
        coins: u64,
    },
    /// The reserve has strayed from its target shares.
    OffTarget,
    /// Under a tenth of `max_mint` is left.
    NearMintLimit,
    /// The same for an asset's `max_outflow`.
    NearOutflowLimit {
        asset: usize,
    },
    /// A vault holds less than is set aside for IOUs.
    IousShort {
        asset: usize,
    },
    MintingStopped,
    RedemptionsStopped {
        until: i64,
    },
    StopEnding {
        seconds: u64,
    },
    Flagged {
        cover_from: i64,
    },
    /// A material shortfall with no flag.
    Shortfall {
        has_cover: bool,
    },
    VaultUnavailable {
        asset: usize,
        is_held: bool,
    },
    PriceUnusable {
        asset: usize,
        is_held: bool,
        why: PammError,
    },
    PriceAgeing {
        asset: usize,
        age: u64,
    },
    NearCap {
        asset: usize,
    },
    NearBand {
        asset: usize,
    },
    Change {
        id: u64,
        stage: Stage,
    },
    PowerChanged {
        asset: usize,
        name: String,
        old: String,
        new: String,
    },
    ShortOfSol {
        key: Pubkey,
        lamports: u64,
    },
}

/// Where a pending change stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Waiting { until: i64 },
    Ready,
    Expiring { at: i64 },
    Expired,
}

impl Problem {
    /// Critical where holders are affected now.
    pub fn severity(&self) -> Severity {
        match self {
            Self::BelowPar
            | Self::LowLiquidity { coins: 0 }
            | Self::RedemptionsStopped { .. }
            | Self::Flagged { .. }
            | Self::IousShort { .. }
            | Self::Shortfall { .. }
            | Self::VaultUnavailable { is_held: true, .. }
            | Self::PriceUnusable { is_held: true, .. } => Severity::Critical,
            _ => Severity::Warning,
        }
    }
}

/// Those that the market and its treasury's `pool` show by themselves.
pub fn problems(view: &MarketView, pool: Option<&PoolView>, min_ratio: Decimal) -> Vec<Problem> {
    let (market, now) = (view.market(), view.snapshot().now);
    let until = Some(market.redemptions_stopped_until).filter(|until| *until > now);
    let whole = [
        view.is_under(min_ratio).then_some(Problem::LowRatio { least: min_ratio }),
        (view.backing() == Backing::BelowPar).then_some(Problem::BelowPar),
        is_near(view.snapshot().supply.0, market.settings.supply_cap)
            .then_some(Problem::NearSupplyCap),
        is_nearly_empty(view.mint_limit()).then_some(Problem::NearMintLimit),
        (market.minting_stopped == 1).then_some(Problem::MintingStopped),
        until.map(|until| Problem::RedemptionsStopped { until }),
        until
            .filter(|it| it - now <= HOUR)
            .map(|it| Problem::StopEnding { seconds: it.abs_diff(now) }),
        pool.filter(|it| it.pool.flag.is_some() || it.pool.is_short(&it.standing)).map(
            |it| match it.cover_from() {
                Some(cover_from) => Problem::Flagged { cover_from },
                None => Problem::Shortfall { has_cover: it.capital() > 0 },
            },
        ),
    ];
    let assets = (0..market.listed().len()).flat_map(|asset| of_asset(view, asset));
    let changes =
        market.queued().iter().map(|it| Problem::Change { id: it.id, stage: stage(it, now) });
    whole.into_iter().chain(assets).flatten().chain(changes).collect()
}

/// Those of a reserve's make-up. At least the share `min_liquid` of the supply should be able to leave
/// in assets that are not slow. Only a `file` knows of targets, and of assets that are slow to sell.
pub fn imbalances(
    view: &MarketView,
    file: Option<&MarketFile>,
    min_liquid: Decimal,
) -> Vec<Problem> {
    let supply = view.snapshot().supply.0;
    // Where no redemption works, that has a cause of its own.
    let liquidity = view.liquidity(file.map_or(Waived::NONE, |it| it.slow_assets(view)));
    let liquidity = liquidity.filter(|_| {
        view.check_open(TradeType::RedeemBasket) != Err(PammError::RedemptionsStopped)
            && view.valuation().is_ok()
    });
    let low = liquidity.filter(|it| it.coins < min_liquid.share_of(supply));
    // Under a ten-thousandth of the supply is what rounding leaves.
    let low = low.map(|it| Problem::LowLiquidity {
        coins: if it.coins > supply / 10_000 { it.coins } else { 0 },
    });
    let moves =
        file.and_then(|it| it.targets(view)).map(|it| it.moves(view.market(), view.inputs()));
    let strayed = moves.filter(|it| !it.is_empty()).map(|_| Problem::OffTarget);
    low.into_iter().chain(strayed).collect()
}

/// From nine tenths of a cap. One of 0 retires an asset, and needs no warning.
fn is_near(amount: u64, cap: u64) -> bool {
    (1..u64::MAX).contains(&cap) && u128::from(amount) * 10 >= u128::from(cap) * 9
}

fn is_nearly_empty(limit: Option<Limit>) -> bool {
    limit.is_some_and(|it| is_near(it.size - it.room, it.size))
}

fn of_asset(view: &MarketView, asset: usize) -> [Option<Problem>; 5] {
    let (listed, vault) = (&view.market().assets[asset], &view.snapshot().vaults[asset]);
    let (config, holding) = (&listed.config, listed.holding(vault.balance).0);
    let is_held = holding > 0 && listed.written_off == 0;
    let is_old = |age: &i64| age.saturating_mul(4) > 3 * i64::from(config.source.max_age);
    let trouble = match vault.prices {
        _ if !vault.available => Some(Problem::VaultUnavailable { asset, is_held }),
        Err(why) => Some(Problem::PriceUnusable { asset, is_held, why }),
        Ok(_) => view
            .price_age(asset)
            .filter(is_old)
            .map(|age| Problem::PriceAgeing { asset, age: age.unsigned_abs() }),
    };
    let banded =
        view.valuation().ok().filter(|it| it.total.0 > view.market().settings.band_threshold);
    let is_near_band = banded.is_some_and(|it| {
        let (share, edge) =
            (u128::from(it.values[asset].0) * u128::from(Decimal::ONE.0), |share: u64| {
                u128::from(share) * u128::from(it.total.0)
            });
        config.min_share > 0 && share < edge(config.min_share + NEAR_BAND)
            || config.max_share < Decimal::ONE.0 && share + edge(NEAR_BAND) > edge(config.max_share)
    });
    [
        trouble,
        (view.missing_for_ious(asset) > 0).then_some(Problem::IousShort { asset }),
        is_nearly_empty(view.outflow_limit(asset)).then_some(Problem::NearOutflowLimit { asset }),
        is_near(holding.saturating_add(view.market().set_aside[asset].tokens), config.cap)
            .then_some(Problem::NearCap { asset }),
        is_near_band.then_some(Problem::NearBand { asset }),
    ]
}

fn stage(pending: &Pending, now: i64) -> Stage {
    match pending.ready_at.saturating_add(EXPIRY.into()) {
        _ if pending.has_expired(now) => Stage::Expired,
        _ if now < pending.ready_at => Stage::Waiting { until: pending.ready_at },
        at if at - now > 48 * HOUR => Stage::Ready,
        at => Stage::Expiring { at },
    }
}

/// Where an asset's powers differ from the `known` ones. An asset that is new is added to those.
pub fn changed_powers(
    chain: &dyn AccountSource,
    view: &MarketView,
    known: &mut KnownPowers,
) -> Result<Vec<Problem>> {
    let (mints, mut problems) =
        (Vec::from_iter(view.market().listed().iter().map(|it| it.mint)), vec![]);
    for (asset, account) in chain.accounts(&mints)?.into_iter().enumerate() {
        let new = powers(&account.unwrap_or_default().data);
        let old = known.entry(mints[asset].to_string()).or_insert_with(|| new.clone());
        for name in old.keys().chain(new.keys()).cloned().collect::<BTreeSet<_>>() {
            let [old, new] =
                [&*old, &new].map(|it| it.get(&name).cloned().unwrap_or("none".into()));
            problems.extend((old != new).then_some(Problem::PowerChanged {
                asset,
                name,
                old,
                new,
            }));
        }
    }
    Ok(problems)
}

/// Of the guardian, each publisher and the `keepers`, those who may soon be unable to pay a fee.
pub fn short_of_sol(
    chain: &dyn AccountSource,
    view: &MarketView,
    keepers: &[Pubkey],
) -> Result<Vec<Problem>> {
    let keys = view
        .publishers()
        .map(|it| it.1)
        .chain([view.market().guardian])
        .chain(keepers.iter().copied());
    let keys =
        Vec::from_iter(keys.filter(|key| *key != Pubkey::default()).collect::<BTreeSet<_>>());
    let lamports = chain.accounts(&keys)?.into_iter().map(|it| it.map_or(0, |it| it.lamports));
    let short = keys.into_iter().zip(lamports).filter(|it| it.1 < LEAST_LAMPORTS);
    Ok(short.map(|(key, lamports)| Problem::ShortOfSol { key, lamports }).collect())
}
