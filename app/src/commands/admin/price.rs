//! `pamm price`.

use anyhow::{bail, Context as _, Result};
use pamm::{errors::PammError, pricing::Price};
use pamm_client::{Instruction, MarketView, PostRefusal, Pubkey, SourceId};
use pamm_curve::Decimal;
use serde_json::json;

use crate::{
    context::Context,
    input::value::positive_price,
    report::{find_asset, Refused},
};

#[derive(clap::Subcommand)]
pub enum PriceCommand {
    /// Set an asset's posted price
    Post {
        asset: String,
        #[arg(value_parser = positive_price)]
        price: Price,
        /// For its rate or check, and not its first source
        #[arg(long)]
        second: bool,
        /// Let nobody trade at it: for a step towards a price that is too far off for one post
        #[arg(long)]
        unusable: bool,
    },
}

impl PriceCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let (Self::Post { asset, price, second, unusable }, view) = (self, &context.market()?);
        let (id, publisher) = posted_source(view, &asset, second, "--second")?;
        let signer = context.signer(Some(publisher))?;
        let post = [posting(view, id, price, !unusable, signer)];
        // A multisig signs later, when more of a move may be allowed.
        if context.options.unsigned.is_some() {
            return super::send(context, view, &post, signer, json!({}));
        }
        if let Some(refusal) = view.post_refusal(id, price).filter(|_| publisher == signer) {
            bail!(refused(refusal));
        }
        super::send(context, view, &post, signer, json!({}))?;
        let (_, posted) = context.rpc.refresh(view)?.source(id).context("that asset is gone")?;
        let (name, standing) = (view.asset_name(id.asset), Decimal(posted.price));
        match (posted.price == price.0, posted.is_unusable()) {
            (false, _) => tell!("Redemptions are stopped, so {name} stays at {standing}, now marked as unusable. Post again after the stop."),
            (_, true) => tell!("Done: {name} is posted at {standing}, as unusable."),
            _ => tell!("Done: {name} is posted at {standing}."),
        }
        Ok(())
    }
}

/// An asset's first or second source, and its publisher. `flag` is how the user names a second one.
pub fn posted_source(
    view: &MarketView,
    name: &str,
    is_second: bool,
    flag: &str,
) -> Result<(SourceId, Pubkey)> {
    let asset = usize::from(find_asset(view, name)?);
    let find = |is_second| view.publishers().find(|it| it.0 == SourceId { asset, is_second });
    find(is_second).with_context(|| match (find(!is_second), is_second) {
        (None, _) => format!("{name} has no posted price"),
        (_, false) => format!("only {name}'s second source is posted. Use {flag}"),
        (_, true) => format!("only {name}'s first source is posted. Do not use {flag}"),
    })
}

pub fn posting(
    view: &MarketView,
    id: SourceId,
    price: Price,
    is_usable: bool,
    signer: Pubkey,
) -> Instruction {
    let mint = view.market().assets[id.asset].mint;
    match is_usable {
        true => view.id().post(signer, mint, id.is_second, price),
        false => view.id().post_unusable_price(signer, mint, price, id.is_second),
    }
}

/// With the price that would be taken.
pub fn refused(refusal: PostRefusal) -> Refused {
    let shown = |price: Price| Decimal(price.0);
    let (error, advice) = match refusal {
        PostRefusal::OutOfRange { least, most } => (
            PammError::PriceOutOfRange,
            format!("It must be from {} to {}", shown(least), shown(most)),
        ),
        PostRefusal::TooFast { from, farthest } => (
            PammError::PriceMovedTooFast,
            format!(
                "From {}, it can go as far as {} now. Post such steps with --unusable",
                shown(from),
                shown(farthest)
            ),
        ),
    };
    Refused::new(&error.name(), format!("{error}. {advice}"))
}
