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
    assert!(report.ways_out > 1_000, "{report}");
    for (step, [succeeded, _]) in &report.counts {
        let is_forbidden =
            ["claims a role", "others'", "in use"].iter().any(|it| step.contains(it));
        assert_eq!(*succeeded == 0, is_forbidden, "{step}: {report}");
    }
}

/// Shows that the judge can fail. Most faults appear in a market with no other trouble.
#[test]
fn the_faults_of_release_0_1_0_are_found() {
    let declared = pubkey!("PammVvZ8vYkDdP8RbzUfnG6cM4yXqW3sJ7tHhK2aE5x");
    let moves = [(declared.to_bytes(), PROGRAM.to_bytes())];
    let program = xtask::readdressed(include_bytes!("../../golden/pamm-v1.so"), &moves);

    let report = play(&program, 120_000, true);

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
