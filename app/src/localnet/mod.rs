//! `pamm localnet`: an embedded chain, spoken to over JSON-RPC like any other.

mod chain;

use std::{
    env, fs,
    io::Write,
    net::{Ipv4Addr, TcpListener},
    path::Path,
    thread,
    time::Duration,
};

use anchor_spl::associated_token::get_associated_token_address_with_program_id;
use anyhow::{ensure, Context as _, Result};
use chain::Chain;
use pamm::pricing::Price;
use pamm_client::{Instruction, Keypair, MarketId, MarketView, Pubkey, Rpc, Signer};
use pamm_index::Index;
use serde_json::{json, Value};

use crate::{
    commands::apply,
    context::Context,
    embedded,
    input::number,
    output,
    report::{find_asset, Side, TradeForm},
    sent::Sent,
    serve,
    signer::{read_keypair, Source},
};

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    control: Option<Control>,
    /// The RPC port, or 0 for any free one. WebSockets take the next, and the page the one after
    #[arg(long, default_value_t = 8899)]
    port: u16,
    /// Milliseconds in a slot
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u64).range(10..=10_000), value_name = "MS")]
    slot_time: u64,
    /// Start with no program, market or page, to try `anchor deploy`
    #[arg(long)]
    empty: bool,
}

#[derive(clap::Subcommand)]
enum Control {
    /// Move a running localnet's clock on. To move a price, use `pamm price post`
    Warp {
        /// Such as 45h or 2d
        #[arg(value_parser = number::seconds)]
        duration: u32,
    },
    /// Freeze an asset's vault, as its issuer could
    Freeze { asset: String },
    /// Thaw it again, or by its mint a vault that waits to be listed
    Thaw { asset: String },
}

impl Control {
    fn run(self, context: &Context) -> Result<()> {
        let rpc = &context.rpc;
        ensure!(crate::chain::is_embedded(rpc)?, "that works only on a localnet. Check --url");
        let (asset, state, word) = match self {
            Self::Freeze { asset } => (asset, "frozen", "frozen"),
            Self::Thaw { asset } => (asset, "initialized", "thawed"),
            Self::Warp { duration } => {
                let time = warp(rpc, duration)?;
                wait_for_keeper(context)?;
                let text = || format!("The clock is at {}", output::date(time));
                return context.options.output.show(&json!({ "time": time }), text);
            }
        };
        let view = context.market()?;
        let listed = find_asset(&view, &asset).map(|at| view.market().assets[usize::from(at)].mint);
        let mint = listed.or_else(|error| asset.parse().map_err(|_| error))?;
        let program = rpc.account(&mint)?.context("there is no such mint")?.owner;
        let name = view.market().position(&mint).map_or(asset, |index| view.asset_name(index));
        let vault =
            get_associated_token_address_with_program_id(&view.id().address, &mint, &program);
        let [owner, mint, program] = [view.id().address, mint, program].map(|it| it.to_string());
        rpc.call::<Value>(
            "surfnet_setTokenAccount",
            json!([owner, mint, { "state": state }, program]),
        )?;
        let text = || format!("The {name} vault is {word}");
        context.options.output.show(&json!({ "vault": vault.to_string(), "state": word }), text)
    }
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        if let Some(control) = self.control {
            return control.run(context);
        }
        // The keeper signs all the time, which a device or a prompt cannot do.
        let (path, flag) = match Source::parse(&context.key_source)? {
            Source::File(path) => (path, String::new()),
            _ => {
                let path = env::home_dir().unwrap_or_default().join(".config/pamm/localnet.json");
                (path.clone(), format!(" -k {}", path.display()))
            }
        };
        let keypair = if path.exists() { read_keypair(&path)? } else { new_keypair_file(&path)? };
        let (chain, owner) =
            (Chain::start(self.port, self.slot_time, keypair.pubkey())?, keypair.pubkey());
        if self.empty {
            return idle(context, &chain, owner);
        }
        chain.add_programs(owner)?;
        let keeper = (context.options.clone(), chain.url(), keypair.insecure_clone());
        let context = Context::embedded(context.options.clone(), chain.url(), keypair);
        let id = apply::quietly(&context, &embedded::plain_market()?)?;
        mint(&context, id, "75_000", "USDC")?;
        mint(&context, id, "125", "SOL")?;

