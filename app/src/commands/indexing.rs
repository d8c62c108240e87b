//! Bringing the index up to date, with a word on how that goes.

use anyhow::Result;
use pamm_client::{Error, MarketId, MarketView};
use pamm_index::Index;

use crate::{
    context::Context,
    output,
    report::client_error,
    state_file::{Folder, StateFolder},
};

/// The market that `--market` names, and whether it still exists. A closed one is known by its events.
pub fn market(context: &Context, state: &StateFolder) -> Result<(MarketView, bool)> {
    let error = match context.market() {
        Ok(view) => return Ok((view, true)),
        Err(error) => error,
    };
    let Some(&Error::NoMarket(address)) = client_error(&error) else { return Err(error) };
    let (rpc, program) = (&context.rpc, context.options.program_id);
    for id in [MarketId::of_coin(program, &address), MarketId { program, address }] {
        let folder = state.of(rpc, id.address)?;
        if folder.file("index.sqlite").exists() || !rpc.transactions(id, None)?.is_empty() {
            if let Some(view) = folder.with_index(|index| Ok(index.closed_market(rpc, id)?))? {
                tell!("This market is closed.");
                return Ok((view, false));
            }
        }
    }
    Err(error)
}

pub fn with_synced<T>(
    context: &Context,
    folder: &Folder,
    view: &MarketView,
    with_pools: bool,
    work: impl FnOnce(&Index) -> Result<T>,
) -> Result<T> {
    folder.with_index(|index| {
        let lacking = index.gaps(view.market().sequence)?;
        let lacking = lacking.iter().map(|it| it.end() - it.start() + 1).sum();
        let bar = output::progress(Some(lacking), "events")?;
        index.sync(&context.rpc, view, &|events| bar.inc(events))?;
        drop(bar);
        if with_pools {
            read_pools(context, view, &index)?;
        }
        work(&index)
    })
}

fn read_pools(context: &Context, view: &MarketView, index: &Index) -> Result<()> {
    let _bar = output::spinner("Reading the pools' transactions");
    for (id, pool) in context.rpc.stored_pools(&context.pools(view)?)? {
        index.sync_pool(&context.rpc, id, pool.sequence)?;
        let lacking = index.pool_lacks(&id.address, pool.sequence)?;
        if lacking > 0 {
            tell!(
                "warning: the node lacks {lacking} of the events of the pool {}. Another may have them",
                id.address
            );
        }
    }
    Ok(())
}
