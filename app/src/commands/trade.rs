//! `quote`, `mint`, `redeem` and `exit`.

use anyhow::Result;
use clap::ArgGroup;
use pamm::pricing::Price;
use pamm_client::{Blocked, MarketView, Pubkey, Route, Waived, Wallet};
use pamm_curve::Decimal;

use crate::{
    advice,
    context::Context,
    input::number,
    input::value::{address, positive_price},
    output::{self, Format},
    report::{self, Side, TradeForm},
    sent::Sent,
};

#[derive(clap::Args)]
pub struct Terms {
    /// How far below the quote the result may be, in percent
    #[arg(long, default_value = "0.1", value_name = "PCT", value_parser = number::percentage)]
    slippage: Decimal,
}

#[derive(clap::Args)]
#[command(group = ArgGroup::new("size").required(true).multiple(true))]
pub struct Swap {
    /// In whole tokens, such as 12.5, or `all`
    #[arg(allow_negative_numbers = true, group = "size")]
    amount: Option<String>,
    /// In place of an amount: pay the least that gets this much
    #[arg(
        long,
        allow_negative_numbers = true,
        value_name = "AMOUNT",
        group = "size",
        conflicts_with = "amount"
    )]
    receive: Option<String>,
    /// The asset's symbol or mint
    #[arg(long, short)]
    asset: Option<String>,
    #[command(flatten)]
    terms: Terms,
}

#[derive(clap::Args)]
pub struct Waiving {
    /// Leave your share of this asset in the reserve. Repeat it for more
    #[arg(long, value_name = "ASSET", value_delimiter = ',')]
    waive: Vec<String>,
    /// If this way out is closed, take the one that works, although it may pay less
    #[arg(long)]
    fallback: bool,
}

#[derive(clap::Args)]
pub struct Redeem {
    #[command(flatten)]
    swap: Swap,
    /// Redeem only as much as gets this price for each coin, after fees [default amount: all]
    #[arg(long, allow_negative_numbers = true, value_parser = positive_price, value_name = "PRICE", group = "size")]
    min_price: Option<Price>,
    #[command(flatten)]
    waiving: Waiving,
}

#[derive(clap::Args)]
pub struct Exit {
    /// In whole tokens, such as 12.5, or `all`
    #[arg(allow_negative_numbers = true)]
    amount: String,
    /// Take an IOU for your share of any asset that is frozen or has no price
    #[arg(long)]
    defer: bool,
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    waiving: Waiving,
}

/// A trade to send, with the accounts that it goes between.
#[derive(clap::Args)]
pub struct Routed<T: clap::Args> {
    #[command(flatten)]
    trade: T,
    /// The token account to pay from [default: your associated one, or another that has enough]
    #[arg(long, value_parser = address, value_name = "ADDRESS")]
    from: Option<Pubkey>,
    /// The wallet to pay to, or a token account. Repeat it for a basket's other tokens
    #[arg(long, value_parser = address, value_name = "ADDRESS", value_delimiter = ',')]
    to: Vec<Pubkey>,
}

impl<T: clap::Args + Into<TradeForm>> Routed<T> {
    pub fn send(self, context: &Context) -> Result<()> {
        send(context, self.trade.into(), &Route { from: self.from, to: self.to })
    }
}

#[derive(clap::Subcommand)]
pub enum Quote {
    /// What a deposit would mint
    Mint(Swap),
    /// What a redemption would pay
    Redeem(Redeem),
    /// What an exit would pay
    Exit(Exit),
}

impl From<Swap> for TradeForm {
    fn from(Swap { amount, receive, asset, terms: Terms { slippage } }: Swap) -> Self {
        Self { amount, receive, asset, slippage, ..Self::plain(Side::Mint, "", None) }
    }
}

impl From<Redeem> for TradeForm {
    fn from(Redeem { swap, min_price, waiving: Waiving { waive, fallback } }: Redeem) -> Self {
        Self {
            side: Side::Redeem,
            min_price: min_price.map(|it| Decimal(it.0)),
            waive,
            fallback,
            ..swap.into()
        }
    }
}

impl From<Exit> for TradeForm {
    fn from(
        Exit { amount, defer, terms: Terms { slippage }, waiving: Waiving { waive, fallback } }: Exit,
    ) -> Self {
        Self { slippage, waive, fallback, defer, ..Self::plain(Side::Exit, &amount, None) }
    }
}

