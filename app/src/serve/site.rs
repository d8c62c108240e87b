//! What the handlers share: the node, and what was last read from it.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use anyhow::Result;
use axum::{http::StatusCode, Json};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{
    Archive, Instruction, MarketView, Pocket, PoolId, PoolView, PriorityFee, Pubkey, Route, Rpc,
    Sender, Wallet,
};
use pamm_index::Index;
use serde_json::{json, Value};

use super::{
    cache::{lock, Cache},
    changes,
    cluster::Cluster,
    curve,
    exposure::Exposure,
    failure::{Answer, Failure},
    indexer::{Indexer, PoolHead},
    limiter::Limiter,
    rent,
};
use crate::{
    context::Context,
    report::{self, Past, Quote, Status, TradeForm},
};

const FRESH: Duration = Duration::from_secs(1);
/// A search for accounts is dear, and they seldom change.
const SEARCHED: Duration = Duration::from_secs(15);
const RECENT_TRADES: usize = 10;
const RECENT_TRANSACTIONS: usize = 99;

pub struct Site {
    pub(super) rpc: Rpc,
    pub(super) indexer: Indexer,
    pub(super) cluster: Cluster,
    pub(super) exposure: Exposure,
    pub(super) limiter: Limiter,
    pub(super) fee: PriorityFee,
    backstop: Pubkey,
    last_view: Mutex<Arc<MarketView>>,
    view: Cache<(), Answer<Arc<MarketView>>>,
    overview: Cache<(i64, u64), Answer<Value>>,
    wallets: Cache<Pubkey, Answer<Wallet>>,
    others: Cache<Pubkey, Vec<Pocket>>,
    /// By the treasury, so that a new one is found at once.
    pools: Cache<Pubkey, Answer<Vec<PoolId>>>,
    heads: Cache<(), Answer<Vec<PoolHead>>>,
    /// Of a token account, by its mint.
    rents: Cache<Pubkey, Answer<u64>>,
    archive: Mutex<Archive>,
    trades: Cache<(), Answer<Past>>,
}

pub(super) struct RoutedTrade {
    pub view: Arc<MarketView>,
    pub wallet: Wallet,
    pub quote: Quote,
}

impl Site {
    pub fn new(
        context: &Context,
        view: MarketView,
        exposure: Exposure,
        index: Index,
    ) -> Result<Self> {
        Ok(Self {
            indexer: Indexer::start(index, context.rpc.clone()),
            // A visitor would sooner hear that the node is down than wait for it.
            rpc: Rpc::with_patience(&context.url, 2, Duration::from_secs(5))
                .with_commitment(context.commitment),
            cluster: Cluster::of(&context.rpc)?,
            limiter: Limiter::new(exposure.rate_limit),
            exposure,
            fee: context.options.fee(),
            backstop: context.options.backstop_id,
            last_view: Mutex::new(view.into()),
            view: Cache::new(FRESH),
            overview: Cache::new(FRESH),
            wallets: Cache::new(FRESH),
            others: Cache::new(SEARCHED),
            pools: Cache::new(SEARCHED),
            heads: Cache::new(FRESH),
            rents: Cache::new(SEARCHED),
            archive: Mutex::default(),
            trades: Cache::new(2 * FRESH),
        })
    }

