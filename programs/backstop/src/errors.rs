//! Every way the program refuses. Codes are stable, and start where the market's cannot reach.

use anchor_lang::prelude::*;

pub const ERROR_OFFSET: u32 = 7_000;

pub type Checked<T> = core::result::Result<T, BackstopError>;

/// `Ok` if the rule holds.
pub(crate) fn ensure(rule: bool, otherwise: BackstopError) -> Checked<()> {
    rule.then_some(()).ok_or(otherwise)
}

#[error_code(offset = 7000)]
#[derive(PartialEq, Eq, bytemuck::Contiguous)]
pub enum BackstopError {
    #[msg("The terms are out of range. Use a maker's share up to 100%, a trigger up to 10%, a delay of 1 hour to 30 days, and a cooldown of 1 hour to 90 days. For savings, use a trigger of 100% and any cooldown up to 90 days")]
    InvalidTerms,
    #[msg("That is not the pool's market, or not that market's coin. Reload the pool")]
    WrongMarket,
    #[msg("That account is not the pool's. Reload the pool")]
    WrongPoolAccount,
    #[msg("Only the pool's maker may collect. Sign with that key")]
    NotMaker,
    #[msg("That is less than one share. Use a larger amount")]
    TooLittle,
    #[msg("An amount would not fit in 64 bits. Use a smaller one")]
    TooMuch,
    #[msg("The result is under your minimum. Get a new quote")]
    BelowMinimum,
    #[msg("The pool's shares have lost nearly all their value, so it takes no more stakes. Use a new pool")]
    WipedOut,
    #[msg("A shortfall is flagged. Wait until it is covered or gone")]
    Flagged,
    #[msg(
        "The reserve is or may be short by a material amount. Wait until that is covered or gone"
    )]
    Shortfall,
    #[msg("The reserve has no material shortfall, so there is nothing to flag or cover")]
    NoShortfall,
    #[msg("No flag stands. Flag the shortfall first")]
    NotFlagged,
    #[msg("The flag has not stood for its delay. Wait")]
    DelayRunning,
    #[msg("The pool has no coins to burn. It needs stakes or income first")]
    NothingToBurn,
    #[msg("The request's cooldown is still running. Wait")]
    CoolingDown,
    #[msg("The request was not claimed in time. Request again")]
    Lapsed,
    #[msg(
        "The market is not open, so its authority can change anything at once. Wait until it opens"
    )]
    NotOpen,
    #[msg("A holding has no usable price, or a vault is unavailable, so nobody can tell the shortfall. Wait for it, or for its write-off")]
    NotMeasured,
    #[msg("This pool is for savings, or is not the treasury. It bears no loss, so there is nothing to flag or cover")]
    BearsNoLoss,
}
