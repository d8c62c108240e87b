//! What a market's events still tell of its terms, when the chain no longer does.

use bytemuck::Zeroable;
use pamm::{
    events::Action,
    state::{Asset, Change, Market, MAX_ASSETS},
    token::MintFacts,
};
use pamm_client::{to_label, Content, Event, MarketId, MarketView, Metadata, Rpc};

use crate::{
    query::Filter,
    store::{Error, Index, Kind, Result},
};

impl Index {
    fn actions(&self) -> Result<Vec<Action>> {
        let mut actions = vec![];
        self.export(&Filter { kind: Some(Kind::Admin), ..Filter::default() }, |record| {
            if let Content::Logged(Event::Administered(event)) = record.content {
                actions.push(event.action);
            }
            Ok::<_, Error>(())
        })?;
        Ok(actions)
    }

    /// The mint, symbol and decimals of each asset that was ever listed or proposed, if its mint exists.
    pub(crate) fn past_assets(&self, rpc: &Rpc) -> Result<Vec<Asset>> {
        let mut assets = Vec::<Asset>::new();
        for action in self.actions()? {
            let (Action::Configured { change } | Action::Proposed { change, .. }) = action else {
                continue;
            };
            let mut asset = Asset::zeroed();
            (asset.mint, asset.config.symbol) = match change {
                Change::Asset { mint, config } => (mint, config.symbol),
                Change::AssetTerms { mint, terms } => (mint, terms.symbol),
                _ => continue,
            };
            if assets.iter().all(|known| known.mint != asset.mint) {
                let mint = rpc.account(&asset.mint)?.unwrap_or_default();
                let Ok(facts) = MintFacts::parse(&mint.owner, &mint.data, 0) else { continue };
                asset.decimals = facts.decimals;
                assets.push(asset);
            }
        }
        Ok(assets)
    }

    /// Reads what the node still has of a market whose account is gone, and gives a view to read its
    /// past by. `None` if neither the node nor the index has the event that made it.
    pub fn closed_market(&self, rpc: &Rpc, id: MarketId) -> Result<Option<MarketView>> {
        let (mut market, clock) = (Box::new(Market::zeroed()), rpc.clock()?);
        let served = rpc.history(id).next().transpose()?.map(|it| it.event.sequence());
        let sql = "SELECT coalesce(max(sequence), 0) FROM events";
        let stored = self.connection().query_row(sql, [], |row| row.get(0))?;
        market.sequence = served.unwrap_or(stored);
        self.sync(rpc, &MarketView::of_closed(id, market.clone(), &clock), &|_| ())?;

        let Some(Action::Created { coin_mint }) = self.actions()?.into_iter().next() else {
            return Ok(None);
        };
        let mint = rpc.account(&coin_mint)?.unwrap_or_default();
        let facts =
            MintFacts::parse(&mint.owner, &mint.data, 0).map_err(pamm_client::Error::from)?;
        let symbol = Metadata::parse(&mint.data).map_or("coins".into(), |it| it.symbol);
        (market.coin_mint, market.coin_decimals) = (coin_mint, facts.decimals);
        market.settings.symbol = to_label(&symbol).unwrap_or_default();
        let assets = self.past_assets(rpc)?;
        let newest = &assets[assets.len().saturating_sub(MAX_ASSETS)..];
        market.assets[..newest.len()].copy_from_slice(newest);
        market.asset_count = newest.len() as u8;
        Ok(Some(MarketView::of_closed(id, market, &clock)))
    }
}
