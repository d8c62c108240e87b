//! The demo's second story: stakers earn, and then repair a loss.

use anyhow::{Context as _, Result};
use pamm::pricing::Price;
use pamm_client::{Instruction, MarketId};
use serde::Serialize;

use super::{trade, warp};
use crate::{
    commands::apply,
    context::Context,
    input::market_file::MarketFile,
    output::{self, ratio},
    report::{quotient, Deed, Side},
};

const DAY: u32 = 86_400;

#[derive(Serialize)]
pub struct Scene {
    description: &'static str,
    /// What a redemption paid for each coin.
    price: Option<f64>,
    reserve_ratio: Option<f64>,
    share_price: Option<f64>,
}

struct Rescue<'a> {
    context: &'a Context,
    id: MarketId,
    scenes: Vec<Scene>,
}

pub fn play(context: &Context) -> Result<Vec<Scene>> {
    let file =
        MarketFile::from_text("backstop.toml", include_str!("../../../migrations/backstop.toml"))?;
    let mut story = Rescue { context, id: apply::quietly(context, &file)?.0, scenes: vec![] };
    trade(context, story.id, Side::Mint, "100000", None)?;
    story.act(Deed::Stake { amount: "10000".into() })?;
    story.harvest()?;
    story.note("Mint 100,000 bUSD, and stake 10,000", None)?;

    warp(&context.rpc, 7 * DAY)?;
    story.post(1_000_800_000_000)?;
    story.harvest()?;
    story.act(Deed::Refresh)?;
    warp(&context.rpc, 7 * DAY)?;
    story.note("A week's yield is harvested, and reaches the stakers", None)?;

    story.post(950_760_000_000)?;
    story.note("The reserve loses 5%", None)?;
    story.redeem("20000", "Redeem 20,000: down the curve")?;
    story.act(Deed::Flag)?;
    warp(&context.rpc, DAY)?;
    story.act(Deed::Cover)?;
    story.note("Anyone flags it, and a day later covers it", None)?;
    story.redeem("50000", "Redeem 50,000: at par again")?;
    Ok(story.scenes)
}

pub fn table(scenes: &[Scene]) -> String {
    let row = |it: &Scene| {
        [it.description.into(), ratio(it.price), ratio(it.reserve_ratio), ratio(it.share_price)]
    };
    output::table(
        ["With a backstop", ">Price", ">Reserve ratio", ">A staker's share"],
        scenes.iter().map(row),
    )
}

impl Rescue<'_> {
    fn send(&self, instructions: &[Instruction]) -> Result<()> {
        self.context.send(instructions, self.context.signer(None)?, None).map(drop)
    }

    fn act(&self, deed: Deed) -> Result<()> {
        let Self { context, id, .. } = *self;
        let pool = context.pool(&context.rpc.market(id)?)?.context("the pool is missing")?;
        self.send(&deed.prepare(&context.rpc, &pool, context.signer(None)?)?.1)
    }

    fn harvest(&self) -> Result<()> {
        self.send(&[self.context.rpc.market(self.id)?.harvest(self.context.signer(None)?)])
    }

    fn post(&self, price: u64) -> Result<()> {
        let mint = self.context.rpc.market(self.id)?.market().assets[0].mint;
        self.send(&[self.id.post_price(self.context.signer(None)?, mint, Price(price))])
    }

    fn redeem(&mut self, amount: &str, description: &'static str) -> Result<()> {
        let (quote, _) = trade(self.context, self.id, Side::Redeem, amount, None)?;
        self.note(description, Some(quote.price))
    }

    fn note(&mut self, description: &'static str, price: Option<f64>) -> Result<()> {
        let view = self.context.rpc.market(self.id)?;
        let reserve_ratio = quotient(view.valuation()?.total.0, view.snapshot().supply.0);
        let share_price =
            self.context.pool(&view)?.and_then(|it| quotient(it.pool.staked, it.pool.shares));
        self.scenes.push(Scene { description, price, reserve_ratio, share_price });
        Ok(())
    }
}
