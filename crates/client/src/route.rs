//! The accounts that a trade goes between.

use anchor_lang::prelude::Pubkey;
use anchor_spl::token::spl_token::native_mint;

use crate::{AccountSource, Blocked, Caution, Error, MarketView, Offer, Pocket, Result, Wallet};

/// The accounts that a holder has named, in place of their associated ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// A token account to pay from.
    pub from: Option<Pubkey>,
    /// A wallet, or token accounts, to pay into.
    pub to: Vec<Pubkey>,
}

impl Route {
    /// The holder's wallet, with these accounts in it.
    pub fn wallet(
        &self,
        chain: &dyn AccountSource,
        view: &MarketView,
        holder: Pubkey,
    ) -> Result<Wallet> {
        let mut wallet = chain.wallet(view, holder)?;
        self.from.map(|address| chain.pay_from(&mut wallet, address)).transpose()?;
        self.to.iter().try_for_each(|address| chain.pay_to(view, &mut wallet, *address))?;
        Ok(wallet)
    }

    /// Checks that the offer uses every named account, and adds its cautions. If the associated
    /// account holds too little, the wallet pays from one of the holder's `others`.
    pub fn settle(
        &self,
        view: &MarketView,
        wallet: &mut Wallet,
        offer: &mut Offer,
        others: impl FnOnce() -> Vec<Pocket>,
    ) -> Result<()> {
        let refuse = |text: String| Err(Error::Failed(text));
        let (mint, amount) = offer.order.payment(view)?;
        let (source, name) = (*wallet.source(&mint)?, view.token_name(&mint));
        match self.from {
            Some(from) if source.address != from => {
                return refuse(format!("{from} holds no {name}, which this trade pays in"))
            }
            Some(from) if source.owner != wallet.owner && source.balance < Some(amount) => {
                return refuse(format!(
                    "{from} lets you spend less than that. Use a smaller amount"
                ))
            }
            None if wallet.spendable(&mint)? < amount => {
                offer.elsewhere = others().into_iter().filter(|it| it.mint == mint).collect();
                let is_enough = |it: &&Pocket| {
                    it.balance >= Some(amount) && it.blocked != Some(Blocked::Frozen)
                };
                if let Some(other) = offer.elsewhere.iter().find(is_enough) {
                    wallet.pay_from(*other);
                    offer.cautions.push(Caution::PaysFrom(*other));
                }
            }
            _ => {}
        }

        let proceeds = offer.order.proceeds(&view.waiving(offer.unreceived(wallet)));
        let receivers =
            proceeds.iter().map(|mint| wallet.receiver(mint)).collect::<Result<Vec<_>>>()?;
        let is_used = |to: &&Pubkey| receivers.iter().any(|it| [it.address, it.owner].contains(to));
        if let Some(unused) = self.to.iter().find(|to| !is_used(to)) {
            return refuse(format!(
                "this trade pays nothing into {unused}. Name one wallet, or accounts for tokens that it pays"
            ));
        }
        for pocket in receivers {
            if let Some(why) = pocket.blocked.filter(|_| pocket.mint == view.market().coin_mint) {
                return refuse(format!("The receiving {} account {why}", view.symbol()));
            }
            let is_unwrapped = pocket.balance.is_none() && wallet.is_own_wrapped_sol(pocket);
            let stays_wrapped = pocket.mint == native_mint::ID && !is_unwrapped;
            offer
                .cautions
                .extend((pocket.owner != wallet.owner).then_some(Caution::PaysOther(*pocket)));
            offer.cautions.extend(stays_wrapped.then_some(Caution::StaysWrapped(*pocket)));
        }
        Ok(())
    }
}