        let beside = chain
            .port
            .checked_add(2)
            .and_then(|port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).ok());
        let listener = beside.map_or_else(|| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)), Ok)?;
        let (url, page) = (&context.url, format!("http://{}", listener.local_addr()?));
        let (market, wallet) = (id.address.to_string(), owner.to_string());
        let site = serve::Site::new(
            &context,
            context.rpc.market(id)?,
            serve::Exposure::default(),
            Index::in_memory()?,
        )?;
        // One line, so that a script can wait for it.
        let ready = match context.options.output {
            output::Format::Json => json!({
                "status": "ready",
                "url": url,
                "page": page,
                "market": market,
                "wallet": wallet,
            })
            .to_string(),
            _ => format!("Localnet ready at {url}. Its page is {page}"),
        };
        tell!(
            "Market  {market}\nWallet  {wallet}, with SOL, USDC and pUSD\n\
             Try     pamm -u {url}{flag} status\nStop it with Ctrl-C."
        );

        thread::spawn(move || {
            let context = Context::embedded(keeper.0, keeper.1, keeper.2);
            loop {
                if let Err(error) = refresh_prices(&context, id) {
                    tell!("warning: could not refresh the prices: {error:#}");
                }
                thread::sleep(Duration::from_millis(500));
            }
        });
        site.serve(listener, || output::print(ready))
    }
}

/// Runs the bare chain until the process is stopped.
fn idle(context: &Context, chain: &Chain, owner: Pubkey) -> Result<()> {
    let (url, wallet) = (chain.url(), owner.to_string());
    tell!("Wallet  {wallet}, with SOL\nStop it with Ctrl-C.");
    output::print(match context.options.output {
        output::Format::Json => {
            json!({ "status": "ready", "url": url, "wallet": wallet }).to_string()
        }
        _ => format!("Localnet ready at {url}, with no program"),
    })?;
    loop {
        thread::park();
    }
}

fn new_keypair_file(path: &Path) -> Result<Keypair> {
    let (keypair, mut options) = (Keypair::new(), fs::OpenOptions::new());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    let file = folder.and_then(|()| options.write(true).create_new(true).open(path));
    let written = file
        .and_then(|mut file| file.write_all(json!(keypair.to_bytes()[..]).to_string().as_bytes()));
    written.with_context(|| format!("cannot write a keypair to {}", path.display()))?;
    tell!("Made a keypair at {}", path.display());
    Ok(keypair)
}

fn mint(context: &Context, id: MarketId, amount: &str, asset: &str) -> Result<()> {
    let (view, holder) = (context.rpc.market(id)?, context.signer(None)?);
    let quote = TradeForm::plain(Side::Mint, amount, Some(asset)).quote(&view, None)?;
    let instructions = quote.instructions(&view, &context.rpc.wallet(&view, holder)?)?;
    context.send(&instructions, holder, None).map(drop)
}

/// The posts that are due although nothing has moved, with their publishers.
fn ageing(view: &MarketView) -> impl Iterator<Item = (Pubkey, Instruction)> + '_ {
    view.publishers().filter_map(|(id, key)| {
        let (mint, posted) = (view.market().assets[id.asset].mint, view.source(id)?.1);
        let price = view.next_post(id, Price(posted.price)).ok()??.price;
        (price.0 > 0 && !posted.is_unusable())
            .then(|| (key, view.id().post(key, mint, id.is_second, price)))
    })
}

/// Posts ageing prices again, unchanged.
fn refresh_prices(context: &Context, id: MarketId) -> Result<Option<Sent>> {
    let (view, signer) = (context.rpc.market(id)?, context.signer(None)?);
    let posts: Vec<_> = ageing(&view).filter(|it| it.0 == signer).map(|it| it.1).collect();
    (!posts.is_empty()).then(|| context.send(&posts, signer, None)).transpose()
}

/// So that the next command finds fresh prices, and a price that it posts is not overwritten.
fn wait_for_keeper(context: &Context) -> Result<()> {
    let markets = context.rpc.markets(pamm::ID)?;
    for _ in 0..30 {
        let views =
            markets.iter().map(|id| context.rpc.market(*id)).collect::<Result<Vec<_>, _>>()?;
        // Only the demo market has a keeper, and nothing marks it but its symbol.
        if views
            .iter()
            .filter(|view| view.symbol() == "pUSD")
            .all(|view| ageing(view).next().is_none())
        {
            break;
        }
        thread::sleep(Duration::from_millis(100));
    }
    Ok(())
}

/// Returns the new time.
fn warp(rpc: &Rpc, seconds: u32) -> Result<i64> {
    let time = rpc.clock()?.unix_timestamp + i64::from(seconds) + 1;
    rpc.call::<Value>("surfnet_timeTravel", json!([{ "absoluteTimestamp": time * 1_000 }]))?;
    Ok(time)
}