impl Quote {
    pub fn run(self, context: &Context) -> Result<()> {
        let form: TradeForm = match self {
            Self::Mint(mint) => mint.into(),
            Self::Redeem(redeem) => redeem.into(),
            Self::Exit(exit) => exit.into(),
        };
        let view = &context.market()?;
        // Whether an allow-listed asset can be received depends on who asks.
        let holder = match form.wants_all() {
            true => Some(context.signer(None)?),
            false => context.key_on_file().filter(|_| view.allow_listed() != Waived::NONE),
        };
        let wallet = holder.map(|holder| context.rpc.wallet(view, holder)).transpose()?;
        let quote = form.quote(view, wallet.as_ref())?;
        warn(&quote);
        context.options.output.show(&quote, || text(&quote))
    }
}

fn text(quote: &report::Quote) -> String {
    let report::Quote { amount_in, asset_in, amounts_out, minimums_out, fees, price, .. } = quote;
    let price = if quote.action == Side::Exit {
        let used: Vec<_> = quote.prices_used.iter().map(ToString::to_string).collect();
        let valued = (!used.is_empty()).then(|| format!("Valued     {}", used.join(", ")));
        let iou = quote.iou.as_ref().map(|iou| format!("IOU        {}", iou.description));
        iou.into_iter().chain(valued).collect::<Vec<_>>().join("\n")
    } else {
        format!("Price      {} of the peg, before fees", output::ratio(Some(*price)))
    };
    format!(
        "You pay    {amount_in} {asset_in}\nYou get    {amounts_out}\nAt least   {minimums_out}\n\
         {price}\nFees       {fees}"
    )
}

pub(super) fn warn(quote: &report::Quote) {
    quote.warnings.iter().for_each(|warning| tell!("warning: {warning}"));
    quote.with_iou.iter().for_each(|it| tell!("warning: {} takes that IOU.", advice::command(it)));
}

/// Before a person gives up a stuck share, asks whether they would take an IOU for it.
fn offer_iou(form: &mut TradeForm, view: &MarketView, wallet: &Wallet) -> Result<()> {
    let with_iou = match form.quote(view, Some(wallet)) {
        Ok(quote) => quote.with_iou.map(|it| *it),
        Err(error) => report::Refused::of(&error).facts.with_iou,
    };
    let Some(quote) = with_iou else { return Ok(()) };
    tell!(
        "An asset is stuck. An exit with an IOU keeps your share of it, and pays {}.",
        quote.proceeds()
    );
    if output::agrees("Take the IOU?")? {
        (form.side, form.asset, form.defer, form.waive) = (Side::Exit, None, true, quote.waived);
    }
    Ok(())
}

fn send(context: &Context, mut form: TradeForm, route: &Route) -> Result<()> {
    let (holder, view, options) = (context.signer(None)?, context.market()?, &context.options);
    let (mut wallet, asks) = (route.wallet(&context.rpc, &view, holder)?, options.asks());
    // A person reads the quote before they agree to it. A script that pipes in a "y" does not.
    form.fallback |= options.asks_at_terminal();
    if wallet.receivers.iter().any(|it| matches!(it.blocked, Some(Blocked::Reassigned(_)))) {
        tell!("warning: an associated account has passed to another owner. --to and --from name others");
    }
    let others = || context.rpc.other_pockets(&view, holder).unwrap_or_default();
    if options.asks_at_terminal() {
        offer_iou(&mut form, &view, &wallet)?;
    }
    let quote = form.routed(&view, &mut wallet, route, others)?;
    let instructions = quote.instructions(&view, &wallet)?;
    if asks || options.output != Format::Json {
        let fee = options.unsigned.is_none().then(|| report::priority_fee(options.fee()));
        tell!("{}{}", text(&quote), fee.map_or(String::new(), |fee| format!("\nPriority   {fee}")));
    }
    warn(&quote);
    if asks {
        output::confirm("Send it?")?;
    }

    let sent = context.send(&instructions, holder, Some(&view))?;
    // The price may have moved within the slippage, so report what the chain says was paid.
    let received = match &sent {
        Sent::Confirmed(signature) => report::PastTrade::received(&context.rpc, &view, signature),
        Sent::Unsigned { .. } => None,
    };

    let mut result = serde_json::to_value(&quote)?;
    sent.add_to(&mut result);
    if let Some(received) = &received {
        result["amounts_out"] = serde_json::to_value(received)?;
    }
    let iou =
        quote.iou.map(|_| "\n`pamm iou list` shows your IOU, and `pamm iou collect` pays it.");
    options.output.show(&result, || match received {
        Some(received) => {
            format!("Received   {received}\nSignature  {sent}{}", iou.unwrap_or_default())
        }
        None => sent.to_string(),
    })
}
