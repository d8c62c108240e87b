//! The two answers to a [`TradeIntent`](crate::TradeIntent).

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use pamm::{errors::PammError, pricing::Receipt, state::MAX_ASSETS};
use pamm_curve::Decimal;

use crate::{
    cautions::cautions, Blocked, Caution, Error, IouTerms, MarketView, Order, Pocket, Waived,
    Wallet,
};

/// An order that the market takes, with what its holder must know.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Offer {
    /// The quote and its minimums.
    pub order: Order,
    /// The legs that stay in the reserve: those that were asked, and those that the holder cannot take.
    pub waived: Waived,
    /// What each of those legs would have paid, where it could be paid now.
    pub left_behind: [u64; MAX_ASSETS],
    /// To show before they sign.
    pub cautions: Vec<Caution>,
    /// Why what was asked is closed, if a fallback has put this offer in its place.
    pub instead_of: Option<Cause>,
    /// Their other accounts that hold some of what it spends, once a route has looked.
    pub elsewhere: Vec<Pocket>,
    /// The IOU that it gives for what is stuck.
    pub iou: Option<IouTerms>,
    /// If it gives up a stuck share, the exit that keeps that share. Offer this one first.
    pub with_iou: Option<Box<Offer>>,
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
    /// If a rate limit is the cause, by when it will have let the whole amount through.
    pub rest_at: Option<i64>,
    /// The exit with an IOU for what is stuck, if that is worth more than `way_out`.
    pub with_iou: Option<Offer>,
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
    /// It would pay nothing, and so would any other amount.
    NoAmount,
}

impl Offer {
    /// `order` was quoted on `view`.
    pub(crate) fn new(view: &MarketView, order: Order) -> Self {
        Self::deferring(view, order, None)
    }

    pub(crate) fn deferring(view: &MarketView, order: Order, iou: Option<IouTerms>) -> Self {
        let (cautions, waived) = (cautions(view, &order, iou.as_ref()), view.waived());
        let whole =
            (waived != Waived::NONE).then(|| view.waiving(Waived::NONE).quote(order.request));
        let legs = whole.and_then(Result::ok).map(|it| it.legs).unwrap_or_default();
        let left_behind =
            std::array::from_fn(|at| if waived.contains(at) { legs[at].delivered.0 } else { 0 });
        Self {
            order,
            waived,
            left_behind,
            cautions,
            instead_of: None,
            elsewhere: vec![],
            iou,
            with_iou: None,
        }
    }

    /// What it pays now, and what its IOU would pay at the last known prices. Before fees.
    pub fn worth(&self) -> u64 {
        self.order.trade.value.0.saturating_add(self.iou.map_or(0, |it| it.worth.0))
    }

    /// The legs that need no receiver: the waived ones, and deferred ones that the wallet cannot take yet.
    pub(crate) fn unreceived(&self, wallet: &Wallet) -> Waived {
        let deferred = self.iou.map_or(0, |it| it.deferral.deferred.0);
        Waived(self.waived.0 | deferred & wallet.blocked_legs().0)
    }

    /// [`Order::instructions_for`], with its legs waived.
    pub fn instructions(
        &self,
        view: &MarketView,
        wallet: &Wallet,
    ) -> crate::Result<Vec<Instruction>> {
        let (view, order) = (&view.waiving(self.waived), &self.order);
        let Some(iou) = &self.iou else { return order.instructions_for(view, wallet) };
        let tokens = std::array::from_fn(|at| order.least.tokens[at].max(iou.least_tokens[at]));
        let least = Receipt { coins: order.trade.coins.0, value: iou.least_owed, tokens };
        let (coin, unreceived) = (&view.market().coin_mint, self.unreceived(wallet));
        let account = |mint: &Pubkey, _| match view.market().position(mint) {
            // No token account. Should that leg be paid after all, the exit fails.
            Ok(index) if unreceived.contains(index) => Ok(wallet.owner),
            _ => wallet.side(coin, mint),
        };
        let exit = view.exit_deferring(wallet.owner, wallet.free_iou()?, &least, account)?;
        order.around(&view.waiving(unreceived), wallet, exit)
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
        Box::new(Refusal { cause, remedy: None, rest_at: None, with_iou: None, way_out: None })
    }
}
