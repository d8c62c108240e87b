//! The authority's exchange of one reserve asset for another.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use pamm::{
    accounts, instruction,
    pricing::{Exchange, Rebalance},
};
use pamm_curve::Decimal;

use crate::{order::lessening, Error, MarketView, Result, Wallet};

impl MarketView {
    /// Exactly what a rebalance would do at this instant.
    pub fn quote_rebalance(&self, exchange: Exchange) -> Result<Rebalance> {
        Ok(Rebalance::of(self.market(), &self.inputs, exchange)?)
    }

    /// The least that a rebalance may pay, if it can fall short of this quote by the share `slippage`.
    pub fn least_taken(quote: &Rebalance, slippage: Decimal) -> Result<u64> {
        Ok(lessening(slippage)?(quote.taken.delivered.0))
    }

    /// The bare instruction, between two token accounts of the authority's choice.
    pub fn rebalance(
        &self,
        authority: Pubkey,
        Exchange { give, take, tokens }: Exchange,
        min_tokens: u64,
        [given_tokens, taken_tokens]: [Pubkey; 2],
    ) -> Result<Instruction> {
        let market = self.market();
        let named = accounts::RebalanceReserve {
            authority,
            market: self.id().address,
            coin_mint: market.coin_mint,
            given_tokens,
            taken_tokens,
            given_program: *market.asset(give)?.program().id(),
            taken_program: *market.asset(take)?.program().id(),
        };
        let data = instruction::Rebalance { give, take, tokens, min_tokens };
        let moves = |index| index == usize::from(give) || index == usize::from(take);
        Ok(self.with_reserve(self.id().instruction(named, data), moves))
    }

    /// The same from the authority's wallet, with a missing token account made and SOL wrapped.
    pub fn rebalancing(
        &self,
        wallet: &Wallet,
        exchange: Exchange,
        min_tokens: u64,
    ) -> Result<Vec<Instruction>> {
        let given = wallet.source(&self.market().asset(exchange.give)?.mint)?;
        let taken = wallet.receiver(&self.market().asset(exchange.take)?.mint)?;
        if let Some(why) = taken.blocked {
            let name = self.token_name(&taken.mint);
            return Err(Error::Failed(format!("The receiving {name} account {why}")));
        }
        let call =
            self.rebalance(wallet.owner, exchange, min_tokens, [given.address, taken.address])?;
        wallet.around(self, (given.mint, exchange.tokens), &[taken.mint], call)
    }
}
