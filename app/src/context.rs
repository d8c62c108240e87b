//! The options that every command shares, and what they resolve to.

use std::{
    env,
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail, Context as _, Result};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{
    Error, Instruction, Keypair, MarketId, MarketView, Pubkey, Rpc, Sender, Signature, Signer,
};
use serde::Deserialize;
use solana_transaction::Transaction;

use crate::{input, output::Format};

#[derive(clap::Args, Clone)]
pub struct Options {
    /// An RPC URL, or mainnet-beta, devnet, testnet, localhost or their first letter
    /// [default: the Solana CLI's, or localhost]
    #[arg(long, short, global = true, env = "PAMM_URL", hide_env_values = true)]
    pub url: Option<String>,
    /// A keypair file [default: the Solana CLI's]
    #[arg(long, short, global = true, env = "PAMM_KEYPAIR", value_name = "FILE")]
    pub keypair: Option<PathBuf>,
    /// The Solana CLI's config file
    #[arg(long, short = 'C', global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The market's address, its coin's mint or its symbol [default: the program's only market]
    #[arg(long, short, global = true, env = "PAMM_MARKET")]
    pub market: Option<String>,
    /// The program's address
    #[arg(long, global = true, env = "PAMM_PROGRAM_ID", default_value_t = pamm::ID, value_name = "ADDRESS")]
    pub program_id: Pubkey,
    /// The form of the result on stdout
    #[arg(long, global = true, value_enum, ignore_case = true, default_value_t)]
    pub output: Format,
    /// Micro-lamports to pay for each compute unit
    #[arg(
        long,
        global = true,
        default_value_t = 0,
        value_name = "MICRO_LAMPORTS",
        alias = "with-compute-unit-price"
    )]
    pub priority_fee: u64,
    /// Send without asking
    #[arg(long, short, global = true)]
    pub yes: bool,
    /// Print each transaction in base64 for a multisig to sign, and send nothing
    #[arg(long, global = true)]
    pub unsigned: bool,
    /// With --unsigned: the address that will sign [default: the holder of the role, or the keypair]
    #[arg(long, global = true, requires = "unsigned", value_name = "ADDRESS")]
    signer: Option<Pubkey>,
}

#[derive(Default, Deserialize)]
struct SolanaConfig {
    json_rpc_url: Option<String>,
    keypair_path: Option<PathBuf>,
}

/// What became of a transaction.
pub enum Sent {
    Confirmed(Signature),
    Unsigned(String),
}

impl Sent {
    /// Its JSON field, and the value.
    pub fn field(&self) -> (&'static str, String) {
        match self {
            Self::Confirmed(signature) => ("signature", signature.to_string()),
            Self::Unsigned(transaction) => ("transaction", transaction.clone()),
        }
    }
}

pub struct Context {
    pub options: Options,
    pub url: String,
    pub rpc: Rpc,
    pub keypair_path: PathBuf,
    /// Signs in place of the file at `keypair_path`.
    pub keypair: Option<Keypair>,
}

impl Context {
    pub fn new(options: Options) -> Result<Self> {
        let home = env::home_dir().unwrap_or_default();
        let usual = Some(home.join(".config/solana/cli/config.yml")).filter(|path| path.exists());
        let config: SolanaConfig = match options.config.clone().or(usual) {
            Some(path) => serde_yaml::from_str(&input::read(&path, input::SMALL)?)
                .with_context(|| format!("{} is not a Solana CLI config file", path.display()))?,
            None => SolanaConfig::default(),
        };
        let url =
            cluster_url(options.url.as_deref().or(config.json_rpc_url.as_deref()).unwrap_or("l"))?;
        let path = options.keypair.clone().or(config.keypair_path);
        let path = path.unwrap_or_else(|| "~/.config/solana/id.json".into());
        let keypair_path =
            path.strip_prefix("~").map_or_else(|_| path.clone(), |rest| home.join(rest));
        Ok(Self { rpc: Rpc::new(&url), url, keypair_path, keypair: None, options })
    }

    pub fn keypair(&self) -> Result<Keypair> {
        self.keypair
            .as_ref()
            .map_or_else(|| read_keypair(&self.keypair_path), |key| Ok(key.insecure_clone()))
    }

    /// Who signs. With `--unsigned` that need not be a key on this machine.
    pub fn signer(&self, role: Option<Pubkey>) -> Result<Pubkey> {
        match self.options.signer.or(role).filter(|_| self.options.unsigned) {
            Some(address) => Ok(address),
            None => Ok(self.keypair()?.pubkey()),
        }
    }

