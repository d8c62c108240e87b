//! The steps from the chain to a market file.

use anyhow::{ensure, Result};
use pamm::{
    oracle::SourceKind,
    state::{Change, Market, MAX_ASSETS},
    token::TokenProgram,
};
use pamm_client::{
    create_token_account, label, token_account, Error, Instruction, MarketId, MarketView, Pubkey,
};
use solana_system_interface::instruction::transfer;

use super::{
    differences::{differences, Wanted},
    ending, first_prices,
    naming::{renaming, Renaming},
    obstacle,
    steps::{Action, Steps},
    target::{Target, TargetAsset},
};
use crate::{
    context::Context,
    input::market_file::MarketFile,
    output,
    report::{describe, pool_terms, Amount},
};

pub struct Plan {
    pub id: MarketId,
    pub coin_mint: Pubkey,
    pub signer: Pubkey,
    pub steps: Steps,
}

impl Plan {
    pub fn new(context: &Context, file: &MarketFile) -> Result<Self> {
        let target = &Target::new(context, file)?;
        let Target { id, signer, coin, .. } = target;
        let mut plan =
            Self { id: *id, coin_mint: coin.mint, signer: *signer, steps: Steps::default() };
        let market = target.view.as_ref().map(MarketView::market);

        match &target.view {
            None if file.close => {
                plan.steps.notes.push("There is no market, and the file says `close = true`.".into());
                return Ok(plan);
            }
            Some(view) if file.close && view.market().is_spent(view.snapshot().supply) => {
                return Ok(Self { steps: ending::steps(view, *signer)?, ..plan });
            }
            Some(view) if view.market().is_closing == 1 => plan.steps.notes.push(format!(
                "The market is closing, which cannot be undone. Once the last {} coins are redeemed or burned, apply the file with `close = true`.",
                Amount::coins(view.market(), view.snapshot().supply.0)
            )),
            _ => {}
        }
        let renamed = market.filter(|it| it.settings.symbol != target.settings.symbol);
        if let Some(market) = renamed.filter(|_| file.coin.mint.is_none()) {
            plan.steps.notes.extend(context.options.market.is_some().then(|| format!(
                "Because of --market or PAMM_MARKET, this changes the existing market {}, and makes no new one.",
                label(&market.settings.symbol)
            )));
        }

        let coins = [(coin, "coin", &target.settings.symbol)];
        let assets =
            target.assets.iter().map(|asset| (&asset.token, "test token", &asset.config.symbol));
        for (token, kind, symbol) in
            coins.into_iter().chain(assets).filter(|(token, ..)| !token.creation.is_empty())
        {
            plan.steps.send(
                format!("create the {kind} {} at {}", label(symbol), token.mint),
                token.creation.clone(),
            );
        }
        if market.is_none() {
            let (settings, guardian) = (target.settings, target.guardian);
            let create = id.create(*signer, (coin.mint, coin.program), settings, guardian);
            let [settings, guardian] =
                [Change::Settings { settings }, Change::Guardian { guardian }]
                    .map(|change| describe(&change, None, Some(coin.decimals)));
            let metadata = target.holds_metadata.then(|| id.take_metadata(*signer, coin.mint));
            let rights = if target.holds_metadata { "mint and metadata" } else { "mint" };
            plan.steps.send(
                format!(
                    "create the market, which takes over the {rights} authority for good; \
                     {settings}; {guardian}"
                ),
                [create].into_iter().chain(metadata).collect(),
            );
        }
        if let (Some((pool, index)), Some(terms)) = (target.new_pool, file.backstop) {
            let authority = market.map_or(*signer, |market| market.authority);
            ensure!(*signer == authority, "only the authority {authority} can change the pool. Sign with it, or pass --unsigned");
            plan.steps.send(
                format!("make the backstop pool {}, with {}", pool.address, pool_terms(&terms)),
                pool.create((*id, *signer, index), (coin.mint, coin.program), terms),
            );
        }
        let has_room = target.view.as_ref().is_some_and(|view| view.annex().is_some());
        if !has_room && target.assets.iter().any(|asset| asset.pricing.needs_annex()) {
            let held = match context.rpc.account(&id.address)? {
                Some(account) if market.is_some() => account.lamports,
                _ => context.rpc.rent(8 + size_of::<Market>())?,
            };
            let rent = context.rpc.rent(MarketId::EXTENDED_LENGTH)?.saturating_sub(held);
            plan.steps.send(
                format!(
                    "make room in the market for composite prices, for {} SOL of rent",
                    output::amount(rent, 9)
                ),
                vec![transfer(signer, &id.address, rent), id.extend(*signer)],
            );
        }
        match renaming(context, target, &file.coin)? {
            Some(Renaming::Step(text, instructions)) => plan.steps.send(text, instructions),
            Some(Renaming::Note(note)) => plan.steps.notes.push(note),
            None => {}
        }

        match target.view.as_ref().filter(|view| view.market().is_open == 1) {
            Some(view) => plan.through_timelock(target, view)?,
            None => differences(target)
                .iter()
                .for_each(|wanted| plan.change(target, wanted, "", MarketId::configure)),
        }
        let priced = first_prices::post(&mut plan.steps, target);
        plan.finish(context, target, priced, file.open)?;
        Ok(plan)
    }

