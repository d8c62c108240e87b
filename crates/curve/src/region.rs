use core::fmt;

/// The part of the state space that a market is in.
///
/// The paper's *case* says what ends the par region: the cap on it (I), the reserve (II), or that
/// there is none and the slope is steeper than the minimum (III). *High* curves end above the
/// floor and *low* ones on it. The *segment* is par (i), slope (ii) or tail (iii).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Region {
    /// `par`: the reserve covers every coin.
    Par,
    /// `pro-rata`: the reserve ratio is at or below the floor.
    ProRata,
    /// `I-i`
    CappedPar,
    /// `I-ii`
    CappedSlope,
    /// `I-iii`
    CappedTail,
    /// `II-h-i`
    HighPar,
    /// `II-h-ii`
    HighSlope,
    /// `II-l-i`
    LowPar,
    /// `II-l-ii`
    LowSlope,
    /// `III-H-ii`
    SteepHigh,
    /// `III-L-ii`
    SteepLow,
    /// `step-i`: before the step curve's step.
    StepPar,
    /// `step-ii`: after it.
    StepTail,
}

impl Region {
    /// The nine regions of the linear curve between the floor and full backing.
    pub const LINEAR: [Self; 9] = [
        Self::CappedPar,
        Self::CappedSlope,
        Self::CappedTail,
        Self::HighPar,
        Self::HighSlope,
        Self::LowPar,
        Self::LowSlope,
        Self::SteepHigh,
        Self::SteepLow,
    ];

    /// The paper's name, such as `II-h-ii`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Par => "par",
            Self::ProRata => "pro-rata",
            Self::CappedPar => "I-i",
            Self::CappedSlope => "I-ii",
            Self::CappedTail => "I-iii",
            Self::HighPar => "II-h-i",
            Self::HighSlope => "II-h-ii",
            Self::LowPar => "II-l-i",
            Self::LowSlope => "II-l-ii",
            Self::SteepHigh => "III-H-ii",
            Self::SteepLow => "III-L-ii",
            Self::StepPar => "step-i",
            Self::StepTail => "step-ii",
        }
    }

    /// `par`, `slope` or `tail`: how the next coin is priced.
    pub fn segment(self) -> &'static str {
        match self {
            Self::Par | Self::CappedPar | Self::HighPar | Self::LowPar | Self::StepPar => "par",
            Self::ProRata | Self::CappedTail | Self::StepTail => "tail",
            _ => "slope",
        }
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
