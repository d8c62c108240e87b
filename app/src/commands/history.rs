//! `pamm history`. The latest page comes straight from the node, and all else from the index.

use anyhow::{ensure, Result};
use pamm_client::{Archive, MarketView, Pubkey, Signature};
use pamm_index::{Export, Filter, Index, Kind};
use serde_json::json;

use super::indexing;
use crate::{
    context::Context,
    input::{dates, one_of, value::address},
    output::{self, date, or_dash, ratio, Format},
    report::{AdminEvent, Past, PoolEntry},
    state_file::StateFolder,
};

const PAGE: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// Stop after the transaction that brings the list to this many [default: 20, or all in CSV]
    #[arg(long, short = 'n')]
    limit: Option<usize>,
    /// Start below this transaction, to page back
    #[arg(long, value_name = "SIGNATURE", value_parser = crate::secrets::signature)]
    before: Option<Signature>,
    /// Only what this wallet signed
    #[arg(long, value_parser = address, value_name = "ADDRESS")]
    wallet: Option<Pubkey>,
    /// Only from this date or time, in UTC
    #[arg(long, value_parser = dates::start, value_name = "DATE")]
    since: Option<i64>,
    /// Only up to this time, or the end of this day
    #[arg(long, value_parser = dates::end, value_name = "DATE")]
    until: Option<i64>,
    /// Only trades, harvests, admin or backstop
    #[arg(long, value_parser = kind)]
    kind: Option<Topic>,
    #[command(flatten)]
    state: StateFolder,
}

#[derive(Clone, Copy)]
enum Topic {
    Market(Kind),
    Pools,
}

fn kind(text: &str) -> Result<Topic> {
    let [trade, harvest, admin] = [Kind::Trade, Kind::Harvest, Kind::Admin].map(Topic::Market);
    let others = [
        ("trade", trade),
        ("harvest", harvest),
        ("administration", admin),
        ("pool", Topic::Pools),
        ("pools", Topic::Pools),
    ];
    let names =
        [("trades", trade), ("harvests", harvest), ("admin", admin), ("backstop", Topic::Pools)];
    one_of(text, &others).or_else(|_| one_of(text, &names))
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let is_backwards = self.since.zip(self.until).is_some_and(|(since, until)| since > until);
        ensure!(!is_backwards, "--since is later than --until");
        let ((view, exists), mut filter) =
            (indexing::market(context, &self.state)?, Filter::default());
        let view = &view;
        filter.wallet = self.wallet;
        match self.kind {
            Some(Topic::Market(kind)) => filter.kind = Some(kind),
            Some(Topic::Pools) => filter.only_pools = true,
            None => {}
        }
        (filter.since, filter.until) = (self.since, self.until);
        let is_csv = context.options.output == Format::Csv;
        if exists && !is_csv && filter == Filter::default() {
            let (past, next) = self.read_node(context, view)?;
            if context.pool(view)?.is_some() {
                tell!("For stakes, claims and covers, add --kind backstop");
            }
            return show(context, view, &past, next);
        }

        filter.before = self.before;
        let folder = self.state.of(&context.rpc, view.id().address)?;
        indexing::with_synced(context, &folder, view, filter.kind.is_none(), |index| {
            self.read_index(context, view, index, &filter)
        })
    }

    fn read_index(
        &self,
        context: &Context,
        view: &MarketView,
        index: &Index,
        filter: &Filter,
    ) -> Result<()> {
        let gaps = index.gaps(view.market().sequence)?;
        if context.options.output == Format::Csv {
            let wording =
                |record: &_| AdminEvent::of(view, record).map(|it| (it.action, it.description));
            let export = Export::new(index, &context.rpc, view, &wording)?;
            export.write(filter, self.limit, &mut output::stdout().lock())?;
            warn(&Past::indexed(view, &[], &gaps));
            return Ok(());
        }
        let limit = self.limit.unwrap_or(PAGE);
        let page = index.page(filter, limit)?;
        let (records, (calls, has_more)) = (&page.0, index.pool_page(filter, limit, &page)?);
        let last = records.last().map(|it| it.signature).or(calls.last().map(|it| it.signature));
        let backstop = calls.iter().map(|it| PoolEntry::of(view, it)).collect();
        let past = Past { backstop, ..Past::indexed(view, records, &gaps) };
        show(context, view, &past, last.filter(|_| has_more))
    }

    fn read_node(&self, context: &Context, view: &MarketView) -> Result<(Past, Option<Signature>)> {
        let (_bar, limits) =
            (output::spinner("Reading transactions"), [self.limit.unwrap_or(PAGE), usize::MAX]);
        let page = Archive::default().page(&context.rpc, view, self.before, limits)?;
        if let Some(before) = self.before.filter(|_| page.records.is_empty()) {
            ensure!(
                context.rpc.has_seen(&before)?,
                "the node does not know the transaction in --before"
            );
        }
        Ok((Past::of(view, &page), page.next_before))
    }
}

fn warn(past: &Past) {
    past.warnings().iter().for_each(|warning| tell!("warning: {warning}"));
}

fn show(context: &Context, view: &MarketView, past: &Past, next: Option<Signature>) -> Result<()> {
    let (mut result, next) = (serde_json::to_value(past)?, next.map(|it| it.to_string()));
    result["next_before"] = json!(next);
    context.options.output.show(&result, || tables(past))?;
    if (0..view.market().listed().len()).any(|index| view.multiplier(index).is_some()) {
        tell!("Earning tokens are shown as a wallet would show those amounts today.");
    }
    warn(past);
    next.inspect(|next| tell!("For earlier trades, add --before {next}"));
    Ok(())
}

fn tables(past: &Past) -> String {
    let rows = past.trades.iter().map(|it| {
        [
            or_dash(it.time, date),
            it.action.into(),
            it.coins.to_string(),
            match &it.deferred[..] {
                [] => it.tokens.to_string(),
                names => format!("{}, and an IOU for {}", it.tokens, names.join(" and ")),
            },
            ratio(it.price),
            ratio(it.reserve_ratio),
            it.signature.clone(),
        ]
    });
    let trades = output::table(
        ["Time", "Action", ">Coins", "Tokens", ">Price", ">Ratio", "Signature"],
        rows,
    );
    let events =
        past.events.iter().map(|it| [date(it.time), it.action.into(), it.description.clone()]);
    let events = output::table(["Time", "Event", ""], events);
    let calls = past.backstop.iter().map(|it| {
        let [coins, shares, lost] =
            [it.coins, it.shares, it.from_stakes].map(|it| or_dash(it, |it| it.to_string()));
        let (time, ratio) = (or_dash(it.time, date), ratio(it.reserve_ratio));
        [
            time,
            it.action.into(),
            coins,
            shares,
            lost,
            ratio,
            it.pool.chars().take(8).collect(),
            it.signer.clone(),
        ]
    });
    let calls = output::table(
        ["Time", "Backstop", ">Coins", ">Shares", ">Stakers' loss", ">Ratio", "Pool", "Signer"],
        calls,
    );
    let has_others = !past.events.is_empty() || !past.backstop.is_empty();
    let shown = [
        (!past.trades.is_empty() || !has_others).then_some(trades),
        (!past.events.is_empty()).then_some(events),
        (!past.backstop.is_empty()).then_some(calls),
    ];
    shown.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}
