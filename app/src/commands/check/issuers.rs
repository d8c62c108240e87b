//! Who holds power over each asset, against who did when it was first seen.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use pamm_client::{MarketView, Pubkey, Rpc};

use super::problem::{Problem, Severity::Warning};
use crate::memory::Memory;

type Facts = BTreeMap<String, String>;
/// By mint.
pub type Known = BTreeMap<String, Facts>;

/// Where a Token-2022 mint's extensions start.
const EXTENSIONS: usize = 166;
/// The type of each extension that starts with an authority.
const AUTHORITIES: [(u16, &str); 7] = [
    (1, "transfer fee authority"),
    (3, "close authority"),
    (10, "rate authority"),
    (12, "permanent delegate"),
    (14, "hook authority"),
    (25, "scale authority"),
    (26, "pause authority"),
];

fn key(bytes: Option<&[u8]>) -> String {
    let key = bytes.and_then(|it| Pubkey::try_from(it).ok()).filter(|it| *it != Pubkey::default());
    key.map_or("none".into(), |key| key.to_string())
}

fn facts(mint: &[u8]) -> Facts {
    let optional = |at: usize| key(mint.get(at + 4..at + 36).filter(|_| mint[at] == 1));
    let mut facts = vec![("mint authority", optional(0)), ("freeze authority", optional(46))];
    let (mut rest, mut kinds) = (mint.get(EXTENSIONS..).unwrap_or_default(), vec![]);
    while let [a, b, c, d, tail @ ..] = rest {
        let (kind, length) = (u16::from_le_bytes([*a, *b]), u16::from_le_bytes([*c, *d]));
        let Some((body, tail)) = tail.split_at_checked(length.into()).filter(|_| kind > 0) else {
            break;
        };
        facts.extend(
            AUTHORITIES.iter().filter(|it| it.0 == kind).map(|it| (it.1, key(body.get(..32)))),
        );
        if let (1, Some([low, high])) = (kind, body.get(106..108)) {
            facts.push(("transfer fee", format!("{}bps", u16::from_le_bytes([*low, *high]))));
        }
        kinds.push(kind);
        rest = tail;
    }
    facts.push(("extension types", format!("{kinds:?}")));
    facts.into_iter().map(|(name, fact)| (name.into(), fact)).collect()
}

pub fn problems(rpc: &Rpc, view: &MarketView, known: &mut Memory<Known>) -> Result<Vec<Problem>> {
    let mints: Vec<_> = view.market().listed().iter().map(|asset| asset.mint).collect();
    let (mut problems, count) = (vec![], known.content.len());
    for (index, account) in rpc.accounts(&mints)?.into_iter().enumerate() {
        let (new, symbol) = (facts(&account.unwrap_or_default().data), view.asset_name(index));
        let old = known.content.entry(mints[index].to_string()).or_insert_with(|| new.clone());
        for name in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
            let [old, new] = [&*old, &new].map(|it| it.get(name).map_or("none", String::as_str));
            problems.extend((old != new).then(|| {
                let text = format!(
                    "{symbol}'s {name} was {old}, and is {new}. `check --accept` takes note"
                );
                Warning.of("asset_changed", format!("{symbol} {name}"), text)
            }));
        }
    }
    if known.content.len() > count {
        known.save()?;
    }
    Ok(problems)
}
