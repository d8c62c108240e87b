//! `quote`, `mint`, `redeem` and `exit`.

use anyhow::Result;
use pamm_curve::Decimal;

pub use crate::report::Side;
use crate::{
    context::Context,
    input::number,
    output::{self, Format},
    report::{self, Asking},
};

#[derive(clap::Args)]
pub struct Amount {
    /// In whole tokens, such as 12.5
    #[arg(allow_negative_numbers = true)]
    amount: String,
    /// How far below the quote the result may be, in percent
    #[arg(long, default_value = "0.1", value_name = "PCT", value_parser = number::percentage)]
    slippage: Decimal,
}

#[derive(clap::Args)]
pub struct Swap {
    #[command(flatten)]
    amount: Amount,
    /// The asset's symbol or mint
    #[arg(long, short)]
    asset: Option<String>,
}

#[derive(clap::Subcommand)]
pub enum Quote {
    /// What a deposit would mint
    Mint(Swap),
    /// What a redemption would pay
    Redeem(Swap),
    /// What an exit would pay
    Exit(Amount),
}

impl Amount {
    pub fn asking(self, side: Side, asset: Option<String>) -> Asking {
        Asking { side, amount: self.amount, asset, slippage: self.slippage }
    }
}

impl Swap {
    pub fn asking(self, side: Side) -> Asking {
        self.amount.asking(side, self.asset)
    }
}

impl Quote {
    pub fn run(self, context: &Context) -> Result<()> {
        let asking = match self {
            Self::Mint(swap) => swap.asking(Side::Mint),
            Self::Redeem(swap) => swap.asking(Side::Redeem),
            Self::Exit(amount) => amount.asking(Side::Exit, None),
        };
        let quote = asking.quote(&context.market()?)?;
        warn(&quote);
        context.options.output.show(&quote, || text(&quote))
    }
}

fn text(quote: &report::Quote) -> String {
    let report::Quote { amount_in, asset_in, amounts_out, minimums_out, fees, price, .. } = quote;
    format!(
        "You pay    {amount_in} {asset_in}\nYou get    {amounts_out}\nAt least   {minimums_out}\n\
         Price      {price:.4} of the peg, before fees\nFees       {fees}"
    )
}

fn warn(quote: &report::Quote) {
    quote.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
}

pub fn send(context: &Context, asking: Asking) -> Result<()> {
    let (holder, view, options) = (context.signer(None)?, context.market()?, &context.options);
    let quote = asking.quote(&view)?;
    let instructions = quote.instructions(&view, &context.rpc.holdings(&view, holder)?)?;
    let asks = !options.yes && !options.unsigned;
    if asks || options.output != Format::Json {
        eprintln!("{}", text(&quote));
    }
    warn(&quote);
    if asks {
        output::confirm("Send it?")?;
    }

    let sent = context.send(&instructions, holder, Some(&view))?;
    // The price may have moved within the slippage, so report what the chain says was paid.
    let landed = match &sent {
        crate::context::Sent::Confirmed(signature) => {
            context.rpc.events(view.id(), signature).unwrap_or_default()
        }
        crate::context::Sent::Unsigned(_) => vec![],
    };
    let received = landed.iter().find_map(|entry| report::PastTrade::of(&view, entry)).map(
        |trade| match asking.side {
            Side::Mint => report::Amounts(vec![(view.symbol(), trade.coins)]),
            _ => trade.tokens,
        },
    );

    let ((field, value), mut result) = (sent.field(), serde_json::to_value(&quote)?);
    result[field] = value.clone().into();
    if let Some(received) = &received {
        result["amounts_out"] = serde_json::to_value(received)?;
    }
    options.output.show(&result, || match received {
        Some(received) => format!("Received   {received}\nSignature  {value}"),
        None => value,
    })
}
