//! An asset of the file, with its gaps filled from the chain.

use anyhow::{anyhow, Context as _};
use pamm::{
    errors::PammError,
    oracle::PriceSource,
    pricing::Price,
    state::{AssetConfig, AssetLimits, Basis, Pricing},
    token::{MintFacts, TokenAccount},
};
use pamm_client::{next_step, token_account, AccountSource, MarketId, MarketView, Pubkey};
use pamm_curve::Decimal;

use super::{
    applicant::Applicant,
    feed::{self, FeedDoubt},
    test_token::TestToken,
    token::{facts, Token},
};
use crate::{
    file::{AssetEntry, Origin},
    Error, Result,
};

/// A new asset's vault, which the token's issuer must thaw before the listing.
#[derive(Clone, Copy)]
pub(crate) struct FrozenVault {
    pub address: Pubkey,
    pub exists: bool,
}

pub(crate) struct TargetAsset {
    pub token: Token,
    pub config: AssetConfig,
    pub pricing: Pricing,
    pub limits: AssetLimits,
    /// By how much its multiplier is scheduled to move.
    pub step: Option<Decimal>,
    pub initial_prices: [Option<Price>; 2],
    pub doubts: Vec<FeedDoubt>,
    pub frozen_vault: Option<FrozenVault>,
}

impl TargetAsset {
    pub fn new(
        chain: &dyn AccountSource,
        entry: &AssetEntry,
        view: Option<&MarketView>,
        applicant: Applicant,
    ) -> Result<Self> {
        let mut pricing = entry.pricing;
        let listed = view.and_then(|view| {
            let index = entry.position(view)?;
            Some((&view.market().assets[index], view.pricing(index)))
        });
        let token = match listed {
            Some((asset, _)) => {
                pricing.check(asset.extensions).map_err(advised)?;
                let (mint, program, decimals) = (asset.mint, asset.program(), asset.decimals);
                Token { mint, program, decimals, supply: 0, creation: vec![] }
            }
            None => unlisted(chain, entry, applicant)?,
        };
        let (mut config, signer) = (entry.config_for(token.decimals)?, applicant.signer);
        config.source =
            completed(chain, config.source, listed.map(|it| it.0.config.source), &token, signer)?;
        if let Some(second) = &mut pricing.second {
            let old = listed.and_then(|it| Some(it.1.second?.source.into()));
            second.source = completed(chain, second.source.into(), old, &token, signer)?.into();
        }
        let step = match pricing.basis {
            Basis::Displayed => step(chain, &token.mint)?,
            Basis::Plain | Basis::Raw => None,
        };
        let limits = entry.limits_for(token.decimals)?;
        let frozen_vault =
            if listed.is_none() { frozen_vault(chain, &token, applicant)? } else { None };
        let (initial_prices, doubts) = (entry.initial_prices, vec![]);
        let mut asset =
            Self { token, config, pricing, limits, step, initial_prices, doubts, frozen_vault };
        for source in asset.sources().iter().flatten() {
            asset.doubts.extend(feed::doubts(chain, source)?);
        }
        Ok(asset)
    }

    /// Its first source, and any second one.
    pub fn sources(&self) -> [Option<PriceSource>; 2] {
        [Some(self.config.source), self.pricing.second.map(|second| second.source.into())]
    }
}

fn step(chain: &dyn AccountSource, mint: &Pubkey) -> Result<Option<Decimal>> {
    let (mint, now) = (chain.account(mint)?.unwrap_or_default(), chain.clock()?.unix_timestamp);
    Ok(next_step(&mint.data, now))
}

/// Fills in a publisher that the file leaves out, and checks a new account.
fn completed(
    chain: &dyn AccountSource,
    mut source: PriceSource,
    old: Option<PriceSource>,
    token: &Token,
    signer: Pubkey,
) -> Result<PriceSource> {
    if source.publisher() == Some(&Pubkey::default()) {
        source.key = old.and_then(|old| old.publisher().copied()).unwrap_or(signer);
    } else if old != Some(source) {
        feed::check(chain, &source, &token.mint)?;
    }
    Ok(source)
}

/// Names the key of the file that the refusal is about.
fn advised(error: PammError) -> Error {
    match error {
        PammError::InterestBearingRefused
        | PammError::ScaledAmountRefused
        | PammError::InvalidBasis => anyhow!("{error}: `price_per`").into(),
        PammError::MaxPriceRequired => anyhow!("{error}: `max_price`").into(),
        PammError::DefaultFrozenRefused => anyhow!("{error}: `allow_default_frozen`").into(),
        _ => error.into(),
    }
}

fn unlisted(chain: &dyn AccountSource, entry: &AssetEntry, applicant: Applicant) -> Result<Token> {
    let check =
        |facts: MintFacts| facts.check_terms(&entry.config, &entry.pricing).map_err(advised);
    match entry.origin {
        Origin::Test { supply, decimals, interest, is_frozen } => {
            let test = TestToken { supply, decimals, interest, is_frozen };
            check(test.facts())?;
            test.token(chain, entry, applicant)
        }
        Origin::Mint(mint) => {
            let facts = facts(&mint, chain.account(&mint)?.as_ref())?
                .with_context(|| format!("there is no mint at {mint} on this cluster"))?;
            check(facts)?;
            Ok(Token::existing(mint, &facts))
        }
    }
}

/// `None` unless its mint exists and is frozen by default, and its vault is not thawed.
fn frozen_vault(
    chain: &dyn AccountSource,
    token: &Token,
    applicant: Applicant,
) -> Result<Option<FrozenVault>> {
    let market = MarketId::of_coin(applicant.program, &applicant.coin_mint).address;
    let address = token_account(&market, &token.mint, token.program);
    let accounts = chain.accounts(&[token.mint, address])?;
    let starts_frozen =
        facts(&token.mint, accounts[0].as_ref())?.is_some_and(|it| it.frozen_by_default);
    let vault = accounts[1].as_ref().and_then(|it| TokenAccount::parse(&it.data));
    let waits = starts_frozen && vault.is_none_or(|it| it.frozen);
    Ok(waits.then_some(FrozenVault { address, exists: vault.is_some() }))
}
