//! A market as it stands when a run begins.

use backstop::{Pool, Terms};
use bytemuck::Zeroable;
use pamm::{
    errors::PammError,
    oracle::{PriceSource, Prices, Provider},
    pricing::{Price, Scale, Tokens},
    snapshot::{Snapshot, Vault},
    state::{Annex, AssetLimits, Market, MAX_ASSETS, VERSION},
    token::TransferFee,
};
use pamm_curve::{Coins, Decimal};

use crate::{
    scenario::{ensure, float, scale, Error, Rules, Scenario, ONE, UNIT},
    slow::{Policy, Slow},
};

/// The clock of a market that is on no chain. The program reads a time of 0 as unknown.
const EPOCH: i64 = 1_000_000_000;

/// The program's own account, with its vaults and its backstop.
#[derive(Clone, Debug)]
pub struct Start {
    pub(crate) market: Box<Market>,
    /// Only its limits are used.
    pub(crate) annex: Box<Annex>,
    pub(crate) snapshot: Snapshot,
    /// The true ones.
    pub(crate) prices: [Price; MAX_ASSETS],
    pub(crate) yields: [Decimal; MAX_ASSETS],
    pub(crate) pool: Option<Pool>,
    pub(crate) slow: [Option<Slow>; MAX_ASSETS],
    pub(crate) policy: Option<Policy>,
}

/// One asset's part of a reserve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holding {
    /// Of the reserve's value. Assets without one split the rest as evenly as their limits allow.
    pub share: Option<Decimal>,
    /// Of a whole token.
    pub price: Price,
}

impl Start {
    /// A market on a chain, with each price at its middle. A vault that is unavailable stays so, as
    /// does a feed that is out, whose asset is at its `last_known` price. Pending changes are dropped.
    pub fn live(
        market: &Market,
        snapshot: &Snapshot,
        last_known: impl Fn(usize) -> Option<Price>,
        pool: Option<Pool>,
    ) -> Result<Self, Error> {
        ensure(
            market.is_open == 1 && snapshot.supply.0 > 0,
            "the market has no coins yet: use its file",
        )?;
        let prices = std::array::from_fn(|index| match snapshot.vaults[index].prices {
            Ok(Prices { low, high }) => Price(low.0.midpoint(high.0)),
            Err(_) => last_known(index).unwrap_or(Price(1)),
        });
        let market = Box::new(Market { pending_count: 0, repricing: 0, ..*market });
        Ok(Self {
            market,
            annex: Box::new(Annex::zeroed()),
            snapshot: *snapshot,
            prices,
            yields: Default::default(),
            slow: Default::default(),
            policy: None,
            pool,
        })
    }

    /// Opens `market` with this supply, and a reserve worth `ratio` times as much.
    pub fn funded(
        market: &Market,
        holdings: &[Holding],
        supply: u64,
        ratio: Decimal,
    ) -> Result<Self, Error> {
        const TOO_LARGE: Error = Error::OutOfRange("the reserve is more tokens than can exist");
        ensure(holdings.len() == market.listed().len(), "each asset needs one holding")?;
        ensure(holdings.iter().all(|it| it.price.0 > 0), "prices must be above 0")?;
        ensure(supply <= market.settings.supply_cap, "the supply is above the market's cap")?;
        let reserve = scale(supply, ratio.0, ONE).ok_or(TOO_LARGE)?;
        let mut market = Box::new(Market { version: VERSION, level_time: EPOCH, ..*market });
        let (prices, transfer_fee) = (Err(PammError::UnknownAsset), TransferFee::default());
        let empty = Vault { balance: Tokens(0), available: false, prices, transfer_fee };
        let mut snapshot =
            Snapshot { now: EPOCH, supply: Coins(supply), vaults: [empty; MAX_ASSETS] };
        let mut prices = [Price(0); MAX_ASSETS];
        for (index, share) in shares(&market, holdings, reserve)?.into_iter().enumerate() {
            let (asset, price) = (&market.assets[index], holdings[index].price);
            let value = Coins(Decimal(share).share_of(reserve));
            let balance = Scale::of(&market, asset).tokens_rounded_down(value, price, Decimal(0));
            let (balance, exact) = (balance.ok_or(TOO_LARGE)?, Ok(Prices::exactly(price.0)));
            ensure(
                balance.0 <= asset.config.cap,
                "an asset's share of the reserve is above its cap",
            )?;
            snapshot.vaults[index] = Vault { balance, available: true, prices: exact, ..empty };
            prices[index] = price;
        }
        market.record_opening(&snapshot).or(Err(Error::OutOfRange("the market cannot open")))?;
        Ok(Self {
            market,
            annex: Box::new(Annex::zeroed()),
            snapshot,
            prices,
            yields: Default::default(),
            slow: Default::default(),
            policy: None,
            pool: None,
        })
    }

