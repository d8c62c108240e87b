//! The changes that would make a market match its file.

use pamm::{
    errors::PammError,
    state::{AssetTerms, Change, Market},
    token::TokenProgram,
};

use super::steps::Amendment;
use crate::Target;

/// The changes to its terms, whether or not they are pending. Removals come before listings, to free
/// their places.
pub fn differences(target: &Target) -> Vec<Amendment> {
    let (market, coin, file) = (target.market(), &target.coin, target.file);
    let (listed, mut wanted) = (market.map_or(&[][..], Market::listed), vec![]);
    let mut want = |change, program: TokenProgram, decimals| {
        wanted.push(Amendment { change, program, decimals })
    };
    let (settings, guardian, ratio) = (target.settings, target.guardian, file.min_mint_ratio.0);
    let (buffer, max_yield) = file.income;
    let income = market.map_or((0, 0), |market| (market.income.buffer, market.income.max_yield));
    for (differs, change) in [
        (income != file.income, Change::Harvest { buffer, max_yield }),
        (market.is_some_and(|market| market.settings != settings), Change::Settings { settings }),
        (market.is_some_and(|market| market.guardian != guardian), Change::Guardian { guardian }),
        (market.map_or(0, |market| market.min_mint_ratio) != ratio, Change::MinMintRatio { ratio }),
        (file.close && market.is_some_and(|market| market.is_closing == 0), Change::Close),
    ] {
        if differs {
            want(change, coin.program, coin.decimals);
        }
    }
    for asset in
        listed.iter().filter(|it| target.assets.iter().all(|kept| kept.token.mint != it.mint))
    {
        want(Change::RemoveAsset { mint: asset.mint }, asset.program(), asset.decimals);
    }
    for asset in &target.assets {
        let (mint, config) = (asset.token.mint, asset.config);
        let found = target.view().zip(listed.iter().position(|listed| listed.mint == mint));
        let pricing = found.map(|(view, index)| view.pricing(index)).unwrap_or_default();
        let prices = found.map(|(view, index)| view.snapshot().vaults[index].prices);
        // The plain change leaves the pricing alone, and so need not close minting.
        let change = if pricing != asset.pricing || prices == Some(Err(PammError::MultiplierFell)) {
            Change::AssetTerms { mint, terms: AssetTerms::new(&config, asset.pricing) }
        } else if found.is_none_or(|(_, index)| listed[index].config != config) {
            Change::Asset { mint, config }
        } else {
            continue;
        };
        want(change, asset.token.program, asset.token.decimals);
    }
    wanted
}
