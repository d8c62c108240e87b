//! `pamm backstop`.

use anyhow::{ensure, Context as _, Result};
use backstop::Terms;
use pamm_client::{AccountSource, Error, Instruction, MarketView, PoolId, PoolView, Pubkey};
use pamm_curve::Decimal;
use serde_json::{json, Value};

use crate::{
    context::Context,
    input::value::address,
    input::{number, value::fraction},
    output::{self, date, duration, ratio},
    report::{pool_terms, Amount, PoolCall, PoolStatus, Stake},
    sent::Sent,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    /// The pool's address [default: the market's treasury]
    #[arg(long, global = true, value_parser = address, value_name = "ADDRESS")]
    pool: Option<Pubkey>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show the pool, and your part of it
    Status {
        /// Whose part to show [default: your own, if you have a keypair file]
        #[arg(long, value_parser = address, value_name = "ADDRESS")]
        staker: Option<Pubkey>,
    },
    /// Make a pool. It earns once the market names it as its treasury
    Create(Create),
    #[command(flatten)]
    PoolCall(PoolCall),
    /// Take the maker's part of the income, and fees in other tokens (maker)
    Collect,
}

#[derive(clap::Args)]
struct Create {
    /// Your part of the income
    #[arg(long, default_value = "0", value_parser = fraction, value_name = "SHARE")]
    maker_share: Decimal,
    /// The shortfall, as a share of the supply, above which stakers pay
    #[arg(long, default_value = "0.5%", value_parser = fraction, value_name = "SHARE")]
    trigger: Decimal,
    /// From a flag to its cover
    #[arg(long, default_value = "1d", value_parser = number::seconds, value_name = "TIME")]
    delay: u32,
    /// From a request to its claim
    #[arg(long, default_value = "14d", value_parser = number::seconds, value_name = "TIME")]
    cooldown: u32,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let view = &context.market()?;
        let find = || {
            match self.pool {
            Some(address) => (context.rpc.pool(view, PoolId { program: context.options.backstop_id, address })?)
                .with_context(|| format!("{address} is not a pool of this market. Check --market and --backstop-id")),
            None => context.pool(view)?.context("the market's treasury is no pool. Name one with --pool, or make one with `pamm backstop create`"),
        }
        };
        match &self.command {
            Command::Status { staker } => status(context, &find()?, *staker),
            Command::Create(create) => create.run(context, view),
            Command::Collect => collect(context, &find()?),
            Command::PoolCall(call) => {
                let (found, signer) = (find()?, context.signer(None)?);
                let (text, instructions) = call.prepare(&context.rpc, &found, signer)?;
                send(context, view, (&text, found.id), &instructions, signer)
            }
        }
    }
}

fn send(
    context: &Context,
    view: &MarketView,
    (text, id): (&str, PoolId),
    instructions: &[Instruction],
    signer: Pubkey,
) -> Result<()> {
    tell!("{text}");
    if context.options.asks() {
        output::confirm("Send it?")?;
    }
    let sent = context.send(instructions, signer, Some(view))?;
    if matches!(sent, Sent::Confirmed(_)) {
        tell!("Done.");
    }
    let mut result = json!({ "pool": id.address.to_string(), "description": text });
    sent.add_to(&mut result);
    context.options.output.show(&result, || sent.to_string())
}

impl Create {
    fn run(&self, context: &Context, view: &MarketView) -> Result<()> {
        let Self { maker_share, trigger, delay, cooldown } = *self;
        let terms = Terms { maker_share: maker_share.0, trigger: trigger.0, delay, cooldown };
        terms.check().map_err(Error::PoolRefused)?;
        let (maker, market) = (context.signer(None)?, view.market());
        let (id, index) =
            context.rpc.find_pool(context.options.backstop_id, view.id(), maker, &|_| false)?;
        let text = format!(
            "Make the pool {}, with {}. Its terms can never change.",
            id.address,
            pool_terms(&terms)
        );
        let instructions = id.create(
            (view.id(), maker, index.context("the pool exists")?),
            (market.coin_mint, market.program()),
            terms,
        );
        send(context, view, (&text, id), &instructions, maker)
    }
}

fn collect(context: &Context, found: &PoolView) -> Result<()> {
    let (view, id, maker) = (found.view(), found.id, found.pool.maker);
    ensure!(
        context.signer(Some(maker))? == maker,
        Error::PoolRefused(backstop::BackstopError::NotMaker)
    );
    let (amounts, instructions) = found.collection(&context.rpc)?;
    let part = |(mint, units): (Pubkey, u64)| match view.market().position(&mint) {
        Ok(index) => format!("{} {}", Amount::tokens(view, index, units), view.asset_name(index)),
        Err(_) => format!("{} {}", Amount::coins(view.market(), units), view.symbol()),
    };
    let parts: Vec<_> = amounts.into_iter().map(part).collect();
    ensure!(!parts.is_empty(), "there is nothing to collect");
    send(context, view, (&format!("Collect {}.", parts.join(" + ")), id), &instructions, maker)
}

fn status(context: &Context, found: &PoolView, staker: Option<Pubkey>) -> Result<()> {
    let (pool, symbol) = (PoolStatus::of(found), found.view().symbol());
    let stake = staker
        .or_else(|| context.key_on_file())
        .map(|staker| Stake::read(&context.rpc, found, staker))
        .transpose()?;
    let mut result: Value = serde_json::to_value(&pool)?;
    result["stake"] = serde_json::to_value(&stake)?;

    let mut facts = vec![
        (
            "Pool",
            format!(
                "{}, {}",
                pool.pool,
                if pool.earning { "the market's treasury" } else { "which earns nothing now" }
            ),
        ),
        ("Terms", pool_terms(&found.pool.terms)),
        (
            "Cover",
            format!(
                "{} {symbol}, and a ratio of {} with it",
                pool.cover,
                ratio(pool.ratio_with_cover)
            ),
        ),
        (
            "Stakes",
            format!(
                "{} {symbol} for {} shares, {:.6} each",
                pool.staked, pool.shares, pool.share_price
            ),
        ),
        (
            "Income",
            format!(
                "{} {symbol} reach the stakers within {}",
                pool.vesting,
                duration(found.pool.vesting_seconds.into())
            ),
        ),
        (
            "Shortfall",
            format!(
                "{} {symbol}{}",
                pool.shortfall,
                if pool.material { ", which is material" } else { "" }
            ),
        ),
        (
            "Claims",
            match (pool.claims_open, pool.cooldown_waived) {
                (false, _) => "closed while the reserve is or may be short",
                (_, true) => "open, with no cooldown while a change is pending",
                _ => "open",
            }
            .into(),
        ),
    ];
    facts.extend(pool.flag.as_ref().map(|it| {
        ("Flag", format!("cover from {} until {}", date(it.cover_from), date(it.lapses_at)))
    }));
    facts.extend(pool.wiped_out.then(|| ("Wiped out", "it takes no more stakes".into())));
    if let Some(Stake { shares, worth, request }) = &stake {
        facts.push(("You hold", format!("{shares} shares, worth {worth} {symbol}")));
        facts.extend(request.as_ref().map(|it| {
            (
                "Leaving",
                format!(
                    "{} shares, worth {}; claim from {} until {}",
                    it.shares,
                    it.worth,
                    date(it.ready_at),
                    date(it.lapses_at)
                ),
            )
        }));
    }
    let lines: Vec<_> = facts.iter().map(|(name, fact)| format!("{name:<11}{fact}")).collect();
    context.options.output.show(&result, || lines.join("\n"))
}
