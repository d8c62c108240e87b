//! The accounts that a trade goes between, and what the holder should know of them.

use anchor_spl::token::spl_token::native_mint;
use anyhow::{bail, ensure, Result};
use pamm_client::{Blocked, MarketView, Pocket, Pubkey, Rpc, Wallet};

use super::{token_name, Quote};

/// The accounts that the holder has named.
#[derive(Default)]
pub struct Route {
    pub from: Option<Pubkey>,
    pub to: Vec<Pubkey>,
}

impl Route {
    pub fn wallet(&self, rpc: &Rpc, view: &MarketView, holder: Pubkey) -> Result<Wallet> {
        let mut wallet = rpc.wallet(view, holder)?;
        self.from.map(|address| rpc.pay_from(&mut wallet, address)).transpose()?;
        self.to.iter().try_for_each(|address| rpc.pay_to(view, &mut wallet, *address))?;
        Ok(wallet)
    }

    /// Checks that the trade uses every named account, and adds warnings. If the associated account
    /// holds too little, it pays from one of the `others`.
    pub fn settle(
        &self,
        view: &MarketView,
        wallet: &mut Wallet,
        quote: &mut Quote,
        others: impl FnOnce() -> Vec<Pocket>,
    ) -> Result<()> {
        let (mint, amount) = quote.order.payment(view)?;
        let (source, name) = (*wallet.source(&mint)?, token_name(view, &mint));
        let lamports = if wallet.is_own_wrapped_sol(&source) { wallet.lamports } else { 0 };
        if let Some(from) = self.from {
            ensure!(source.address == from, "{from} holds no {name}, which this trade pays in");
            let is_delegated = source.owner != wallet.owner;
            ensure!(
                !is_delegated || source.balance >= Some(amount),
                "{from} lets you spend less than that. Use a smaller amount"
            );
        } else if source.balance.unwrap_or(0).saturating_add(lamports) < amount {
            quote.elsewhere = others().into_iter().filter(|it| it.mint == mint).collect();
            let is_enough =
                |it: &&Pocket| it.balance >= Some(amount) && it.blocked != Some(Blocked::Frozen);
            if let Some(other) = quote.elsewhere.iter().find(is_enough) {
                wallet.pay_from(*other);
                quote
                    .warnings
                    .push(format!("The {name} comes from your account {}.", other.address));
            }
        }

        let proceeds = quote.order.proceeds(&view.waiving(quote.waived_legs));
        let receivers =
            proceeds.iter().map(|mint| wallet.receiver(mint)).collect::<Result<Vec<_>, _>>()?;
        let is_used = |to: &&Pubkey| receivers.iter().any(|it| [it.address, it.owner].contains(to));
        if let Some(unused) = self.to.iter().find(|to| !is_used(to)) {
            bail!(
                "this trade pays nothing into {unused}. Name one wallet, or accounts for tokens that it pays"
            );
        }
        for pocket in receivers {
            let name = token_name(view, &pocket.mint);
            if let Some(cause) = pocket.blocked.filter(|_| pocket.mint == view.market().coin_mint) {
                bail!("The receiving {name} account {cause}");
            }
            if pocket.owner != wallet.owner {
                quote
                    .warnings
                    .push(format!("The {name} goes to {}, and not to you.", pocket.owner));
            }
            let is_unwrapped = pocket.balance.is_none() && wallet.is_own_wrapped_sol(pocket);
            if pocket.mint == native_mint::ID && !is_unwrapped {
                quote.warnings.push(format!(
                    "The SOL stays wrapped, in {}. Its owner unwraps it by closing that account.",
                    pocket.address
                ));
            }
        }
        Ok(())
    }
}
