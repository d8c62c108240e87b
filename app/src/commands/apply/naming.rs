//! The coin's name, symbol and URI, as wallets show them.

use anyhow::Result;
use pamm::state::MetadataField;
use pamm_client::{label, printable, Instruction, Metadata};
use solana_system_interface::instruction::transfer;

use super::target::Target;
use crate::{context::Context, input::market_file::Coin};

pub enum Renaming {
    Step(String, Vec<Instruction>),
    Note(String),
}

/// What brings an existing coin's metadata in line with the file. A name or URI that the file
/// leaves out stays as it is, and the symbol follows the market's.
pub fn renaming(context: &Context, target: &Target, coin: &Coin) -> Result<Option<Renaming>> {
    let Target { id, signer, coin: token, .. } = target;
    let account = context.rpc.account(&token.mint)?.unwrap_or_default();
    let Some(Metadata { authority, name, symbol, uri, .. }) = Metadata::parse(&account.data) else {
        return Ok(None);
    };
    let market = target.view.as_ref().map(|view| view.market());
    let settled = market.filter(|market| market.settings.symbol == target.settings.symbol);
    let market_symbol =
        settled.filter(|_| authority == Some(id.address)).map(|it| label(&it.settings.symbol));
    let changes: Vec<_> = [
        (MetadataField::Name, "name", name, coin.name.clone()),
        (MetadataField::Symbol, "symbol", symbol, market_symbol),
        (MetadataField::Uri, "uri", uri, coin.uri.clone()),
    ]
    .into_iter()
    .filter_map(|(field, word, old, new)| Some((field, word, new.filter(|new| *new != old)?, old)))
    .collect();
    if changes.is_empty() {
        return Ok(None);
    }
    let words = changes
        .iter()
        .map(|(_, word, new, old)| format!("{word} \"{}\" → \"{new}\"", printable(old)));
    let words = format!("the coin's {}", words.collect::<Vec<_>>().join(", "));

    let owner = market.map_or(*signer, |market| market.authority);
    let note = |cause: String| Ok(Some(Renaming::Note(format!("Left alone: {words}. {cause}."))));
    let mut instructions = match authority {
        None => return note("Its metadata can never change".into()),
        Some(key) if key != id.address && key != *signer => {
            return note(format!("{key} must first run `pamm admin hand-over-metadata`"))
        }
        _ if *signer != owner => return note(format!("Only the authority {owner} can change it")),
        // A new market has just taken it.
        Some(key) if key == id.address || market.is_none() => vec![],
        Some(_) => vec![id.take_metadata(*signer, token.mint)],
    };
    let growth: usize =
        changes.iter().map(|(.., new, old)| new.len().saturating_sub(old.len())).sum();
    let rent = context.rpc.rent(account.data.len() + growth)?.saturating_sub(account.lamports);
    instructions.extend((rent > 0).then(|| transfer(signer, &token.mint, rent)));
    instructions.extend(
        changes
            .into_iter()
            .map(|(field, _, new, _)| id.set_metadata(*signer, token.mint, field, new)),
    );
    Ok(Some(Renaming::Step(format!("set {words}"), instructions)))
}
