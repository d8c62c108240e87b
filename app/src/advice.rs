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
        (Some(Error::NoBackstop(_)), ..) => ". Deploy it, or check --backstop-id",
        (Some(Error::WrongProgramId), ..) => {
            ". Run `anchor keys sync`, then `cargo xtask readdress` or `anchor build`, and deploy again"
        }
        (_, Some(NoProgram(_)), _) => ". Deploy it, or check --url and --program-id",
        (_, Some(NotAuthority { .. }), _) => ". Sign with it, or pass --unsigned",
        (.., Some(Cause::SeveralOutputs)) => ". Choose it with --asset",
        _ => "",
    };
    let message = match (error.downcast_ref(), &refused.facts.way_out) {
        (Some(NoAsset(names)), _) => format!("choose the asset to deposit, with --asset: {names}"),
        (_, Some(way_out)) => format!("{refused}. {}", command(way_out)),
        _ => format!("{refused}{advice}"),
    };
    refused.message = printable(&secrets::hidden_from(&message));
    refused
}

fn command(quote: &Quote) -> String {
    let verb = if quote.action == Side::Exit { "exit" } else { "redeem" };
    let waive: String = quote.waived.iter().map(|name| format!(" --waive {name}")).collect();
    format!("`pamm {verb} {}{waive}` works now, and pays {}", quote.amount_in, quote.amounts_out)
}
