//! The options that every command shares.

use std::{io::IsTerminal, path::PathBuf};

use anyhow::{bail, Result};
use pamm_client::{Commitment, PriorityFee, Pubkey};

use crate::{
    input::{is_url, number::Number, one_of, value::address},
    output::Format,
};

#[derive(clap::Args, Clone)]
pub struct Options {
    /// An RPC URL, or mainnet-beta, devnet, testnet, localhost or their first letter
    /// [default: the Solana CLI's, or localhost]
    #[arg(long, short, global = true, env = "PAMM_URL", hide_env_values = true)]
    pub url: Option<String>,
    /// A keypair file, usb://ledger, prompt:// or stdin [default: the Solana CLI's]
    #[arg(
        long,
        short,
        global = true,
        env = "PAMM_KEYPAIR",
        hide_env_values = true,
        value_name = "SIGNER"
    )]
    pub keypair: Option<PathBuf>,
    /// The Solana CLI's config file
    #[arg(long, short = 'C', global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// processed, confirmed or finalized [default: the Solana CLI's, or confirmed]
    #[arg(long, global = true, value_parser = commitment, value_name = "LEVEL")]
    pub commitment: Option<Commitment>,
    /// The market's address, its coin's mint or its symbol [default: the program's only market]
    #[arg(long, short, global = true, env = "PAMM_MARKET")]
    pub market: Option<String>,
    /// The program's address
    #[arg(long, global = true, env = "PAMM_PROGRAM_ID", default_value_t = pamm::ID, value_parser = address, value_name = "ADDRESS")]
    pub program_id: Pubkey,
    /// The backstop program's address
    #[arg(long, global = true, env = "PAMM_BACKSTOP_ID", default_value_t = backstop::ID, value_parser = address, value_name = "ADDRESS")]
    pub backstop_id: Pubkey,
    /// The form of the result on stdout
    #[arg(long, global = true, value_enum, ignore_case = true, default_value_t)]
    pub output: Format,
    /// Micro-lamports to pay for each compute unit [default: from recent fees]
    #[arg(long, global = true, value_name = "MICRO_LAMPORTS", alias = "with-compute-unit-price")]
    priority_fee: Option<u64>,
    /// The most that a priority fee chosen from recent ones may cost
    #[arg(long, global = true, default_value = "0.0001", value_parser = lamports, value_name = "SOL", conflicts_with = "priority_fee")]
    max_priority_fee: u64,
    /// Send without asking
    #[arg(long, short, global = true)]
    pub yes: bool,
    /// Print each transaction for a multisig to sign, and send nothing
    #[arg(long, global = true, value_enum, ignore_case = true, num_args = 0..=1, require_equals = true, default_missing_value = "transaction", value_name = "FORM")]
    pub unsigned: Option<Unsigned>,
    /// With --unsigned: the address that will sign [default: the holder of the role, or the keypair]
    #[arg(long, global = true, requires = "unsigned", value_parser = address, value_name = "ADDRESS")]
    pub signer: Option<Pubkey>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Unsigned {
    /// A transaction in base64
    Transaction,
    /// A message in base58, which Squads imports
    Message,
}

impl Options {
    pub fn fee(&self) -> PriorityFee {
        self.priority_fee.map_or(
            PriorityFee::Recent { most_lamports: self.max_priority_fee },
            PriorityFee::Fixed,
        )
    }

    /// Whether a person must agree before anything is sent.
    pub fn asks(&self) -> bool {
        !self.yes && self.unsigned.is_none()
    }

    /// The same, but never for a script, which has no terminal.
    pub fn asks_at_terminal(&self) -> bool {
        self.asks() && std::io::stdin().is_terminal()
    }
}

fn lamports(text: &str) -> Result<u64> {
    Number::parse(text)?.units(9)
}

/// Older Solana CLIs wrote the other names.
pub fn commitment(text: &str) -> Result<Commitment> {
    use Commitment::{Confirmed, Finalized, Processed};
    let old = [
        ("recent", Processed),
        ("single", Confirmed),
        ("singleGossip", Confirmed),
        ("", Confirmed),
        ("root", Finalized),
        ("max", Finalized),
    ];
    one_of(text, &old).or_else(|_| {
        one_of(
            text,
            &[("processed", Processed), ("confirmed", Confirmed), ("finalized", Finalized)],
        )
    })
}

pub fn cluster_url(text: &str) -> Result<String> {
    Ok(match text.trim().to_lowercase().as_str() {
        "m" | "mainnet" | "mainnet-beta" => "https://api.mainnet-beta.solana.com",
        "d" | "devnet" => "https://api.devnet.solana.com",
        "t" | "testnet" => "https://api.testnet.solana.com",
        "l" | "localhost" | "localnet" => "http://127.0.0.1:8899",
        url if is_url(url) => text.trim(),
        _ => bail!(
            "the RPC URL must start with http:// or https://, or be mainnet-beta, devnet, \
             testnet or localhost"
        ),
    }
    .into())
}
