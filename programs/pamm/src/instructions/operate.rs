//! The instructions that need only a signer and the market.

use anchor_lang::prelude::*;

use super::{events::Action, report::administer, stored::PLAIN_LENGTH};
use crate::{
    base::{ensure, Checked, PammError, Price},
    state::{Annex, Market, Post},
};

#[derive(Accounts)]
pub struct Operate<'info> {
    /// The holder of the role that the instruction names.
    pub signer: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
}

impl Operate<'_> {
    fn run(&self, act: &dyn Fn(&mut Market, Pubkey, i64) -> Checked<Action>) -> Result<()> {
        administer(&self.market, &self.signer, &|market, _, clock| {
            act(market, self.signer.key(), clock.unix_timestamp)
        })
    }
}

fn authority_or_guardian(market: &Market, signer: Pubkey) -> Checked<()> {
    let allowed = signer == market.authority || signer == market.guardian;
    ensure(allowed, PammError::NotAuthorityOrGuardian)
}

/// For the asset's first source, or its second.
pub(crate) fn post(
    ctx: Context<Operate>,
    mint: Pubkey,
    is_second: bool,
    price: Price,
    is_usable: bool,
) -> Result<()> {
    let Operate { signer, market } = &*ctx.accounts;
    administer(market, signer, &|market, annex, clock| {
        let post = Post { price, is_usable, stopped_until: market.redemptions_stopped_until };
        let (source, posted) = if is_second {
            let second =
                &mut annex.ok_or(PammError::NotPublisher)?.seconds[market.position(&mint)?];
            (&second.source, &mut second.posted)
        } else {
            let asset = &mut market.assets[market.position(&mint)?];
            (&asset.config.source, &mut asset.posted)
        };
        ensure(source.publisher() == Some(signer.key), PammError::NotPublisher)?;
        posted.publish(source, post, clock.unix_timestamp)?;
        let price = posted.price;
        Ok(match is_second {
            _ if posted.is_unusable() => Action::PriceMarkedUnusable { mint, price, is_second },
            true => Action::SecondPricePosted { mint, price },
            false => Action::PricePosted { mint, price },
        })
    })
}

/// The runtime refuses it unless the account holds the rent for its new length.
pub(crate) fn extend(ctx: Context<Operate>) -> Result<()> {
    ctx.accounts.run(&|market, signer, _| {
        ensure(signer == market.authority, PammError::NotAuthority)?;
        Ok(Action::Extended)
    })?;
    let account: &AccountInfo = ctx.accounts.market.as_ref();
    Ok(account.resize(account.data_len().max(PLAIN_LENGTH + size_of::<Annex>()))?)
}

pub(crate) fn cancel_change(ctx: Context<Operate>, id: u64) -> Result<()> {
    ctx.accounts.run(&|market, signer, now| {
        if !market.queued_change(id).is_ok_and(|pending| pending.has_expired(now)) {
            authority_or_guardian(market, signer)?;
            let protected = market.queued_change(id)?.change()?.replaces_guardian();
            ensure(!protected || signer == market.authority, PammError::GuardianCannotStay)?;
        }
        market.cancel(id)?;
        Ok(Action::Cancelled { id })
    })
}

pub(crate) fn stop_minting(ctx: Context<Operate>) -> Result<()> {
    ctx.accounts.run(&|market, signer, _| {
        authority_or_guardian(market, signer).map_err(|_| PammError::NotGuardian)?;
        market.minting_stopped = 1;
        Ok(Action::MintingStopped)
    })
}

pub(crate) fn stop_redemptions(ctx: Context<Operate>, seconds: u32) -> Result<()> {
    ctx.accounts.run(&|market, signer, now| {
        ensure(signer == market.guardian, PammError::NotGuardian)?;
        Ok(Action::RedemptionsStopped { until: market.stop_redemptions(seconds, now)? })
    })
}

/// Ending a stop early leaves the next allowed stop and the timelocks where the stop put them.
pub(crate) fn resume(ctx: Context<Operate>, minting: bool, redemptions: bool) -> Result<()> {
    ctx.accounts.run(&|market, signer, _| {
        authority_or_guardian(market, signer)?;
        if minting {
            market.minting_stopped = 0;
        }
        if redemptions {
            market.redemptions_stopped_until = 0;
        }
        Ok(Action::Resumed { minting, redemptions })
    })
}

pub(crate) fn nominate_authority(ctx: Context<Operate>, nominee: Pubkey) -> Result<()> {
    ctx.accounts.run(&|market, signer, _| {
        ensure(signer == market.authority, PammError::NotAuthority)?;
        market.nominee = nominee;
        Ok(Action::Nominated { nominee })
    })
}

pub(crate) fn accept_authority(ctx: Context<Operate>) -> Result<()> {
    ctx.accounts.run(&|market, signer, _| {
        ensure(signer == market.nominee, PammError::NotNominee)?;
        (market.authority, market.nominee) = (signer, Pubkey::default());
        Ok(Action::AuthorityAccepted)
    })
}

pub(crate) fn set_lookup_table(ctx: Context<Operate>, table: Pubkey) -> Result<()> {
    ctx.accounts.run(&|market, signer, _| {
        ensure(signer == market.authority, PammError::NotAuthority)?;
        market.lookup_table = table;
        Ok(Action::LookupTableSet { table })
    })
}
