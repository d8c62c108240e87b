//! `configure`, `propose` and `apply_change`.

use anchor_lang::prelude::*;
use anchor_spl::associated_token::get_associated_token_address_with_program_id;

use super::{events::Action, report::administer};
use crate::{
    base::{ensure, Checked, PammError},
    readers::{multiplier_of, TokenAccount},
    state::{Change, Listing, Market, MintFacts, Occasion},
};

#[derive(Accounts)]
pub struct Amend<'info> {
    /// The authority. To apply a change, anyone.
    pub signer: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the mint that the change names.
    pub asset_mint: Option<UncheckedAccount<'info>>,
    /// CHECK: compared with the market's associated token account for that mint.
    pub vault: Option<UncheckedAccount<'info>>,
}

impl Amend<'_> {
    fn occasion(&self, market: &Market, change: &Change, clock: &Clock) -> Checked<Occasion> {
        let (is_by_authority, now) = (*self.signer.key == market.authority, clock.unix_timestamp);
        let bare = Occasion {
            listing: None,
            is_available: false,
            awaits_thaw: false,
            multiplier: None,
            is_by_authority,
            now,
        };
        let Some(named) = change.mint() else { return Ok(bare) };
        let (Some(mint), Some(vault)) = (&self.asset_mint, &self.vault) else {
            return Err(PammError::WrongAccountCount);
        };
        ensure(mint.key == named, PammError::WrongAssetMint)?;
        let facts = MintFacts::read(mint, clock.epoch);
        let address = match market.position(named) {
            Ok(index) => market.assets[index].vault,
            Err(_) => {
                let program = facts?.program.id();
                get_associated_token_address_with_program_id(&self.market.key(), named, program)
            }
        };
        let account = TokenAccount::read(vault).filter(|_| *vault.key == address);
        let TokenAccount { balance, frozen, .. } = account.ok_or(PammError::WrongVault)?;
        let serves = |index: usize| facts.is_ok_and(|facts| facts.serves(&market.assets[index]));
        let balance =
            market.position(named).map_or(balance, |at| market.set_aside[at].rest_of(balance));
        Ok(Occasion {
            multiplier: multiplier_of(Some(mint), now),
            listing: Some(Listing { vault: address, balance, mint: facts }),
            is_available: !frozen && market.position(named).is_ok_and(serves),
            awaits_thaw: frozen && facts.is_ok_and(|facts| facts.frozen_by_default),
            ..bare
        })
    }
}

pub(crate) fn configure(ctx: Context<Amend>, change: Change) -> Result<()> {
    let amend = &*ctx.accounts;
    administer(&amend.market, &amend.signer, &|market, annex, clock| {
        ensure(*amend.signer.key == market.authority, PammError::NotAuthority)?;
        ensure(market.is_open == 0, PammError::AlreadyOpen)?;
        market.apply(annex, &change, &amend.occasion(market, &change, clock)?)?;
        Ok(Action::Configured { change })
    })
}

pub(crate) fn propose(ctx: Context<Amend>, change: Change) -> Result<()> {
    let amend = &*ctx.accounts;
    administer(&amend.market, &amend.signer, &|market, annex, clock| {
        ensure(*amend.signer.key == market.authority, PammError::NotAuthority)?;
        ensure(market.is_open == 1, PammError::NotOpen)?;
        change.check(market, amend.occasion(market, &change, clock)?.listing.as_ref())?;
        ensure(annex.is_some() || !change.needs_annex(), PammError::NotExtended)?;
        let (id, ready_at) = market.enqueue(&change, clock.unix_timestamp)?;
        Ok(Action::Proposed { id, ready_at, change })
    })
}

pub(crate) fn apply_change(ctx: Context<Amend>, id: u64) -> Result<()> {
    let amend = &*ctx.accounts;
    administer(&amend.market, &amend.signer, &|market, annex, clock| {
        let pending = market.queued_change(id)?;
        ensure(clock.unix_timestamp >= pending.ready_at, PammError::TimelockRunning)?;
        ensure(!pending.has_expired(clock.unix_timestamp), PammError::ChangeExpired)?;
        let change = pending.change()?;
        market.apply(annex, &change, &amend.occasion(market, &change, clock)?)?;
        market.dequeue(id)?;
        Ok(Action::Applied { id })
    })
}
