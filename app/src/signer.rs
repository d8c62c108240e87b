//! Where the key is, in the Solana CLI's words.

use std::{
    env,
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail, ensure, Context, Result};
use pamm_client::{Keypair, Signer};
use solana_derivation_path::DerivationPath;
use solana_keypair::{keypair_from_seed, seed_derivable::keypair_from_seed_and_derivation_path};
use uriparse::URIReference;

use crate::{input, secrets};

pub enum Source {
    File(PathBuf),
    Stdin,
    /// A seed phrase, with the path in `prompt://?key=0/0`.
    Prompt(Option<DerivationPath>),
    /// `ASK`: a seed phrase whose seed is the key, as `solana-keygen` makes it.
    Ask,
    Usb(String),
}

impl Source {
    pub fn parse(path: &Path) -> Result<Self> {
        let text = path.to_string_lossy();
        if path.exists() {
            return Ok(Self::File(path.into()));
        }
        ensure!(
            !secrets::could_be_one(&text),
            "that looks like a secret key, and not the name of a file. Save it in a file, or pass \
             `--keypair stdin` or `--keypair prompt://`. Then clear your shell's history"
        );
        // One letter is a Windows drive.
        let scheme =
            text.split_once(':').filter(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
        Ok(match scheme.map(|(scheme, rest)| (scheme.to_lowercase(), rest)) {
            None if text == "-" || text == "stdin" => Self::Stdin,
            None if text == "ASK" => Self::Ask,
            None => match (path.strip_prefix("~"), env::home_dir()) {
                (Ok(rest), Some(home)) => Self::File(home.join(rest)),
                _ => Self::File(path.into()),
            },
            Some((scheme, rest)) => match scheme.as_str() {
                "file" => Self::File(rest.strip_prefix("//").unwrap_or(rest).into()),
                "stdin" => Self::Stdin,
                "prompt" => Self::Prompt(DerivationPath::from_uri_any_query(&uri(&text)?)?),
                "usb" => Self::Usb(text.into()),
                _ => bail!(
                    "`{scheme}:` is no kind of signer. Use a file, usb://, prompt:// or stdin"
                ),
            },
        })
    }

    pub fn open(self) -> Result<Box<dyn Signer>> {
        let derived = match self {
            Self::File(path) => return Ok(Box::new(read_keypair(&path)?)),
            Self::Stdin if io::stdin().is_terminal() => {
                let text = rpassword::prompt_password("Keypair, as a list of bytes: ")?;
                return Ok(Box::new(parse_keypair(&text, "the input")?));
            }
            Self::Stdin => return Ok(Box::new(read_keypair(Path::new("-"))?)),
            Self::Usb(locator) => return usb(&locator),
            Self::Prompt(path) => keypair_from_seed_and_derivation_path(&ask_for_seed()?, path),
            Self::Ask => keypair_from_seed(&ask_for_seed()?),
        };
        let keypair = derived.map_err(|error| anyhow!("no key follows from that path: {error}"))?;
        tell!("Signing as {}", keypair.pubkey());
        Ok(Box::new(keypair))
    }
}

fn uri(text: &str) -> Result<URIReference<'_>> {
    URIReference::try_from(text).context("the signer is not a valid URI")
}

/// Errors never quote the file, which is secret.
pub fn read_keypair(path: &Path) -> Result<Keypair> {
    let text = input::read(path, input::SMALL).map_err(|error| {
        anyhow!("{error:#}. Pass --keypair, or make one with `solana-keygen new`")
    })?;
    let name = if path == Path::new("-") { "the input".into() } else { path.display().to_string() };
    parse_keypair(&text, &name)
}

fn parse_keypair(text: &str, name: &str) -> Result<Keypair> {
    let bytes: Vec<u8> = serde_json::from_str(text).unwrap_or_default();
    Keypair::try_from(&bytes[..])
        .map_err(|_| anyhow!("{name} is not a keypair: expected a JSON list of 64 bytes"))
}

fn ask_for_seed() -> Result<[u8; 64]> {
    let ask =
        |question| rpassword::prompt_password(question).context("a seed phrase needs a terminal");
    let phrase = bip39::Mnemonic::parse(ask("Seed phrase: ")?.to_lowercase());
    let phrase = phrase
        .map_err(|_| anyhow!("that is not a seed phrase. Check each word, and their order"))?;
    let passphrase = ask("Passphrase, or Enter for none: ")?;
    ensure!(
        passphrase.is_empty() || passphrase == ask("The same again: ")?,
        "the two passphrases differ"
    );
    Ok(phrase.to_seed(passphrase))
}

#[cfg(feature = "usb")]
fn usb(locator: &str) -> Result<Box<dyn Signer>> {
    use solana_remote_wallet::{
        locator::Locator, remote_keypair::generate_remote_keypair,
        remote_wallet::maybe_wallet_manager,
    };
    let uri = uri(locator)?;
    let (locator, path) = (Locator::new_from_uri(&uri)?, DerivationPath::from_uri_key_query(&uri)?);
    let devices = maybe_wallet_manager().context("cannot look for USB devices")?;
    let devices =
        devices.context("no hardware wallet was found. Unlock it, and open its Solana app")?;
    Ok(Box::new(generate_remote_keypair(
        locator,
        path.unwrap_or_default(),
        &devices,
        false,
        "signer",
    )?))
}

#[cfg(not(feature = "usb"))]
fn usb(_: &str) -> Result<Box<dyn Signer>> {
    bail!("this pamm was built without hardware wallets. Install it with `--features usb`, or pass --keypair")
}
