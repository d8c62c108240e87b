//! The demo's second story: stakers earn, and then repair a loss.

use anyhow::Result;
use pamm::pricing::Price;
use pamm_client::{AccountSource, Instruction, MarketId, PoolView, Pubkey};
use serde::Serialize;

use super::sandbox::Sandbox;
use crate::{
    embedded,
    output::{self, ratio},
    report::{quotient, Side},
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
    sandbox: &'a mut Sandbox,
    id: MarketId,
    scenes: Vec<Scene>,
}

pub fn play(sandbox: &mut Sandbox) -> Result<Vec<Scene>> {
    let (id, _) = sandbox.apply(&embedded::backstopped_market()?)?;
    sandbox.trade(id, Side::Mint, "100000", None)?;
    sandbox.send(&sandbox.treasury(id)?.stake(sandbox.owner(), 10_000_000_000, 0))?;
    let mut story = Rescue { sandbox, id, scenes: vec![] };
    story.harvest()?;
    story.note("Mint 100,000 bUSD, and stake 10,000", None)?;

    story.sandbox.wait(7 * DAY);
    story.post(1_000_800_000_000)?;
    story.harvest()?;
    story.act(PoolView::refresh)?;
    story.sandbox.wait(7 * DAY);
    story.note("A week's yield is harvested, and reaches the stakers", None)?;

    story.post(950_760_000_000)?;
    story.note("The reserve loses 5%", None)?;
    story.redeem("20000", "Redeem 20,000: down the curve")?;
    story.act(PoolView::flag)?;
    story.sandbox.wait(DAY);
    story.act(PoolView::cover)?;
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
    fn send(&mut self, instruction: Instruction) -> Result<()> {
        self.sandbox.send(&[instruction]).map(drop)
    }

    fn act(&mut self, deed: fn(&PoolView, Pubkey) -> Instruction) -> Result<()> {
        self.send(deed(&self.sandbox.treasury(self.id)?, self.sandbox.owner()))
    }

    fn harvest(&mut self) -> Result<()> {
        self.send(self.sandbox.market(self.id)?.harvest(self.sandbox.owner()))
    }

    fn post(&mut self, price: u64) -> Result<()> {
        let mint = self.sandbox.market(self.id)?.market().assets[0].mint;
        self.send(self.id.post_price(self.sandbox.owner(), mint, Price(price)))
    }

    fn redeem(&mut self, amount: &str, description: &'static str) -> Result<()> {
        let (quote, _) = self.sandbox.trade(self.id, Side::Redeem, amount, None)?;
        self.note(description, Some(quote.price))
    }

    fn note(&mut self, description: &'static str, price: Option<f64>) -> Result<()> {
        let found = self.sandbox.treasury(self.id)?;
        let (view, pool) = (found.view(), &found.pool);
        let reserve_ratio = quotient(view.valuation()?.total.0, view.snapshot().supply.0);
        let share_price = quotient(pool.staked, pool.shares);
        self.scenes.push(Scene { description, price, reserve_ratio, share_price });
        Ok(())
    }
}
