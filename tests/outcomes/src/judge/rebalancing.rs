//! That `rebalance` takes nothing from holders, and that it is open and closed when it is said to be.

use super::minting::is_under_floor;
use crate::{
    model::{bands::Shift, owed::SLACK, Line, Market, View},
    outside::{
        accounts,
        chain::Call,
        keys::{self, AUTHORITY, COIN, MANAGER, MARKET},
        terms::real,
    },
    report::Promise,
    world::World,
};

/// `give` and `take` are places.
#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    give: usize,
    take: usize,
    tokens: u64,
}

/// Returns whether it went through.
pub fn rebalance(world: &mut World, exchange: Exchange) -> bool {
    let (Exchange { give, take, tokens }, view) = (exchange, View::of(&world.market));
    let accounts = [give, take].map(|place| keys::tokens(world.market.listed[place], MANAGER));
    let (had, stored) = (accounts.map(|it| world.balance(it)), world.chain.data(&MARKET).to_vec());
    if let Err(refusal) = world.chain.send(exchange.call(world)) {
        let is_fair = tokens > had[0] || !exchange.is_promised(&world.market, &view);
        world.expect(Promise::AFairRebalanceGoesThrough, is_fair, || {
            format!("{exchange:?}: {refusal:?}. {view:?}")
        });
        return false;
    }
    let (before, has) = (world.market.clone(), accounts.map(|it| world.balance(it)));
    world.market.note_valuation(false);
    world.observe();
    world.market.assets[before.listed[give]].raise_least_scale();
    // A violation is described by the market that the authority found.
    let mut after = std::mem::replace(&mut world.market, before.clone());
    let (later, [given, taken]) = (View::of(&after), [give, take].map(|place| &view.lines[place]));
    let story = || format!("{exchange:?} led from {view:?} to {later:?}");

    let sent = before.at(take).balance - after.at(take).balance;
    let is_untouched = |place: usize| before.at(place).balance == after.at(place).balance;
    let is_conserved = had[0] - has[0] == tokens
        && after.at(give).balance - before.at(give).balance == exchange.arrives(&view)
        && has[1] - had[1] == sent - taken.mint.withheld(sent)
        && (0..view.lines.len()).all(|place| place == give || place == take || is_untouched(place));
    world.expect(Promise::TokensAreConserved, is_conserved, story);
    let keeps_level = accounts::level(&stored) == accounts::level(world.chain.data(&MARKET));
    world.expect(
        Promise::ARebalanceLeavesTheCoinAlone,
        keeps_level && after.supply == before.supply,
        story,
    );

    let gains = [give, take].map(|at| {
        (later.lines[at].counted() - view.lines[at].counted()) * view.lines[at].backing()
    });
    let noise = view.value(Line::backing) * 1e-14 + gains[0] * SLACK;
    let is_even = sent as f64 * taken.worth()
        <= exchange.arrives(&view) as f64 * given.worth() * (1.0 + SLACK);
    // What leaves the holding is worth no more than what came, even at its high price.
    let cost = (taken.holding - later.lines[take].holding) * taken.high().low;
    let is_even = is_even && cost <= gains[0] + 2.0 + noise + given.backing();
    // Each value is rounded to a base unit of the coin.
    world.expect(
        Promise::ARebalanceLowersNothing,
        is_even && gains[0] + gains[1] > -2.0 - noise,
        story,
    );
    let [least, most] = exchange.value(&before, &view);
    let due = least * taken.kept / taken.high().high * (1.0 - SLACK) - 1.0;
    world.expect(Promise::ARebalancePaysItsValue, sent as f64 >= due, story);

    let is_closed = exchange.is_surely_closed(&before, &view)
        || after.at(give).exposure() > after.at(give).cap();
    world.expect(Promise::ClosedMeansClosed, !is_closed, story);
    let shift =
        Shift::against(&view, [(give, gains[0]), (take, -gains[1])], given.backing() + taken.low());
    world.expect(Promise::BandsHold, !shift.is_surely_worse(), story);

    let left = (before.at(take).present() - after.at(take).present()) as f64;
    let spent = spent_of_mint_limit(&before, [&stored, world.chain.data(&MARKET)]);
    let margin = 1e-7 * before.mint_limit.size as f64;
    let is_spent = before.mint_limit.size == 0 || (least - margin..=most + margin).contains(&spent);
    let fits =
        least <= before.mint_limit.room(before.window, before.now)[1] && left <= taken.room[1];
    world.expect(Promise::LimitsHold, is_spent && fits, story);
    after.mint_limit.spend(spent, before.window, before.now);
    after.assets[before.listed[take]].outflow.spend(left, before.window, before.now);
    world.market = after;
    true
}

