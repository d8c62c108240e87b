//! Errors as they read at a terminal, with the flag or the command that helps.

use pamm_client::{printable, Cause, Error};
use pamm_operator::Error::{NoProgram, NotAuthority};

use crate::{
    report::{client_error, NoAsset, Quote, Refused, Side},
    secrets,
};

/// Its message holds no secret, and is safe to print.
pub fn refused(error: &anyhow::Error) -> Refused {
    let mut refused = Refused::of(error);
    let advice = match (client_error(error), error.downcast_ref(), error.downcast_ref()) {
        (Some(Error::TooLarge), ..) => " with `pamm apply`",
        (Some(Error::NoMarket(_)), ..) => ". If it was closed, `history` still has its past",
        (Some(Error::NoBackstop(_)), ..) => ". Deploy it, or check --backstop-id",
        (Some(Error::WrongProgramId), ..) => {
            ". Run `anchor keys sync`, then `cargo xtask readdress` or `anchor build`, and deploy again"
        }
        (_, Some(NoProgram(_)), _) => ". Deploy it, or check --url and --program-id",
        (_, Some(NotAuthority { .. }), _) => ". Sign with it, or pass --unsigned",
        (.., Some(Cause::SeveralOutputs)) => ". Choose it with --asset",
        _ => "",
    };
    let message = match error.downcast_ref() {
        Some(NoAsset(names)) => format!("choose the asset to deposit, with --asset: {names}"),
        None => [&refused.facts.with_iou, &refused.facts.way_out]
            .into_iter()
            .flatten()
            .fold(format!("{refused}{advice}"), |text, way| {
                format!("{text}. {} works now, and pays {}", command(way), way.proceeds())
            }),
    };
    refused.message = printable(&secrets::hidden_from(&message));
    refused
}

/// What to type for a way out.
pub fn command(quote: &Quote) -> String {
    let verb = if quote.action == Side::Exit { "exit" } else { "redeem" };
    let waive: String = quote.waived.iter().map(|name| format!(" --waive {name}")).collect();
    let defer = if quote.iou.is_some() { " --defer" } else { "" };
    let asset = quote.asset_out.as_ref().map(|name| format!(" --asset {name}")).unwrap_or_default();
    format!("`pamm {verb} {}{asset}{defer}{waive}`", quote.amount_in)
}
