//! What the shared options resolve to: a node, a signer and a market.

use std::{cell::OnceCell, env, path::PathBuf, rc::Rc};

use anyhow::{bail, ensure, Context as _, Result};
use pamm_client::{
    Commitment, Error, Instruction, MarketId, MarketView, PoolId, PoolView, Progress, Pubkey, Rpc,
    Sender, Signer,
};
use serde::Deserialize;
use solana_transaction::versioned::VersionedTransaction;

use crate::{
    input,
    options::{self, Options},
    sent::{self, Sent},
    signer::Source,
};

#[derive(Default, Deserialize)]
struct SolanaConfig {
    json_rpc_url: Option<String>,
    keypair_path: Option<PathBuf>,
    commitment: Option<String>,
}

#[derive(Clone)]
pub struct Context {
    pub options: Options,
    pub url: String,
    pub commitment: Commitment,
    pub rpc: Rpc,
    /// As it was typed. It is read only when a key is needed, and only once.
    pub key_source: PathBuf,
    key: Rc<OnceCell<Box<dyn Signer>>>,
    listener: fn(Progress),
}

impl Context {
    pub fn new(options: Options) -> Result<Self> {
        let home = env::home_dir().unwrap_or_default();
        let usual = Some(home.join(".config/solana/cli/config.yml")).filter(|path| path.exists());
        let config: SolanaConfig = match options.config.clone().or(usual) {
            Some(path) => yaml_serde::from_str(&input::read(&path, input::SMALL)?)
                .with_context(|| format!("{} is not a Solana CLI config file", path.display()))?,
            None => SolanaConfig::default(),
        };
        let url = options::cluster_url(
            options.url.as_deref().or(config.json_rpc_url.as_deref()).unwrap_or("l"),
        )?;
        let configured = || options::commitment(&config.commitment.unwrap_or_default());
        let commitment = options
            .commitment
            .map_or_else(configured, Ok)
            .context("the Solana config's commitment")?;
        let key_source = options.keypair.clone().or(config.keypair_path);
        let key_source = key_source.unwrap_or_else(|| "~/.config/solana/id.json".into());
        let rpc = Rpc::new(&url).with_commitment(commitment);
        Ok(Self {
            options,
            url,
            commitment,
            rpc,
            key_source,
            key: Rc::default(),
            listener: sent::narrate,
        })
    }

    /// One that signs without a word on the chain at `url`, whatever the options name.
    #[cfg(feature = "localnet")]
    pub fn embedded(mut options: Options, url: String, key: pamm_client::Keypair) -> Self {
        (options.program_id, options.market, options.unsigned) = (pamm::ID, None, None);
        options.backstop_id = backstop::ID;
        let (rpc, key) =
            (Rpc::new(&url), Rc::new(OnceCell::from(Box::new(key) as Box<dyn Signer>)));
        let (commitment, key_source) = Default::default();
        Self { options, url, commitment, rpc, key_source, key, listener: drop }
    }

    /// The same, through another connection.
    pub fn on(&self, rpc: Rpc) -> Self {
        Self { rpc, ..self.clone() }
    }

    fn key(&self) -> Result<&dyn Signer> {
        if let Some(key) = self.key.get() {
            return Ok(&**key);
        }
        let key = Source::parse(&self.key_source)?.open()?;
        Ok(&**self.key.get_or_init(|| key))
    }

    /// Who signs. With `--unsigned` that need not be a key on this machine.
    pub fn signer(&self, role: Option<Pubkey>) -> Result<Pubkey> {
        match self.options.signer.or(role).filter(|_| self.options.unsigned.is_some()) {
            Some(address) => Ok(address),
            None => Ok(self.key()?.pubkey()),
        }
    }

    /// All that is sent passes through here.
    fn sender(&self) -> Result<(Sender<'_>, &dyn Signer)> {
        ensure!(
            self.options.unsigned.is_none(),
            "this must be sent at once, and any funded key can do it. Leave out --unsigned"
        );
        Ok((Sender::new(&self.rpc).paying(self.options.fee()).telling(self.listener), self.key()?))
    }

