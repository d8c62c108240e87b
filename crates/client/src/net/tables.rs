//! Making an address lookup table.

use anchor_lang::prelude::{pubkey, Pubkey};
use solana_address_lookup_table_interface::instruction::{
    create_lookup_table, extend_lookup_table,
};
use solana_signer::Signer;

use crate::{
    net::reads::{garbled, POLL},
    Error, MarketView, Result, Rpc, Sender,
};

const SLOT_HASHES: Pubkey = pubkey!("SysvarS1otHashes111111111111111111111111111");

impl Rpc {
    /// The newest slot in `SlotHashes`, where a new table's must be. The node's own never is.
    fn recent_slot(&self) -> Result<u64> {
        let account = self.account(&SLOT_HASHES)?.unwrap_or_default();
        match bincode::deserialize(&account.data) {
            Ok((1u64.., slot)) => Ok(slot),
            _ => Err(garbled("getMultipleAccounts")),
        }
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
