//! The changes that would make a market match its file.

use pamm::{
    state::{AssetLimits, AssetTerms, Change, Market, DEFAULT_WINDOW},
    token::TokenProgram,
};

use pamm_client::Pubkey;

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
    let ((buffer, max_yield), max_mint, window) = (file.income, target.max_mint, file.window);
    let income = market.map_or((0, 0), |market| (market.income.buffer, market.income.max_yield));
    for (differs, change) in [
        (income != file.income, Change::Harvest { buffer, max_yield }),
        (market.is_some_and(|market| market.settings != settings), Change::Settings { settings }),
        (market.is_some_and(|market| market.guardian != guardian), Change::Guardian { guardian }),
        (market.map_or(0, |market| market.min_mint_ratio) != ratio, Change::MinMintRatio { ratio }),
        (
            market.map_or((0, DEFAULT_WINDOW), |it| (it.mint_limit.size, it.window()))
                != (max_mint, window),
            Change::Limits { max_mint, window },
        ),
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
        let (program, decimals) = (asset.token.program, asset.token.decimals);
        // The plain change leaves the pricing alone, and so need not close minting.
        if pricing != asset.pricing {
            want(
                Change::AssetTerms { mint, terms: AssetTerms::new(&config, asset.pricing) },
                program,
                decimals,
            );
        } else if found.is_none_or(|(_, index)| listed[index].config != config) {
            want(Change::Asset { mint, config }, program, decimals);
        }
        let stored = found.and_then(|(view, index)| Some(view.annex()?.limits[index]));
        if limits_change(mint, &stored.unwrap_or_default()) != limits_change(mint, &asset.limits) {
            want(limits_change(mint, &asset.limits), program, decimals);
        }
    }
    wanted
}

pub(super) fn limits_change(mint: Pubkey, limits: &AssetLimits) -> Change {
    Change::AssetLimits { mint, max_outflow: limits.outflow.size, extra_fee: limits.extra_fee }
}
