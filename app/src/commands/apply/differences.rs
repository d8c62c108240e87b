//! The changes that would make a market match its file.

use pamm::{
    errors::PammError,
    state::{AssetTerms, Change, Market},
    token::TokenProgram,
};
use pamm_client::MarketView;

use super::target::Target;

/// A change, with the token program and decimals of the mint that it is about.
pub struct Wanted(pub Change, pub TokenProgram, pub u8);

/// Removals come first, to free their places.
pub fn differences(target: &Target) -> Vec<Wanted> {
    let (market, coin) = (target.view.as_ref().map(MarketView::market), &target.coin);
    let (listed, mut wanted) = (market.map_or(&[][..], Market::listed), vec![]);
    let (settings, guardian, ratio) = (target.settings, target.guardian, target.min_mint_ratio);
    let (buffer, max_yield) = target.income;
    let income = market.map_or((0, 0), |market| (market.income.buffer, market.income.max_yield));
    for (differs, change) in [
        (income != target.income, Change::Harvest { buffer, max_yield }),
        (market.is_some_and(|market| market.settings != settings), Change::Settings { settings }),
        (market.is_some_and(|market| market.guardian != guardian), Change::Guardian { guardian }),
        (market.map_or(0, |market| market.min_mint_ratio) != ratio, Change::MinMintRatio { ratio }),
    ] {
        wanted.extend(differs.then_some(Wanted(change, coin.program, coin.decimals)));
    }
    if target.closes && market.is_some_and(|market| market.is_closing == 0) {
        wanted.push(Wanted(Change::Close, coin.program, coin.decimals));
    }
    for asset in listed
        .iter()
        .filter(|listed| target.assets.iter().all(|asset| asset.token.mint != listed.mint))
    {
        wanted.push(Wanted(
            Change::RemoveAsset { mint: asset.mint },
            asset.program(),
            asset.decimals,
        ));
    }
    for asset in &target.assets {
        let (mint, config) = (asset.token.mint, asset.config);
        let index = listed.iter().position(|listed| listed.mint == mint);
        let pricing = target.view.as_ref().zip(index).map(|(view, index)| view.pricing(index));
        let prices = target
            .view
            .as_ref()
            .zip(index)
            .map(|(view, index)| view.snapshot().vaults[index].prices);
        let has_fallen = prices == Some(Err(PammError::MultiplierFell));
        // The plain change leaves the pricing alone, and so need not close minting.
        let change = if pricing.unwrap_or_default() != asset.pricing || has_fallen {
            Change::AssetTerms { mint, terms: AssetTerms::new(&config, asset.pricing) }
        } else if index.is_none_or(|index| listed[index].config != config) {
            Change::Asset { mint, config }
        } else {
            continue;
        };
        wanted.push(Wanted(change, asset.token.program, asset.token.decimals));
    }
    wanted
}