    pub fn sender(&self) -> Sender<'_> {
        Sender::new(&self.rpc).with_priority_fee(self.options.priority_fee)
    }

    /// Sends as `signer`, or prints for it to sign. A trade that is too large gets a lookup table.
    pub fn send(
        &self,
        instructions: &[Instruction],
        signer: Pubkey,
        view: Option<&MarketView>,
    ) -> Result<Sent> {
        if self.options.unsigned {
            // The blockhash is blank, since a multisig builds a transaction of its own.
            let transaction = Transaction::new_with_payer(instructions, Some(&signer));
            return Ok(Sent::Unsigned(BASE64_STANDARD.encode(bincode::serialize(&transaction)?)));
        }
        let (keypair, sender) = (self.keypair()?, self.sender());
        let sent =
            view.map_or(sender, |view| sender.with_table_of(view)).send(instructions, &[&keypair]);
        Ok(Sent::Confirmed(match (sent, view) {
            (Err(Error::TooLarge), Some(view)) => {
                eprintln!(
                    "The market names no lookup table that covers this trade. \
                     Making one of your own."
                );
                sender
                    .with_table(sender.create_table(view, &keypair)?)
                    .send(instructions, &[&keypair])?
            }
            (sent, _) => sent?,
        }))
    }

    /// The market that `--market` names, or the only one.
    pub fn market(&self) -> Result<MarketView> {
        let (program, wanted) =
            (self.options.program_id, self.options.market.as_deref().map(str::trim));
        if let Some(address) = wanted.and_then(|text| text.parse().ok()) {
            return match self.rpc.market(MarketId { program, address }) {
                Err(Error::NoMarket(_)) => self
                    .rpc
                    .market(MarketId::of_coin(program, &address))
                    .map_err(|error| match error {
                        Error::NoMarket(_) => Error::NoMarket(address).into(),
                        other => other.into(),
                    }),
                found => Ok(found?),
            };
        }
        let ids = match self.rpc.markets(program) {
            Err(error @ Error::Rpc { .. }) => bail!("{error}. Pass --market with an address"),
            ids => ids?,
        };
        if ids.len() > 20 {
            bail!("the program has {} markets. Pass --market with an address", ids.len());
        }
        let mut views =
            ids.into_iter().map(|id| self.rpc.market(id)).collect::<Result<Vec<_>, _>>()?;
        views.retain(|view| wanted.is_none_or(|symbol| input::same_word(&view.symbol(), symbol)));
        match (views.len(), wanted) {
            (1, _) => Ok(views.remove(0)),
            (0, Some(symbol)) => bail!("no market has the symbol {symbol}. Pass its address"),
            (0, None) => bail!(
                "program {program} has no market on this cluster. Check --url, or create one \
                 with `pamm apply`"
            ),
            _ => {
                let list: Vec<_> = views
                    .iter()
                    .map(|view| format!("{} ({})", view.id().address, view.symbol()))
                    .collect();
                bail!("there are several markets. Pass --market with one of: {}", list.join(", "))
            }
        }
    }
}

/// Errors never quote the file, which is secret.
pub fn read_keypair(path: &Path) -> Result<Keypair> {
    let text = input::read(path, input::SMALL).map_err(|error| {
        anyhow!("{error:#}. Pass --keypair, or make one with `solana-keygen new`")
    })?;
    let bytes: Vec<u8> = serde_json::from_str(&text).unwrap_or_default();
    Keypair::try_from(&bytes[..]).map_err(|_| {
        anyhow!("{} is not a keypair: expected a JSON list of 64 bytes", path.display())
    })
}

fn cluster_url(text: &str) -> Result<String> {
    Ok(match text.trim().to_lowercase().as_str() {
        "m" | "mainnet" | "mainnet-beta" => "https://api.mainnet-beta.solana.com",
        "d" | "devnet" => "https://api.devnet.solana.com",
        "t" | "testnet" => "https://api.testnet.solana.com",
        "l" | "localhost" | "localnet" => "http://127.0.0.1:8899",
        url if url.starts_with("http://") || url.starts_with("https://") => text.trim(),
        _ => bail!(
            "the RPC URL must start with http:// or https://, or be mainnet-beta, devnet, \
             testnet or localhost"
        ),
    }
    .into())
}
