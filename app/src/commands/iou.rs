//! `pamm iou`.

use anyhow::{bail, ensure, Context as _, Result};
use pamm_client::{AccountSource, HeldIou, MarketView, Payout, Pubkey, Route};
use pamm_curve::Decimal;
use serde_json::json;

use crate::{
    context::Context,
    input::{number, value::address},
    output::{self, Format},
    report::{
        find_asset,
        iou::{paid, payout_words, waiting_words, IouStatus},
        PastTrade, Refused,
    },
    sent::Sent,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show a wallet's IOUs, and what each pays now or waits for
    List {
        /// The wallet [default: your own]
        #[arg(value_parser = address)]
        address: Option<Pubkey>,
        /// Every IOU of the market, whoever owns it
        #[arg(long, conflicts_with = "address")]
        all: bool,
    },
    /// Collect every part of your IOUs that can be collected now
    Collect(Collect),
}

#[derive(clap::Args)]
pub struct Collect {
    /// Only this IOU. After 90 days it may be somebody else's, who is then paid
    #[arg(value_parser = address)]
    iou: Option<Pubkey>,
    /// Only the parts in this asset
    #[arg(long, short)]
    asset: Option<String>,
    /// The wallet to pay to, or a token account. Repeat it for other tokens
    #[arg(long, value_parser = address, value_name = "ADDRESS", value_delimiter = ',')]
    to: Vec<Pubkey>,
    /// How far below the quote the result may be, in percent
    #[arg(long, default_value = "0.1", value_name = "PCT", value_parser = number::percentage)]
    slippage: Decimal,
    /// Collect from a vault that has lost tokens, and give up your part of those
    #[arg(long)]
    accept_loss: bool,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::List { address, all } => list(context, address, all),
            Self::Collect(collect) => collect.run(context),
        }
    }
}

fn list(context: &Context, owner: Option<Pubkey>, all: bool) -> Result<()> {
    let (view, rpc) = (&context.market()?, &context.rpc);
    let mut held = match all {
        true => rpc.all_ious(view.id())?,
        false => owned(context, view, owner.map_or_else(|| context.signer(None), Ok)?)?,
    };
    held.sort_by_key(|it| it.iou.created_at);
    let status = |it: &HeldIou| Ok(IouStatus::of(view, &rpc.wallet(view, it.iou.owner)?, it));
    let ious = held.iter().map(status).collect::<Result<Vec<_>>>()?;
    context.options.output.show(&json!({ "ious": ious }), || {
        let text = |it: &IouStatus| {
            let owner = if all { format!("\n  Its owner is {}.", it.owner) } else { String::new() };
            it.text(&view.symbol(), "  ") + &owner
        };
        let texts: Vec<_> = ious.iter().map(text).collect();
        if texts.is_empty() {
            "No IOUs.".into()
        } else {
            texts.join("\n")
        }
    })
}

fn owned(context: &Context, view: &MarketView, owner: Pubkey) -> Result<Vec<HeldIou>> {
    Ok(context.rpc.ious(view.id(), &owner)?.into_iter().flatten().collect())
}

fn read(context: &Context, view: &MarketView, address: Pubkey) -> Result<Option<HeldIou>> {
    Ok(context.rpc.account(&address)?.and_then(|it| HeldIou::parse(view.id(), address, &it)))
}

impl Collect {
    fn run(self, context: &Context) -> Result<()> {
        let (mut view, signer) = (context.market()?, context.signer(None)?);
        let only = self.asset.as_deref().map(|name| find_asset(&view, name)).transpose()?;
        let ious = match self.iou {
            Some(address) => vec![read(context, &view, address)?.with_context(|| {
                format!("{address} is no IOU of this market. It may have been collected")
            })?],
            None => owned(context, &view, signer)?,
        };
        let parts =
            ious.iter().flat_map(|held| held.assets(&view).map(|asset| (held.address, asset)));
        let parts: Vec<_> =
            parts.filter(|(_, asset)| only.is_none_or(|only| only == *asset)).collect();
        ensure!(!parts.is_empty(), "there is no IOU to collect. `pamm iou list` shows yours");

        let (mut collected, mut lines, mut waiting) = (vec![], vec![], vec![]);
        for (address, asset) in parts {
            // An earlier part may have paid all that was owed.
            let held =
                read(context, &view, address)?.filter(|it| it.assets(&view).any(|at| at == asset));
            let Some(held) = held else { continue };
            let name = view.asset_name(asset.into());
            match self.collect(context, &view, &held, asset)? {
                Ok((payout, sent)) => {
                    let received = match &sent {
                        Sent::Confirmed(signature) => {
                            PastTrade::received(&context.rpc, &view, signature)
                        }
                        Sent::Unsigned { .. } => None,
                    };
                    lines.push(match &received {
                        Some(received) => format!("Received   {received}\nSignature  {sent}"),
                        None => sent.to_string(),
                    });
                    let amounts = received.unwrap_or_else(|| paid(&view, &payout));
                    let mut result = json!({ "iou": address.to_string(), "amounts_out": amounts });
                    sent.add_to(&mut result);
                    collected.push(result);
                    view = context.rpc.refresh(&view)?;
                }
                Err(reason) => waiting.push(format!("{name} of {address}: {reason}")),
            }
        }
        if collected.is_empty() {
            bail!(Refused::new(
                "NothingToCollect",
                format!("nothing can be collected now. {}", waiting.join(" "))
            ));
        }
        waiting.iter().for_each(|reason| tell!("Left: {reason}"));
        let result = json!({ "collected": collected, "waiting": waiting });
        context.options.output.show(&result, || lines.join("\n"))
    }

    /// The inner error says why the part must wait.
    fn collect(
        &self,
        context: &Context,
        view: &MarketView,
        held: &HeldIou,
        asset: u8,
    ) -> Result<Result<(Payout, Sent), String>> {
        let (signer, owner, options) = (context.signer(None)?, held.iou.owner, &context.options);
        let to = if self.to.is_empty() && owner != signer { vec![owner] } else { self.to.clone() };
        let wallet = Route { from: None, to }.wallet(&context.rpc, view, signer)?;
        let payout = match Payout::quote(view, &wallet, held, asset, self.slippage) {
            Ok(it) if it.is_short && !self.accept_loss => {
                return Ok(Err(format!(
                    "{} Pass --accept-loss to take that.",
                    payout_words(view, &it)
                )))
            }
            Ok(payout) => payout,
            Err(cause) => return Ok(Err(waiting_words(view, held, &cause))),
        };
        if options.asks() || options.output != Format::Json {
            let receiver = wallet.receiver(&view.market().assets[usize::from(asset)].mint)?.owner;
            let other = (receiver != signer).then(|| format!(" That goes to {receiver}."));
            tell!("{}: {}{}", held.address, payout_words(view, &payout), other.unwrap_or_default());
        }
        if options.asks() {
            output::confirm("Collect it?")?;
        }
        Ok(Ok((payout, context.send(&payout.instructions(view, &wallet)?, signer, Some(view))?)))
    }
}
