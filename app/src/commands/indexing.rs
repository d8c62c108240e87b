//! Bringing the index up to date, with a word on how that goes.

use anyhow::Result;
use pamm_client::MarketView;
use pamm_index::Index;

use crate::{context::Context, output, state_file::StateFolder};

pub fn synced(
    context: &Context,
    state: &StateFolder,
    view: &MarketView,
    with_pools: bool,
) -> Result<Index> {
    let index = state.index(view)?;
    let lacking = index.gaps(view.market().sequence)?;
    let bar =
        output::progress(Some(lacking.iter().map(|it| it.end() - it.start() + 1).sum()), "events")?;
    index.sync(&context.rpc, view, &|events| bar.inc(events))?;
    drop(bar);
    if with_pools {
        read_pools(context, view, &index)?;
    }
    Ok(index)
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
