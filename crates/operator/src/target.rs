//! A market file, with its gaps filled from the chain and checked against it.

use anchor_spl::token_2022::spl_token_2022::{extension::ExtensionType, instruction::mint_to};
use anyhow::{anyhow, Context as _};
use backstop::{Pool, Terms};
use pamm::{
    errors::PammError,
    oracle::{pyth, PriceSource, SourceKind},
    pricing::Price,
    state::{AssetConfig, Market, MetadataField, Pricing, Settings},
    token::{MintFacts, TokenAccount, TokenProgram},
};
use pamm_client::{
    create_token_account, label, token_account, Account, AccountSource, Instruction, MarketId,
    MarketView, Metadata, NewMint, PoolId, Pubkey,
};
use pamm_text::same_word;

use crate::{
    error::require,
    file::{AssetEntry, MarketFile, Origin},
    Error, Result,
};

/// Who applies a file, and to what.
#[derive(Clone, Copy, Debug)]
pub struct Applicant {
    /// The deployed programs.
    pub program: Pubkey,
    pub backstop: Pubkey,
    /// The file's `mint`, or else the address of [`MarketFile::new_coin`].
    pub coin_mint: Pubkey,
    pub signer: Pubkey,
    /// Whether the steps are signed later, as by a multisig, so that none can build on another's result.
    pub signs_later: bool,
}

/// Every fact that a plan needs.
pub struct Target<'a> {
    pub(crate) file: &'a MarketFile,
    pub(crate) applicant: Applicant,
    pub(crate) id: MarketId,
    pub(crate) view: Option<MarketView>,
    pub(crate) coin: Token,
    pub(crate) metadata: Option<Metadata>,
    /// The lamports that the coin's mint lacks for the file's name, symbol and URI.
    pub(crate) naming_rent: u64,
    pub(crate) settings: Settings,
    pub(crate) guardian: Pubkey,
    /// The pool that must be made first, with its index.
    pub(crate) new_pool: Option<(PoolId, u8)>,
    pub(crate) assets: Vec<TargetAsset>,
    /// The lamports that the market's account lacks for an annex.
    pub(crate) annex_rent: u64,
    pub(crate) lacks_table: bool,
    /// Whether any of the assets' vaults holds tokens.
    pub(crate) is_funded: bool,
}

pub(crate) struct Token {
    pub mint: Pubkey,
    pub program: TokenProgram,
    pub decimals: u8,
    pub supply: u64,
    /// Empty if the mint exists.
    pub creation: Vec<Instruction>,
}

pub(crate) struct TargetAsset {
    pub token: Token,
    pub config: AssetConfig,
    pub pricing: Pricing,
    pub initial_prices: [Option<Price>; 2],
}

fn facts(mint: &Pubkey, account: Option<&Account>) -> Result<Option<MintFacts>> {
    // An address that someone has merely funded is still free.
    let account = account.filter(|account| !account.data.is_empty());
    let facts = account.map(|it| MintFacts::parse(&it.owner, &it.data, 0)).transpose();
    Ok(facts.map_err(|error| anyhow!("{mint}: {error}"))?)
}

impl Token {
    fn existing(mint: Pubkey, &MintFacts { program, decimals, supply, .. }: &MintFacts) -> Self {
        Self { mint, program, decimals, supply, creation: vec![] }
    }

    fn fresh(chain: &dyn AccountSource, new: &NewMint) -> Result<Self> {
        let (mint, creation) = (new.address()?, new.instructions(chain.rent(new.length())?)?);
        Ok(Self { mint, program: new.program, decimals: new.decimals, supply: 0, creation })
    }
}

