//! The instructions that take the reserve accounts.

use anchor_lang::{
    prelude::{AccountMeta, Pubkey},
    solana_program::instruction::Instruction,
};
use pamm::{
    accounts, instruction,
    pricing::{Receipt, Request, Waived},
    token::TokenProgram,
};

use crate::{addresses::reserve_accounts, token_account, MarketView, Result};

impl MarketView {
    pub(crate) fn with_reserve(
        &self,
        mut instruction: Instruction,
        moves: impl Fn(usize) -> bool,
    ) -> Instruction {
        instruction.accounts.extend(reserve_accounts(self.market(), moves));
        instruction
    }

    /// The bare trade, between `holder`'s associated token accounts. `least` holds the minimums:
    /// its `coins` for a mint, its `tokens` otherwise. [`crate::Order`] adds what surrounds it.
    pub fn trade(&self, holder: Pubkey, request: Request, least: &Receipt) -> Result<Instruction> {
        self.trade_between(holder, request, least, |mint, program| {
            Ok(token_account(&holder, mint, program))
        })
    }

    /// The same between other token accounts: `account` gives the holder's side for each mint.
    pub fn trade_between(
        &self,
        holder: Pubkey,
        request: Request,
        least: &Receipt,
        account: impl Fn(&Pubkey, TokenProgram) -> Result<Pubkey>,
    ) -> Result<Instruction> {
        let (id, market) = (self.id(), self.market());
        let coin_mint = market.coin_mint;
        let holder_coins = account(&coin_mint, market.program())?;
        let swap = |index| -> Result<_> {
            let asset = market.asset(index)?;
            Ok(accounts::Swap {
                holder,
                market: id.address,
                coin_mint,
                holder_coins,
                holder_tokens: account(&asset.mint, asset.program())?,
                coin_program: *market.program().id(),
                asset_program: *asset.program().id(),
            })
        };
        let basket = accounts::Basket {
            holder,
            market: id.address,
            coin_mint,
            holder_coins,
            token_program: *TokenProgram::Token.id(),
            token_2022_program: *TokenProgram::Token2022.id(),
        };
        let min_tokens = least.tokens[..market.listed().len()].to_vec();

        let (instruction, only) = match request {
            Request::Mint { asset, tokens } => {
                let data = instruction::Mint { asset, tokens, min_coins: least.coins };
                (id.instruction(swap(asset)?, data), Some(asset))
            }
            Request::Redeem { asset, coins } => {
                let (named, min_tokens) = (swap(asset)?, min_tokens[usize::from(asset)]);
                (
                    id.instruction(named, instruction::Redeem { asset, coins, min_tokens }),
                    Some(asset),
                )
            }
            Request::RedeemBasket { coins } => {
                (id.instruction(basket, instruction::RedeemBasket { coins, min_tokens }), None)
            }
            Request::Exit { coins } => {
                (id.instruction(basket, instruction::Exit { coins, min_tokens }), None)
            }
        };
        match only {
            Some(only) => Ok(self.with_reserve(instruction, |index| usize::from(only) == index)),
            None => self.with_receivers(instruction, account),
        }
    }

    /// Adds the reserve accounts, and a receiver for each leg that is not waived.
    pub(crate) fn with_receivers(
        &self,
        instruction: Instruction,
        account: impl Fn(&Pubkey, TokenProgram) -> Result<Pubkey>,
    ) -> Result<Instruction> {
        let is_taken = |index| !self.waived().contains(index);
        let mut instruction = self.with_reserve(instruction, is_taken);
        for (index, asset) in self.market().listed().iter().enumerate() {
            instruction.accounts.push(if is_taken(index) {
                AccountMeta::new(account(&asset.mint, asset.program())?, false)
            } else {
                AccountMeta::new_readonly(self.id().program, false)
            });
        }
        Ok(instruction)
    }

    /// The read-only instruction whose return data is the trade's [`Receipt`].
    pub fn quote_on_chain(&self, request: Request) -> Instruction {
        let named =
            accounts::Quote { market: self.id().address, coin_mint: self.market().coin_mint };
        let instruction = match self.waived() {
            Waived::NONE => self.id().instruction(named, instruction::Quote { request }),
            waived => self.id().instruction(named, instruction::QuoteWaiving { request, waived }),
        };
        self.with_reserve(instruction, |_| false)
    }

    /// The read-only instruction whose return data is [`MarketView::reserve`].
    pub fn reserve_on_chain(&self) -> Instruction {
        let named =
            accounts::Quote { market: self.id().address, coin_mint: self.market().coin_mint };
        self.with_reserve(self.id().instruction(named, instruction::ReadReserve {}), |_| false)
    }

    /// Opens the market for good.
    pub fn open(&self, authority: Pubkey) -> Instruction {
        let (market, coin_mint) = (self.id().address, self.market().coin_mint);
        let named = accounts::Open { authority, market, coin_mint };
        self.with_reserve(self.id().instruction(named, instruction::Open {}), |_| false)
    }

    /// Counts `tokens` that were sent to the vault of the capped asset at `index`.
    pub fn book(&self, authority: Pubkey, index: u8, tokens: u64) -> Result<Instruction> {
        let (market, vault) = (self.id().address, self.market().asset(index)?.vault);
        let named = accounts::BookTokens { authority, market, vault };
        Ok(self.id().instruction(named, instruction::Book { asset: index, tokens }))
    }
}
