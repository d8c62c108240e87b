//! How well a coin is backed, in a word.

use pamm_curve::{Decimal, Ratio};

use crate::MarketView;

/// How a market stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backing {
    /// It has not been opened.
    NotOpen,
    /// A holding has no usable price, so nobody can tell.
    Unpriced,
    /// No coin exists.
    NoCoins,
    /// The reserve ratio is at least 1.
    Full,
    /// It is at least [`Backing::SOUND`], and the next coin redeems at par.
    Sound,
    /// It is less, and the next coin still redeems at par.
    Short,
    /// The next coin redeems below par.
    BelowPar,
}

impl Backing {
    /// Spreads alone keep a sound reserve a little under 1.
    pub const SOUND: Decimal = Decimal(995_000_000_000);
}

impl MarketView {
    /// How it stands.
    pub fn backing(&self) -> Backing {
        match self.market().curve().ok().zip(self.state_after(0).ok()) {
            _ if self.market().is_open == 0 => Backing::NotOpen,
            None => Backing::Unpriced,
            Some((_, state)) if state.supply().0 == 0 => Backing::NoCoins,
            Some((_, state)) if state.reserve() >= state.supply() => Backing::Full,
            Some((curve, state)) if curve.marginal_price(state) < Ratio::ONE => Backing::BelowPar,
            _ if self.is_under(Backing::SOUND) => Backing::Short,
            _ => Backing::Sound,
        }
    }

    /// Whether the reserve can be valued, and its ratio is under this.
    pub fn is_under(&self, ratio: Decimal) -> bool {
        let needed = u128::from(self.snapshot().supply.0) * u128::from(ratio.0);
        self.valuation()
            .is_ok_and(|it| u128::from(it.total.0) * u128::from(Decimal::ONE.0) < needed)
    }
}
