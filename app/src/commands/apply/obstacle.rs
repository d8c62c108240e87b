//! What would stop a change, and what it stops.

use pamm::{
    pricing::{Price, Scale},
    state::Change,
};
use pamm_client::MarketView;

use crate::report::Amount;

pub fn to_minting(view: &MarketView, change: &Change) -> Option<String> {
    let text = "Minting is closed while a change of peg or price source waits.";
    change.reprices(view.market()).then(|| text.into())
}

/// A holding that is worth a coin cannot be removed, unless it is written off.
pub fn to_removal(view: &MarketView, change: &Change) -> Option<String> {
    let (Change::RemoveAsset { mint }, market) = (change, view.market()) else { return None };
    let index = market.position(mint).ok()?;
    let (asset, name) = (&market.assets[index], view.asset_name(index));
    let holding = asset.holding(view.snapshot().vaults[index].balance);
    let worth = Scale::of(market, asset).value_rounded_down(holding, Price(asset.last_price));
    let is_dust = worth.is_some_and(|worth| worth.0 < 10u64.pow(market.coin_decimals.into()));
    (!is_dust && asset.written_off == 0).then(|| {
        let advice = match view.snapshot().vaults[index].available {
            true => "Keep it in the file with `cap = 0` and no `min_share` until holders have redeemed it".into(),
            false => format!("Wait for its vault, or give it up with `pamm admin write-off {name}`"),
        };
        format!("The reserve holds {} {name}. {advice}.", Amount::tokens(view, index, holding.0))
    })
}
