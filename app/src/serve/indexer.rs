//! Keeps the index up to date on a thread of its own, so that no visitor waits long for the node.

use std::{
    collections::HashMap,
    sync::{mpsc, Arc},
    thread,
    time::Duration,
};

use pamm_client::{MarketView, PoolId, Pubkey, Rpc};
use pamm_index::{Index, Result};

const PAUSE: Duration = Duration::from_millis(250);
/// A visitor waits this many pauses for the newest events.
const PATIENCE: usize = 6;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(15);

/// A pool, and the number of its newest event.
pub type PoolHead = (PoolId, u64);

pub struct Indexer {
    index: Arc<Index>,
    wake: mpsc::SyncSender<(Arc<MarketView>, Vec<PoolHead>)>,
}

/// What the thread has read since it started.
#[derive(Default)]
struct Reader {
    has_market: bool,
    pools: HashMap<Pubkey, (u64, u64)>,
}

impl Reader {
    /// Returns whether it asked the node.
    fn read(
        &mut self,
        index: &Index,
        rpc: &Rpc,
        view: &MarketView,
        pools: &[PoolHead],
    ) -> Result<bool> {
        let mut has_asked = !self.has_market || !index.gaps(view.market().sequence)?.is_empty();
        if has_asked {
            self.has_market = false;
            index.sync(rpc, view, &|_| ())?;
            self.has_market = true;
        }
        for &(id, newest) in pools {
            // What the node lacked is asked for again only with the pool's next event.
            let state =
                || Ok::<_, pamm_index::Error>((newest, index.pool_lacks(&id.address, newest)?));
            if self.pools.get(&id.address) != Some(&state()?) {
                index.sync_pool(rpc, id, newest)?;
                has_asked = true;
                if index.has_pool_event(&id.address, newest)? {
                    self.pools.insert(id.address, state()?);
                }
            }
        }
        Ok(has_asked)
    }
}

impl Indexer {
    pub fn start(index: Index, rpc: Rpc) -> Self {
        let (index, (wake, wanted)) = (Arc::new(index), mpsc::sync_channel(1));
        let (own, indexer) = (index.clone(), Self { index, wake });
        thread::spawn(move || {
            let mut reader = Reader::default();
            for (view, pools) in wanted {
                match reader.read(&own, &rpc, &view, &pools) {
                    Ok(false) => {}
                    Ok(true) => thread::sleep(PAUSE),
                    Err(error) => {
                        tell!("warning: {error}");
                        thread::sleep(PAUSE_AFTER_FAILURE);
                    }
                }
            }
        });
        indexer
    }

    /// Up to `view` and `pools` if that takes only a moment, and otherwise as it stands.
    pub fn index(&self, view: &Arc<MarketView>, pools: &[PoolHead]) -> &Index {
        let (index, newest) = (&self.index, view.market().sequence);
        let lacks = |(id, newest): &PoolHead| {
            matches!(index.has_pool_event(&id.address, *newest), Ok(false))
        };
        for _ in 0..PATIENCE {
            self.wake.try_send((view.clone(), pools.to_vec())).ok();
            let is_behind =
                index.gaps(newest).is_ok_and(|gaps| gaps.iter().any(|gap| *gap.end() == newest));
            if !is_behind && !pools.iter().any(lacks) {
                break;
            }
            thread::sleep(PAUSE);
        }
        index
    }
}
