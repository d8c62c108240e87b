//! `pamm backstop`.

use anyhow::{ensure, Context as _, Result};
use backstop::Terms;
use pamm_client::{
    AccountSource, Error, Instruction, MarketView, PoolId, PoolOrder, PoolView, Pubkey,
};
use pamm_curve::Decimal;
use serde_json::json;

use super::pool_status;
use crate::{
    context::Context,
    input::value::address,
    input::{number, value::fraction},
    output,
    report::{pool_terms, Amount, PoolCall, Refused},
    sent::Sent,
    state_file::StateFolder,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    /// The pool's address [default: the market's treasury. To leave, one that you are in]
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
        #[command(flatten)]
        state: StateFolder,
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
    /// The shortfall, as a share of the supply, above which stakers pay. 100% makes a savings pool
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
            Command::Status { staker, state } => {
                let staker = staker.or_else(|| context.key_on_file());
                let own =
                    staker.map(|it| context.stakes(view, it)).transpose()?.unwrap_or_default();
                let first = own.first().filter(|_| self.pool.is_none()).cloned();
                let found = find().or_else(|error| first.ok_or(error))?;
                pool_status::show(context, &found, staker, &own, state)
            }
            Command::Create(create) => create.run(context, view),
            Command::Collect => {
                let found = find();
                let is_empty = found.as_ref().map_or(true, |it| it.pool.makers == 0);
                if is_empty && self.pool.is_none() {
                    tell_makers_part(context, view)?;
                }
                collect(context, &found?)
            }
            Command::PoolCall(call) => {
                let signer = context.signer(None)?;
                let own = match self.pool.is_none() && call.is_leaving() {
                    true => pool_to_leave(context, view, call, signer)?,
                    false => None,
                };
                let found = own.map_or_else(find, Ok)?;
                let (text, order) = prepare(context, call, &found, signer)?;
                send(context, view, (&text, found.id), &order.instructions, signer)
            }
        }
    }
}

fn prepare(
    context: &Context,
    call: &PoolCall,
    found: &PoolView,
    signer: Pubkey,
) -> Result<(String, PoolOrder)> {
    let attempt = |call: &PoolCall| call.prepare(&context.rpc, found, signer, None);
    attempt(call).map_err(|mut error| {
        let at_a_loss = matches!(call, PoolCall::Claim { .. })
            && attempt(&PoolCall::Claim { accept_loss: true }).is_ok();
        if let Some(refused) = error.downcast_mut::<Refused>().filter(|_| at_a_loss) {
            refused.message += ". To leave now, add --accept-loss";
        }
        error
    })
}

/// Of the pools that a staker is in, the first in which the call works, or else the first with a request.
fn pool_to_leave(
    context: &Context,
    view: &MarketView,
    call: &PoolCall,
    staker: Pubkey,
) -> Result<Option<PoolView>> {
    let own = context.stakes(view, staker)?;
    let works = |it: &&PoolView| call.prepare(&context.rpc, it, staker, None).is_ok();
    let has_request =
        |it: &&PoolView| context.rpc.stake(it.id, &staker).is_ok_and(|it| it.1.is_some());
    let Some(chosen) =
        own.iter().find(works).or_else(|| own.iter().find(has_request)).or(own.first())
    else {
        return Ok(None);
    };
    if own.len() > 1 || !chosen.is_treasury() {
        tell!("This is about the pool {}.", chosen.id.address);
    }
    for other in own.iter().filter(|it| it.id != chosen.id) {
        tell!("You also have a stake in another. For that one, add --pool {}", other.id.address);
    }
    Ok(Some(chosen.clone()))
}

fn tell_makers_part(context: &Context, view: &MarketView) -> Result<()> {
    for (id, pool) in context.rpc.stored_pools(&context.pools(view)?)? {
        if pool.makers > 0 && Some(pool.maker) == context.key_on_file() {
            let coins = Amount::coins(view.market(), pool.makers);
            tell!("{coins} {} are yours in another pool. Add --pool {}", view.symbol(), id.address);
        }
    }
    Ok(())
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
    ensure!(!parts.is_empty(), "there is nothing to collect in this pool");
    send(context, view, (&format!("Collect {}.", parts.join(" + ")), id), &instructions, maker)
}
