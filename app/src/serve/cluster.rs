//! Which cluster the node serves, in terms that give nothing away about the node.

use anyhow::Result;
use pamm_client::Rpc;
use serde::Serialize;

use crate::chain;

/// With each one's [`chain::id`].
const PUBLIC: [(&str, &str); 3] = [
    ("mainnet", "5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp"),
    ("devnet", "EtWTRABZaYq6iMfeYKouRu166VU2xqa1"),
    ("testnet", "4uhcVJyU9pJkvQyS88uRDiswHXSCkY3z"),
];

#[derive(Serialize)]
pub struct Cluster {
    /// As Wallet Standard names it after `solana:`. Any private cluster is a `localnet`.
    pub name: &'static str,
    pub faucet: bool,
    #[serde(skip)]
    pub id: String,
}

impl Cluster {
    pub fn of(rpc: &Rpc) -> Result<Self> {
        let genesis = chain::id(rpc)?;
        // Surfpool can report the genesis of a cluster that it imitates.
        let faucet = chain::is_embedded(rpc)?;
        let public = PUBLIC.iter().find(|(_, hash)| *hash == genesis && !faucet);
        let id = format!("solana:{}", if faucet { "localnet" } else { &genesis });
        Ok(Self { name: public.map_or("localnet", |(name, _)| name), faucet, id })
    }
}
