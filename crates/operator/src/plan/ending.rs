//! The last steps of a market that is closing, or was never opened.

use pamm::pricing::Sweep;
use pamm_client::{MarketView, Waived};

use super::steps::{Note, Plan, Purpose};
use crate::{Error, Power, Result};

impl Plan {
    /// What the coins that are left cannot need.
    pub(super) fn sweep_excess(&mut self, view: &MarketView) -> Result<()> {
        for index in 0..view.market().asset_count {
            if let Ok(sweep) = view.quote_sweep(index) {
                let purpose = Purpose::Sweep { asset: index.into(), sweep };
                self.add(purpose, view.sweep(self.signer, index, Waived::NONE)?);
            }
        }
        Ok(())
    }

    pub(super) fn end(&mut self, view: &MarketView) -> Result<()> {
        let market = view.market();
        if self.signer != market.authority {
            return Err(Error::NotAuthority { authority: market.authority, to: Power::Close });
        }
        let (mut gone, mut is_blocked) = (Waived::NONE, false);
        // From the last, so that no index moves.
        for (asset, listed) in market.listed().iter().enumerate().rev() {
            let sweep = view.quote_sweep(asset as u8);
            if let Ok(sweep) = sweep {
                self.add(
                    Purpose::Sweep { asset, sweep },
                    view.sweep(self.signer, asset as u8, gone)?,
                );
            }
            if let Ok(Sweep::Vault(_)) = sweep {
                gone = gone.with(asset);
            } else if market.set_aside[asset].check_released(view.snapshot().now).is_err() {
                is_blocked = true;
                self.notes.push(Note::IousBlockClosing { asset });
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
