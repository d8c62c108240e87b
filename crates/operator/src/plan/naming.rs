//! The coin's name, symbol and URI, as wallets show them.

use solana_system_interface::instruction::transfer;

use super::steps::{Locked, Note, Plan, Purpose};
use crate::Target;

impl Plan {
    pub(super) fn rename(&mut self, target: &Target) {
        let (id, signer, coin_mint, renamings) =
            (self.id, self.signer, self.coin_mint, target.renamings());
        let Some(metadata) = target.metadata.as_ref().filter(|_| !renamings.is_empty()) else {
            return;
        };
        let owner = target.market().map_or(signer, |market| market.authority);
        let locked = match metadata.authority {
            None => Some(Locked::ForGood),
            Some(key) if key != id.address && key != signer => Some(Locked::HeldBy(key)),
            Some(_) => (signer != owner).then_some(Locked::ForAuthority(owner)),
        };
        if let Some(locked) = locked {
            return self.notes.push(Note::NotRenamed(renamings, locked));
        }
        // A new market has just taken that right.
        let is_ours = metadata.authority == Some(id.address) || target.market().is_none();
        let taking = (!is_ours).then(|| id.take_metadata(signer, coin_mint));
        let rent =
            (target.naming_rent > 0).then(|| transfer(&signer, &coin_mint, target.naming_rent));
        let setting =
            renamings.iter().map(|it| id.set_metadata(signer, coin_mint, it.field, it.new.clone()));
        self.add(Purpose::Rename(renamings.clone()), taking.into_iter().chain(rent).chain(setting));
    }
}