/// No receipt tells a rebalance's value to the unit, so this is read from the market before and after it.
fn spent_of_mint_limit(market: &Market, accounts: [&[u8]; 2]) -> f64 {
    let [old, new] =
        accounts.map(|it| accounts::mint_limit_full_at(it).max((market.now as u64) << 28));
    (new - old) as f64 / (market.window << 28) as f64 * market.mint_limit.size as f64
}

impl Exchange {
    /// For about this share of the holding that it takes, at true prices.
    pub fn for_share(market: &Market, give: usize, take: usize, share: f64) -> Self {
        let view = View::of(market);
        let value = market.at(take).holding() as f64 * view.lines[take].true_price * share;
        Self { give, take, tokens: (value / view.lines[give].true_price).clamp(1.0, 4e16) as u64 }
    }

    fn call(&self, world: &World) -> Call {
        let [give, take] = [self.give, self.take].map(|place| world.market.at(place));
        let call =
            world.operation("rebalance", AUTHORITY).bytes(&[self.give as u8, self.take as u8]);
        let call = call.number(self.tokens).number(0).reads(COIN);
        let call = call
            .writes(keys::tokens(give.token, MANAGER))
            .writes(keys::tokens(take.token, MANAGER));
        world.with_reserve(call.reads(give.program()).reads(take.program()), |at| {
            at == self.give || at == self.take
        })
    }

    fn arrives(&self, view: &View) -> u64 {
        self.tokens - view.lines[self.give].mint.withheld(self.tokens)
    }

    /// The least and the most coins that what it gives would mint.
    fn value(&self, market: &Market, view: &View) -> [f64; 2] {
        let (asset, line) = (market.at(self.give), &view.lines[self.give]);
        let most = self.arrives(view) as f64 * line.backing() / (1.0 + line.mint_fee);
        // A heavy transfer fee counts again, since the tokens must leave.
        let lost = if asset.fee_counts(asset.holding()) {
            line.mint.withheld(self.arrives(view))
        } else {
            0
        };
        [
            most * (1.0 - SLACK) - (lost + 1) as f64 * line.backing() - 1.0,
            most * (1.0 + SLACK) + line.backing(),
        ]
    }

    fn is_surely_closed(&self, market: &Market, view: &View) -> bool {
        self.give == self.take
            || market.now < market.stopped_until
            || !view.is_priced()
            || market.at(self.give).balance < market.at(self.give).set_aside
            || is_under_floor(market, self.give, 1.0 - SLACK)
            || view.value(Line::backing) < view.supply * real(market.min_mint_ratio) * (1.0 - SLACK)
            || market.pending.iter().any(|it| it.reprices && market.now < it.expires_at())
    }

    /// Stopped minting and a closing market are no obstacle.
    fn is_promised(&self, market: &Market, view: &View) -> bool {
        let ([given, taken], [least, most]) =
            ([self.give, self.take].map(|at| &view.lines[at]), self.value(market, view));
        let (asset, needed) = (market.at(self.give), view.supply * real(market.min_mint_ratio));
        let (leaves, has_fee) =
            (most / taken.high().low, |line: &Line| line.mint.withheld(1 << 40) > 0);
        let loss = most * taken.backing() / taken.high().high;
        let shift = || {
            Shift::against(view, [(self.give, most), (self.take, loss)], most - least + taken.low())
        };
        !self.is_surely_closed(market, view)
            && view.is_countable()
            && [given, taken]
                .into_iter()
                .all(|line| line.is_available && line.price.is_some() && !has_fee(line))
            && !is_under_floor(market, self.give, 1.0 + SLACK)
            && (needed == 0.0
                || view.value(Line::backing) - view.rounding() > needed * (1.0 + SLACK))
            && !market.pending.iter().any(|pending| pending.reprices)
            && asset.exposure().saturating_add(self.tokens) <= asset.cap()
            && least * taken.kept / taken.high().high >= 2.0
            && most + 1.0 <= market.mint_limit.room(market.window, market.now)[0]
            && leaves + 1.0 <= taken.holding.min(taken.room[0])
            && shift().is_surely_allowed()
    }
}
