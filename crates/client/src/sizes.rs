//! What is open, and in which sizes. Each answer comes from trying the program's own pricing, so it
//! needs no rule of its own and no further read.

use std::iter::successors;

use pamm::{
    errors::{Checked, PammError},
    events::TradeKind,
    pricing::{check_minting, exit_opens_at, price_waiving, Request, Trade},
    state::Asset,
};
use pamm_curve::Decimal;

use crate::MarketView;

const ONE: u128 = Decimal::ONE.0 as u128;
/// How often [`MarketView::largest_at_price`] steps down past amounts that only rounding spoils.
const MOST_STEPS: usize = 10_000;

/// A [`Request`] without its amount. `asset` is an index into the listed assets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum TradeType {
    Mint {
        asset: u8,
    },
    Redeem {
        asset: u8,
    },
    RedeemBasket,
    Exit,
    /// An exit that takes an IOU for what is stuck.
    ExitDeferring,
}

impl TradeType {
    /// `amount` is tokens for a mint, and coins otherwise.
    pub fn request(self, amount: u64) -> Request {
        match self {
            Self::Mint { asset } => Request::Mint { asset, tokens: amount },
            Self::Redeem { asset } => Request::Redeem { asset, coins: amount },
            Self::RedeemBasket => Request::RedeemBasket { coins: amount },
            Self::Exit | Self::ExitDeferring => Request::Exit { coins: amount },
        }
    }

    /// Whether it pays a part of each asset, and so has legs to waive.
    pub fn pays_every_asset(self) -> bool {
        matches!(self, Self::RedeemBasket | Self::Exit | Self::ExitDeferring)
    }
}

/// The last number in `low..=high` that `holds`, given that it holds up to some point, or else `low`.
pub(crate) fn last(mut low: u64, mut high: u64, holds: impl Fn(u64) -> bool) -> u64 {
    while low < high {
        let middle = high - (high - low) / 2;
        (low, high) = if holds(middle) { (middle, high) } else { (low, middle - 1) };
    }
    low
}

impl MarketView {
    pub(crate) fn attempt(&self, trade: TradeType, amount: u64) -> Checked<Trade> {
        match trade {
            TradeType::ExitDeferring => Ok(self.quote_deferral(amount)?.trade),
            _ => price_waiving(self.market(), &self.inputs, trade.request(amount), self.waived()),
        }
    }

    /// Why no asset can mint now.
    pub fn check_minting(&self) -> Checked<()> {
        check_minting(self.market(), self.snapshot())
    }

    /// When `exit` takes an unpriced asset too, if a price that is out stays so.
    pub fn exit_opens_at(&self) -> i64 {
        exit_opens_at(self.market())
    }

    /// `Ok` if the program takes this trade in some size from a hundredth of a coin, or for the whole
    /// supply. Otherwise why it refuses the smallest of those.
    pub fn check_open(&self, trade: TradeType) -> Checked<()> {
        let mut sizes = self.samples(trade).map(|amount| self.attempt(trade, amount).map(drop));
        let smallest = sizes.next().unwrap_or(Err(PammError::ZeroResult));
        smallest.or_else(|refusal| sizes.find(Result::is_ok).unwrap_or(Err(refusal)))
    }

    /// From the least amount that is not dust, to the most. Rounding alone can spoil a small one.
    pub(crate) fn samples(&self, trade: TradeType) -> impl Iterator<Item = u64> {
        let most = match trade {
            TradeType::Mint { .. } => u64::MAX,
            _ => self.snapshot().supply.0.max(1),
        };
        let cent = 10u64.pow(self.market().coin_decimals.saturating_sub(2).into());
        let is_dust = |amount| match self.attempt(trade, amount) {
            Ok(priced) => priced.coins.0 < cent,
            Err(refusal) => refusal == PammError::ZeroResult,
        };
        let least = last(0, most - 1, is_dust) + 1;
        successors(Some(least), move |&amount| {
            (amount < most).then(|| amount.saturating_mul(2).min(most))
        })
    }

    /// The largest amount up to `at_most` that the program takes.
    pub fn largest(&self, trade: TradeType, at_most: u64) -> Option<u64> {
        let works = |amount: &u64| self.attempt(trade, *amount).is_ok();
        let fits =
            |amount| matches!(self.attempt(trade, amount), Ok(_) | Err(PammError::ZeroResult));
        Some(at_most).filter(works).or_else(|| Some(last(0, at_most, fits)).filter(works))
    }

