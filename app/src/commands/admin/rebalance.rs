//! `pamm admin rebalance`.

use anyhow::{ensure, Result};
use pamm_client::{Error, Exchange, MarketView, Rebalance, Targets};
use pamm_curve::Decimal;
use pamm_operator::Operation;

use crate::{
    input::number,
    report::{find_asset, Amount, RebalanceQuote, Refused},
};

#[derive(clap::Args)]
pub struct Args {
    /// Whole tokens of the asset that you give
    amount: String,
    /// The asset that goes from your wallet into the reserve
    #[arg(long, value_name = "ASSET")]
    give: String,
    /// The asset that you get for it
    #[arg(long, value_name = "ASSET")]
    take: String,
    /// How far under the quote the result may be, in percent
    #[arg(long, default_value = "0.1", value_parser = number::percentage, value_name = "PCT")]
    slippage: Decimal,
    /// The least to take, in whole tokens, in place of --slippage
    #[arg(long, conflicts_with = "slippage", value_name = "AMOUNT")]
    min_out: Option<String>,
    /// Show the quote, and send nothing
    #[arg(long)]
    pub dry_run: bool,
}

impl Args {
    pub fn quote(&self, view: &MarketView) -> Result<RebalanceQuote> {
        self.priced(view).map(|(quote, least)| RebalanceQuote::of(view, &quote, least))
    }

    pub fn operation(&self, view: &MarketView) -> Result<Operation> {
        self.priced(view).map(|(quote, min_tokens)| Operation::Rebalance {
            exchange: quote.exchange,
            min_tokens,
        })
    }

    /// With its minimum.
    fn priced(&self, view: &MarketView) -> Result<(Rebalance, u64)> {
        let (give, take) = (find_asset(view, &self.give)?, find_asset(view, &self.take)?);
        let exchange =
            Exchange { give, take, tokens: Amount::typed(view, give.into(), &self.amount)? };
        let quote =
            view.quote_rebalance(exchange).map_err(|error| refused(view, exchange, error))?;
        let least = match &self.min_out {
            Some(text) => Amount::typed_least(view, take.into(), text)?,
            None => MarketView::least_taken(&quote, self.slippage)?,
        };
        let pays = Amount::tokens(view, take.into(), quote.taken.delivered.0);
        ensure!(
            least <= pays.units,
            "that pays {pays} {} now, which is under --min-out",
            view.asset_name(take.into())
        );
        Ok((quote, least))
    }
}

/// The program's advice is for holders, so only its first sentence is kept where another amount works.
fn refused(view: &MarketView, exchange: Exchange, error: Error) -> anyhow::Error {
    let (Error::Refused(code), Some(most)) =
        (&error, Targets::largest(view.market(), view.inputs(), exchange))
    else {
        return error.into();
    };
    let (give, words) = (usize::from(exchange.give), error.to_string());
    let (most, cause) = (
        Amount::tokens(view, give, most.exchange.tokens),
        words.split(". ").next().unwrap_or(&words),
    );
    Refused::new(
        &code.name(),
        format!("{cause}. At most {most} {} works now", view.asset_name(give)),
    )
    .into()
}
