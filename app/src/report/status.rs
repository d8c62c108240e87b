//! A market at one instant.

use anyhow::Result;
use pamm::state::EXPIRY;
use pamm_client::{MarketView, PoolView, Pubkey, SourceId, TradeType, Waived};
use pamm_curve::Coins;
use pamm_operator::MarketFile;
use serde::Serialize;

use super::{
    change, describe, float, from_decimal, multiplier, quotient,
    state::{minting_closed, State},
    Amount, LiquidityStatus, Move, PoolStatus, Refused,
};

#[derive(Serialize)]
pub struct Status {
    pub market: String,
    pub program: String,
    pub mint: String,
    pub symbol: String,
    pub name: String,
    pub decimals: u8,
    pub time: i64,
    pub open: bool,
    pub minting_stopped: bool,
    /// Why no asset can mint now, whatever the cause.
    pub minting_closed: Option<Refused>,
    /// Whether minting has ended for good.
    pub closing: bool,
    pub redemptions_stopped_until: Option<i64>,
    /// Why the reserve cannot be valued. The curve's fields are then absent.
    pub price_error: Option<String>,
    /// Whether a price is out, and `exit` needs no waiver.
    pub exit_open: bool,
    /// When it will need none, if a price that is out stays so.
    pub exit_opens_at: Option<i64>,
    /// Whether a holder can leave now, by a basket or an exit.
    pub way_out: bool,
    pub state: State,
    pub supply: Amount,
    pub supply_cap: Option<Amount>,
    pub band_threshold: Amount,
    pub level: Amount,
    #[serde(flatten)]
    pub curve: Option<Position>,
    /// `None` if no asset is slow.
    pub liquidity: Option<LiquidityStatus>,
    /// What a market file's target shares ask for. `None` without any.
    pub moves: Option<Vec<Move>>,
    pub peg: f64,
    pub min_slope: f64,
    pub max_par: f64,
    pub floor: f64,
    pub half_life: u32,
    pub mint_fee: f64,
    pub redeem_fee: f64,
    pub min_mint_ratio: f64,
    pub max_mint: Option<Limit>,
    /// The seconds in which each limit refills.
    pub window: u32,
    /// `None` if the market does not harvest.
    pub income: Option<IncomeStatus>,
    /// The pool that is its treasury, if one is.
    pub backstop: Option<PoolStatus>,
    pub timelock: u32,
    pub authority: String,
    pub nominee: Option<String>,
    pub guardian: Option<String>,
    pub treasury: String,
    pub assets: Vec<AssetStatus>,
    pub pending: Vec<PendingChange>,
}

/// Where the market stands on its curve.
#[derive(Serialize)]
pub struct Position {
    pub reserve: Amount,
    pub reserve_ratio: Option<f64>,
    pub region: &'static str,
    pub segment: &'static str,
    pub price: f64,
    pub par_room: Amount,
    /// What the room tends to as the level decays, at this reserve.
    pub full_par_room: Amount,
    /// Quiet seconds until some room is back, and until nine tenths of it are. `None` for never.
    pub par_returns_in: Option<u32>,
    pub room_returns_in: Option<u32>,
}

/// A rate limit, and what it lets through now.
#[derive(Clone, Copy, Serialize)]
pub struct Limit {
    pub size: Amount,
    pub room: Amount,
}

#[derive(Serialize)]
pub struct IncomeStatus {
    pub buffer: f64,
    pub max_yield: f64,
    /// Or when these terms began.
    pub harvested_at: i64,
    /// What a harvest would mint now. `None` if it would be refused.
    pub harvestable: Option<Amount>,
}

#[derive(Serialize)]
pub struct AssetStatus {
    pub symbol: String,
    pub mint: String,
    pub vault: String,
    pub decimals: u8,
    pub available: bool,
    pub written_off: bool,
    /// Whether the program takes a mint with it, and a redemption for it, in some size.
    pub can_mint: bool,
    pub can_redeem: bool,
    /// Whether only wallets that its issuer admits can receive it.
    pub allow_listed: bool,
    /// What the largest redemption for it pays now.
    pub can_leave: Amount,
    /// Whether it is stuck, and an exit can take an IOU for it.
    pub can_defer: bool,
    /// The holding: without accrued fees, unbooked tokens or what is set aside.
    pub balance: Amount,
    pub accrued_fees: Amount,
    pub unbooked: Amount,
    /// For IOUs, and how much of that the vault has lost.
    pub set_aside: Amount,
    pub set_aside_missing: Amount,
    pub max_outflow: Option<Limit>,
    pub extra_fee: f64,
    pub value: Option<Amount>,
    pub share: Option<f64>,
    /// From a market file.
    pub target_share: Option<f64>,
    pub min_share: f64,
    pub max_share: f64,
    pub cap: Option<Amount>,
    pub source: &'static str,
    /// In words.
    pub second_source: Option<String>,
    /// Displayed tokens for each raw one. Prices and amounts here are for raw ones.
    pub multiplier: f64,
    pub max_price: Option<f64>,
    pub low_price: Option<f64>,
    pub high_price: Option<f64>,
    pub price_age: Option<i64>,
    pub max_price_age: Option<u32>,
    pub price_error: Option<String>,
}

