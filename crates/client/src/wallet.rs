//! The token accounts that a holder pays from and is paid into.

use anchor_lang::prelude::Pubkey;
use anchor_spl::token::spl_token::native_mint;
use pamm::{errors::PammError, pricing::Waived, state::MAX_IOUS, token::TokenProgram};

use crate::{Blocked, Error, HeldIou, MarketView, Pocket, Result};

/// Of a wallet's SOL, [`Wallet::most`] leaves this much for fees and rent.
const KEPT_LAMPORTS: u64 = 20_000_000;

/// What a holder has in their associated token accounts. `None` marks one that does not exist, or
/// that now belongs to somebody else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holdings {
    /// The holder.
    pub owner: Pubkey,
    /// Unwrapped SOL.
    pub lamports: u64,
    /// Of the market's coin.
    pub coins: Option<u64>,
    /// Of each listed asset.
    pub tokens: Vec<Option<u64>>,
}

impl Holdings {
    /// What the holder could deposit of the asset at `index`. For wrapped SOL that includes SOL.
    pub fn spendable(&self, view: &MarketView, index: usize) -> u64 {
        let native = view.market().listed().get(index).is_some_and(|a| a.mint == native_mint::ID);
        let tokens = self.tokens.get(index).copied().flatten().unwrap_or(0);
        tokens.saturating_add(if native { self.lamports } else { 0 })
    }
}

/// For each token of a market, the account that a holder pays from and the one that is paid. At
/// first these are the holder's associated accounts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wallet {
    /// The holder.
    pub owner: Pubkey,
    /// Unwrapped SOL.
    pub lamports: u64,
    /// For each listed asset, and last for the coin.
    pub sources: Vec<Pocket>,
    /// In the same order.
    pub receivers: Vec<Pocket>,
    /// Its IOUs, by their indexes. Empty while the market has none and can give none.
    pub ious: Vec<Option<HeldIou>>,
}

/// Each listed asset's mint, and last the coin's.
pub(crate) fn tokens(view: &MarketView) -> impl Iterator<Item = (Pubkey, TokenProgram)> + '_ {
    let market = view.market();
    let assets = market.listed().iter().map(|asset| (asset.mint, asset.program()));
    assets.chain([(market.coin_mint, market.program())])
}

fn pocket_of<'a>(pockets: &'a [Pocket], mint: &Pubkey) -> Result<&'a Pocket> {
    let pocket = pockets.iter().find(|pocket| pocket.mint == *mint);
    pocket.ok_or_else(|| Error::Failed("The market's assets have changed. Try again".into()))
}

impl Wallet {
    pub(crate) fn of(view: &MarketView, holdings: &Holdings) -> Self {
        let assets =
            (0..view.market().listed().len()).map(|at| holdings.tokens.get(at).copied().flatten());
        let pockets: Vec<_> = (tokens(view).zip(assets.chain([holdings.coins])))
            .map(|(token, balance)| Pocket { balance, ..Pocket::associated(holdings.owner, token) })
            .collect();
        let Holdings { owner, lamports, .. } = *holdings;
        Self { owner, lamports, sources: pockets.clone(), receivers: pockets, ious: vec![] }
    }

    /// What the sources hold.
    pub fn holdings(&self) -> Holdings {
        let mut tokens: Vec<_> = self.sources.iter().map(|pocket| pocket.balance).collect();
        Holdings {
            owner: self.owner,
            lamports: self.lamports,
            coins: tokens.pop().flatten(),
            tokens,
        }
    }

    /// The account that pays in this token.
    pub fn source(&self, mint: &Pubkey) -> Result<&Pocket> {
        pocket_of(&self.sources, mint)
    }

    /// The account that is paid in this token.
    pub fn receiver(&self, mint: &Pubkey) -> Result<&Pocket> {
        pocket_of(&self.receivers, mint)
    }

    /// Its account for `mint`, in a trade that it pays for in `paid_in`.
    pub(crate) fn side(&self, paid_in: &Pubkey, mint: &Pubkey) -> Result<Pubkey> {
        Ok(if mint == paid_in { self.source(mint)? } else { self.receiver(mint)? }.address)
    }

    /// The index for its next IOU.
    pub fn free_iou(&self) -> Result<u8> {
        let is_free = |index: &u8| self.ious.get(usize::from(*index)).is_none_or(Option::is_none);
        Ok((0..MAX_IOUS).find(is_free).ok_or(PammError::TooManyIous)?)
    }

    /// What its source for this token can pay. For wrapped SOL that includes SOL.
    pub fn spendable(&self, mint: &Pubkey) -> Result<u64> {
        self.spendable_keeping(mint, 0)
    }

    /// The same, less the SOL that its fees need: what a person means by "all".
    pub fn most(&self, mint: &Pubkey) -> Result<u64> {
        self.spendable_keeping(mint, KEPT_LAMPORTS)
    }

    /// The same, or more if one of the holder's `others` has more. A trade pays from one account.
    pub fn most_among(&self, mint: &Pubkey, others: &[Pocket]) -> Result<u64> {
        let usable =
            others.iter().filter(|it| it.mint == *mint && it.blocked != Some(Blocked::Frozen));
        Ok(usable.filter_map(|it| it.balance).fold(self.most(mint)?, u64::max))
    }

    fn spendable_keeping(&self, mint: &Pubkey, kept: u64) -> Result<u64> {
        let source = self.source(mint)?;
        let sol = self.is_own_wrapped_sol(source).then(|| self.lamports.saturating_sub(kept));
        Ok(source.balance.unwrap_or(0).saturating_add(sol.unwrap_or(0)))
    }

    /// The legs that this holder must waive.
    pub fn blocked_legs(&self) -> Waived {
        let assets = 0..self.receivers.len().saturating_sub(1);
        assets.filter(|index| self.receivers[*index].blocked.is_some()).collect()
    }

    /// Whether this is the account through which the holder's SOL is wrapped and unwrapped.
    pub fn is_own_wrapped_sol(&self, pocket: &Pocket) -> bool {
        pocket.mint == native_mint::ID && pocket.owner == self.owner && pocket.is_associated()
    }

    /// Pays from this account, in its token.
    pub fn pay_from(&mut self, pocket: Pocket) {
        self.sources.iter_mut().filter(|it| it.mint == pocket.mint).for_each(|it| *it = pocket);
    }
}
