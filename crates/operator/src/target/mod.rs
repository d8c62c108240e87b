//! A market file, with its gaps filled from the chain and checked against it.

mod applicant;
mod asset;
mod feed;
mod test_token;
mod token;

use anyhow::Context as _;
pub use applicant::Applicant;
pub(crate) use asset::TargetAsset;
use backstop::{Pool, Terms};
pub use feed::FeedDoubt;
use pamm::{
    state::{Market, MetadataField, Settings},
    token::{MintFacts, TokenAccount},
};
use pamm_client::{
    label, token_account, Account, AccountSource, MarketId, MarketView, Metadata, PoolId, PoolView,
    Pubkey,
};
use token::{facts, Token};

use crate::{
    error::require,
    file::{AssetEntry, MarketFile},
    Error, Result,
};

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
    pub(crate) max_mint: u64,
    pub(crate) guardian: Pubkey,
    /// The pool that is the treasury now.
    pub(crate) pool: Option<PoolView>,
    /// The pool that must be made first, with its index.
    pub(crate) new_pool: Option<(PoolId, u8)>,
    pub(crate) assets: Vec<TargetAsset>,
    /// The lamports that the market's account lacks for an annex.
    pub(crate) annex_rent: u64,
    pub(crate) lacks_table: bool,
    /// Whether any of the assets' vaults holds tokens.
    pub(crate) is_funded: bool,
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
        let present =
            view.as_ref().map(|view| chain.pool(view, view.treasury_pool(applicant.backstop)));
        let present = present.transpose()?.flatten();
        let pool = file.backstop.map(|terms| pool(chain, applicant, present.as_ref(), terms));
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
            max_mint: file.max_mint_for(coin.decimals)?,
            coin,
            metadata: mint.as_ref().and_then(|mint| Metadata::parse(&mint.data)),
            naming_rent: 0,
            settings,
            guardian: file.guardian.or(market.map(|market| market.guardian)).unwrap_or(signer),
            pool: present,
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
    treasury: Option<&PoolView>,
    terms: Terms,
) -> Result<(PoolId, Option<u8>)> {
    let fits = |pool: &Pool| pool.terms == terms && !pool.is_wiped_out();
    match treasury {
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