#[derive(Serialize)]
pub struct PendingChange {
    pub id: u64,
    pub ready_at: i64,
    pub expires_at: i64,
    pub expired: bool,
    pub description: String,
}

impl Status {
    pub fn with_pool(view: &MarketView, pool: Option<&PoolView>) -> Result<Self> {
        Ok(Self { backstop: pool.map(PoolStatus::of), ..Self::of(view)? })
    }

    /// With what only the market's `file` knows.
    pub fn knowing(mut self, view: &MarketView, file: Option<&MarketFile>) -> Self {
        let Some(file) = file else { return self };
        self.liquidity =
            view.liquidity(file.slow_assets(view)).map(|it| LiquidityStatus::of(view, it));
        if let Some(targets) = file.targets(view) {
            let moves = targets.moves(view.market(), view.inputs());
            self.moves = Some(moves.into_iter().map(|it| Move::of(view, it)).collect());
            for (asset, share) in self.assets.iter_mut().zip(targets.shares) {
                asset.target_share = Some(from_decimal(share.0));
            }
        }
        self
    }

    pub fn of(view: &MarketView) -> Result<Self> {
        let (market, snapshot, valuation) = (view.market(), view.snapshot(), view.valuation());
        let (settings, until) = (&market.settings, market.redemptions_stopped_until);
        let named = |key: Pubkey| (key != Pubkey::default()).then(|| key.to_string());
        let pending = market.queued().iter().map(|pending| {
            let description = describe(&pending.change()?, Some(view), None);
            let (id, ready_at) = (pending.id, pending.ready_at);
            Ok(PendingChange {
                id,
                ready_at,
                expires_at: ready_at.saturating_add(EXPIRY.into()),
                expired: pending.has_expired(snapshot.now),
                description,
            })
        });
        let exit_open = valuation.is_err() && view.check_open(TradeType::Exit).is_ok();
        Ok(Self {
            market: view.id().address.to_string(),
            program: view.id().program.to_string(),
            mint: market.coin_mint.to_string(),
            symbol: view.symbol(),
            name: view.name(),
            decimals: market.coin_decimals,
            time: snapshot.now,
            open: market.is_open == 1,
            minting_stopped: market.minting_stopped == 1,
            minting_closed: minting_closed(view),
            closing: market.is_closing == 1,
            redemptions_stopped_until: (until > snapshot.now).then_some(until),
            price_error: valuation.as_ref().err().map(ToString::to_string),
            exit_open,
            exit_opens_at: (valuation.is_err() && !exit_open).then(|| view.exit_opens_at()),
            way_out: view.has_way_out(),
            state: State::of(view),
            supply_cap: (settings.supply_cap < u64::MAX)
                .then(|| Amount::coins(market, settings.supply_cap)),
            band_threshold: Amount::coins(market, settings.band_threshold),
            supply: Amount::coins(market, snapshot.supply.0),
            level: Amount::coins(
                market,
                market.level_at(snapshot.now).map_err(pamm_client::Error::from)?.rounded_up().0,
            ),
            curve: valuation.is_ok().then(|| Position::of(view)).transpose()?,
            liquidity: view.liquidity(Waived::NONE).map(|it| LiquidityStatus::of(view, it)),
            moves: None,
            peg: from_decimal(settings.peg),
            min_slope: from_decimal(settings.min_slope),
            max_par: from_decimal(settings.max_par),
            floor: from_decimal(settings.floor),
            half_life: settings.half_life,
            mint_fee: from_decimal(settings.mint_fee),
            redeem_fee: from_decimal(settings.redeem_fee),
            min_mint_ratio: from_decimal(market.min_mint_ratio),
            max_mint: view.mint_limit().map(|it| Limit {
                size: Amount::coins(market, it.size),
                room: Amount::coins(market, it.room),
            }),
            window: market.window(),
            income: (market.income.max_yield > 0).then(|| IncomeStatus {
                buffer: from_decimal(market.income.buffer),
                max_yield: from_decimal(market.income.max_yield),
                harvested_at: market.income.harvested_at,
                harvestable: view.quote_harvest().ok().map(|it| Amount::coins(market, it.coins.0)),
            }),
            backstop: None,
            timelock: settings.timelock,
            authority: market.authority.to_string(),
            nominee: named(market.nominee),
            guardian: named(market.guardian),
            treasury: settings.treasury.to_string(),
            assets: (0..market.listed().len()).map(|index| AssetStatus::of(view, index)).collect(),
            pending: pending.collect::<pamm_client::Result<_>>()?,
        })
    }
}