    /// Runs a handler's work, which may wait for the node, off the server's own threads.
    pub(super) async fn answer<T: Send + 'static>(
        self: Arc<Self>,
        work: impl FnOnce(&Self) -> Answer<T> + Send + 'static,
    ) -> Answer<Json<T>> {
        let done = tokio::task::spawn_blocking(move || work(&self)).await;
        done.map_err(|_| {
            Failure::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "Internal",
                "The server failed. Try again",
            )
        })?
        .map(Json)
    }

    pub(super) fn view(&self) -> Answer<Arc<MarketView>> {
        self.view.get((), || self.fresh_view())
    }

    /// A quote for this holder's own accounts, from what is cached.
    pub(super) fn quote_for(
        &self,
        holder: Pubkey,
        form: &TradeForm,
        route: &Route,
    ) -> Answer<RoutedTrade> {
        let view = self.view()?;
        let mut wallet = match route {
            Route { from: None, to } if to.is_empty() => self.wallet(&view, holder)?,
            _ => route.wallet(&self.rpc, &view, holder)?,
        };
        let quote = form.routed(&view, &mut wallet, route, || self.others(&view, holder))?;
        Ok(RoutedTrade { view, wallet, quote })
    }

    /// The same, for what the visitor will sign: the cache may be from before their last trade.
    pub(super) fn fresh_quote_for(
        &self,
        holder: Pubkey,
        form: &TradeForm,
        route: &Route,
    ) -> Answer<RoutedTrade> {
        let view = self.fresh_view()?;
        let mut wallet = route.wallet(&self.rpc, &view, holder)?;
        let others = || self.rpc.other_pockets(&view, holder).unwrap_or_default();
        let quote = form.routed(&view, &mut wallet, route, others)?;
        Ok(RoutedTrade { view, wallet, quote })
    }

    pub(super) fn fresh_view(&self) -> Answer<Arc<MarketView>> {
        let last = lock(&self.last_view).clone();
        let view = Arc::new(self.rpc.refresh(&last)?);
        *lock(&self.last_view) = view.clone();
        Ok(view)
    }

    /// The status, the curve through it, and the cluster.
    pub(super) fn overview(&self) -> Answer<Value> {
        let view = self.view()?;
        self.overview.get((view.snapshot().now, view.market().sequence), || {
            let curve = view.valuation().is_ok().then(|| curve::through(&view)).transpose()?;
            let pools = if view.market().queued().is_empty() { vec![] } else { self.pools(&view)? };
            Ok(json!({
                "cluster": self.cluster,
                "status": Status::with_pool(&view, self.pool(&view)?.as_ref())?,
                "curve": curve,
                "changes": changes::all(&self.rpc, &view, &pools)?,
                "priority_fee": report::priority_fee(self.fee),
            }))
        })
    }

    /// The lamports that `payer` leaves in the token accounts that these make, and in one more of this `size`.
    pub(super) fn rent(
        &self,
        instructions: &[Instruction],
        payer: &Pubkey,
        size: Option<usize>,
    ) -> Answer<String> {
        let mut total = size.map_or(Ok(0), |size| self.rpc.rent(size))?;
        for mint in rent::new_accounts(&self.rpc, instructions, payer)? {
            total += self.rents.get(mint, || Ok(rent::of_token(&self.rpc, &mint)?))?;
        }
        Ok(total.to_string())
    }

    pub(super) fn wallet(&self, view: &MarketView, owner: Pubkey) -> Answer<Wallet> {
        self.wallets.get(owner, || Ok(self.rpc.wallet(view, owner)?))
    }

    /// Where the market's pools are.
    pub(super) fn pools(&self, view: &MarketView) -> Answer<Vec<PoolId>> {
        let search = || Ok(self.rpc.pools(view, self.backstop)?.ids);
        self.pools.get(view.market().settings.treasury, search)
    }

    pub(super) fn pool_heads(&self, view: &MarketView) -> Answer<Vec<PoolHead>> {
        self.heads.get((), || {
            let pools = self.rpc.stored_pools(&self.pools(view)?)?;
            Ok(pools.into_iter().map(|(id, pool)| (id, pool.sequence)).collect())
        })
    }

    pub(super) fn pool(&self, view: &MarketView) -> Answer<Option<PoolView>> {
        Ok(self.rpc.pool(view, view.treasury_pool(self.backstop))?)
    }

    /// None if the provider refuses the search.
    pub(super) fn others(&self, view: &MarketView, owner: Pubkey) -> Vec<Pocket> {
        self.others.get(owner, || self.rpc.other_pockets(view, owner).unwrap_or_default())
    }

    /// Reads each transaction once, and never more than one page of them.
    pub(super) fn trades(&self) -> Answer<Past> {
        self.trades.get((), || {
            let (view, limits) = (self.view()?, [RECENT_TRADES, RECENT_TRANSACTIONS]);
            let mut past =
                Past::of(&view, &lock(&self.archive).page(&self.rpc, &view, None, limits)?);
            past.trades.truncate(RECENT_TRADES);
            Ok(past)
        })
    }

    /// The trade as a simulated, unsigned transaction in base64.
    pub(super) fn transaction(
        &self,
        RoutedTrade { view, wallet, quote }: &RoutedTrade,
    ) -> Answer<String> {
        self.for_wallet(view, &quote.instructions(view, wallet)?, wallet.owner)
    }

    pub(super) fn for_wallet(
        &self,
        view: &MarketView,
        instructions: &[Instruction],
        payer: Pubkey,
    ) -> Answer<String> {
        let sender = Sender::new(&self.rpc).paying(self.fee).for_wallet().with_table_of(view);
        let (transaction, _) = sender.prepare(instructions, &payer)?;
        Ok(BASE64_STANDARD.encode(bincode::serialize(&transaction).map_err(anyhow::Error::from)?))
    }
}