impl<'a> Target<'a> {
    pub fn read(
        chain: &dyn AccountSource,
        file: &'a MarketFile,
        applicant: Applicant,
    ) -> Result<Self> {
        let Applicant { program, coin_mint, signer, .. } = applicant;
        if !chain.account(&program)?.is_some_and(|account| account.executable) {
            return Err(Error::NoProgram(program));
        }
        let id = MarketId::of_coin(program, &coin_mint);
        let view = match chain.market(id) {
            Err(pamm_client::Error::NoMarket(_)) => None,
            found => Some(found?),
        };
        let (market, mint) = (view.as_ref().map(MarketView::market), chain.account(&coin_mint)?);
        let coin = coin(chain, file, applicant, facts(&coin_mint, mint.as_ref())?, market)?;
        let pool = file.backstop.map(|terms| pool(chain, applicant, view.as_ref(), terms));
        let pool = pool.transpose()?;
        let treasury = pool.map(|(id, _)| id.address).or(file.treasury);
        let treasury = treasury.or(market.map(|market| market.settings.treasury)).unwrap_or(signer);
        let settings = Settings { treasury, ..file.settings_for(coin.decimals)? };
        let asset = |entry: &AssetEntry| {
            let asset = TargetAsset::new(chain, entry, view.as_ref(), applicant);
            Ok(asset.with_context(|| entry.place.clone())?)
        };
        let assets: Vec<_> = file.assets.iter().map(asset).collect::<Result<_>>()?;

        let vault = |it: &TargetAsset| token_account(&id.address, &it.token.mint, it.token.program);
        let vaults = chain.accounts(&assets.iter().map(vault).collect::<Vec<_>>())?;
        let is_funded =
            |it: &Account| TokenAccount::parse(&it.data).is_some_and(|it| it.balance.0 > 0);
        let held = match chain.account(&id.address)? {
            Some(account) if market.is_some() => account.lamports,
            _ => chain.rent(8 + size_of::<Market>())?,
        };
        let mut target = Self {
            file,
            applicant,
            id,
            coin,
            metadata: mint.as_ref().and_then(|mint| Metadata::parse(&mint.data)),
            naming_rent: 0,
            settings,
            guardian: file.guardian.or(market.map(|market| market.guardian)).unwrap_or(signer),
            new_pool: pool.and_then(|(id, index)| Some((id, index?))),
            assets,
            annex_rent: chain.rent(MarketId::EXTENDED_LENGTH)?.saturating_sub(held),
            lacks_table: view.as_ref().map_or(Ok(false), |view| chain.lacks_table(view))?,
            is_funded: vaults.iter().flatten().any(is_funded),
            view,
        };
        let growth = |it: &Renaming| it.new.len().saturating_sub(it.old.len());
        let (mint, growth) =
            (mint.unwrap_or_default(), target.renamings().iter().map(growth).sum::<usize>());
        target.naming_rent = chain.rent(mint.data.len() + growth)?.saturating_sub(mint.lamports);
        Ok(target)
    }

    /// The market as it stands, if it exists.
    pub fn view(&self) -> Option<&MarketView> {
        self.view.as_ref()
    }

    pub(crate) fn market(&self) -> Option<&Market> {
        self.view().map(MarketView::market)
    }

    /// Where an existing coin's metadata differs. A name or URI that the file leaves out stays as it
    /// is, and the symbol follows the market's.
    pub(crate) fn renamings(&self) -> Vec<Renaming> {
        let Some(Metadata { authority, name, symbol, uri, .. }) = &self.metadata else {
            return vec![];
        };
        let is_settled = self.market().is_some_and(|it| it.settings.symbol == self.settings.symbol);
        let follows = is_settled && *authority == Some(self.id.address);
        let fields = [
            (MetadataField::Name, name, self.file.coin.name.clone()),
            (MetadataField::Symbol, symbol, follows.then(|| label(&self.settings.symbol))),
            (MetadataField::Uri, uri, self.file.coin.uri.clone()),
        ];
        let renaming = |(field, old, new): (_, &String, Option<String>)| {
            Some(Renaming { field, old: old.clone(), new: new.filter(|new| new != old)? })
        };
        fields.into_iter().filter_map(renaming).collect()
    }
}

