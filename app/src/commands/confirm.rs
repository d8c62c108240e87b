use std::{thread::sleep, time::Duration};

use anyhow::{bail, Result};
use pamm_client::{Signature, Status};
use serde_json::json;

use crate::context::Context;

/// A chain that stands still this long gives no answer.
const MOST_SECONDS: u32 = 600;

#[derive(clap::Args)]
pub struct Args {
    #[arg(value_parser = crate::secrets::signature)]
    signature: Signature,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let rpc = &context.rpc;
        // A height that has passed makes the node search its whole history.
        let last_height = if rpc.has_seen(&self.signature)? {
            0
        } else {
            tell!("It has not landed yet. Waiting until it no longer can, which takes a minute or two.");
            rpc.last_possible_height()?
        };
        for _ in 0..MOST_SECONDS {
            match rpc.status(&self.signature, last_height)? {
                Status::Pending => sleep(Duration::from_secs(1)),
                Status::Confirmed => {
                    let result = json!({ "signature": self.signature.to_string(), "state": "confirmed" });
                    return context.options.output.show(&result, || "It landed, and succeeded.".into());
                }
                Status::Failed(error) => bail!("it landed and failed, so only its fee was spent. {error}"),
                Status::Expired => bail!(
                    "it is not in this node's history, and can no longer land. If you sent it to this \
                     cluster today, it is safe to send again"
                ),
            }
        }
        bail!("its fate is still unknown. Try another node")
    }
}
