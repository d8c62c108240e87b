//! A depeg from start to finish, and then the failure of an asset.

use anyhow::{Context as _, Result};
use pamm::pricing::Price;
use pamm_client::{Keypair, MarketId, Signature, Signer};
use pamm_curve::{Coins, Decimal};
use serde::Serialize;
use serde_json::{json, Value};

use super::{chain::Chain, create_market, refresh_prices, rescue, signature, trade, warp};
use crate::{
    context::Context,
    output::{self, ratio},
    picture::Picture,
    report::{from_decimal, Amount, Position, Quote, Side},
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
    context: Context,
    id: MarketId,
    steps: Vec<Step>,
}

impl Demo {
    pub fn run(self, context: &Context) -> Result<()> {
        tell!("Starting an embedded chain…");
        let keypair = Keypair::new();
        let chain = Chain::start(0, 50, keypair.pubkey())?;
        let context = Context::embedded(context.options.clone(), chain.url(), keypair);
        let (id, opened) = create_market(&context)?;
        let mut story = Story { context, id, steps: vec![] };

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
        story.tell(&self.chart, charted, &rescue::play(&story.context)?)
    }
}

impl Story {
    fn note(
        &mut self,
        action: &'static str,
        description: String,
        signature: Signature,
        quote: Option<Quote>,
    ) -> Result<()> {
        let view = self.context.rpc.market(self.id)?;
        let Position { price: next_price, reserve_ratio, region, .. } = Position::of(&view)?;
        self.steps.push(Step {
            action,
            description,
            signature: signature.to_string(),
            compute_units: self.context.rpc.compute_units(&signature)?,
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
        let (quote, signature) = trade(&self.context, self.id, side, amount, Some(asset))?;
        self.note(
            if side == Side::Mint { "mint" } else { "redeem" },
            description.into(),
            signature,
            Some(quote),
        )
    }

    fn depeg(&mut self) -> Result<()> {
        let (publisher, sol) =
            (self.context.signer(None)?, anchor_spl::token::spl_token::native_mint::ID);
        let post = self.id.post_price(publisher, sol, Price(120 * Decimal::ONE.0));
        let sent = self.context.send(&[post], publisher, None)?;
        self.note("depeg", "SOL falls to $120".into(), signature(Some(sent))?, None)
    }

    fn recover(&mut self) -> Result<()> {
        let room = Coins(2_000_000_000);
        let wait = self
            .context
            .rpc
            .market(self.id)?
            .seconds_until_par(room)?
            .context("par never returns")?;
        warp(&self.context.rpc, wait)?;
        let description =
            format!("Wait {} while the run is forgotten", output::duration(wait.into()));
        self.note("wait", description, signature(refresh_prices(&self.context, self.id)?)?, None)
    }

    /// The chain's own control freezes the vault, as the token's issuer would.
    fn lose_usdc(&mut self) -> Result<()> {
        let (rpc, publisher) = (&self.context.rpc, self.context.signer(None)?);
        let [usdc, sol, ..] = rpc.market(self.id)?.market().assets;
        let freeze =
            json!([self.id.address.to_string(), usdc.mint.to_string(), { "state": "frozen" }]);
        rpc.call::<Value>("surfnet_setTokenAccount", freeze)?;
        warp(rpc, usdc.config.source.max_age)?;
        let post = self.id.post_price(publisher, sol.mint, Price(sol.posted.price));
        let sent = signature(Some(self.context.send(&[post], publisher, None)?))?;
        self.note("freeze", "The USDC vault is frozen, and its feed dies".into(), sent, None)
    }

    fn leave(&mut self) -> Result<()> {
        let (quote, signature) = trade(&self.context, self.id, Side::Redeem, "5000", None)?;
        let description = format!("Leave with 5,000: {}", quote.amounts_out);
        self.note("leave", description, signature, Some(quote))
    }

    fn tell(&self, chart: &Picture, charted: usize, rescue: &[rescue::Scene]) -> Result<()> {
        let floor = from_decimal(self.context.rpc.market(self.id)?.market().settings.floor);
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

        self.context.options.output.show(&json!({ "steps": self.steps, "backstop": rescue, "chart": chart.path }), || {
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
                 counts as zero. Compute units\nare for the whole transaction, which for a mint also \
                 opens token accounts.\n\n{}",
                rescue::table(rescue)
            )
        })
    }
}
