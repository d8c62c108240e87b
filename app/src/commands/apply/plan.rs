//! The steps from the chain to a market file.

use anyhow::{ensure, Result};
use pamm::{
    oracle::SourceKind,
    state::{Asset, Change, MAX_ASSETS},
    token::TokenProgram,
};
use pamm_client::{
    create_token_account, label, token_account, Error, Instruction, MarketId, MarketView, Pubkey,
};
use pamm_curve::Decimal;

use super::{
    differences::{differences, Wanted},
    naming::{renaming, Renaming},
    target::Target,
};
use crate::{context::Context, input::market_file::MarketFile, output, report::describe};

pub enum Action {
    Send(Vec<Instruction>),
    /// These two are built when their turn comes, from the assets listed by then.
    MakeTable,
    Open,
}

pub struct Plan {
    pub id: MarketId,
    pub coin_mint: Pubkey,
    pub signer: Pubkey,
    pub steps: Vec<(String, Action)>,
    /// What is left for later, or for someone else.
    pub notes: Vec<String>,
}

impl Plan {
    pub fn new(context: &Context, file: &MarketFile) -> Result<Self> {
        let target = &Target::new(context, file)?;
        let Target { id, signer, coin, .. } = target;
        let mut plan =
            Self { id: *id, coin_mint: coin.mint, signer: *signer, steps: vec![], notes: vec![] };
        let market = target.view.as_ref().map(MarketView::market);

        let coins = [(coin, "coin", &target.settings.symbol)];
        let assets =
            target.assets.iter().map(|asset| (&asset.token, "test token", &asset.config.symbol));
        for (token, kind, symbol) in
            coins.into_iter().chain(assets).filter(|(token, ..)| !token.creation.is_empty())
        {
            plan.send(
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
            plan.send(
                format!(
                    "create the market, which takes over the {rights} authority for good; \
                     {settings}; {guardian}"
                ),
                [create].into_iter().chain(metadata).collect(),
            );
        }
        match renaming(context, target, &file.coin)? {
            Some(Renaming::Step(text, instructions)) => plan.send(text, instructions),
            Some(Renaming::Note(note)) => plan.notes.push(note),
            None => {}
        }

        match target.view.as_ref().filter(|view| view.market().is_open == 1) {
            Some(view) => plan.through_timelock(target, view)?,
            None => differences(target)
                .iter()
                .for_each(|wanted| plan.change(target, wanted, "", MarketId::configure)),
        }
        let priced = plan.first_prices(target);
        plan.finish(context, target, priced, file.open)?;
        Ok(plan)
    }

    fn send(&mut self, text: String, instructions: Vec<Instruction>) {
        self.steps.push((text, Action::Send(instructions)));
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
        self.send(format!("{verb}{}", describe(change, market, Some(*decimals))), instructions);
    }

    fn through_timelock(&mut self, target: &Target, view: &MarketView) -> Result<()> {
        let (market, mut wanted, mut as_authority) = (view.market(), differences(target), false);
        for pending in market.queued() {
            let change = pending.change().map_err(Error::from)?;
            let text = format!("change {}: {}", pending.id, describe(&change, Some(market), None));
            if pending.has_expired(view.snapshot().now) {
                let cancel = self.id.cancel_change(self.signer, pending.id);
                self.send(format!("drop the expired {text}"), vec![cancel]);
                continue;
            }
            let matching =
                wanted.iter().position(|wanted| wanted.0 == change).map(|at| wanted.remove(at));
            match matching {
                Some(Wanted(_, program, _)) if pending.ready_at <= view.snapshot().now => {
                    self.send(
                        format!("apply {text}"),
                        vec![self.id.apply_change(self.signer, pending.id, &change, program)],
                    );
                }
                Some(_) => self.notes.push(format!(
                    "Waiting until {} for {text}. Apply the file again then.",
                    output::date(pending.ready_at)
                )),
                // A file cannot express a write-off, so it does not cancel one.
                None if matches!(change, Change::WriteOff { .. }) => {
                    wanted.retain(|wanted| !wanted.0.overlaps(&change));
                    self.notes.push(format!(
                        "Left alone, with any other edit to that asset, until it \
                         is applied: {text}."
                    ));
                }
                None => {
                    as_authority = true;
                    self.send(
                        format!("cancel {text}"),
                        vec![self.id.cancel_change(self.signer, pending.id)],
                    );
                }
            }
        }
        for asset in
            market.listed().iter().filter(|it| it.config.cap != u64::MAX && it.is_booked == 0)
        {
            self.notes.push(format!(
                "Transfers to the {0} vault count until the next trade, or `pamm admin book {0} 0`.",
                label(&asset.config.symbol)
            ));
        }
        let allowed = self.signer == market.authority || (wanted.is_empty() && !as_authority);
        ensure!(
            allowed,
            "only the authority {} can make these changes. Sign with it, or pass --unsigned",
            market.authority
        );
        // A vault that is not empty yet must not hold up the rest, and the last asset cannot go.
        wanted.sort_by_key(|wanted| {
            matches!(wanted.0, Change::RemoveAsset { .. }) && market.listed().len() < MAX_ASSETS
        });
        for wanted in &wanted {
            self.change(target, wanted, "propose to ", MarketId::propose);
        }
        if !wanted.is_empty() {
            let delay = output::duration(market.settings.timelock.into());
            self.notes.push(format!(
                "Proposals wait {delay}. Then apply the file again, and they take effect."
            ));
        }
        Ok(())
    }

    /// Posts the prices that are missing. Returns whether every asset will then have one.
    fn first_prices(&mut self, target: &Target) -> bool {
        let (mut priced, view) = (true, target.view.as_ref());
        let open = view.filter(|view| view.market().is_open == 1);
        for asset in
            target.assets.iter().filter(|asset| asset.config.source.kind() == SourceKind::Posted)
        {
            let (mint, symbol) = (asset.token.mint, label(&asset.config.symbol));
            let listed = view.and_then(|view| {
                view.market()
                    .position(&mint)
                    .ok()
                    .map(|at| (&view.market().assets[at], &view.snapshot().vaults[at]))
            });
            let needed = match open {
                // Only a first price, and only if the source is in force by now.
                Some(view) => {
                    let ready = |pending: &pamm::state::Pending| {
                        pending.ready_at <= view.snapshot().now
                            && !pending.has_expired(view.snapshot().now)
                            && pending.change() == Ok(Change::Asset { mint, config: asset.config })
                    };
                    let in_force = listed.is_some_and(|(listed, _)| listed.config == asset.config)
                        || view.market().queued().iter().any(ready);
                    let is_new = |listed: &Asset| {
                        listed.posted.price == 0
                            || listed.config.source.key != asset.config.source.key
                    };
                    in_force && listed.is_none_or(|(listed, _)| is_new(listed))
                }
                None => listed.is_none_or(|(listed, vault)| {
                    listed.posted.price == 0
                        || vault.prices.is_err()
                        || listed.config.source.key != asset.config.source.key
                }),
            };
            match asset.initial_price.filter(|_| asset.config.source.key == self.signer) {
                _ if !needed => {}
                Some(price) => self.send(
                    format!("post {symbol} at {}", Decimal(price.0)),
                    vec![self.id.post_price(self.signer, mint, price)],
                ),
                None => {
                    priced = false;
                    self.notes.push(format!(
                        "{symbol} needs a price: its publisher runs `pamm price post`. Then \
                         apply the file again."
                    ));
                }
            }
        }
        priced
    }

    fn finish(
        &mut self,
        context: &Context,
        target: &Target,
        priced: bool,
        open: bool,
    ) -> Result<()> {
        let settled = target.view.as_ref().filter(|_| self.steps.is_empty());
        let lacks_table = match settled {
            Some(view) => context.rpc.lacks_table(view)? && self.signer == view.market().authority,
            None => {
                target.view.as_ref().is_none_or(|view| view.market().is_open == 0)
                    && MarketView::needs_table(target.assets.len())
            }
        };
        if lacks_table && context.options.unsigned.is_some() {
            // Its creation names a slot that lapses in minutes, which is too soon for a multisig.
            self.notes.push(
                "Baskets need a lookup table. Once the assets are listed, run `pamm admin make-table` \
                 with any funded key, and have the authority name it."
                    .into(),
            );
        } else if lacks_table {
            self.steps.push(("make an address lookup table for baskets".into(), Action::MakeTable));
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
            self.notes.push("The market stays closed while the file says `open = false`.".into());
        } else if target.coin.supply > 0
            && !context.rpc.accounts(&vaults)?.iter().flatten().any(funded)
        {
            self.notes.push(format!(
                "The coin has a supply and no reserve. Send its assets to {}, then \
                 apply again to open.",
                self.id.address
            ));
        } else if context.options.unsigned.is_some() && !self.steps.is_empty() {
            self.notes
                .push("Once these have landed, apply the file again to open the market.".into());
        } else {
            self.steps.push((
                "open the market, after which every change waits out the timelock".into(),
                Action::Open,
            ));
        }
        Ok(())
    }
}
