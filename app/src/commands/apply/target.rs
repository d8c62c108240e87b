//! A market file, with its gaps filled from the chain and checked against it.

use anchor_spl::token_2022::spl_token_2022::{extension::ExtensionType, instruction::mint_to};
use anyhow::{anyhow, ensure, Context as _, Result};
use backstop::{Pool, Terms};
use pamm::{
    errors::PammError,
    oracle::{pyth, PriceSource, SourceKind},
    pricing::Price,
    state::{AssetConfig, Pricing, Settings},
    token::{MintFacts, TokenProgram},
};
use pamm_client::{
    create_token_account, label, token_account, Error, Instruction, MarketId, MarketView, Metadata,
    NewMint, PoolId, Pubkey,
};

use crate::{
    context::Context,
    input::{
        asset_entry::{AssetEntry, Origin, Whole},
        market_file::MarketFile,
        same_word,
    },
};

pub struct Target {
    pub id: MarketId,
    /// `None` until the market exists.
    pub view: Option<MarketView>,
    pub signer: Pubkey,
    pub coin: Token,
    /// Whether the signer can change the coin's metadata, or will once the coin exists.
    pub holds_metadata: bool,
    pub settings: Settings,
    pub min_mint_ratio: u64,
    pub income: (u64, u64),
    pub closes: bool,
    /// The pool that must be made first, with its index.
    pub new_pool: Option<(PoolId, u8)>,
    pub guardian: Pubkey,
    pub assets: Vec<TargetAsset>,
}

pub struct Token {
    pub mint: Pubkey,
    pub program: TokenProgram,
    pub decimals: u8,
    pub supply: u64,
    /// Empty if the mint exists.
    pub creation: Vec<Instruction>,
}

pub struct TargetAsset {
    pub token: Token,
    pub config: AssetConfig,
    pub pricing: Pricing,
    pub initial_prices: [Option<Price>; 2],
}

fn facts(context: &Context, mint: &Pubkey) -> Result<Option<MintFacts>> {
    // An address that someone has merely funded is still free.
    let account = context.rpc.account(mint)?.filter(|account| !account.data.is_empty());
    let facts =
        account.map(|account| MintFacts::parse(&account.owner, &account.data, 0)).transpose();
    facts.map_err(|error| anyhow!("{mint}: {error}"))
}

impl Token {
    fn existing(mint: Pubkey, facts: &MintFacts) -> Self {
        Self {
            mint,
            program: facts.program,
            decimals: facts.decimals,
            supply: facts.supply,
            creation: vec![],
        }
    }

    fn fresh(context: &Context, new: &NewMint) -> Result<Self> {
        let creation = new.instructions(context.rpc.rent(new.length())?)?;
        Ok(Self {
            mint: new.address()?,
            program: new.program,
            decimals: new.decimals,
            supply: 0,
            creation,
        })
    }
}

