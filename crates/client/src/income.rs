//! What goes to the treasury, and the end of a market.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction, InstructionData};
use anchor_spl::token_2022::spl_token_2022::extension::{
    transfer_fee::instruction::harvest_withheld_tokens_to_mint, ExtensionType,
};
use pamm::{
    accounts, instruction,
    pricing::{Harvest, Sweep},
};

use crate::{
    addresses::reserve_accounts, create_token_account, token_account, MarketView, Result, Waived,
};

impl MarketView {
    /// Exactly what a harvest would do at this instant.
    pub fn quote_harvest(&self) -> Result<Harvest> {
        Ok(Harvest::of(self.market(), self.snapshot())?)
    }

    /// Harvests into the treasury's associated token account, which must exist. Anyone can sign.
    pub fn harvest(&self, signer: Pubkey) -> Instruction {
        let market = self.market();
        let named = accounts::HarvestSurplus {
            signer,
            market: self.id().address,
            coin_mint: market.coin_mint,
            treasury_coins: token_account(
                &market.settings.treasury,
                &market.coin_mint,
                market.program(),
            ),
            coin_program: *market.program().id(),
        };
        self.with_reserve(self.id().instruction(named, instruction::Harvest {}), |_| false)
    }

    /// Settles the fees of the asset at `index`, into the treasury's associated token account.
    pub fn settle_fees(&self, authority: Pubkey, index: u8) -> Result<Instruction> {
        let settle =
            self.to_treasury(authority, index, instruction::SettleFees { asset: index })?;
        Ok(self.with_reserve(settle, |other| other == usize::from(index)))
    }

    /// Exactly what a sweep of the vault at `index` would take at this instant.
    pub fn quote_sweep(&self, index: u8) -> Result<Sweep> {
        Ok(Sweep::of(self.market(), &self.inputs, index)?)
    }

    /// Sweeps the vault at `index`, with what that needs around it. The later assets in `gone` will
    /// have been delisted by then.
    pub fn sweep(&self, authority: Pubkey, index: u8, gone: Waived) -> Result<Vec<Instruction>> {
        let (treasury, asset) = (self.market().settings.treasury, self.market().asset(index)?);
        let mut all =
            vec![create_token_account(&authority, &treasury, &asset.mint, asset.program())];
        // An account cannot be closed while it holds transfer fees.
        if asset.extensions >> ExtensionType::TransferFeeConfig as u16 & 1 == 1 {
            all.push(harvest_withheld_tokens_to_mint(
                asset.program().id(),
                &asset.mint,
                &[&asset.vault],
            )?);
        }
        let mut sweep = self.to_treasury(authority, index, instruction::Sweep { asset: index })?;
        sweep.accounts[0].is_writable = true;
        let mut rest = Box::new(*self.market());
        let left = self.market().listed().iter().enumerate().filter(|(at, _)| !gone.contains(*at));
        let left: Vec<_> = left.map(|(_, asset)| *asset).collect();
        rest.assets[..left.len()].copy_from_slice(&left);
        rest.asset_count = left.len() as u8;
        sweep.accounts.extend(reserve_accounts(&rest, |other| other == usize::from(index)));
        all.push(sweep);
        Ok(all)
    }

    /// Deletes the market, once every vault is swept or written off.
    pub fn close(&self, authority: Pubkey) -> Instruction {
        let (coin_mint, coin_program) = (self.market().coin_mint, *self.market().program().id());
        let named =
            accounts::GovernCoin { authority, market: self.id().address, coin_mint, coin_program };
        self.id().instruction(named, instruction::Close {})
    }

    fn to_treasury(
        &self,
        authority: Pubkey,
        index: u8,
        data: impl InstructionData,
    ) -> Result<Instruction> {
        let (market, asset) = (self.market(), self.market().asset(index)?);
        let named = accounts::SettleFees {
            authority,
            market: self.id().address,
            coin_mint: market.coin_mint,
            treasury_tokens: token_account(&market.settings.treasury, &asset.mint, asset.program()),
            asset_program: *asset.program().id(),
        };
        Ok(self.id().instruction(named, data))
    }
}