/// One text of the coin's metadata. `old` is untrusted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Renaming {
    pub field: MetadataField,
    pub old: String,
    pub new: String,
}

fn coin(
    chain: &dyn AccountSource,
    file: &MarketFile,
    Applicant { program, coin_mint: mint, signer, .. }: Applicant,
    facts: Option<MintFacts>,
    market: Option<&Market>,
) -> Result<Token> {
    let Some(facts) = facts else {
        let new = file.new_coin(program, signer);
        require!(
            file.coin.mint.is_none() && new.address()? == mint,
            "there is no mint at {mint} on this cluster"
        );
        check_no_twin(chain, program, &file.settings, signer)?;
        return Token::fresh(chain, &new);
    };
    facts.check_coin()?;
    require!(
        market.is_some() || file.close || facts.authority == Some(signer),
        "{signer} is not the mint authority of {mint}. Sign with that key, or choose another symbol"
    );
    require!(
        file.coin.decimals.is_none_or(|decimals| decimals == facts.decimals),
        "the coin has {} decimals, and that cannot change",
        facts.decimals
    );
    Ok(Token::existing(mint, &facts))
}

/// The treasury, if it is a sound pool on these terms, whoever made it. Otherwise the signer's.
fn pool(
    chain: &dyn AccountSource,
    Applicant { program, backstop, coin_mint, signer, .. }: Applicant,
    view: Option<&MarketView>,
    terms: Terms,
) -> Result<(PoolId, Option<u8>)> {
    let fits = |pool: &Pool| pool.terms == terms && !pool.is_wiped_out();
    match view.map(|view| chain.pool(view, view.treasury_pool(backstop))).transpose()?.flatten() {
        Some(found) if fits(&found.pool) => Ok((found.id, None)),
        _ => {
            Ok(chain.find_pool(backstop, MarketId::of_coin(program, &coin_mint), signer, &fits)?)
        }
    }
}

/// After a handover the file would find no coin under the new key, and make a second one.
fn check_no_twin(
    chain: &dyn AccountSource,
    program: Pubkey,
    settings: &Settings,
    signer: Pubkey,
) -> Result<()> {
    let ids = chain.markets(program).unwrap_or_default();
    let addresses: Vec<_> = ids.iter().take(100).map(|id| id.address).collect();
    let accounts = if ids.is_empty() { vec![] } else { chain.accounts(&addresses)? };
    let markets = ids.iter().zip(&accounts);
    for market in markets.filter_map(|(id, it)| MarketView::parse_market(*id, it.as_ref()).ok()) {
        require!(
            market.authority != signer || market.settings.symbol != settings.symbol,
            "{signer} already runs a market of that symbol. Put `mint = \"{}\"` under [coin], or choose another symbol",
            market.coin_mint
        );
    }
    Ok(())
}

impl TargetAsset {
    fn new(
        chain: &dyn AccountSource,
        entry: &AssetEntry,
        view: Option<&MarketView>,
        applicant: Applicant,
    ) -> Result<Self> {
        let (mut pricing, symbol) = (entry.pricing, label(&entry.config.symbol));
        let listed = view.and_then(|view| {
            let index = view.market().listed().iter().position(|asset| match entry.origin {
                Origin::Mint(mint) => asset.mint == mint,
                Origin::Test { .. } => same_word(&label(&asset.config.symbol), &symbol),
            })?;
            Some((&view.market().assets[index], view.pricing(index)))
        });
        let token = match listed {
            Some((asset, _)) => {
                pricing.check(asset.extensions).map_err(advised)?;
                let (mint, program, decimals) = (asset.mint, asset.program(), asset.decimals);
                Token { mint, program, decimals, supply: 0, creation: vec![] }
            }
            None => unlisted(chain, entry, applicant)?,
        };
        let (mut config, signer) = (entry.config_for(token.decimals)?, applicant.signer);
        config.source =
            completed(chain, config.source, listed.map(|it| it.0.config.source), signer)?;
        if let Some(second) = &mut pricing.second {
            let old = listed.and_then(|it| Some(it.1.second?.source.into()));
            second.source = completed(chain, second.source.into(), old, signer)?.into();
        }
        Ok(Self { token, config, pricing, initial_prices: entry.initial_prices })
    }

