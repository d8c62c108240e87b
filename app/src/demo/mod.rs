//! `pamm demo`: a depeg from start to finish, and then the failure of an asset.

mod rescue;
mod sandbox;

use anchor_spl::token::spl_token::state::AccountState;
use anyhow::{Context as _, Result};
use pamm::{pricing::Price, state::Asset};
use pamm_client::{AccountSource, MarketId, Payout};
use pamm_curve::{Coins, Decimal};
use sandbox::{Landed, Sandbox};
use serde::Serialize;
use serde_json::json;

use crate::{
    embedded,
    output::{self, ratio, Format},
    picture::Picture,
    report::{from_decimal, iou::paid, Amount, Position, Quote, Side},
};

#[derive(clap::Args)]
pub struct Demo {
    /// The SVG or PNG file to write
    #[arg(long, default_value = "pamm-demo.svg", value_name = "FILE")]
    chart: Picture,
}

#[derive(Serialize)]
struct Step {
    action: &'static str,
    description: String,
    signature: String,
    compute_units: u64,
    /// What a trade paid for each coin before fees. For other steps, the next coin's price.
    price: f64,
    /// The rest is the state after the step.
    next_price: f64,
    reserve_ratio: f64,
    region: &'static str,
    supply: Amount,
    #[serde(skip)]
    quote: Option<Quote>,
}

struct Story {
    sandbox: Sandbox,
    id: MarketId,
    steps: Vec<Step>,
}

impl Demo {
    pub fn run(self, format: Format) -> Result<()> {
        let mut sandbox = Sandbox::start()?;
        let (id, opened) = sandbox.apply(&embedded::plain_market()?)?;
        let mut story = Story { sandbox, id, steps: vec![] };

        story.note(
            "create",
            "Open a market for pUSD, backed by USDC and SOL".into(),
            opened,
            None,
        )?;
        story.trade(Side::Mint, "75000", "USDC", "Mint with 75,000 USDC")?;
        story.trade(Side::Mint, "125", "SOL", "Mint with 125 SOL at $200")?;
        story.depeg()?;
        story.trade(Side::Redeem, "25000", "USDC", "Redeem 25,000: still at par")?;
        story.trade(Side::Redeem, "12000", "USDC", "Redeem 12,000: par ends, the price slopes")?;
        story.trade(Side::Redeem, "12000", "USDC", "Redeem 12,000: down the slope")?;
        story.trade(Side::Redeem, "12000", "USDC", "Redeem 12,000: the tail holds the ratio")?;
        story.recover()?;
        story.trade(Side::Redeem, "1000", "USDC", "Redeem 1,000: par is back")?;
        let charted = story.steps.len();
        story.lose_usdc()?;
        story.leave()?;
        story.collect()?;
        let rescue = rescue::play(&mut story.sandbox)?;
        story.tell(format, &self.chart, charted, &rescue)
    }
}

impl Story {
    fn note(
        &mut self,
        action: &'static str,
        description: String,
        landed: Landed,
        quote: Option<Quote>,
    ) -> Result<()> {
        let view = self.sandbox.market(self.id)?;
        let Position { price: next_price, reserve_ratio, region, .. } = Position::of(&view)?;
        self.steps.push(Step {
            action,
            description,
            signature: landed.signature.to_string(),
            compute_units: landed.compute_units,
            price: quote.as_ref().map_or(next_price, |quote| quote.price),
            next_price,
            reserve_ratio: reserve_ratio.unwrap_or(1.0),
            region,
            supply: Amount::coins(view.market(), view.snapshot().supply.0),
            quote,
        });
        Ok(())
    }

    fn trade(&mut self, side: Side, amount: &str, asset: &str, description: &str) -> Result<()> {
        let (quote, landed) = self.sandbox.trade(self.id, side, amount, Some(asset))?;
        let action = if side == Side::Mint { "mint" } else { "redeem" };
        self.note(action, description.into(), landed, Some(quote))
    }

    fn depeg(&mut self) -> Result<()> {
        let sol = self.sandbox.market(self.id)?.market().assets[1].mint;
        let post = self.id.post_price(self.sandbox.owner(), sol, Price(120 * Decimal::ONE.0));
        let landed = self.sandbox.send(&[post])?;
        self.note("depeg", "SOL falls to $120".into(), landed, None)
    }

