//! An asset of the file, with its gaps filled from the chain.

use anchor_spl::token_2022::spl_token_2022::{extension::ExtensionType, instruction::mint_to};
use anyhow::{anyhow, Context as _};
use pamm::{
    errors::PammError,
    oracle::{pyth, PriceSource, SourceKind},
    pricing::Price,
    state::{AssetConfig, AssetLimits, Basis, Pricing},
    token::TokenProgram,
};
use pamm_client::{
    create_token_account, label, next_step, token_account, AccountSource, MarketView, NewMint,
    Pubkey,
};
use pamm_curve::Decimal;
use pamm_text::same_word;

use super::{
    applicant::Applicant,
    token::{facts, Token},
};
use crate::{
    error::require,
    file::{AssetEntry, Origin},
    Error, Result,
};

pub(crate) struct TargetAsset {
    pub token: Token,
    pub config: AssetConfig,
    pub pricing: Pricing,
    pub limits: AssetLimits,
    /// By how much its multiplier is scheduled to move.
    pub step: Option<Decimal>,
    pub initial_prices: [Option<Price>; 2],
}

impl TargetAsset {
    pub fn new(
        chain: &dyn AccountSource,
        entry: &AssetEntry,
        view: Option<&MarketView>,
        applicant: Applicant,
    ) -> Result<Self> {
        let (mut pricing, symbol) = (entry.pricing, label(&entry.config.symbol));
        let listed = view.and_then(|view| {
            let index = view.market().listed().iter().position(|asset| match entry.origin {
                Origin::Mint(mint) => asset.mint == mint,
                Origin::Test { .. } => same_word(&label(&asset.config.symbol), &symbol),
            })?;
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
            completed(chain, config.source, listed.map(|it| it.0.config.source), signer)?;
        if let Some(second) = &mut pricing.second {
            let old = listed.and_then(|it| Some(it.1.second?.source.into()));
            second.source = completed(chain, second.source.into(), old, signer)?.into();
        }
        let step = match pricing.basis {
            Basis::Displayed => step(chain, &token.mint)?,
            Basis::Plain | Basis::Raw => None,
        };
        let limits = entry.limits_for(token.decimals)?;
        Ok(Self { token, config, pricing, limits, step, initial_prices: entry.initial_prices })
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

/// Fills in a publisher that the file leaves out, and checks a new Pyth account.
fn completed(
    chain: &dyn AccountSource,
    mut source: PriceSource,
    old: Option<PriceSource>,
    signer: Pubkey,
) -> Result<PriceSource> {
    match source.kind() {
        SourceKind::Posted if source.key == Pubkey::default() => {
            source.key = old.and_then(|old| old.publisher().copied()).unwrap_or(signer);
        }
        // A wrong price account would halt every trade for a whole timelock.
        SourceKind::Pyth if old != Some(source) => {
            let (key, account) = (source.key, chain.account(&source.key)?.unwrap_or_default());
            let holds_feed = account.data.windows(32).any(|bytes| bytes == source.feed_id);
            require!(
                pyth::RECEIVERS.contains(&account.owner),
                "{key} is not a Pyth price account on this cluster"
            );
            require!(holds_feed, "{key} holds another feed than `feed_id`");
        }
        SourceKind::Fixed | SourceKind::Pyth | SourceKind::Posted => {}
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
        _ => error.into(),
    }
}

fn unlisted(chain: &dyn AccountSource, entry: &AssetEntry, applicant: Applicant) -> Result<Token> {
    let existing = |mint| facts(&mint, chain.account(&mint)?.as_ref());
    let (supply, decimals, interest) = match entry.origin {
        Origin::Test { supply, decimals, interest } => (supply, decimals, interest),
        Origin::Mint(mint) => {
            let facts = existing(mint)?
                .with_context(|| format!("there is no mint at {mint} on this cluster"))?;
            facts.check_terms(&entry.config, &entry.pricing).map_err(advised)?;
            return Ok(Token::existing(mint, &facts));
        }
    };
    let extensions = u32::from(interest.is_some()) << ExtensionType::InterestBearingConfig as u16;
    entry.pricing.check(extensions).map_err(advised)?;
    let program = if interest.is_some() { TokenProgram::Token2022 } else { TokenProgram::Token };
    let (creator, deployment) = (applicant.signer, applicant.program);
    let (name, symbol) = (label(&entry.config.symbol), label(&entry.config.symbol));
    let new = NewMint { creator, deployment, program, name, symbol, uri: String::new(), decimals };
    let mint = new.address()?;
    if let Some(facts) = existing(mint)? {
        return Ok(Token::existing(mint, &facts));
    }
    let mut token = Token::fresh(chain, &new)?;
    if let Some(rate) = interest {
        token.creation = new.bearing_interest(chain.rent(NewMint::INTEREST_LENGTH)?, rate)?;
    }
    let own = token_account(&creator, &mint, program);
    let fund = mint_to(program.id(), &mint, &own, &creator, &[], supply)
        .map_err(pamm_client::Error::from)?;
    token.creation.extend([create_token_account(&creator, &creator, &mint, program), fund]);
    Ok(token)
}