    /// Its first source, and any second one.
    pub fn sources(&self) -> [Option<PriceSource>; 2] {
        [Some(self.config.source), self.pricing.second.map(|second| second.source.into())]
    }
}

/// Fills in a publisher that the file leaves out, and checks a new Pyth account.
fn completed(
    chain: &dyn AccountSource,
    mut source: PriceSource,
    old: Option<PriceSource>,
    signer: Pubkey,
) -> Result<PriceSource> {
    match source.kind() {
        SourceKind::Posted if source.key == Pubkey::default() => {
            source.key = old.and_then(|old| old.publisher().copied()).unwrap_or(signer);
        }
        // A wrong price account would halt every trade for a whole timelock.
        SourceKind::Pyth if old != Some(source) => {
            let (key, account) = (source.key, chain.account(&source.key)?.unwrap_or_default());
            let holds_feed = account.data.windows(32).any(|bytes| bytes == source.feed_id);
            require!(
                pyth::RECEIVERS.contains(&account.owner),
                "{key} is not a Pyth price account on this cluster"
            );
            require!(holds_feed, "{key} holds another feed than `feed_id`");
        }
        SourceKind::Fixed | SourceKind::Pyth | SourceKind::Posted => {}
    }
    Ok(source)
}

/// Names the key of the file that the refusal is about.
fn advised(error: PammError) -> Error {
    match error {
        PammError::InterestBearingRefused
        | PammError::ScaledAmountRefused
        | PammError::InvalidBasis => anyhow!("{error}: `price_per`").into(),
        PammError::MaxPriceRequired => anyhow!("{error}: `max_price`").into(),
        _ => error.into(),
    }
}

fn unlisted(chain: &dyn AccountSource, entry: &AssetEntry, applicant: Applicant) -> Result<Token> {
    let existing = |mint| facts(&mint, chain.account(&mint)?.as_ref());
    let (supply, decimals, interest) = match entry.origin {
        Origin::Test { supply, decimals, interest } => (supply, decimals, interest),
        Origin::Mint(mint) => {
            let facts = existing(mint)?
                .with_context(|| format!("there is no mint at {mint} on this cluster"))?;
            facts.check_terms(&entry.config, &entry.pricing).map_err(advised)?;
            return Ok(Token::existing(mint, &facts));
        }
    };
    let extensions = u32::from(interest.is_some()) << ExtensionType::InterestBearingConfig as u16;
    entry.pricing.check(extensions).map_err(advised)?;
    let program = if interest.is_some() { TokenProgram::Token2022 } else { TokenProgram::Token };
    let (creator, deployment) = (applicant.signer, applicant.program);
    let (name, symbol) = (label(&entry.config.symbol), label(&entry.config.symbol));
    let new = NewMint { creator, deployment, program, name, symbol, uri: String::new(), decimals };
    let mint = new.address()?;
    if let Some(facts) = existing(mint)? {
        return Ok(Token::existing(mint, &facts));
    }
    let mut token = Token::fresh(chain, &new)?;
    if let Some(rate) = interest {
        token.creation = new.bearing_interest(chain.rent(NewMint::INTEREST_LENGTH)?, rate)?;
    }
    let own = token_account(&creator, &mint, program);
    let fund = mint_to(program.id(), &mint, &own, &creator, &[], supply)
        .map_err(pamm_client::Error::from)?;
    token.creation.extend([create_token_account(&creator, &creator, &mint, program), fund]);
    Ok(token)
}