    /// One asset without limits, whose price starts at 1.
    pub(crate) fn plain(scenario: &Scenario) -> Result<Self, Error> {
        let (mut market, decimals) = (Market::zeroed(), UNIT.ilog10() as u8);
        (market.asset_count, market.coin_decimals) = (1, decimals);
        (market.settings.peg, market.settings.supply_cap) = (ONE, u64::MAX);
        market.settings.outage = 86_400;
        let asset = &mut market.assets[0];
        (asset.decimals, asset.config.cap, asset.config.max_share) = (decimals, u64::MAX, ONE);
        asset.config.source = PriceSource::pyth(asset.mint, [0; 32], 120, Decimal(0));
        let holding = Holding { share: None, price: Price(ONE) };
        Self::funded(&market, &[holding], scenario.supply, scenario.reserve_ratio)
    }

    /// The same, with this curve and these fees.
    #[must_use]
    pub fn with_rules(mut self, rules: Rules) -> Self {
        rules.write(&mut self.market.settings);
        self
    }

    /// The same, with these limits and extra fees for its assets, in their order.
    #[must_use]
    pub fn with_limits(mut self, limits: &[AssetLimits]) -> Self {
        self.annex.limits.iter_mut().zip(limits).for_each(|(stored, new)| *stored = *new);
        self.market.has_asset_limits =
            limits.iter().any(|it| it.outflow.size | it.extra_fee != 0).into();
        self
    }

    /// Adds a backstop that holds this share of the supply, as the market's treasury.
    #[must_use]
    pub fn with_pool(self, terms: Terms, staked: Decimal) -> Self {
        let (steady_supply, refreshed_at) = (self.supply(), self.snapshot.now);
        let staked = staked.share_of(steady_supply);
        let pool =
            Pool { terms, shares: staked, staked, steady_supply, refreshed_at, ..Pool::default() };
        Self { pool: Some(pool), ..self }
    }

    /// Lets the price of the asset at `index` rise by this share in a year.
    #[must_use]
    pub fn with_yield(mut self, index: usize, yearly: Decimal) -> Self {
        self.yields.get_mut(index).into_iter().for_each(|it| *it = yearly);
        self
    }

    /// Makes the asset at `index` slow.
    #[must_use]
    pub fn with_slow(mut self, index: usize, slow: Slow) -> Self {
        self.slow.get_mut(index).into_iter().for_each(|it| *it = Some(slow));
        self
    }

    /// Has the issuer rebalance.
    #[must_use]
    pub fn with_policy(self, policy: Policy) -> Self {
        Self { policy: Some(policy), ..self }
    }

    /// The same reserve in other shares, which are then also the issuer's targets.
    pub(crate) fn with_shares(mut self, shares: [Decimal; MAX_ASSETS]) -> Self {
        let reserve = self.values().iter().sum::<f64>() as u64;
        for (index, share) in shares.into_iter().enumerate().take(self.market.listed().len()) {
            let (scale, value) =
                (Scale::of(&self.market, &self.market.assets[index]), share.share_of(reserve));
            let tokens = scale.tokens_rounded_down(Coins(value), self.prices[index], Decimal(0));
            let (asset, tokens) =
                (&mut self.market.assets[index], tokens.map_or(1 << 62, |it| it.0));
            (asset.booked, asset.accrued_fees) = (tokens, 0);
            self.snapshot.vaults[index].balance = Tokens(tokens);
        }
        self.policy.iter_mut().for_each(|policy| policy.targets.shares = shares);
        self
    }

