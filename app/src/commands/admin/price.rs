//! `pamm price`.

use anyhow::{bail, Context as _, Result};
use pamm::{
    errors::PammError::{PriceMovedTooFast, PriceOutOfRange},
    oracle::{PriceSource, SourceKind},
    pricing::Price,
};
use pamm_client::{Instruction, MarketId, MarketView, Pubkey};
use pamm_curve::Decimal;

use crate::{context::Context, input::value::positive_price, report::find_asset};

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
        let index = usize::from(find_asset(view, &asset)?);
        let signer = context.signer(Some(source(view, index, second)?.key))?;
        // A multisig signs later, when more of a move may be allowed.
        let is_now = context.options.unsigned.is_none();
        let post = match is_now {
            true => posting(view, (index, second), price, signer)?,
            false => instruction(view, (index, second), price, signer),
        };
        super::send(context, view, &[post], signer)?;
        if is_now {
            tell!("Done: {} is posted at {}.", view.asset_name(index), Decimal(price.0));
        }
        Ok(())
    }
}

fn source(view: &MarketView, index: usize, second: bool) -> Result<PriceSource> {
    Ok(match second {
        true => {
            view.pricing(index).second.context("that asset has no second source")?.source.into()
        }
        false => view.market().assets[index].config.source,
    })
}

fn instruction(
    view: &MarketView,
    (index, second): (usize, bool),
    price: Price,
    signer: Pubkey,
) -> Instruction {
    let post = if second { MarketId::post_second_price } else { MarketId::post_price };
    post(&view.id(), signer, view.market().assets[index].mint, price)
}

/// Posts for the first or the second source of an asset, or says which price would be taken.
pub fn posting(
    view: &MarketView,
    (index, second): (usize, bool),
    price: Price,
    signer: Pubkey,
) -> Result<Instruction> {
    let source = source(view, index, second)?;
    let stored = view.annex().filter(|_| second).map(|annex| annex.seconds[index].posted);
    let stored = stored.unwrap_or(view.market().assets[index].posted);
    let outcome = |price| { stored }.post(&source, Price(price), view.snapshot().now);
    match outcome(price.0) {
        _ if source.kind() != SourceKind::Posted || source.key != signer => {}
        Err(error @ PriceOutOfRange) => {
            bail!(
                "{error}. It must be from {} to {}",
                Decimal(source.min_price),
                Decimal(source.max_price)
            )
        }
        Err(error @ PriceMovedTooFast) => {
            let (mut taken, mut refused) = (stored.price, price.0);
            while taken.abs_diff(refused) > 1 {
                let middle = taken.midpoint(refused);
                *if outcome(middle).is_ok() { &mut taken } else { &mut refused } = middle;
            }
            bail!(
                "{error}. From {}, it can go as far as {} now",
                Decimal(stored.price),
                Decimal(taken)
            )
        }
        _ => {}
    }
    Ok(instruction(view, (index, second), price, signer))
}