impl Position {
    pub fn of(view: &MarketView) -> pamm_client::Result<Self> {
        let (market, curve, state) = (view.market(), view.market().curve()?, view.state_after(0)?);
        let full = curve.par_room(view.state_after(u32::MAX)?).0;
        let until = |coins: u64| {
            if state.supply().0 == 0 {
                Ok(Some(0))
            } else {
                view.seconds_until_par(Coins(coins.max(1)))
            }
        };
        Ok(Self {
            reserve: Amount::coins(market, state.reserve().0),
            reserve_ratio: state.ratio().map(float),
            region: curve.region(state).name(),
            segment: curve.region(state).segment(),
            price: float(curve.marginal_price(state)),
            par_room: Amount::coins(market, curve.par_room(state).0),
            full_par_room: Amount::coins(market, full),
            par_returns_in: until(1)?,
            room_returns_in: until(full - full / 10)?,
        })
    }
}

impl AssetStatus {
    fn of(view: &MarketView, index: usize) -> Self {
        let (asset, vault) = (&view.market().assets[index], &view.snapshot().vaults[index]);
        let (tokens, valuation) =
            (|units| Amount::tokens(view, index, units), view.valuation().ok());
        // A fixed price is as old as its rate.
        let age_of = |age: Option<i64>, is_second| {
            Some((age?, view.source(SourceId { asset: index, is_second })?.0.max_age))
        };
        let age =
            age_of(view.price_age(index), false).or(age_of(view.second_price_age(index), true));
        Self {
            symbol: view.asset_name(index),
            mint: asset.mint.to_string(),
            vault: asset.vault.to_string(),
            decimals: asset.decimals,
            available: vault.available,
            written_off: asset.written_off == 1,
            can_mint: view.check_open(TradeType::Mint { asset: index as u8 }).is_ok(),
            can_redeem: view.check_open(TradeType::Redeem { asset: index as u8 }).is_ok(),
            can_defer: view.deferrable().contains(index),
            set_aside: tokens(view.market().set_aside[index].tokens),
            set_aside_missing: tokens(view.missing_for_ious(index)),
            max_outflow: view
                .outflow_limit(index)
                .map(|it| Limit { size: tokens(it.size), room: tokens(it.room) }),
            extra_fee: from_decimal(view.extra_fee(index).0),
            balance: tokens(asset.holding(vault.balance).0),
            accrued_fees: tokens(asset.fees(vault.balance).0),
            unbooked: tokens(asset.unbooked(vault.balance).0),
            value: valuation
                .map(|valuation| Amount::coins(view.market(), valuation.values[index].0)),
            share: valuation
                .and_then(|valuation| quotient(valuation.values[index].0, valuation.total.0)),
            min_share: from_decimal(asset.config.min_share),
            max_share: from_decimal(asset.config.max_share),
            cap: (asset.config.cap < u64::MAX).then(|| tokens(asset.config.cap)),
            max_price_age: age.map(|(_, most)| most),
            source: asset.config.source.provider().name(),
            allow_listed: view.allow_listed().contains(index),
            can_leave: tokens(view.most_leaving(index).map_or(0, |it| it.legs[index].delivered.0)),
            target_share: None,
            second_source: view.pricing(index).second.map(change::second),
            multiplier: multiplier(view, index),
            max_price: (asset.max_price > 0).then(|| from_decimal(asset.max_price)),
            low_price: vault.prices.ok().map(|prices| from_decimal(prices.low.0)),
            high_price: vault.prices.ok().map(|prices| from_decimal(prices.high.0)),
            price_age: age.map(|(age, _)| age),
            price_error: vault.prices.err().map(|error| error.to_string()),
        }
    }
}