    fn change(
        &mut self,
        target: &Target,
        wanted: &Wanted,
        verb: &str,
        build: fn(&MarketId, Pubkey, Change, TokenProgram) -> Instruction,
    ) {
        let (Wanted(change, program, decimals), market) =
            (wanted, target.view.as_ref().map(MarketView::market));
        let new =
            change.mint().filter(|mint| market.is_none_or(|market| market.position(mint).is_err()));
        let vault =
            new.map(|mint| create_token_account(&self.signer, &self.id.address, mint, *program));
        let instructions =
            vault.into_iter().chain([build(&self.id, self.signer, *change, *program)]).collect();
        self.steps.send(
            format!("{verb}{}", describe(change, target.view.as_ref(), Some(*decimals))),
            instructions,
        );
    }

    fn through_timelock(&mut self, target: &Target, view: &MarketView) -> Result<()> {
        let (market, mut wanted, mut as_authority) = (view.market(), differences(target), false);
        for pending in market.queued() {
            let change = pending.change().map_err(Error::from)?;
            let text = format!("change {}: {}", pending.id, describe(&change, Some(view), None));
            if pending.has_expired(view.snapshot().now) {
                let cancel = self.id.cancel_change(self.signer, pending.id);
                self.steps.send(format!("drop the expired {text}"), vec![cancel]);
                continue;
            }
            let matching =
                wanted.iter().position(|wanted| wanted.0 == change).map(|at| wanted.remove(at));
            match matching {
                Some(_) if let Some(why) = obstacle::to_removal(view, &change) => {
                    self.steps.notes.push(format!("Left pending, {text}. {why}"));
                }
                Some(Wanted(_, program, _)) if pending.ready_at <= view.snapshot().now => {
                    self.steps.send(
                        format!("apply {text}"),
                        vec![self.id.apply_change(self.signer, pending.id, &change, program)],
                    );
                }
                Some(_) => self.steps.notes.extend(
                    [format!(
                        "Waiting until {} for {text}. Apply the file again then.",
                        output::date(pending.ready_at)
                    )]
                    .into_iter()
                    .chain(obstacle::to_minting(view, &change)),
                ),
                // A file cannot express a write-off, so it does not cancel one.
                None if matches!(change, Change::WriteOff { .. }) => {
                    wanted.retain(|wanted| !wanted.0.overlaps(&change));
                    self.steps.notes.push(format!(
                        "Left alone, with any other edit to that asset, until it \
                         is applied: {text}."
                    ));
                }
                None => {
                    as_authority = true;
                    self.steps.send(
                        format!("cancel {text}"),
                        vec![self.id.cancel_change(self.signer, pending.id)],
                    );
                }
            }
        }
        for asset in
            market.listed().iter().filter(|it| it.config.cap != u64::MAX && it.is_booked == 0)
        {
            self.steps.notes.push(format!(
                "Transfers to the {0} vault count until the next trade, or `pamm admin book {0} 0`.",
                label(&asset.config.symbol)
            ));
        }
        wanted.retain(|Wanted(change, ..)| {
            let Some(why) = obstacle::to_removal(view, change) else { return true };
            self.steps
                .notes
                .push(format!("Not proposed: {}. {why}", describe(change, Some(view), None)));
            false
        });
        let allowed = self.signer == market.authority || (wanted.is_empty() && !as_authority);
        ensure!(
            allowed,
            "only the authority {} can make these changes. Sign with it, or pass --unsigned",
            market.authority
        );
        // The last asset cannot go.
        wanted.sort_by_key(|wanted| {
            matches!(wanted.0, Change::RemoveAsset { .. }) && market.listed().len() < MAX_ASSETS
        });
        for wanted in &wanted {
            self.change(target, wanted, "propose to ", MarketId::propose);
            self.steps.notes.extend(obstacle::to_minting(view, &wanted.0));
        }
        if !wanted.is_empty() {
            let delay = output::duration(market.settings.timelock.into());
            let ready =
                output::date(view.snapshot().now.saturating_add(market.settings.timelock.into()));
            self.steps.notes.push(format!(
                "Proposals wait {delay}, until about {ready}. Then apply the file again within 14 days, and they take effect."
            ));
        }
        Ok(())
    }

