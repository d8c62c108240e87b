//! The invariants, in the reference's arithmetic. The fixture itself checks that a trade equals its
//! quote and that a failed transaction changes nothing.

use anchor_spl::token_2022::spl_token_2022::{
    extension::{transfer_fee::TransferFeeAmount, BaseStateWithExtensions, StateWithExtensions},
    state::Account,
};
use pamm::{
    oracle::Prices,
    pricing::{Receipt, Request},
    state::Market,
};
use pamm_client::{MarketView, Pubkey};
use pamm_tests::{
    reference::{self, real, Real},
    TestMarket, Token,
};

pub struct Ledger {
    view: MarketView,
    /// Vault less fees, for each asset ever made.
    backing: Vec<u64>,
}

impl Ledger {
    /// Reads the chain, and checks that every token is accounted for.
    pub fn read(market: &TestMarket, users: &[Pubkey]) -> Self {
        let held = |token: &Token, owner: &Pubkey| {
            let Some(account) = market.chain.account(token.account(*owner)) else { return 0 };
            let account = StateWithExtensions::<Account>::unpack(&account.data).unwrap();
            let withheld = account
                .get_extension::<TransferFeeAmount>()
                .map_or(0, |fee| fee.withheld_amount.into());
            account.base.amount + withheld
        };
        for token in market.assets.iter().map(|asset| &asset.token).chain([&market.coin]) {
            let owners = users.iter().chain([&market.id.address, &market.treasury]);
            assert_eq!(
                owners.map(|owner| held(token, owner)).sum::<u64>(),
                token.facts(&market.chain).supply
            );
        }
        let view = market.view();
        let backing = market.assets.iter().map(|asset| {
            let fees = view
                .market()
                .position(&asset.token.mint)
                .map_or(0, |at| view.market().assets[at].accrued_fees);
            asset.token.balance(&market.chain, market.id.address).saturating_sub(fees)
        });
        Self { backing: backing.collect(), view }
    }

    pub fn market(&self) -> &Market {
        self.view.market()
    }

    fn supply(&self) -> u64 {
        self.view.snapshot().supply.0
    }

    /// The low and high worth of one base unit of each available asset. `exit` has only the last.
    fn rates(&self, exit: bool) -> Vec<Option<[Real; 2]>> {
        let market = self.market();
        let rate = |(asset, vault): (&pamm::state::Asset, &pamm::snapshot::Vault)| {
            let prices =
                if exit { Prices::exactly(asset.last_price) } else { vault.prices.ok()? };
            let unit = real(10u64.pow(market.coin_decimals.into()))
                / real(10u64.pow(asset.decimals.into()));
            vault.available.then(|| {
                [prices.low, prices.high].map(|p| &unit * real(p.0) / real(market.settings.peg))
            })
        };
        market.listed().iter().zip(&self.view.snapshot().vaults).map(rate).collect()
    }

    fn reserve(&self, rates: &[Option<[Real; 2]>]) -> Real {
        let assets = self.market().listed().iter().zip(&self.view.snapshot().vaults).zip(rates);
        assets.fold(real(0), |sum, ((asset, vault), rate)| match rate {
            Some([low, _]) => sum + low * real(vault.balance.0.saturating_sub(asset.accrued_fees)),
            None => sum,
        })
    }
}

pub struct Model {
    before: Ledger,
    /// Set by a step that traded.
    pub traded: Option<(Request, Receipt)>,
    /// x and its time, kept apart from the program's.
    level: (f64, i64),
    /// Who has been trading with nothing else happening, and what they have gained.
    run: Option<(Pubkey, Real)>,
}

impl Model {
    pub fn new(before: Ledger) -> Self {
        Self { before, traded: None, level: (0.0, 0), run: None }
    }

    pub fn advance(&mut self, after: Ledger, user: Pubkey, outside_the_program: bool) {
        let now = after.view.snapshot().now.max(self.level.1);
        let half_lives =
            (now - self.level.1) as f64 / f64::from(self.before.market().settings.half_life);
        let decayed = Some(self.level.0 * 0.5f64.powf(half_lives))
            .filter(|level| *level >= 1.0)
            .unwrap_or(0.0);

        if let Some((request, receipt)) = self.traded.take() {
            let change = if matches!(request, Request::Mint { .. }) { -1.0 } else { 1.0 }
                * receipt.coins as f64;
            self.level = ((decayed + change).max(0.0), now);
            let stored = after.market().level[1] as f64;
            assert!(
                (stored - self.level.0).abs() <= 2.0 + 1e-9 * (decayed + change.abs()),
                "the level is {stored}, not {}",
                self.level.0
            );
            self.check_trade(&after, user, request, receipt);
        } else {
            if after.market().level_time != self.before.market().level_time {
                self.level = (decayed, now);
            }
            self.run = None;
            let kept = after
                .backing
                .iter()
                .zip(&self.before.backing)
                .all(|(after, before)| after >= before);
            assert!(outside_the_program || kept, "a key moved reserve assets");
            assert!(
                outside_the_program || after.supply() == self.before.supply(),
                "a key moved the supply"
            );
        }
        self.before = after;
    }

    fn check_trade(&mut self, after: &Ledger, user: Pubkey, request: Request, receipt: Receipt) {
        let (before, exit) = (&self.before, matches!(request, Request::Exit { .. }));
        let (rates, settings) = (before.rates(exit), before.market().settings);
        let (had, has) = (before.reserve(&rates), after.reserve(&rates));
        // The reference rounds in its 320th place.
        let hair = real(1) / real(1 << 60);

        if before.supply() > 0 {
            let least = (&had / real(before.supply())).min(Real::decimal(settings.floor));
            assert!(
                &has + &hair >= least * real(after.supply()),
                "{request:?} took r below the floor"
            );
        }

        let minting = matches!(request, Request::Mint { .. });
        let priced = rates
            .iter()
            .zip(receipt.tokens)
            .filter_map(|(rate, tokens)| Some((rate.as_ref()?, tokens)));
        let tokens = priced
            .fold(real(0), |sum, (rate, tokens)| sum + &rate[usize::from(!minting)] * real(tokens));
        let gain =
            if minting { real(receipt.coins) - tokens } else { tokens - real(receipt.coins) };
        let earlier =
            self.run.take().filter(|(trader, _)| *trader == user).map_or(real(0), |run| run.1);
        assert!(
            gain <= hair && &earlier + &gain <= hair,
            "{request:?} returned more than it put in"
        );
        self.run = Some((user, earlier + gain));

        // b moves by the trade's value, give or take a base unit of each token and of the coin.
        let rounding =
            rates.iter().flatten().fold(real(1), |sum, [low, _]| sum + low * real(2) + real(1));
        let kept = if minting {
            has - &had - real(receipt.value)
        } else {
            has - &had + real(receipt.value)
        };
        assert!(&kept + &hair >= real(0), "{request:?} rounded in the caller's favour");
        assert!(kept <= rounding, "{request:?} left fees in the reserve");

        if !minting && !exit {
            let level = after.market().level[1] - receipt.coins;
            let exact =
                reference::payout(&settings.params(), level, &had, before.supply(), receipt.coins);
            assert!(receipt.value <= exact.whole(), "{request:?} paid more than the exact curve");
        }
    }
}