    fn recover(&mut self) -> Result<()> {
        let view = self.sandbox.market(self.id)?;
        let wait = view.seconds_until_par(Coins(2_000_000_000))?.context("par never returns")?;
        self.sandbox.wait(wait);
        let description =
            format!("Wait {} while the run is forgotten", output::duration(wait.into()));
        let landed = self.post_again(view.market().listed())?;
        self.note("wait", description, landed, None)
    }

    fn lose_usdc(&mut self) -> Result<()> {
        let [usdc, sol, ..] = self.sandbox.market(self.id)?.market().assets;
        self.sandbox.set_state(usdc.vault, AccountState::Frozen)?;
        self.sandbox.wait(usdc.config.source.max_age);
        let landed = self.post_again(&[sol])?;
        self.note("freeze", "The USDC vault is frozen, and its feed dies".into(), landed, None)
    }

    fn post_again(&mut self, assets: &[Asset]) -> Result<Landed> {
        let (id, owner) = (self.id, self.sandbox.owner());
        let post = |asset: &Asset| id.post_price(owner, asset.mint, Price(asset.posted.price));
        self.sandbox.send(&assets.iter().map(post).collect::<Vec<_>>())
    }

    fn leave(&mut self) -> Result<()> {
        let (quote, landed) = self.sandbox.trade(self.id, Side::Exit, "5000", None)?;
        let description = format!("Leave with 5,000: {}, and an IOU", quote.amounts_out);
        self.note("leave", description, landed, Some(quote))
    }

    fn collect(&mut self) -> Result<()> {
        let assets = self.sandbox.market(self.id)?.market().listed().to_vec();
        self.sandbox.wait(10 * 86_400);
        self.sandbox.set_state(assets[0].vault, AccountState::Initialized)?;
        self.post_again(&assets)?;
        let view = &self.sandbox.market(self.id)?;
        let wallet = &self.sandbox.wallet(view, self.sandbox.owner())?;
        let held = wallet.ious.iter().flatten().next().context("the IOU is missing")?;
        let payout = Payout::quote(view, wallet, held, 0, Decimal(0))?;
        let landed = self.sandbox.send(&payout.instructions(view, wallet)?)?;
        let description = format!("It thaws in 10 days: the IOU pays {}", paid(view, &payout));
        self.note("collect", description, landed, None)
    }

    fn tell(
        &self,
        format: Format,
        chart: &Picture,
        charted: usize,
        rescue: &[rescue::Scene],
    ) -> Result<()> {
        let floor = from_decimal(self.sandbox.market(self.id)?.market().settings.floor);
        let points: Vec<_> = self.steps[..charted]
            .iter()
            .map(|step| [step.next_price, step.reserve_ratio])
            .collect();
        let subtitle =
            "SOL falls at step 4, holders redeem at steps 5 to 8, and time passes at step 9";
        chart.save(&pamm_sim::plot::story(
            "A depeg, a run and a recovery",
            subtitle,
            &points,
            floor,
        ))?;

        format.show(&json!({ "steps": self.steps, "backstop": rescue, "chart": chart.path }), || {
            let rows = self.steps.iter().zip(1..).map(|(step, number): (_, u32)| {
                let (paid, backing) = (
                    step.quote.as_ref().map(|quote| quote.price),
                    (step.supply.units > 0).then_some(step.reserve_ratio),
                );
                [
                    number.to_string(),
                    step.description.clone(),
                    ratio(paid),
                    ratio(backing),
                    step.compute_units.to_string(),
                ]
            });
            let table = output::table(
                [">", "What happens", ">Price", ">Reserve ratio", ">Compute units"],
                rows,
            );
            format!(
                "{table}\n\nPrice is per coin, in dollars and before fees. The reserve ratio is \
                 what backs each coin;\nredemptions never take it below {floor}, but a frozen vault \
                 counts as zero. Compute units\nare for the whole transaction. Steps 2, 3 and 12 also \
                 open accounts, at a cost that\nvaries with their addresses. With step 13 the holder has their whole share.\n\n{}",
                rescue::table(rescue)
            )
        })
    }
}