    /// A simulated and signed transaction, and the last block height at which it can land. So many
    /// before it have `expired`.
    pub fn sign(
        &self,
        instructions: &[Instruction],
        view: &MarketView,
        expired: u32,
    ) -> Result<(VersionedTransaction, u64)> {
        let (sender, key) = self.sender()?;
        let (unsigned, last_height) = sender
            .with_table_of(view)
            .after_expiries(expired)
            .prepare(instructions, &key.pubkey())?;
        Ok((VersionedTransaction::try_new(unsigned.message, &[key])?, last_height))
    }

    /// Why these would be refused, found without a signature. A multisig's may work once it signs.
    pub fn rehearse(&self, instructions: &[Instruction], view: &MarketView) -> Result<()> {
        if self.options.unsigned.is_some() {
            return Ok(());
        }
        match Sender::new(&self.rpc)
            .with_table_of(view)
            .prepare(instructions, &self.key()?.pubkey())
        {
            // Sending makes a table for it.
            Ok(_) | Err(Error::TooLarge) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Makes a lookup table for the market's baskets, at the signer's cost.
    pub fn make_table(&self, view: &MarketView) -> Result<Pubkey> {
        let (sender, key) = self.sender()?;
        Ok(sender.create_table(view, key)?)
    }

    /// Sends as `signer`, or prints for it to sign. A trade that is too large gets a lookup table.
    pub fn send(
        &self,
        instructions: &[Instruction],
        signer: Pubkey,
        view: Option<&MarketView>,
    ) -> Result<Sent> {
        if let Some(form) = self.options.unsigned {
            return Sent::unsigned(instructions, signer, form);
        }
        let (sender, key) = self.sender()?;
        let sent =
            view.map_or(sender, |view| sender.with_table_of(view)).send(instructions, &[key]);
        Ok(Sent::Confirmed(match (sent, view) {
            (Err(Error::TooLarge), Some(view)) => {
                tell!(
                    "The market names no lookup table that covers this trade. \
                     Making one of your own."
                );
                sender.with_table(self.make_table(view)?).send(instructions, &[key])?
            }
            (sent, _) => sent?,
        }))
    }

    /// The signer's address, if that takes no prompt or device.
    pub fn key_on_file(&self) -> Option<Pubkey> {
        matches!(Source::parse(&self.key_source), Ok(Source::File(_)))
            .then(|| self.signer(None).ok())?
    }

    /// Where the market's pools are. It warns if some may be missing.
    pub fn pools(&self, view: &MarketView) -> Result<Vec<PoolId>> {
        let pools = self.rpc.pools(view, self.options.backstop_id)?;
        if !pools.is_whole && !pools.ids.is_empty() {
            tell!(
                "warning: the node refuses to search for pools, so only the issuer's own are shown"
            );
        }
        Ok(pools.ids)
    }

    /// The pools in which a wallet has shares or a request.
    pub fn stakes(&self, view: &MarketView, staker: Pubkey) -> Result<Vec<PoolView>> {
        Ok(self.rpc.staked_in(view, &self.pools(view)?, &staker)?)
    }

    /// The backstop pool that is the market's treasury, if one is.
    pub fn pool(&self, view: &MarketView) -> Result<Option<PoolView>> {
        Ok(self.rpc.pool(view, view.treasury_pool(self.options.backstop_id))?)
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
            // An address helps only if the node refuses this search and nothing else.
            Err(error @ Error::Rpc { .. }) if self.rpc.clock().is_ok() => {
                bail!("{error}. Pass --market with an address")
            }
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
            (0, Some(symbol)) => bail!(
                "no market has the symbol {symbol}. Pass its address, as a closed one's history needs, or \
                 leave out --market and unset PAMM_MARKET"
            ),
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