    fn finish(
        &mut self,
        context: &Context,
        target: &Target,
        priced: bool,
        open: bool,
    ) -> Result<()> {
        let settled = target.view.as_ref().filter(|_| self.steps.actions.is_empty());
        let is_pyth = |asset: &&TargetAsset| {
            asset.sources()[1].is_some_and(|it| it.kind() == SourceKind::Pyth)
        };
        let seconds = target.assets.iter().filter(is_pyth).count();
        let lacks_table = match settled {
            Some(view) => context.rpc.lacks_table(view)? && self.signer == view.market().authority,
            None => {
                target.view.as_ref().is_none_or(|view| view.market().is_open == 0)
                    && MarketView::needs_table(target.assets.len() + seconds.div_ceil(4))
            }
        };
        if lacks_table && context.options.unsigned.is_some() {
            // Its creation names a slot that lapses in minutes, which is too soon for a multisig.
            self.steps.notes.push(
                "Baskets need a lookup table. Once the assets are listed, run `pamm admin make-table` \
                 with any funded key, and have the authority name it."
                    .into(),
            );
        } else if lacks_table {
            self.steps
                .actions
                .push(("make an address lookup table for baskets".into(), Action::MakeTable));
        }
        if target.view.as_ref().is_some_and(|view| view.market().is_open == 1) || !priced {
            return Ok(());
        }
        let vaults: Vec<_> = target
            .assets
            .iter()
            .map(|asset| token_account(&self.id.address, &asset.token.mint, asset.token.program))
            .collect();
        let funded = |account: &pamm_client::Account| {
            pamm::token::TokenAccount::parse(&account.data).is_some_and(|vault| vault.balance.0 > 0)
        };
        if !open {
            self.steps
                .notes
                .push("The market stays closed while the file says `open = false`.".into());
        } else if target.coin.supply > 0
            && !context.rpc.accounts(&vaults)?.iter().flatten().any(funded)
        {
            self.steps.notes.push(format!(
                "The coin has a supply and no reserve. Send its assets to {}, then \
                 apply again to open.",
                self.id.address
            ));
        } else if context.options.unsigned.is_some() && !self.steps.actions.is_empty() {
            self.steps
                .notes
                .push("Once these have landed, apply the file again to open the market.".into());
        } else {
            self.steps.actions.push((
                "open the market, after which its terms change only through the timelock".into(),
                Action::Open,
            ));
        }
        Ok(())
    }
}
