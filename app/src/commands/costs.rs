//! `pamm costs`. Rent differs between clusters, and falls over time.

use anchor_spl::token::TokenAccount;
use anyhow::Result;
use pamm::state::Market;
use serde_json::json;

use crate::{context::Context, embedded::PROGRAMS, output, report::Amount};

/// The loader keeps a program in two accounts: a pointer, and the code behind a header.
const POINTER: usize = 36;
const HEADER: usize = 45;

pub fn run(context: &Context) -> Result<()> {
    let [program, backstop] = PROGRAMS.map(|(_, image)| vec![POINTER, HEADER + image.len()]);
    let items = [
        ("program", "Deploying the program", program),
        ("backstop", "Deploying the backstop", backstop),
        ("market", "A market's own account", vec![8 + size_of::<Market>()]),
        ("token_account", "Each vault, or other token account", vec![TokenAccount::LEN]),
    ];
    let (mut result, mut rows) = (json!({}), vec![]);
    for (key, name, lengths) in items {
        let rents = lengths.into_iter().map(|length| context.rpc.rent(length));
        let rent = rents.sum::<pamm_client::Result<u64>>()?;
        result[key] = json!(Amount::plain(rent, 9));
        rows.push([name.into(), output::amount(rent, 9)]);
    }
    let mut text = output::table(["Rent on this cluster", ">SOL"], rows);
    if let Some(wallet) = context.key_on_file() {
        let balance = Amount::plain(context.rpc.account(&wallet)?.map_or(0, |it| it.lamports), 9);
        result["balance"] = json!(balance);
        text += &format!("\n\nYour wallet {wallet} has {balance} SOL.");
    }
    context.options.output.show(&result, || text)
}
