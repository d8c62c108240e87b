//! Changing a market's terms: at once before it opens, and then through the timelock.

use pamm::{
    errors::PammError::{AssetNotEmpty, IousOutstanding, MultiplierFell},
    state::{Change, MAX_ASSETS},
};
use pamm_client::{create_token_account, label, MarketView, PoolView};

use super::{
    differences::{differences, limits_change},
    steps::{Amendment, Note, Plan, Purpose, Step},
};
use crate::{Error, Power, Result, Target};

fn is_limits(change: &Change) -> bool {
    matches!(change, Change::AssetLimits { .. })
}

impl Plan {
    pub(super) fn amend(&mut self, target: &Target) -> Result<()> {
        let mut wanted = differences(target);
        let Some(view) = target.view().filter(|view| view.market().is_open == 1) else {
            self.await_thaws(target, &mut wanted);
            wanted.into_iter().for_each(|amendment| self.request(target, amendment));
            return Ok(());
        };
        let is_left = |_: &&PoolView| wanted.iter().any(|it| view.moves_treasury(&it.change));
        let left = target.pool.as_ref().filter(is_left).filter(|it| it.pool.shares > 0);
        let note = |it: &PoolView| Note::StakersStay { pool: it.id.address, coins: it.pool.staked };
        self.notes.extend(left.map(note));
        let (market, cancels) = (view.market(), self.settle_pending(target, view, &mut wanted)?);
        self.await_thaws(target, &mut wanted);
        let has_fallen =
            |asset: &usize| view.snapshot().vaults[*asset].prices == Err(MultiplierFell);
        let fallen = (0..market.listed().len()).filter(has_fallen);
        self.notes.extend(fallen.map(|asset| Note::MultiplierFell { asset }));
        let assets = market.listed().iter().enumerate();
        let unbooked = assets.filter(|(_, it)| it.config.cap != u64::MAX && it.is_booked == 0);
        self.notes.extend(unbooked.map(|(asset, _)| Note::Unbooked { asset }));
        wanted.retain(|Amendment { change, .. }| {
            let held = self.unremovable(view, change);
            self.notes.extend(held.map(|asset| Note::NotRemoved { id: None, asset }));
            held.is_none()
        });
        if self.signer != market.authority && (cancels || !wanted.is_empty()) {
            return Err(Error::NotAuthority { authority: market.authority, to: Power::Amend });
        }
        // The last asset cannot go.
        let has_room = market.listed().len() < MAX_ASSETS;
        // A new asset's limits go first, so that its listing never waits without them.
        wanted.sort_by_key(|it| {
            (has_room && matches!(it.change, Change::RemoveAsset { .. }), !is_limits(&it.change))
        });
        for amendment in &wanted {
            self.request(target, *amendment);
            self.notes.extend(amendment.change.reprices(market).then_some(Note::ClosesMinting));
        }
        let ready_at = view.snapshot().now.saturating_add(market.settings.timelock.into());
        self.notes.extend((!wanted.is_empty()).then_some(Note::Timelock { ready_at }));
        Ok(())
    }

    /// Takes the assets whose vaults are not yet thawed out of `wanted`.
    fn await_thaws(&mut self, target: &Target, wanted: &mut Vec<Amendment>) {
        for asset in &target.assets {
            let Some(vault) = asset.frozen_vault else { continue };
            let (token, symbol) = (&asset.token, label(&asset.config.symbol));
            wanted.retain(|it| it.change.mint() != Some(&token.mint));
            if !vault.exists {
                let create = create_token_account(
                    &self.signer,
                    &self.id.address,
                    &token.mint,
                    token.program,
                );
                self.add(Purpose::CreateVault { symbol: symbol.clone() }, [create]);
            }
            self.notes.push(Note::AwaitsThaw { symbol, vault: vault.address });
        }
    }

    /// Configures or proposes, with a new asset's vault.
    fn request(&mut self, target: &Target, amendment: Amendment) {
        let (Amendment { change, program, .. }, id, signer) = (amendment, self.id, self.signer);
        let new = change
            .mint()
            .filter(|mint| target.market().is_none_or(|it| it.position(mint).is_err()));
        let vault = new.map(|mint| create_token_account(&signer, &id.address, mint, program));
        let (purpose, call) = match target.market().is_some_and(|market| market.is_open == 1) {
            true => (Purpose::Propose(amendment), id.propose(signer, change, program)),
            false => (Purpose::Configure(amendment), id.configure(signer, change, program)),
        };
        self.add(purpose, vault.into_iter().chain([call]));
    }