impl Target {
    pub fn new(context: &Context, file: &MarketFile) -> Result<Self> {
        let (program, coin) = (context.options.program_id, &file.coin);
        let deployed = context.rpc.account(&program)?.is_some_and(|account| account.executable);
        ensure!(
            deployed,
            "no program is deployed at {program} on this cluster. Deploy it, or check \
             --url and --program-id"
        );
        let new_coin = |creator| NewMint {
            creator,
            deployment: program,
            program: coin.program,
            symbol: label(&file.settings.symbol),
            name: coin.name.clone().unwrap_or_else(|| label(&file.settings.symbol)),
            uri: coin.uri.clone().unwrap_or_default(),
            decimals: coin.decimals.unwrap_or(6),
        };
        let named = context.options.market.as_ref().map(|_| context.market()).transpose()?;
        let named = named.map(|view| view.market().coin_mint);
        ensure!(
            named.zip(coin.mint).is_none_or(|(a, b)| a == b),
            "--market is not the market of the file's coin mint"
        );
        let mint = coin
            .mint
            .or(named)
            .map_or_else(|| anyhow::Ok(new_coin(context.signer(None)?).address()?), Ok)?;

        let id = MarketId::of_coin(program, &mint);
        let view = match context.rpc.market(id) {
            Err(Error::NoMarket(_)) => None,
            found => Some(found?),
        };
        let market = view.as_ref().map(MarketView::market);
        let signer = context.signer(market.map(|market| market.authority))?;
        let token = match facts(context, &mint)? {
            Some(facts) => {
                facts.check_coin().map_err(Error::from)?;
                let ours = market.is_some() || file.close || facts.authority == Some(signer);
                ensure!(
                    ours,
                    "{signer} is not the mint authority of {mint}. Sign with that key, or \
                     choose another symbol"
                );
                Token::existing(mint, &facts)
            }
            None if coin.mint.is_some() => {
                return Err(anyhow!("there is no mint at {mint} on this cluster"))
            }
            None => {
                check_no_twin(context, &file.settings, signer)?;
                Token::fresh(context, &new_coin(signer))?
            }
        };
        ensure!(
            coin.decimals.is_none_or(|decimals| decimals == token.decimals),
            "the coin has {} decimals, and that cannot change",
            token.decimals
        );

        let metadata = context.rpc.account(&mint)?.and_then(|mint| Metadata::parse(&mint.data));
        let is_named_anew = !token.creation.is_empty() && token.program == TokenProgram::Token2022;
        let holds_metadata = metadata.map_or(is_named_anew, |it| it.authority == Some(signer));

        let pool = file
            .backstop
            .map(|terms| pool(context, (id, view.as_ref()), signer, terms))
            .transpose()?;
        let settings = Settings {
            treasury: pool
                .map(|(id, _)| id.address)
                .or(file.treasury)
                .or(market.map(|market| market.settings.treasury))
                .unwrap_or(signer),
            supply_cap: Whole::units(file.supply_cap.as_ref(), token.decimals, u64::MAX)?,
            band_threshold: Whole::units(file.band_threshold.as_ref(), token.decimals, 0)?,
            ..file.settings
        };
        let guardian = file.guardian.or(market.map(|market| market.guardian)).unwrap_or(signer);
        let asset = |entry: &AssetEntry| {
            TargetAsset::new(context, entry, view.as_ref(), signer)
                .with_context(|| entry.place.clone())
        };
        let assets = file.assets.iter().map(asset).collect::<Result<_>>()?;
        let min_mint_ratio = file.min_mint_ratio.0;
        Ok(Self {
            id,
            view,
            signer,
            coin: token,
            holds_metadata,
            settings,
            min_mint_ratio,
            income: file.income,
            closes: file.close,
            new_pool: pool.and_then(|(id, index)| Some((id, index?))),
            guardian,
            assets,
        })
    }
}

/// The treasury, if it is a sound pool on these terms, whoever made it. Otherwise the signer's.
fn pool(
    context: &Context,
    (id, view): (MarketId, Option<&MarketView>),
    signer: Pubkey,
    terms: Terms,
) -> Result<(PoolId, Option<u8>)> {
    let fits = |pool: &Pool| pool.terms == terms && !pool.is_wiped_out();
    match view.map(|view| context.pool(view)).transpose()?.flatten() {
        Some(found) if fits(&found.pool) => Ok((found.id, None)),
        _ => context.find_pool(id, signer, fits),
    }
}

/// After a handover the file would find no coin under the new key, and make a second one.
fn check_no_twin(context: &Context, settings: &Settings, signer: Pubkey) -> Result<()> {
    let ids = context.rpc.markets(context.options.program_id).unwrap_or_default();
    let addresses: Vec<_> = ids.iter().take(100).map(|id| id.address).collect();
    let accounts = if ids.is_empty() { vec![] } else { context.rpc.accounts(&addresses)? };
    let markets = ids
        .iter()
        .zip(&accounts)
        .filter_map(|(id, it)| MarketView::parse_market(*id, it.as_ref()).ok());
    for market in markets {
        ensure!(
            market.authority != signer || market.settings.symbol != settings.symbol,
            "{signer} already runs a market of that symbol. Put `mint = \"{}\"` under [coin], or choose another symbol",
            market.coin_mint
        );
    }
    Ok(())
}

