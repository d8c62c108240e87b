//! The last steps of a market on which no holder has a claim.

use pamm_client::{MarketView, Waived};

use super::steps::{Note, Plan, Purpose};
use crate::{Error, Power, Result};

impl Plan {
    pub(super) fn end(&mut self, view: &MarketView) -> Result<()> {
        let market = view.market();
        if self.signer != market.authority {
            return Err(Error::NotAuthority { authority: market.authority, to: Power::Close });
        }
        let (mut gone, mut is_blocked) = (Waived::NONE, false);
        // From the last, so that no index moves.
        for (asset, listed) in market.listed().iter().enumerate().rev() {
            if view.snapshot().vaults[asset].available {
                self.add(Purpose::Sweep { asset }, view.sweep(self.signer, asset as u8, gone)?);
                gone = gone.with(asset);
            } else if listed.written_off == 1 {
                self.notes.push(Note::LeftInVault { asset });
            } else {
                is_blocked = true;
                self.notes.push(Note::VaultBlocksClosing { asset });
            }
        }
        if !is_blocked {
            self.add(Purpose::Close { was_open: market.is_open == 1 }, [view.close(self.signer)]);
        }
        Ok(())
    }
}