    fn apply(&mut self, target: &Target, view: &MarketView, id: u64, amendment: Amendment) {
        let (Amendment { change, program, .. }, signer) = (amendment, self.signer);
        let moves = view.moves_treasury(&change);
        if moves && view.has_income() {
            self.add(Purpose::Harvest, view.harvesting(signer, None));
        }
        self.add(
            Purpose::Apply { id, change },
            [self.id.apply_change(signer, id, &change, program)],
        );
        if let Some(pool) = target.pool.as_ref().filter(|_| moves) {
            self.add(Purpose::ReleasePool { address: pool.id.address }, [pool.refresh(signer)]);
        }
    }

    /// Takes what is pending already out of `wanted`. Returns whether it cancels a live change.
    fn settle_pending(
        &mut self,
        target: &Target,
        view: &MarketView,
        wanted: &mut Vec<Amendment>,
    ) -> Result<bool> {
        let (market, now, mut cancels) = (view.market(), view.snapshot().now, false);
        let queue = market.queued().iter().map(|it| Ok((it, it.change()?)));
        let mut queue = queue.collect::<Result<Vec<_>>>()?;
        // A new asset's limits can be applied or cancelled only after its listing.
        queue.sort_by_key(|(_, change)| is_limits(change));
        let is_new =
            |change: &Change| change.mint().is_some_and(|mint| market.position(mint).is_err());
        let mut restarted = vec![];
        for (pending, change) in queue.iter().filter(|it| is_limits(&it.1)) {
            let asset =
                target.assets.iter().find(|it| limits_change(it.token.mint, &it.limits) == *change);
            match asset.filter(|_| !pending.has_expired(now)) {
                None if is_new(change) => restarted.push(change.mint()),
                // Its listing has put it in force already.
                Some(asset) if wanted.iter().all(|it| it.change != *change) => {
                    let (program, decimals) = (asset.token.program, asset.token.decimals);
                    wanted.push(Amendment { change: *change, program, decimals });
                }
                _ => {}
            }
        }
        for &(pending, change) in &queue {
            let id = pending.id;
            let lists_it = |step: &Step| matches!(&step.purpose, Purpose::Apply { change: it, .. } if it.mint() == change.mint());
            let is_early =
                is_limits(&change) && is_new(&change) && !self.steps.iter().any(lists_it);
            let is_kept =
                |it: &Amendment| it.change == change && !restarted.contains(&change.mint());
            let cancel = [self.id.cancel_change(self.signer, id)];
            if pending.has_expired(now) {
                self.add(Purpose::DropExpired { id, change }, cancel);
                continue;
            }
            match wanted.iter().position(is_kept).map(|at| wanted.remove(at)) {
                Some(_) if let Some(asset) = self.unremovable(view, &change) => {
                    self.notes.push(Note::NotRemoved { id: Some(id), asset });
                }
                Some(amendment) if pending.is_ready(now) && !is_early => {
                    self.apply(target, view, id, amendment)
                }
                Some(_) => {
                    self.notes.push(Note::Waiting { id, change, ready_at: pending.ready_at });
                    self.notes
                        .extend(change.reprices(view.market()).then_some(Note::ClosesMinting));
                }
                None if matches!(
                    change,
                    Change::WriteOff { .. } | Change::LeastMultiplier { .. }
                ) =>
                {
                    wanted.retain(|it| !it.change.overlaps(&change));
                    self.notes.push(Note::WriteOffPending { id, change });
                }
                None => {
                    cancels = true;
                    self.add(Purpose::Cancel { id, change }, cancel);
                }
            }
        }
        Ok(cancels)
    }

    /// The asset, if the change removes one that the program would not let this signer remove.
    fn unremovable(&self, view: &MarketView, change: &Change) -> Option<usize> {
        let outcome = view.after(change, &self.signer);
        let is_refused =
            matches!(outcome, Err(pamm_client::Error::Refused(AssetNotEmpty | IousOutstanding)));
        view.market().position(change.mint()?).ok().filter(|_| is_refused)
    }
}
