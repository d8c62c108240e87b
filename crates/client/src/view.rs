use anchor_lang::{
    prelude::{AccountInfo, Clock, Pubkey},
    solana_program::sysvar::SysvarId,
    Discriminator,
};
use bytemuck::Zeroable;
use pamm::{
    errors::PammError,
    oracle::{chainlink::Round, pyth, KnownPrice, PostedPrice, PriceSource, Prices, Provider},
    pricing::{price_waiving, Request, ReserveState, Tokens, Trade, Valuation, Waived},
    snapshot::{Inputs, Snapshot, Vault},
    state::{Annex, Asset, Change, Market, Pricing, MAX_ASSETS},
    token::{multiplier, MintFacts},
};
use pamm_curve::{Coins, Decimal, State};
use solana_account::Account;

use crate::{addresses::reserve_accounts, label, printable, Error, MarketId, Metadata, Result};

/// The share of itself by which a scaled mint's multiplier is scheduled to move, from the mint's data.
pub fn next_step(mint: &[u8], now: i64) -> Option<Decimal> {
    // Only a scaled mint has a multiplier at the end of time.
    let (present, next) = (multiplier(mint, now)?.low.0, multiplier(mint, i64::MAX)?.low.0);
    let step = u128::from(present.abs_diff(next)) * u128::from(Decimal::ONE.0);
    let step = u64::try_from(step.div_ceil(present.min(next).into())).unwrap_or(u64::MAX);
    (step > 0).then_some(Decimal(step))
}

/// When the price in a source's account was published. A stake pool does not say.
pub fn publish_time(source: &PriceSource, account: &Account) -> Option<i64> {
    match source.provider() {
        Provider::Pyth => pyth::publish_time(&account.data),
        Provider::Chainlink => Round::parse(&account.owner, &account.data).ok().map(|it| it.time),
        _ => None,
    }
}

/// A market with its supply, vaults and prices, at one instant.
#[derive(Clone, Debug)]
pub struct MarketView {
    id: MarketId,
    market: Box<Market>,
    annex: Option<Box<Annex>>,
    multipliers: Vec<Option<Prices>>,
    steps: Vec<Option<Decimal>>,
    pub(crate) inputs: Inputs,
    waived: Waived,
    metadata: Option<Metadata>,
    /// For each asset's first source and its second.
    published: Vec<[Option<i64>; 2]>,
    starts_frozen: Waived,
    slot: u64,
}

impl MarketView {
    /// Reads a market account alone.
    pub fn parse_market(id: MarketId, account: Option<&Account>) -> Result<Box<Market>> {
        let ours = account.filter(|account| account.owner == id.program);
        let body = ours.and_then(|account| account.data.strip_prefix(Market::DISCRIMINATOR));
        let bytes = body.and_then(|body| body.get(..size_of::<Market>()));
        let market: Box<Market> =
            Box::new(bytemuck::pod_read_unaligned(bytes.ok_or(Error::NoMarket(id.address))?));
        market.check_version()?;
        if !market.listed().iter().all(|asset| asset.config.source.is_known()) {
            return Err(PammError::UnknownVersion.into());
        }
        Ok(market)
    }

    /// The accounts that a view of `market` is made from: at most 35, so one RPC call reads them.
    pub fn addresses(id: MarketId, market: &Market) -> Vec<Pubkey> {
        let reserve = reserve_accounts(market, |_| false).into_iter().map(|meta| meta.pubkey);
        [id.address, Clock::id(), market.coin_mint].into_iter().chain(reserve).collect()
    }

