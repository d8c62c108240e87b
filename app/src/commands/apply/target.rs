//! A market file, with its gaps filled from the chain and checked against it.

use anchor_spl::token_2022::spl_token_2022::instruction::mint_to;
use anyhow::{anyhow, ensure, Context as _, Result};
use pamm::{
    oracle::{pyth, SourceKind},
    pricing::Price,
    state::{AssetConfig, Market, Settings},
    token::{MintFacts, TokenProgram},
};
use pamm_client::{
    create_token_account, label, token_account, Error, Instruction, MarketId, MarketView, Metadata,
    NewMint, Pubkey,
};

use crate::{
    context::Context,
    input::{
        market_file::{AssetEntry, MarketFile, Origin, Whole},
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
    pub initial_price: Option<Price>,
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
                let ours = market.is_some() || facts.authority == Some(signer);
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
            None => Token::fresh(context, &new_coin(signer))?,
        };
        ensure!(
            coin.decimals.is_none_or(|decimals| decimals == token.decimals),
            "the coin has {} decimals, and that cannot change",
            token.decimals
        );

        let metadata = context.rpc.account(&mint)?.and_then(|mint| Metadata::parse(&mint.data));
        let is_named_anew = !token.creation.is_empty() && token.program == TokenProgram::Token2022;
        let holds_metadata = metadata.map_or(is_named_anew, |it| it.authority == Some(signer));

        let settings = Settings {
            treasury: file
                .treasury
                .or(market.map(|market| market.settings.treasury))
                .unwrap_or(signer),
            supply_cap: Whole::units(file.supply_cap.as_ref(), token.decimals, u64::MAX)?,
            band_threshold: Whole::units(file.band_threshold.as_ref(), token.decimals, 0)?,
            ..file.settings
        };
        let guardian = file.guardian.or(market.map(|market| market.guardian)).unwrap_or(signer);
        let asset = |entry: &AssetEntry| {
            TargetAsset::new(context, entry, market, signer).with_context(|| entry.place.clone())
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
            guardian,
            assets,
        })
    }
}

impl TargetAsset {
    fn new(
        context: &Context,
        entry: &AssetEntry,
        market: Option<&Market>,
        signer: Pubkey,
    ) -> Result<Self> {
        let (mut config, symbol) = (entry.config, label(&entry.config.symbol));
        let listed = market.into_iter().flat_map(Market::listed).find(|asset| match entry.origin {
            Origin::Mint(mint) => asset.mint == mint,
            Origin::Test { .. } => same_word(&label(&asset.config.symbol), &symbol),
        });
        let token = match listed {
            Some(asset) => Token {
                mint: asset.mint,
                program: asset.program(),
                decimals: asset.decimals,
                supply: 0,
                creation: vec![],
            },
            None => unlisted(context, entry, signer)?,
        };
        config.cap = Whole::units(entry.cap.as_ref(), token.decimals, u64::MAX)?;

        let old = listed.map(|asset| asset.config.source);
        if config.source.kind() == SourceKind::Posted && config.source.key == Pubkey::default() {
            config.source.key =
                old.filter(|old| old.kind() == SourceKind::Posted).map_or(signer, |old| old.key);
        }
        // A wrong price account would halt every trade for a whole timelock.
        if config.source.kind() == SourceKind::Pyth && old != Some(config.source) {
            let account = context.rpc.account(&config.source.key)?.unwrap_or_default();
            let holds_feed = account.data.windows(32).any(|bytes| bytes == config.source.feed_id);
            ensure!(
                pyth::RECEIVERS.contains(&account.owner),
                "{} is not a Pyth price account on this cluster",
                config.source.key
            );
            ensure!(holds_feed, "{} holds another feed than `feed_id`", config.source.key);
        }
        Ok(Self { token, config, initial_price: entry.initial_price })
    }
}

fn unlisted(context: &Context, entry: &AssetEntry, signer: Pubkey) -> Result<Token> {
    let (supply, decimals) = match entry.origin {
        Origin::Test { supply, decimals } => (supply, decimals),
        Origin::Mint(mint) => {
            let facts = facts(context, &mint)?
                .with_context(|| format!("there is no mint at {mint} on this cluster"))?;
            facts.check_asset(&entry.config).map_err(Error::from)?;
            return Ok(Token::existing(mint, &facts));
        }
    };
    let (symbol, program) = (label(&entry.config.symbol), TokenProgram::Token);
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
