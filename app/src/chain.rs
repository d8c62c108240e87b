//! Which chain a node serves.

use anyhow::Result;
use pamm_client::{Error, Rpc};
use serde_json::{json, Value};

/// The first 32 characters of its genesis hash, which CAIP-2 takes for its id.
pub fn id(rpc: &Rpc) -> pamm_client::Result<String> {
    let genesis: String = rpc.call("getGenesisHash", json!([]))?;
    Ok(genesis.chars().filter(char::is_ascii_alphanumeric).take(32).collect())
}

/// The same, or `None` if the provider does not tell.
pub fn id_if_told(rpc: &Rpc) -> Result<Option<String>> {
    match id(rpc) {
        Err(Error::Rpc { .. }) => Ok(None),
        answer => Ok(Some(answer?)),
    }
}

/// Whether the node is a Surfpool, whose accounts and clock can be set.
pub fn is_embedded(rpc: &Rpc) -> Result<bool> {
    Ok(rpc.call::<Value>("getVersion", json!([]))?.get("surfnet-version").is_some())
}