    /// A view from the accounts at [`MarketView::addresses`], in that order. If the market has
    /// since listed other accounts, the error is `WrongAccountCount` or names the one that differs.
    pub fn from_accounts(id: MarketId, accounts: Vec<(Pubkey, Option<Account>)>) -> Result<Self> {
        let mut accounts: Vec<_> =
            accounts.into_iter().map(|(key, account)| (key, account.unwrap_or_default())).collect();
        let [(_, market), (_, clock), rest @ ..] = &mut accounts[..] else {
            return Err(PammError::WrongAccountCount.into());
        };
        let annex = market.data.get(8 + size_of::<Market>()..MarketId::EXTENDED_LENGTH);
        let annex: Option<Box<Annex>> =
            annex.map(|bytes| Box::new(bytemuck::pod_read_unaligned(bytes)));
        let market = Self::parse_market(id, Some(market))?;
        if !annex.iter().flat_map(|annex| &annex.seconds).all(|second| second.source.is_known()) {
            return Err(PammError::UnknownVersion.into());
        }
        let clock: Clock =
            bincode::deserialize(&clock.data).map_err(|_| PammError::WrongAccountCount)?;
        let metadata = rest.first().and_then(|(_, mint)| Metadata::parse(&mint.data));
        let time_of = |(source, posted): (PriceSource, PostedPrice)| match source.account() {
            Some(key) => publish_time(&source, &rest.iter().find(|it| it.0 == *key)?.1),
            None => (posted.price > 0).then_some(posted.time),
        };
        let times = |(index, asset): (usize, &Asset)| {
            let second =
                annex.as_ref().map(|it| (it.seconds[index].source, it.seconds[index].posted));
            [time_of((asset.config.source, asset.posted)), second.and_then(time_of)]
        };
        let published = market.listed().iter().enumerate().map(times).collect();

        let starts_frozen = |index: &usize| {
            let mint = rest.iter().find(|(key, _)| *key == market.assets[*index].mint);
            let facts = mint.map(|(_, mint)| MintFacts::parse(&mint.owner, &mint.data, 0));
            matches!(facts, Some(Ok(MintFacts { frozen_by_default: true, .. })))
        };
        let starts_frozen = (0..market.listed().len()).filter(starts_frozen).collect();

        let shown = |asset: &Asset| {
            let (_, mint) = rest.iter().find(|(key, _)| *key == asset.mint)?;
            multiplier(&mint.data, clock.unix_timestamp)
        };
        let step = |asset: &Asset| {
            let (_, mint) = rest.iter().find(|(key, _)| *key == asset.mint)?;
            next_step(&mint.data, clock.unix_timestamp)
        };
        let steps = market.listed().iter().map(step).collect();
        let multipliers = market.listed().iter().map(shown).collect();

        let infos: Vec<AccountInfo> = (rest.iter_mut())
            .map(|(key, Account { lamports, data, owner, .. })| {
                AccountInfo::new(key, false, false, lamports, data, owner, false)
            })
            .collect();
        let (coin_mint, reserve) = infos.split_first().ok_or(PammError::WrongAccountCount)?;
        let inputs = Inputs::read(&market, annex.as_deref(), coin_mint, reserve, &clock)?;
        Ok(Self {
            id,
            market,
            annex,
            multipliers,
            steps,
            inputs,
            waived: Waived::NONE,
            metadata,
            published,
            starts_frozen,
            slot: clock.slot,
        })
    }

    /// A view of a market whose account is gone, to name and scale its past by. It has no supply, and
    /// its vaults are empty and unpriced.
    pub fn of_closed(id: MarketId, market: Box<Market>, clock: &Clock) -> Self {
        let (prices, transfer_fee) = (Err(PammError::NotOpen), Default::default());
        let empty = Vault { balance: Tokens(0), available: true, prices, transfer_fee };
        let vaults = [empty; MAX_ASSETS];
        let inputs = Snapshot { now: clock.unix_timestamp, supply: Coins(0), vaults }.into();
        let (annex, multipliers, steps, metadata, published) = Default::default();
        let (waived, starts_frozen, slot) = (Waived::NONE, Waived::NONE, clock.slot);
        Self {
            id,
            market,
            annex,
            multipliers,
            steps,
            inputs,
            waived,
            metadata,
            published,
            starts_frozen,
            slot,
        }
    }

    /// The slot at which it was read.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// Where the market is.
    pub fn id(&self) -> MarketId {
        self.id
    }

    /// The market account.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// What follows the market in its account, if it has been extended.
    pub fn annex(&self) -> Option<&Annex> {
        self.annex.as_deref()
    }

    /// How the price of the asset at `index` is put together.
    pub fn pricing(&self, index: usize) -> Pricing {
        let second = self.annex().and_then(|annex| annex.seconds.get(index));
        self.market.listed().get(index).map(|asset| asset.pricing(second)).unwrap_or_default()
    }

    /// How many tokens a wallet displays for each raw one of the asset at `index`, if not just one.
    pub fn multiplier(&self, index: usize) -> Option<Prices> {
        *self.multipliers.get(index)?
    }

    /// The [`next_step`] of the asset at `index`.
    pub fn next_step(&self, index: usize) -> Option<Decimal> {
        *self.steps.get(index)?
    }

    /// The time, the supply, and each vault with its prices.
    pub fn snapshot(&self) -> &Snapshot {
        &self.inputs.snapshot
    }

    /// All that the program's own pricing reads besides the market.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// The coin's symbol, safe to print.
    pub fn symbol(&self) -> String {
        label(&self.market.settings.symbol)
    }

    /// The symbol of the listed asset at `index`, or its mint where the symbol would not tell it from
    /// another asset or from the coin. Safe to print.
    pub fn asset_name(&self, index: usize) -> String {
        let (assets, word) = (self.market.listed(), |it| label(it).trim().to_lowercase());
        let Some(asset) = assets.get(index) else { return format!("asset {index}") };
        let symbols =
            assets.iter().map(|it| &it.config.symbol).chain([&self.market.settings.symbol]);
        let own = word(&asset.config.symbol);
        match symbols.filter(|symbol| word(symbol) == own).count() {
            1 if !own.is_empty() => label(&asset.config.symbol),
            _ => asset.mint.to_string(),
        }
    }

    /// The name in the coin's Token-2022 metadata, or else its symbol. Safe to print.
    pub fn name(&self) -> String {
        let name = self.metadata.as_ref().map(|it| printable(&it.name).chars().take(64).collect());
        name.unwrap_or_else(|| self.symbol())
    }

