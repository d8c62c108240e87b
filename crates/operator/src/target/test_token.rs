//! A token that a file makes for a trial, with all its supply in the signer's wallet.

use anchor_spl::token_2022::spl_token_2022::instruction::{mint_to, thaw_account};
use pamm::token::{MintFacts, TokenProgram};
use pamm_client::{create_token_account, label, token_account, AccountSource, MarketId, NewMint};

use super::{
    applicant::Applicant,
    token::{facts, Token},
};
use crate::{file::AssetEntry, Result};

/// As [`crate::file::Origin::Test`] has it.
pub struct TestToken {
    pub supply: u64,
    pub decimals: u8,
    pub interest: Option<i16>,
    pub is_frozen: bool,
}

impl TestToken {
    fn program(&self) -> TokenProgram {
        if self.interest.is_some() || self.is_frozen {
            TokenProgram::Token2022
        } else {
            TokenProgram::Token
        }
    }

    /// What matters of its mint to a listing.
    pub fn facts(&self) -> MintFacts {
        use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::InterestBearingConfig;
        MintFacts {
            program: self.program(),
            authority: None,
            supply: self.supply,
            decimals: self.decimals,
            freezable: self.is_frozen,
            extensions: u32::from(self.interest.is_some()) << InterestBearingConfig as u16,
            transfer_fee: Default::default(),
            hooked: false,
            paused: false,
            frozen_by_default: self.is_frozen,
        }
    }

    /// If its accounts start frozen, the signer is its issuer, and admits their own wallet and the market.
    pub fn token(
        &self,
        chain: &dyn AccountSource,
        entry: &AssetEntry,
        applicant: Applicant,
    ) -> Result<Token> {
        let (creator, deployment, program) = (applicant.signer, applicant.program, self.program());
        let (name, symbol) = (label(&entry.config.symbol), label(&entry.config.symbol));
        let (uri, decimals) = (String::new(), self.decimals);
        let new = NewMint { creator, deployment, program, name, symbol, uri, decimals };
        let mint = new.address()?;
        if let Some(facts) = facts(&mint, chain.account(&mint)?.as_ref())? {
            return Ok(Token::existing(mint, &facts));
        }
        let mut token = Token::fresh(chain, &new)?;
        if self.is_frozen {
            token.creation =
                new.allow_listed(chain.rent(NewMint::ALLOW_LISTED_LENGTH)?, self.interest)?;
        } else if let Some(rate) = self.interest {
            token.creation = new.bearing_interest(chain.rent(NewMint::INTEREST_LENGTH)?, rate)?;
        }
        let market = MarketId::of_coin(deployment, &applicant.coin_mint).address;
        for owner in [creator].into_iter().chain(self.is_frozen.then_some(market)) {
            token.creation.push(create_token_account(&creator, &owner, &mint, program));
            let thaw = thaw_account(
                program.id(),
                &token_account(&owner, &mint, program),
                &mint,
                &creator,
                &[],
            );
            token
                .creation
                .extend(self.is_frozen.then_some(thaw.map_err(pamm_client::Error::from)?));
        }
        let own = token_account(&creator, &mint, program);
        let fund = mint_to(program.id(), &mint, &own, &creator, &[], self.supply);
        token.creation.push(fund.map_err(pamm_client::Error::from)?);
        Ok(token)
    }
}