impl TargetAsset {
    fn new(
        context: &Context,
        entry: &AssetEntry,
        view: Option<&MarketView>,
        signer: Pubkey,
    ) -> Result<Self> {
        let (mut config, mut pricing, symbol) =
            (entry.config, entry.pricing, label(&entry.config.symbol));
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
            None => unlisted(context, entry, signer)?,
        };
        config.cap = Whole::units(entry.cap.as_ref(), token.decimals, u64::MAX)?;
        config.source =
            completed(context, config.source, listed.map(|it| it.0.config.source), signer)?;
        if let Some(second) = &mut pricing.second {
            let old = listed.and_then(|it| Some(it.1.second?.source.into()));
            second.source = completed(context, second.source.into(), old, signer)?.into();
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
    context: &Context,
    mut source: PriceSource,
    old: Option<PriceSource>,
    signer: Pubkey,
) -> Result<PriceSource> {
    if source.kind() == SourceKind::Posted && source.key == Pubkey::default() {
        source.key =
            old.filter(|old| old.kind() == SourceKind::Posted).map_or(signer, |old| old.key);
    }
    // A wrong price account would halt every trade for a whole timelock.
    if source.kind() == SourceKind::Pyth && old != Some(source) {
        let (key, account) = (source.key, context.rpc.account(&source.key)?.unwrap_or_default());
        let holds_feed = account.data.windows(32).any(|bytes| bytes == source.feed_id);
        ensure!(
            pyth::RECEIVERS.contains(&account.owner),
            "{key} is not a Pyth price account on this cluster"
        );
        ensure!(holds_feed, "{key} holds another feed than `feed_id`");
    }
    Ok(source)
}

/// Names the key of the file that the refusal is about.
fn advised(error: PammError) -> anyhow::Error {
    match error {
        PammError::InterestBearingRefused
        | PammError::ScaledAmountRefused
        | PammError::InvalidBasis => anyhow!("{error}: `price_per`"),
        PammError::MaxPriceRequired => anyhow!("{error}: `max_price`"),
        _ => Error::from(error).into(),
    }
}

fn unlisted(context: &Context, entry: &AssetEntry, signer: Pubkey) -> Result<Token> {
    let (supply, decimals, interest) = match entry.origin {
        Origin::Test { supply, decimals, interest } => (supply, decimals, interest),
        Origin::Mint(mint) => {
            let facts = facts(context, &mint)?
                .with_context(|| format!("there is no mint at {mint} on this cluster"))?;
            facts.check_terms(&entry.config, &entry.pricing).map_err(advised)?;
            return Ok(Token::existing(mint, &facts));
        }
    };
    entry
        .pricing
        .check(u32::from(interest.is_some()) << ExtensionType::InterestBearingConfig as u16)
        .map_err(advised)?;
    let program = if interest.is_some() { TokenProgram::Token2022 } else { TokenProgram::Token };
    let symbol = label(&entry.config.symbol);
    let new = NewMint {
        creator: signer,
        deployment: context.options.program_id,
        program,
        name: symbol.clone(),
        symbol,
        uri: String::new(),
        decimals,
    };
    let mint = new.address()?;
    if let Some(facts) = facts(context, &mint)? {
        return Ok(Token::existing(mint, &facts));
    }
    let mut token = Token::fresh(context, &new)?;
    if let Some(rate) = interest {
        token.creation = new.bearing_interest(context.rpc.rent(NewMint::INTEREST_LENGTH)?, rate)?;
    }
    let fund = mint_to(
        program.id(),
        &mint,
        &token_account(&signer, &mint, program),
        &signer,
        &[],
        supply,
    )?;
    token.creation.extend([create_token_account(&signer, &signer, &mint, program), fund]);
    Ok(token)
}
