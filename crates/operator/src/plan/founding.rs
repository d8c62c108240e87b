//! A plan from start to end, with the steps that make and open a market.

use pamm::token::TokenProgram;
use pamm_client::{label, MarketView};
use solana_system_interface::instruction::transfer;

use super::steps::{Note, Plan, Purpose};
use crate::{Error, Power, Result, Target};

impl Plan {
    pub fn of(target: &Target) -> Result<Self> {
        let (id, file, signer) = (target.id, target.file, target.applicant.signer);
        let mut plan =
            Self { id, coin_mint: target.coin.mint, signer, steps: vec![], notes: vec![] };
        match target.view() {
            None if file.close => return Ok(Self { notes: vec![Note::NothingToClose], ..plan }),
            Some(view) if file.close && view.market().is_spent(view.snapshot().supply) => {
                return plan.end(view).map(|()| plan);
            }
            Some(view) if view.market().is_closing == 1 => {
                if file.close && signer == view.market().authority {
                    plan.sweep_excess(view)?;
                }
                plan.notes.push(Note::Closing);
            }
            _ => {}
        }
        let is_renamed =
            target.market().is_some_and(|it| it.settings.symbol != target.settings.symbol);
        plan.notes.extend((is_renamed && file.coin.mint.is_none()).then_some(Note::ChangesSymbol));

        plan.create(target)?;
        plan.rename(target);
        plan.amend(target)?;
        let is_priced = plan.post_first_prices(target);
        let is_open = target.market().is_some_and(|market| market.is_open == 1);
        plan.add_table(target, is_open);
        if is_priced && !is_open {
            plan.open(target);
        }
        Ok(plan)
    }

    /// The accounts that do not exist yet.
    fn create(&mut self, target: &Target) -> Result<()> {
        let (Target { coin, settings, guardian, .. }, id, signer) = (target, self.id, self.signer);
        let assets = target.assets.iter().map(|asset| (&asset.token, &asset.config.symbol, false));
        for (token, symbol, is_coin) in [(coin, &settings.symbol, true)].into_iter().chain(assets) {
            if !token.creation.is_empty() {
                let purpose =
                    Purpose::CreateToken { symbol: label(symbol), mint: token.mint, is_coin };
                self.add(purpose, token.creation.clone());
            }
        }
        if target.view().is_none() {
            let is_named_anew =
                !coin.creation.is_empty() && coin.program == TokenProgram::Token2022;
            let takes_metadata =
                target.metadata.as_ref().map_or(is_named_anew, |it| it.authority == Some(signer));
            let (settings, guardian, decimals) = (*settings, *guardian, coin.decimals);
            let create = id.create(signer, (coin.mint, coin.program), settings, guardian);
            self.add(
                Purpose::CreateMarket { settings, guardian, decimals, takes_metadata },
                [create]
                    .into_iter()
                    .chain(takes_metadata.then(|| id.take_metadata(signer, coin.mint))),
            );
        }
        if let Some(((pool, index), terms)) = target.new_pool.zip(target.file.backstop) {
            let authority = target.market().map_or(signer, |market| market.authority);
            if signer != authority {
                return Err(Error::NotAuthority { authority, to: Power::ChangePool });
            }
            let create = pool.create((id, signer, index), (coin.mint, coin.program), terms);
            self.add(Purpose::CreatePool { address: pool.address, terms }, create);
        }
        let has_room = target.view().is_some_and(|view| view.annex().is_some());
        if !has_room
            && target.file.assets.iter().any(|it| it.pricing.needs_annex() || it.has_limits())
        {
            let rent = target.annex_rent;
            self.add(
                Purpose::Extend { rent },
                [transfer(&signer, &id.address, rent), id.extend(signer)],
            );
        }
        Ok(())
    }

    fn add_table(&mut self, target: &Target, is_open: bool) {
        let seconds = target.assets.iter().filter_map(|asset| asset.sources()[1]);
        let seconds = seconds.filter(|source| source.account().is_some()).count();
        let is_needed = match target.market().filter(|_| self.steps.is_empty()) {
            Some(market) => target.lacks_table && self.signer == market.authority,
            None => !is_open && MarketView::needs_table_with(target.assets.len(), seconds),
        };
        // Its creation names a slot that lapses in minutes, which is too soon for a multisig.
        if is_needed && target.applicant.signs_later {
            self.notes.push(Note::NeedsTable);
        } else if is_needed {
            self.add(Purpose::MakeTable, []);
        }
    }

    fn open(&mut self, target: &Target) {
        if !target.file.open {
            self.notes.push(Note::StaysClosed);
        } else if target.coin.supply > 0 && !target.is_funded {
            self.notes.push(Note::NeedsReserve);
        } else if target.applicant.signs_later && !self.steps.is_empty() {
            self.notes.push(Note::OpensLater);
        } else {
            self.add(Purpose::Open, []);
        }
    }
}
