//! What the handlers share: the node, and what was last read from it.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex},
    time::Duration,
};

use anyhow::Result;
use axum::{http::StatusCode, Json};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{MarketView, Pubkey, Rpc, Sender, Signature, Wallet};
use serde_json::{json, Value};

use super::{
    cache::{lock, Cache},
    cluster::Cluster,
    curve,
    failure::{Answer, Failure},
    guard::Limiter,
    Exposure,
};
use crate::{
    context::Context,
    report::{PastTrade, Quote, Status},
};

const FRESH: Duration = Duration::from_secs(1);
const RECENT_TRADES: usize = 10;

pub struct Site {
    pub(super) rpc: Rpc,
    pub(super) cluster: Cluster,
    pub(super) exposure: Exposure,
    pub(super) limiter: Limiter,
    priority_fee: u64,
    last_view: Mutex<Arc<MarketView>>,
    view: Cache<(), Answer<Arc<MarketView>>>,
    overview: Cache<(i64, u64), Answer<Value>>,
    wallets: Cache<Pubkey, Answer<Wallet>>,
    recent: Mutex<Recent>,
    trades: Cache<(), Answer<Vec<PastTrade>>>,
}

#[derive(Default)]
struct Recent {
    seen: HashSet<Signature>,
    trades: Vec<PastTrade>,
}

impl Site {
    pub fn new(context: &Context, view: MarketView, exposure: Exposure) -> Result<Self> {
        Ok(Self {
            // A visitor would sooner hear that the node is down than wait for it.
            rpc: Rpc::with_patience(&context.url, 2, Duration::from_secs(5)),
            cluster: Cluster::of(&context.rpc)?,
            limiter: Limiter::new(exposure.rate_limit),
            exposure,
            priority_fee: context.options.priority_fee,
            last_view: Mutex::new(view.into()),
            view: Cache::new(FRESH),
            overview: Cache::new(FRESH),
            wallets: Cache::new(FRESH),
            recent: Mutex::default(),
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

    /// For what the visitor will sign: what is cached may be from before their own last trade.
    pub(super) fn fresh(&self, holder: Pubkey) -> Answer<(Arc<MarketView>, Wallet)> {
        let view = self.fresh_view()?;
        let wallet = self.rpc.wallet(&view, holder)?;
        Ok((view, wallet))
    }

    fn fresh_view(&self) -> Answer<Arc<MarketView>> {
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
            Ok(json!({ "cluster": self.cluster, "status": Status::of(&view)?, "curve": curve }))
        })
    }

    pub(super) fn wallet(&self, view: &MarketView, owner: Pubkey) -> Answer<Wallet> {
        self.wallets.get(owner, || Ok(self.rpc.wallet(view, owner)?))
    }

    /// Reads each transaction once, and never more than one page of them.
    pub(super) fn trades(&self) -> Answer<Vec<PastTrade>> {
        self.trades.get((), || {
            let (view, mut recent, mut trades) = (self.view()?, lock(&self.recent), vec![]);
            let page = self.rpc.transactions(view.id(), None)?;
            for (signature, succeeded) in &page {
                if *succeeded && trades.len() < RECENT_TRADES && !recent.seen.contains(signature) {
                    let entries = self.rpc.events(view.id(), signature)?;
                    trades.extend(entries.iter().filter_map(|entry| PastTrade::of(&view, entry)));
                }
            }
            trades.append(&mut recent.trades);
            trades.sort_by_key(|trade| std::cmp::Reverse(trade.sequence));
            trades.dedup_by_key(|trade| trade.sequence);
            trades.truncate(RECENT_TRADES);
            *recent = Recent {
                seen: page.into_iter().map(|(signature, _)| signature).collect(),
                trades: trades.clone(),
            };
            Ok(trades)
        })
    }

    /// The quote as a simulated, unsigned transaction in base64.
    pub(super) fn transaction(
        &self,
        view: &MarketView,
        quote: &Quote,
        wallet: &Wallet,
    ) -> Answer<String> {
        let instructions = quote.instructions(view, &wallet.holdings)?;
        let sender =
            Sender::new(&self.rpc).with_priority_fee(self.priority_fee).with_table_of(view);
        let (transaction, _) = sender.prepare(&instructions, &wallet.holdings.owner)?;
        Ok(BASE64_STANDARD.encode(bincode::serialize(&transaction).map_err(anyhow::Error::from)?))
    }
}
