//! Keeps the index up to date on a thread of its own, so that no visitor waits long for the node.

use std::{
    sync::{mpsc, Arc},
    thread,
    time::Duration,
};

use pamm_client::{MarketView, Rpc};
use pamm_index::Index;

const PAUSE: Duration = Duration::from_millis(250);
/// A visitor waits this many pauses for the newest events.
const PATIENCE: usize = 6;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(15);

pub struct Indexer {
    index: Arc<Index>,
    wake: mpsc::SyncSender<Arc<MarketView>>,
}

impl Indexer {
    pub fn start(index: Index, rpc: Rpc) -> Self {
        let (index, (wake, views)) = (Arc::new(index), mpsc::sync_channel::<Arc<MarketView>>(1));
        let own = index.clone();
        thread::spawn(move || {
            let mut has_read = false;
            for view in views {
                if has_read && own.gaps(view.market().sequence).is_ok_and(|gaps| gaps.is_empty()) {
                    continue;
                }
                let outcome = own.sync(&rpc, &view, &|_| ());
                has_read = outcome.inspect_err(|error| tell!("warning: {error}")).is_ok();
                thread::sleep(if has_read { PAUSE } else { PAUSE_AFTER_FAILURE });
            }
        });
        Self { index, wake }
    }

    /// Up to `view` if that takes only a moment, and otherwise as it stands.
    pub fn index(&self, view: &Arc<MarketView>) -> &Index {
        let newest = view.market().sequence;
        for _ in 0..PATIENCE {
            self.wake.try_send(view.clone()).ok();
            if !self
                .index
                .gaps(newest)
                .is_ok_and(|gaps| gaps.iter().any(|gap| *gap.end() == newest))
            {
                break;
            }
            thread::sleep(PAUSE);
        }
        &self.index
    }
}
