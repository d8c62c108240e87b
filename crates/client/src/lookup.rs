//! Address lookup tables, which a basket of many assets needs.

use anchor_lang::prelude::{pubkey, Pubkey};
use pamm::token::TokenProgram;
use solana_address_lookup_table_interface::{
    instruction::{create_lookup_table, extend_lookup_table},
    program,
    state::AddressLookupTable,
};
use solana_message::AddressLookupTableAccount;
use solana_signer::Signer;

use crate::{
    reads::{garbled, POLL},
    trades::reserve_accounts,
    Error, MarketView, Result, Rpc, Sender,
};

const SLOT_HASHES: Pubkey = pubkey!("SysvarS1otHashes111111111111111111111111111");

impl MarketView {
    /// Whether a newcomer's basket redemption of so many assets may not fit without a table.
    pub fn needs_table(assets: usize) -> bool {
        assets > 4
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

impl Rpc {
    /// The active table at `address`, if there is one.
    pub(crate) fn table(&self, address: Pubkey) -> Result<Option<AddressLookupTableAccount>> {
        let account = self.account(&address)?.filter(|account| account.owner == program::ID);
        let table = account
            .as_ref()
            .and_then(|account| AddressLookupTable::deserialize(&account.data).ok());
        let table = table.filter(|table| table.meta.deactivation_slot == u64::MAX);
        Ok(table.map(|table| AddressLookupTableAccount {
            key: address,
            addresses: table.addresses.into(),
        }))
    }

    /// The newest slot in `SlotHashes`, where a new table's must be. The node's own never is.
    fn recent_slot(&self) -> Result<u64> {
        let account = self.account(&SLOT_HASHES)?.unwrap_or_default();
        match bincode::deserialize(&account.data) {
            Ok((1u64.., slot)) => Ok(slot),
            _ => Err(garbled("getMultipleAccounts")),
        }
    }

    /// Whether some trade on this market needs a table, and the market names none that covers it.
    pub fn lacks_table(&self, view: &MarketView) -> Result<bool> {
        let wanted = view.table_addresses();
        // Four second sources take as many accounts as an asset can.
        let assets = view.market().listed();
        let seconds = assets.iter().filter_map(|asset| asset.second_oracle()).count();
        if !MarketView::needs_table(assets.len() + seconds.div_ceil(4)) {
            return Ok(false);
        }
        let table = self.table(view.market().lookup_table)?;
        Ok(!table
            .is_some_and(|table| wanted.iter().all(|address| table.addresses.contains(address))))
    }
}

impl Sender<'_> {
    /// Makes a table of `payer`'s own for the market, and waits until it can be used.
    pub fn create_table(&self, view: &MarketView, payer: &dyn Signer) -> Result<Pubkey> {
        let owner = payer.pubkey();
        let (create, table) = create_lookup_table(owner, owner, self.rpc.recent_slot()?);
        self.send(&[create], &[payer])?;
        for addresses in view.table_addresses().chunks(24) {
            self.send(
                &[extend_lookup_table(table, owner, Some(owner), addresses.into())],
                &[payer],
            )?;
        }
        // Addresses serve from the slot after the one that added them.
        let added = self.rpc.clock()?.slot;
        for _ in 0..100 {
            if self.rpc.clock()?.slot > added {
                return Ok(table);
            }
            std::thread::sleep(POLL);
        }
        Err(Error::Unreachable("its slot stands still".into()))
    }
}
