//! `pamm price`.

use anyhow::{bail, Context as _, Result};
use pamm::{errors::PammError, pricing::Price};
use pamm_client::{Instruction, MarketView, PostRefusal, Pubkey, SourceId};
use pamm_curve::Decimal;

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
    },
}

impl PriceCommand {
    pub fn run(self, context: &Context) -> Result<()> {
        let (Self::Post { asset, price, second }, view) = (self, &context.market()?);
        let id = SourceId { asset: find_asset(view, &asset)?.into(), is_second: second };
        let (source, _) = view.source(id).context("that asset has no second source")?;
        let signer = context.signer(Some(source.key))?;
        // A multisig signs later, when more of a move may be allowed.
        if context.options.unsigned.is_some() {
            let post = view.id().post(signer, view.market().assets[id.asset].mint, second, price);
            return super::send(context, view, &[post], signer);
        }
        super::send(context, view, &[posting(view, id, price, signer)?], signer)?;
        tell!("Done: {} is posted at {}.", view.asset_name(id.asset), Decimal(price.0));
        Ok(())
    }
}

/// The post, or which price would be taken.
pub fn posting(
    view: &MarketView,
    id: SourceId,
    price: Price,
    signer: Pubkey,
) -> Result<Instruction> {
    let shown = |price: Price| Decimal(price.0);
    match view.post_refusal(id, price).filter(|_| view.publishers().any(|it| it == (id, signer))) {
        Some(PostRefusal::OutOfRange { least, most }) => {
            let error = PammError::PriceOutOfRange;
            bail!(Refused::new(
                &error.name(),
                format!("{error}. It must be from {} to {}", shown(least), shown(most))
            ))
        }
        Some(PostRefusal::TooFast { from, farthest }) => {
            let error = PammError::PriceMovedTooFast;
            let message = format!(
                "{error}. From {}, it can go as far as {} now",
                shown(from),
                shown(farthest)
            );
            bail!(Refused::new(&error.name(), message))
        }
        None => {
            Ok(view.id().post(signer, view.market().assets[id.asset].mint, id.is_second, price))
        }
    }
}
