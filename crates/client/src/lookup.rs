//! Address lookup tables, which a basket of many assets needs.

use anchor_lang::prelude::Pubkey;
use pamm::token::TokenProgram;
use solana_account::Account;
use solana_address_lookup_table_interface::{program, state::AddressLookupTable};

use crate::{addresses::reserve_accounts, MarketView};

impl MarketView {
    /// Whether a newcomer's basket redemption of so many assets may not fit without a table.
    pub fn needs_table(assets: usize) -> bool {
        assets > 4
    }

    /// The same where this many second price sources have accounts. Four take as many as an asset can.
    pub fn needs_table_with(assets: usize, second_accounts: usize) -> bool {
        Self::needs_table(assets + second_accounts.div_ceil(4))
    }

    /// What a lookup table for this market should hold. The market itself stays out, so that
    /// anyone can see from a transaction alone which market it trades on.
    pub fn table_addresses(&self) -> Vec<Pubkey> {
        let market = self.market();
        let mut addresses = vec![market.coin_mint, anchor_lang::system_program::ID];
        addresses
            .extend([TokenProgram::Token, TokenProgram::Token2022].map(|program| *program.id()));
        addresses.extend(market.listed().iter().map(|asset| asset.mint));
        addresses.extend(reserve_accounts(market, |_| false).iter().map(|meta| meta.pubkey));
        addresses.sort();
        addresses.dedup();
        addresses
    }
}

/// The addresses in an active lookup table.
pub(crate) fn table_content(account: Option<Account>) -> Option<Vec<Pubkey>> {
    let account = account.filter(|account| account.owner == program::ID)?;
    let table = AddressLookupTable::deserialize(&account.data).ok()?;
    (table.meta.deactivation_slot == u64::MAX).then(|| table.addresses.into())
}
