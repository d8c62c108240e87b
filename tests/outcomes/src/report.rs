//! Counts and violations.

use std::{collections::BTreeMap, fmt};

use crate::model::Trouble;

/// The promises of `docs/security.md`, as outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Promise {
    // Liveness.
    EachHolderCanTakeTheirShare,
    AStuckShareIsKept,
    AnOutageOpensExit,
    APromisedRedemptionGoesThrough,
    ALegCanBeWaived,
    AFairMintGoesThrough,
    // Fairness.
    NoRedemptionBeatsTheCurve,
    ARedemptionPaysTheCurve,
    ABasketIsInProportion,
    NoExitBeatsPar,
    NoExitBeatsItsShare,
    AnExitPaysItsShare,
    AMintIsBacked,
    AMintPaysItsValue,
    ClosedMeansClosed,
    BandsHold,
    LimitsHold,
    // Rebalancing.
    ARebalanceLeavesTheCoinAlone,
    ARebalanceLowersNothing,
    ARebalancePaysItsValue,
    AFairRebalanceGoesThrough,
    // IOUs.
    AnIouIsItsShare,
    AnIouPaysWhatIsOwed,
    AnIouPaysNoMore,
    // Profit.
    NobodyGainsAtHonestPrices,
    FeesCoverALatePrice,
    FeesCoverAStep,
    FalsePricesTakeABoundedLoss,
    CallsChainInOneTransaction,
    // Strangers.
    OnlyOwnersSpend,
    OnlyRolesGovern,
    ADonationLowersNothing,
    // Accounts.
    TokensAreConserved,
    TheReceiptIsTrue,
    // Income.
    AHarvestKeepsItsLimits,
    AHarvestPaysWhatIsDue,
    OnlyASpentMarketEnds,
    ASurplusCanBeSwept,
    // The pool.
    CoinsAreConserved,
    NoStakerTakesFromAnother,
    AStakeKeepsItsWorth,
    NobodyLeavesEarly,
    AStakerCanLeave,
    OnlyAShortfallIsFlagged,
    ACoverKeepsItsLimits,
    AShortfallCanBeCovered,
    APoolLowersNothing,
    // Governing.
    AListingChangesNothingElse,
    DustDoesNotBlockARemoval,
    NoKeyTakesBacking,
    BookingKeepsItsLimits,
    TheTimelockHolds,
    APublisherCanPost,
    PostsKeepTheirLimits,
    AStopHoldsAPostedPrice,
    AStepCanBeMarkedUnusable,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub promise: Promise,
    pub troubles: Vec<Trouble>,
    /// The market that starts from this seed replays it.
    pub seed: u64,
    pub step: u64,
    pub story: String,
}

#[derive(Debug, Default)]
pub struct Report {
    pub steps: u64,
    /// How often each kind of step succeeded, and was refused.
    pub counts: BTreeMap<&'static str, [u64; 2]>,
    /// How many ways out were simulated and found to pay.
    pub ways_out: u64,
    /// How many sequences of calls the raiders tried.
    pub sequences: u64,
    /// The first violation of each kind.
    pub violations: BTreeMap<(Promise, Vec<Trouble>), Violation>,
}

impl Report {
    pub(crate) fn count(&mut self, step: &'static str, succeeded: bool) {
        self.steps += 1;
        self.counts.entry(step).or_default()[usize::from(!succeeded)] += 1;
    }

    pub(crate) fn add(&mut self, violation: Violation) {
        self.violations.entry((violation.promise, violation.troubles.clone())).or_insert(violation);
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        self.steps += other.steps;
        self.ways_out += other.ways_out;
        self.sequences += other.sequences;
        for (step, [succeeded, refused]) in other.counts {
            let counts = self.counts.entry(step).or_default();
            *counts = [counts[0] + succeeded, counts[1] + refused];
        }
        other.violations.into_values().for_each(|violation| self.add(violation));
        self
    }

    /// Whether the promise was broken in a market with these troubles and no others.
    pub fn found(&self, promise: Promise, troubles: &[Trouble]) -> bool {
        self.violations.contains_key(&(promise, troubles.to_vec()))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "| Step | Succeeded | Refused |\n|---|--:|--:|")?;
        for (step, [succeeded, refused]) in &self.counts {
            writeln!(out, "| {step} | {succeeded} | {refused} |")?;
        }
        writeln!(
            out,
            "\n{} steps, {} simulated ways out and {} raiders' sequences.",
            self.steps, self.ways_out, self.sequences
        )?;
        // One fault shows under many mixes of troubles, and the simplest mixes explain it best.
        let mut violations: Vec<_> = self.violations.values().collect();
        violations.sort_by_key(|violation| (violation.promise, violation.troubles.len()));
        for kind in violations.chunk_by(|a, b| a.promise == b.promise) {
            let most = kind[0].troubles.len().max(1);
            for it in kind.iter().take_while(|violation| violation.troubles.len() <= most) {
                writeln!(out, "\nBroken: {:?}, with the troubles {:?}", it.promise, it.troubles)?;
                writeln!(out, "  Replay: --seed {} --steps {}\n  {}", it.seed, it.step, it.story)?;
            }
        }
        Ok(())
    }
}