    /// How the asset at `index` is slow, if it is.
    pub fn slow(&self, index: usize) -> Option<Slow> {
        *self.slow.get(index)?
    }

    /// How the issuer rebalances, if it does.
    pub fn policy(&self) -> Option<Policy> {
        self.policy
    }

    /// Whether some source of the asset at `index` can fail or lag. A fixed price cannot.
    pub(crate) fn has_feed(&self, index: usize) -> bool {
        let asset = &self.market.assets[index];
        asset.config.source.provider() != Provider::Fixed || asset.has_second == 1
    }

    /// Each holding's share of the reserve.
    pub fn shares(&self) -> [Decimal; MAX_ASSETS] {
        let (values, total) = (self.values(), self.values().iter().sum::<f64>());
        std::array::from_fn(|at| {
            Decimal((values.get(at).unwrap_or(&0.0) / total * ONE as f64) as u64)
        })
    }

    /// The account.
    pub fn market(&self) -> &Market {
        &self.market
    }

    /// In base units.
    pub fn supply(&self) -> u64 {
        self.snapshot.supply.0
    }

    /// The backstop.
    pub fn pool(&self) -> Option<&Pool> {
        self.pool.as_ref()
    }

    /// The true price of the asset at `index`, times `factor`. At least the smallest that there is.
    pub fn price(&self, index: usize, factor: Decimal) -> Decimal {
        let price = self.prices.get(index).map_or(0, |price| price.0);
        Decimal(scale(price, factor.0, ONE).unwrap_or(u64::MAX).max(1))
    }

    /// What each holding is worth, in base units of the coin.
    pub fn values(&self) -> Vec<f64> {
        let value = |(index, asset): (usize, &pamm::state::Asset)| {
            let tokens = asset.holding(self.snapshot.vaults[index].balance);
            worth(&self.market, index, tokens, self.prices[index].0)
        };
        self.market.listed().iter().enumerate().map(value).collect()
    }
}

/// Tokens of the asset at `index`, in base units of the coin.
pub(crate) fn worth(market: &Market, index: usize, tokens: Tokens, price: u64) -> f64 {
    let places = i32::from(market.coin_decimals) - i32::from(market.assets[index].decimals);
    tokens.0 as f64 * price as f64 / market.settings.peg as f64 * 10f64.powi(places)
}

/// Finds the one level that, held within each asset's limits, adds up to the whole reserve.
fn shares(market: &Market, holdings: &[Holding], reserve: u64) -> Result<Vec<u64>, Error> {
    let limits =
        holdings.iter().zip(market.listed()).enumerate().map(|(index, (holding, asset))| {
            let capped =
                worth(market, index, Tokens(asset.config.cap), holding.price.0) / reserve as f64;
            let most = match asset.config.cap {
                u64::MAX => asset.config.max_share,
                _ => asset.config.max_share.min((capped * ONE as f64) as u64),
            };
            holding
                .share
                .map_or((asset.config.min_share.min(most), most), |share| (share.0, share.0))
        });
    let limits: Vec<_> = limits.collect();
    let at = |level: u64| limits.iter().map(move |(least, most)| level.clamp(*least, *most));
    let total = |level| at(level).map(|share| float(Decimal(share))).sum::<f64>();
    ensure(total(0) < 1.001, "the assets' shares add up to more than 100%")?;
    ensure(
        total(ONE) > 0.999,
        "the assets' shares, bands and caps leave no room for the whole reserve",
    )?;
    let (mut low, mut high) = (0, ONE);
    while low < high {
        let middle = low.midpoint(high);
        (low, high) =
            if at(middle).sum::<u64>() < ONE { (middle + 1, high) } else { (low, middle) };
    }
    Ok(at(high).collect())
}