    /// The coin's Token-2022 metadata.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// The key that can change that metadata, if it is not the market.
    pub fn metadata_holder(&self) -> Option<Pubkey> {
        self.metadata()?.authority.filter(|key| *key != self.id.address)
    }

    /// The name of the listed asset with this mint, or else the coin's symbol.
    pub fn token_name(&self, mint: &Pubkey) -> String {
        self.market.position(mint).map_or_else(|_| self.symbol(), |index| self.asset_name(index))
    }

    /// The age in seconds of the price of the asset at `index`. `None` for a fixed or missing price,
    /// and for a stake pool's.
    pub fn price_age(&self, index: usize) -> Option<i64> {
        self.inputs.snapshot.now.checked_sub(self.published.get(index)?[0]?)
    }

    /// The same for its second source.
    pub fn second_price_age(&self, index: usize) -> Option<i64> {
        self.inputs.snapshot.now.checked_sub(self.published.get(index)?[1]?)
    }

    /// What stands in for the price of the asset at `index` while that is unusable.
    pub fn last_known_price(&self, index: usize) -> Option<KnownPrice> {
        self.inputs.last_known(&self.market, index)
    }

    /// The same view for a holder who leaves these legs of a basket or an exit in the reserve. Its
    /// quotes and its instructions waive them.
    #[must_use]
    pub fn waiving(&self, waived: Waived) -> Self {
        Self { waived, ..self.clone() }
    }

    /// The legs that this view waives.
    pub fn waived(&self) -> Waived {
        self.waived
    }

    /// The assets whose new accounts are frozen, so that only wallets which their issuer admits can
    /// receive them.
    pub fn allow_listed(&self) -> Waived {
        self.starts_frozen
    }

    /// The holdings that have no usable price. Waiving them opens `exit` at once.
    pub fn unpriced(&self) -> Waived {
        let assets = self.market.listed().iter().zip(&self.inputs.snapshot.vaults).enumerate();
        assets.filter(|(_, (asset, vault))| vault.is_unpriced(asset)).map(|it| it.0).collect()
    }

    /// The holdings whose vault is unavailable, or whose price is unusable.
    pub fn stuck(&self) -> Waived {
        let assets = self.market.listed().iter().zip(&self.inputs.snapshot.vaults).enumerate();
        assets.filter(|(_, (asset, vault))| vault.is_stuck(asset)).map(|it| it.0).collect()
    }

    /// Exactly what the trade would do at this instant.
    #[inline]
    pub fn quote(&self, request: Request) -> Result<Trade> {
        Ok(price_waiving(&self.market, &self.inputs, request, self.waived)?)
    }

    /// Moves on to just after this redemption, but for the outflow limits.
    pub(crate) fn pay_out(&mut self, redemption: &Trade) {
        let snapshot = &mut self.inputs.snapshot;
        self.market.record(snapshot, redemption);
        for (vault, leg) in snapshot.vaults.iter_mut().zip(&redemption.legs) {
            vault.balance.0 -= leg.sent.0;
        }
        snapshot.supply = redemption.supply;
    }

    /// The supply, the level, the reserve's value and what is stuck. It needs an open market, and no working price.
    pub fn reserve(&self) -> Result<ReserveState> {
        Ok(ReserveState::of(&self.market, &self.inputs.snapshot)?)
    }

    /// The market and its annex once `signer` has applied `change`, or why that would be refused.
    /// It assumes an extended market, and cannot list a new asset.
    pub fn after(&self, change: &Change, signer: &Pubkey) -> Result<(Box<Market>, Box<Annex>)> {
        let mut market = self.market.clone();
        let mut annex = self.annex.clone().unwrap_or_else(|| Box::new(Annex::zeroed()));
        market.record_change(Some(&mut annex), self.snapshot(), change, signer)?;
        Ok((market, annex))
    }

    /// What each vault is worth. An error while a holding has no usable price.
    pub fn valuation(&self) -> Result<Valuation> {
        Ok(Valuation::of(&self.market, &self.inputs.snapshot)?)
    }

    /// The curve's state after `seconds` in which nothing happens but the level's decay.
    pub fn state_after(&self, seconds: u32) -> Result<State> {
        let later = self
            .inputs
            .snapshot
            .now
            .checked_add(seconds.into())
            .ok_or(PammError::AmountTooLarge)?;
        let level = self.market.level_at(later)?.rounded_up();
        let state = State::new(level, self.valuation()?.total, self.inputs.snapshot.supply);
        Ok(state.map_err(|_| PammError::AmountTooLarge)?)
    }

    /// The quiet seconds until `coins` redeem at par, or `None` if this reserve never allows it.
    pub fn seconds_until_par(&self, coins: Coins) -> Result<Option<u32>> {
        let curve = self.market.curve()?;
        let enough =
            |seconds| self.state_after(seconds).map(|state| curve.par_room(state) >= coins);
        let (mut low, mut high) = (0, u32::MAX);
        if !enough(high)? {
            return Ok(None);
        }
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if enough(middle)? { (low, middle) } else { (middle + 1, high) };
        }
        Ok(Some(high))
    }
}
