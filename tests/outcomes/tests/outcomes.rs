//! Short seeded runs. `cargo xtask outcomes` makes the long one.

use anchor_lang::prelude::pubkey;
use pamm_outcomes::{Plan, Promise::*, Report, Trouble::*, PROGRAM};

fn play(program: &[u8], steps: u64, keep_going: bool) -> Report {
    Plan { program, steps, seed: 0, threads: 2, keep_going }.run()
}

#[test]
fn the_program_keeps_every_promise() {
    let report = play(include_bytes!("../../../artifacts/pamm.so"), 60_000, false);

    assert!(report.violations.is_empty(), "{report}");
    assert!(report.ways_out > 1_000 && report.sequences > 1_000, "{report}");
    for (step, [succeeded, _]) in &report.counts {
        let is_forbidden =
            ["claims a role", "others'", "in use"].iter().any(|it| step.contains(it));
        assert_eq!(*succeeded == 0, is_forbidden, "{step}: {report}");
    }
}

fn released(program: &[u8]) -> Vec<u8> {
    let declared = pubkey!("PammVvZ8vYkDdP8RbzUfnG6cM4yXqW3sJ7tHhK2aE5x");
    xtask::readdressed(program, &[(declared.to_bytes(), PROGRAM.to_bytes())])
}

#[test]
fn the_faults_of_release_0_1_1_are_found() {
    let report = play(&released(include_bytes!("../../golden/pamm-0.1.1.so")), 250_000, true);

    let faults = [
        (
            "a holder who leaves in a freeze loses that share",
            AStuckShareIsKept,
            Some(UnavailableVault),
        ),
        ("a swinging feed takes any amount", FalsePricesTakeABoundedLoss, None),
        ("trading around a price update pays", FeesCoverALatePrice, None),
        ("trading around a multiplier's step pays", FeesCoverAStep, None),
        ("a rounded multiplier stops trading", AFairMintGoesThrough, Some(RoundedMultiplier)),
        ("a change lets a fallen multiplier trade", ClosedMeansClosed, Some(FallenMultiplier)),
        ("a price walks during a stop", AStopHoldsAPostedPrice, None),
        ("an unpriced share has no clock of its own", AStuckShareIsKept, Some(StalePrice)),
        ("each step across a gap is usable", AStepCanBeMarkedUnusable, None),
        (
            "two prices keep a holder from their share",
            EachHolderCanTakeTheirShare,
            Some(FalsePrice),
        ),
        (
            "a source that names the market traps holders",
            EachHolderCanTakeTheirShare,
            Some(MisnamedSource),
        ),
        ("a last coin locks the surplus in", ASurplusCanBeSwept, None),
    ];
    let is_found = |promise, trouble: Option<_>| {
        let fits =
            |kind: &(_, Vec<_>)| kind.0 == promise && trouble.is_none_or(|it| kind.1.contains(&it));
        report.violations.keys().any(fits)
    };
    let missed = faults.iter().filter(|(_, promise, trouble)| !is_found(*promise, *trouble));
    assert_eq!(missed.map(|fault| fault.0).collect::<Vec<_>>(), [""; 0]);
}

/// Shows that the judge can fail. Most faults appear in a market with no other trouble.
#[test]
fn the_faults_of_release_0_1_0_are_found() {
    let report = play(&released(include_bytes!("../../golden/pamm-v1.so")), 120_000, true);

    let faults: [(_, _, &[_]); 12] = [
        ("a stranger redeems the incinerator's coins", OnlyOwnersSpend, &[]),
        ("a donation shrinks an exit", ADonationLowersNothing, &[WidePrice, UnbookedTokens]),
        ("one blocked account stops every leg", EachHolderCanTakeTheirShare, &[BlockedAccount]),
        ("an exit takes a surplus", NoExitBeatsPar, &[StalePrice]),
        ("an exit pays none of a new asset", AnExitPaysItsShare, &[NeverPriced]),
        ("a silent feed stops a redemption", APromisedRedemptionGoesThrough, &[StalePrice]),
        ("a listing closes the way out", AListingChangesNothingElse, &[NeverPriced]),
        ("a wide price traps holders", EachHolderCanTakeTheirShare, &[WidePrice]),
        ("a transfer fee robs the last holder", NoRedemptionBeatsTheCurve, &[HighTransferFee]),
        ("a write-off leaves minting shut", AFairMintGoesThrough, &[UnavailableVault]),
        ("small posts outrun the limit", PostsKeepTheirLimits, &[FalsePrice]),
        ("a basket is rounded twice", ARedemptionPaysTheCurve, &[]),
    ];
    let missed = faults.iter().filter(|(_, promise, troubles)| !report.found(*promise, troubles));
    assert_eq!(missed.map(|fault| fault.0).collect::<Vec<_>>(), [""; 0]);
    // These take several changes to set up, and other troubles gather on the way.
    for (promise, trouble) in
        [(APublisherCanPost, StalePrice), (DustDoesNotBlockARemoval, NeverPriced)]
    {
        let mut kinds = report.violations.keys();
        assert!(kinds.any(|kind| kind.0 == promise && kind.1.contains(&trouble)), "{promise:?}");
    }
}
