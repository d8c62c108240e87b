//! The two answers to a [`TradeIntent`](crate::TradeIntent).

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use pamm::errors::PammError;
use pamm_curve::Decimal;

use crate::{
    cautions::cautions, Blocked, Caution, Error, MarketView, Order, Pocket, Waived, Wallet,
};

/// An order that the market takes, with what its holder must know.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Offer {
    /// The quote and its minimums.
    pub order: Order,
    /// The legs that stay in the reserve: those that were asked, and those that the holder cannot take.
    pub waived: Waived,
    /// To show before they sign.
    pub cautions: Vec<Caution>,
    /// Why what was asked is closed, if a fallback has put this offer in its place.
    pub instead_of: Option<Cause>,
    /// Their other accounts that hold some of what it spends, once a route has looked.
    pub elsewhere: Vec<Pocket>,
}

/// Why a trade does not work, and what would.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct Refusal {
    /// Why.
    pub cause: Cause,
    /// How much of the same trade works, or when it will.
    pub remedy: Option<Remedy>,
    /// Another way to leave with the same coins, which may pay less.
    pub way_out: Option<Offer>,
}

/// Why a trade does not work. `asset` is an index into the listed assets.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Cause {
    /// The program would refuse. If that is for a price, `asset` says whose.
    #[error("{error}")]
    Program { error: PammError, asset: Option<usize> },
    #[error("A receiving account {why}")]
    Receiver { asset: usize, why: Blocked },
    #[error("the wallet holds none of {0}")]
    NothingHeld(Pubkey),
    #[error("all that a wallet holds needs a wallet")]
    NoWallet,
    #[error("only a redemption of every asset, or an exit, has legs to waive")]
    NoLegs,
    #[error("an exact output needs one asset to be paid in")]
    SeveralOutputs,
    #[error("only a redemption on the curve has a price to limit")]
    NoPrice,
    /// `best` is the highest price after fees that any size gets.
    #[error("No redemption pays that much after fees. The best price is {best}")]
    PriceNotReached { best: Decimal },
    /// The trade for an exact output has this price after fees, under the minimum.
    #[error("That much fetches only {price} a coin after fees")]
    PriceTooLow { price: Decimal },
    #[error(transparent)]
    Other(Error),
}

/// What would make a refused trade work.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "it travels in a boxed refusal")]
pub enum Remedy {
    /// The largest trade of its type.
    AtMost(Order),
    /// It is refused for its size, and so is each smaller one.
    NoSmallerAmount,
    /// What stops it ends at this time. For a repricing, that is when the change can be applied.
    Wait(i64),
}

impl Offer {
    /// `order` was quoted on `view`.
    pub(crate) fn new(view: &MarketView, order: Order) -> Self {
        let cautions = cautions(view, &order);
        Self { order, waived: view.waived(), cautions, instead_of: None, elsewhere: vec![] }
    }

    /// [`Order::instructions_for`], with its legs waived.
    pub fn instructions(
        &self,
        view: &MarketView,
        wallet: &Wallet,
    ) -> crate::Result<Vec<Instruction>> {
        self.order.instructions_for(&view.waiving(self.waived), wallet)
    }
}

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        match error {
            Error::Refused(error) => Self::Program { error, asset: None },
            other => Self::Other(other),
        }
    }
}

impl From<Cause> for Box<Refusal> {
    fn from(cause: Cause) -> Self {
        Box::new(Refusal { cause, remedy: None, way_out: None })
    }
}
