//! The posted prices that a market still lacks.

use pamm::{
    oracle::{PostedPrice, PriceSource, SourceKind},
    state::{Change, Role},
};
use pamm_client::{label, MarketView};
use pamm_curve::Decimal;

use super::{
    differences::differences,
    steps::Steps,
    target::{Target, TargetAsset},
};

/// Posts them. Returns whether every asset will then have a price.
pub fn post(steps: &mut Steps, target: &Target) -> bool {
    let (Target { id, signer, .. }, mut priced) = (target, true);
    for asset in &target.assets {
        let (mint, symbol) = (asset.token.mint, label(&asset.config.symbol));
        for (place, source) in asset.sources().into_iter().enumerate() {
            let Some(source) = source.filter(|it| it.kind() == SourceKind::Posted) else {
                continue;
            };
            let (what, flag) = [("", ""), ("the second price of ", " --second")][place];
            let post =
                [pamm_client::MarketId::post_price, pamm_client::MarketId::post_second_price]
                    [place];
            match asset.initial_prices[place].filter(|_| source.key == *signer) {
                _ if target
                    .view
                    .as_ref()
                    .is_some_and(|view| !is_needed(target, view, asset, place)) => {}
                Some(price) => steps.send(
                    format!("post {what}{symbol} at {}", Decimal(price.0)),
                    vec![post(id, *signer, mint, price)],
                ),
                None => {
                    priced = false;
                    steps.notes.push(format!("{symbol} needs a price: its publisher runs `pamm price post{flag}`. Then apply the file again."));
                }
            }
        }
    }
    priced
}

/// In an open market only a first price is, and only if its source is in force by now.
fn is_needed(target: &Target, view: &MarketView, asset: &TargetAsset, place: usize) -> bool {
    let (market, now) = (view.market(), view.snapshot().now);
    let index = market.position(&asset.token.mint).ok();
    let is_new = index.is_none_or(|index| !keeps_its_post(view, index, asset, place));
    if market.is_open == 0 {
        return is_new || index.is_some_and(|index| view.snapshot().vaults[index].prices.is_err());
    }
    let is_ready = |change: Change| {
        let mut queued = market.queued().iter();
        queued.any(|it| it.ready_at <= now && !it.has_expired(now) && it.change() == Ok(change))
    };
    let mut changes = differences(target).into_iter().map(|wanted| wanted.0);
    is_new && changes.find(|it| it.mint() == Some(&asset.token.mint)).is_none_or(is_ready)
}

/// A post is dropped when its publisher or its unit changes.
fn keeps_its_post(view: &MarketView, index: usize, asset: &TargetAsset, place: usize) -> bool {
    let (listed, old, new) = (&view.market().assets[index], view.pricing(index), asset.pricing);
    let second = view.annex().map(|annex| annex.seconds[index]).map(|it| (it.source, it.posted));
    let stored: [Option<(PriceSource, PostedPrice)>; 2] =
        [Some((listed.config.source, listed.posted)), second];
    let [was_rated, is_rated] =
        [old, new].map(|it| it.second.is_some_and(|it| it.role == Role::Rate));
    let is_same_unit = was_rated == is_rated && (place == 1 || old.basis == new.basis);
    let pair = stored[place].zip(asset.sources()[place]);
    is_same_unit && pair.is_some_and(|((old, posted), new)| posted.price > 0 && old.key == new.key)
}
