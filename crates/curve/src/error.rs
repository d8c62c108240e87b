use core::fmt;

/// Why the curve refused its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The minimum slope lies outside 0.01 to 100.
    SlopeOutOfRange,
    /// The largest share redeemed at par is above 1.
    ParOutOfRange,
    /// The floor is above 1.
    FloorOutOfRange,
    /// Level plus supply does not fit a `u64`.
    StateTooLarge,
    /// More coins were offered than exist.
    AmountAboveSupply,
    /// More value was asked for than the whole supply redeems.
    PayoutOutOfReach,
    /// The text is not a plain decimal that [`crate::Decimal`] holds exactly.
    NotADecimal,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SlopeOutOfRange => "the minimum slope must lie between 0.01 and 100",
            Self::ParOutOfRange => "the share redeemed at par must lie between 0 and 1",
            Self::FloorOutOfRange => "the floor must lie between 0 and 1",
            Self::StateTooLarge => "level plus supply must be at most 18446744073709551615",
            Self::AmountAboveSupply => "the amount must be at most the supply",
            Self::PayoutOutOfReach => "redeeming the whole supply would pay less than that",
            Self::NotADecimal => "expected a number below 18446744 with at most 12 decimal places",
        })
    }
}

impl core::error::Error for Error {}
