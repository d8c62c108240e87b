//! Whether a node's answers are of the present.

use std::{
    thread::sleep,
    time::{Duration, Instant, UNIX_EPOCH},
};

use anyhow::Result;
use pamm_client::{MarketView, Rpc};

use crate::{chain, output::duration};

/// A chain makes a slot at least twice a second.
const PATIENCE: Duration = Duration::from_secs(10);
/// In seconds. A cluster's clock drifts by less.
const MOST_BEHIND: i64 = 300;

/// Reads `view` anew until its slot moves. Returns why the node cannot be believed, if it cannot.
pub fn doubt(rpc: &Rpc, view: &mut MarketView) -> Result<Option<String>> {
    let (first, start, mut pause) = (view.slot(), Instant::now(), Duration::from_millis(200));
    while view.slot() == first {
        if start.elapsed() >= PATIENCE {
            return Ok(Some(format!("the node is stuck at slot {first}")));
        }
        sleep(pause);
        (*view, pause) = (rpc.refresh(view)?, (pause * 2).min(Duration::from_secs(1)));
    }
    let behind = UNIX_EPOCH.elapsed()?.as_secs().cast_signed().saturating_sub(view.snapshot().now);
    // A localnet's clock stands still while its machine sleeps.
    let is_late = behind > MOST_BEHIND && !chain::is_embedded(rpc)?;
    Ok(is_late.then(|| {
        format!("the node is {} behind this machine's clock", duration(behind.unsigned_abs()))
    }))
}
