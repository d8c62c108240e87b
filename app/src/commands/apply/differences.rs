//! The changes that would make a market match its file.

use pamm::{
    state::{Change, Market},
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
    for (differs, change) in [
        (market.is_some_and(|market| market.settings != settings), Change::Settings { settings }),
        (market.is_some_and(|market| market.guardian != guardian), Change::Guardian { guardian }),
        (market.map_or(0, |market| market.min_mint_ratio) != ratio, Change::MinMintRatio { ratio }),
    ] {
        wanted.extend(differs.then_some(Wanted(change, coin.program, coin.decimals)));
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
        if !listed.iter().any(|listed| listed.mint == mint && listed.config == config) {
            wanted.push(Wanted(
                Change::Asset { mint, config },
                asset.token.program,
                asset.token.decimals,
            ));
        }
    }
    wanted
}