    /// The least input that pays at least `output` of the one token that the trade pays. If the market
    /// cannot pay that much, it is the least input that the program refuses, whose quote says why.
    /// `None` for a trade that pays several tokens.
    pub fn least_input(&self, trade: TradeType, output: u64) -> Option<u64> {
        let leg = self.only_leg(trade)?;
        let paid = |it: Trade| match trade {
            TradeType::Mint { .. } => it.coins.0,
            _ => it.legs[leg].delivered.0,
        };
        let is_short = |amount| match self.attempt(trade, amount) {
            Ok(priced) => paid(priced) < output,
            Err(refusal) => refusal == PammError::ZeroResult,
        };
        Some(last(0, u64::MAX - 1, is_short) + 1)
    }

    /// The index of the one asset that the trade moves.
    pub fn only_leg(&self, trade: TradeType) -> Option<usize> {
        let legs = 0..self.market().listed().len();
        match trade {
            TradeType::Mint { asset } | TradeType::Redeem { asset } => {
                legs.into_iter().nth(asset.into())
            }
            _ => {
                let mut taken = legs.filter(|index| !self.waived().contains(*index));
                taken.next().filter(|_| taken.next().is_none())
            }
        }
    }

    /// The largest redemption up to `at_most` whose [`MarketView::net_price`] is at least `price`.
    pub fn largest_at_price(&self, trade: TradeType, price: Decimal, at_most: u64) -> Option<u64> {
        let (most, price) = (self.largest(trade, at_most)?, u128::from(price.0.max(1)));
        let worth = |coins| {
            let paid = self.attempt(trade, coins).ok().map(|it| it.legs.map(|leg| leg.delivered.0));
            paid.and_then(|tokens| self.worth(&tokens)).unwrap_or(0)
        };
        // The price falls with the size, but for rounding. So first allow for all that rounding can take.
        let rounding =
            self.worth(&[2; pamm::state::MAX_ASSETS])? + u128::from(2 + (most >> 40)) * ONE;
        let mut coins = last(0, most, |coins| worth(coins) + rounding >= price * u128::from(coins));
        // Less never pays more, so no amount above what this payout is worth can reach the price.
        for _ in 0..MOST_STEPS {
            match u64::try_from(worth(coins) / price) {
                Ok(fewer) if fewer < coins => coins = fewer,
                _ => return (coins > 0).then_some(coins),
            }
        }
        // The limit is at or just under the best price, which only round amounts get exactly.
        let gets_it = |coins: u64| worth(coins) >= price * u128::from(coins);
        let units = successors(Some(10u64), |it| it.checked_mul(10));
        let round =
            units.flat_map(|unit| [coins, coins.saturating_sub(unit)].map(|it| it / unit * unit));
        round.chain([last(0, coins, gets_it)]).filter(|it| *it > 0 && gets_it(*it)).max()
    }

    /// What a redemption pays for each coin after every fee, at the low prices, as a share of the peg.
    /// `None` for a mint or an exit.
    pub fn net_price(&self, redemption: &Trade) -> Option<Decimal> {
        matches!(redemption.kind, TradeKind::Redeem | TradeKind::RedeemBasket).then_some(())?;
        let worth = self.worth(&redemption.legs.map(|leg| leg.delivered.0))?;
        worth.checked_div(redemption.coins.0.into())?.try_into().ok().map(Decimal)
    }

    /// Tokens of each listed asset at its low price, in 10⁻¹² of a base unit of the coin.
    fn worth(&self, tokens: &[u64]) -> Option<u128> {
        let (market, peg) = (self.market(), u128::from(self.market().settings.peg));
        let leg = |(index, asset): (usize, &Asset)| {
            let price = self.snapshot().vaults[index].prices.map_or(0, |prices| prices.low.0);
            let product = u128::from(tokens[index]) * u128::from(price);
            let shift = 10u128.checked_pow(market.coin_decimals.abs_diff(asset.decimals).into())?;
            let (above, below) = match market.coin_decimals >= asset.decimals {
                true => (product.checked_mul(shift)?, 1),
                false => (product, shift),
            };
            let (whole, rest) = (above.checked_div(peg)?, above % peg);
            let fine = (whole / below).checked_mul(ONE)?;
            fine.checked_add((whole % below * ONE + rest * ONE / peg) / below)
        };
        market.listed().iter().enumerate().try_fold(0u128, |sum, it| sum.checked_add(leg(it)?))
    }
}
