//! What each asset is truly worth, and what the market is told.

use std::ops::Range;

use pamm::{
    errors::PammError,
    oracle::{KnownPrice, Post, PostedPrice, PriceSource, Prices, Provider},
    pricing::Price,
    snapshot::Inputs,
    state::MAX_ASSETS,
};
use pamm_curve::Decimal;

use crate::{
    scenario::{float, scale, DAY, ONE},
    start::Start,
    world::{Shock, World},
};

const ALWAYS: Range<u64> = 0..u64::MAX;

pub struct Feeds<'a> {
    feeds: Vec<Feed<'a>>,
    /// The time on the market's clock at which the run starts.
    origin: i64,
    /// Nothing changes before this.
    next_change: u64,
    pub truth: [u64; MAX_ASSETS],
    /// Each true price as a multiple of its first.
    pub moves: [f64; MAX_ASSETS],
    /// The same for the starting reserve, in which a frozen asset counts as nothing.
    pub index: f64,
    /// Whether the market sees every true price.
    pub is_honest: bool,
    pub has_frozen: bool,
    /// The run's last second.
    duration: u64,
}

/// What the market is told of a price.
#[derive(Clone, Copy)]
enum Source {
    /// This, whatever the asset is worth.
    Fixed(u64),
    /// The same for a displayed token, so that it grows with the asset's yield.
    Growing,
    /// As much of the truth as these limits allow.
    Posted(PriceSource),
    /// The truth, as an oracle and any price of two sources tell it.
    Oracle,
}

struct Feed<'a> {
    first: u64,
    /// Of the starting reserve.
    share: f64,
    yearly: f64,
    own: Vec<(u64, Decimal)>,
    common: &'a [(u64, Decimal)],
    frozen: Vec<Range<u64>>,
    dead: Vec<Range<u64>>,
    lags: Vec<(Range<u64>, u64)>,
    source: Source,
    max_age: i64,
    posted: PostedPrice,
    known: KnownPrice,
    is_publishing: bool,
}

impl<'a> Feeds<'a> {
    pub fn new(world: &'a World, start: &Start) -> Self {
        let values = start.values();
        let (total, origin) = (values.iter().sum::<f64>(), start.snapshot.now);
        let feed = |(index, value): (usize, &f64)| {
            let share = if total > 0.0 { value / total } else { 1.0 / values.len() as f64 };
            Feed::new(world, start, index, share)
        };
        let feeds = values.iter().enumerate().map(feed).collect();
        let (truth, moves) = Default::default();
        Self {
            feeds,
            origin,
            next_change: 0,
            truth,
            moves,
            index: 1.0,
            is_honest: true,
            has_frozen: false,
            duration: world.scenario.duration,
        }
    }

    /// The true price of a stuck asset once its vault is available. `None` if the run ends first.
    pub fn recovery(&self, index: usize, inputs: &Inputs) -> Option<u64> {
        let (feed, mut time) = (&self.feeds[index], inputs.snapshot.now.abs_diff(self.origin));
        while let Some(span) = feed.frozen.iter().find(|span| span.contains(&time)) {
            time = span.end;
        }
        (time < self.duration).then(|| feed.truth(time))
    }

    /// Sets the clock, the prices and the frozen vaults. Returns whether more than the clock moved.
    #[inline]
    pub fn advance(&mut self, time: u64, inputs: &mut Inputs) -> bool {
        inputs.snapshot.now = self.origin + time as i64;
        let is_due = time >= self.next_change;
        if is_due {
            self.update(time, inputs);
        }
        is_due
    }

    fn update(&mut self, time: u64, inputs: &mut Inputs) {
        (self.index, self.is_honest, self.next_change) = (0.0, true, u64::MAX);
        self.has_frozen = false;
        let now = inputs.snapshot.now;
        for (index, feed) in self.feeds.iter_mut().enumerate() {
            let (truth, vault) = (feed.truth(time), &mut inputs.snapshot.vaults[index]);
            feed.publish(time, now);
            let is_fresh =
                feed.is_publishing || now.saturating_sub(feed.known.time) <= feed.max_age;
            let is_usable = is_fresh && !feed.posted.is_unusable();
            vault.available = !feed.frozen.iter().any(|span| span.contains(&time));
            vault.prices =
                is_usable.then(|| Prices::exactly(feed.known.price.0)).ok_or(PammError::PriceStale);
            inputs.readings[index] =
                (!is_usable && !feed.posted.is_unusable()).then_some(feed.known);
            self.has_frozen |= !vault.available;

            (self.truth[index], self.moves[index]) = (truth, truth as f64 / feed.first as f64);
            self.index += if vault.available { feed.share * self.moves[index] } else { 0.0 };
            self.is_honest &= is_usable && feed.known.price.0 == truth;
            let is_settled = feed.is_publishing
                && (feed.known.price.0 == truth || feed.is_fixed())
                && !feed.lags.iter().any(|(span, _)| span.contains(&time));
            self.next_change =
                self.next_change.min(if is_settled { feed.next_change(time) } else { time });
        }
    }
}

impl<'a> Feed<'a> {
    fn new(world: &'a World, start: &Start, index: usize, share: f64) -> Self {
        let (asset, vault) = (&start.market.assets[index], &start.snapshot.vaults[index]);
        let (source, price, now) = (asset.config.source, start.prices[index], start.snapshot.now);
        let kind = match asset.is_composite() {
            false if !start.has_feed(index) => Source::Fixed(source.price),
            true if !start.has_feed(index) => Source::Growing,
            false if source.publisher().is_some() => Source::Posted(source),
            _ => Source::Oracle,
        };
        let mut feed = Self {
            first: price.0,
            share,
            yearly: float(start.yields[index]),
            own: vec![],
            common: &world.scenario.prices,
            frozen: (!vault.available).then_some(ALWAYS).into_iter().collect(),
            dead: vault.prices.is_err().then_some(ALWAYS).into_iter().collect(),
            lags: vec![],
            source: kind,
            max_age: match source.provider() {
                _ if vault.prices.is_err() => -1,
                // From one epoch of about two days to the next.
                Provider::StakePool => 2 * DAY as i64,
                _ => source.max_age.into(),
            },
            posted: PostedPrice { price: price.0, time: now, move_spent: 0 },
            known: KnownPrice { price, time: now },
            is_publishing: false,
        };
        for (_, shock) in world.shocks.iter().filter(|(asset, _)| *asset == index) {
            match shock {
                Shock::Prices(path) => feed.own.extend(path),
                Shock::Freeze(span) => feed.frozen.push(span.clone()),
                Shock::DeadFeed(span) => feed.dead.push(span.clone()),
                Shock::Lag(span, seconds) => feed.lags.push((span.clone(), *seconds)),
            }
        }
        feed.own.sort_by_key(|(time, _)| *time);
        feed
    }

    fn is_fixed(&self) -> bool {
        matches!(self.source, Source::Fixed(_) | Source::Growing)
    }

    fn truth(&self, time: u64) -> u64 {
        let at = |path: &[(u64, Decimal)]| {
            path[..path.partition_point(|point| point.0 <= time)].last().map(|point| point.1 .0)
        };
        let price = scale(at(&self.own).unwrap_or(self.first), at(self.common).unwrap_or(ONE), ONE);
        self.grown(price.unwrap_or(u64::MAX).max(1), time)
    }

    fn grown(&self, price: u64, time: u64) -> u64 {
        match self.yearly {
            0.0 => price,
            yearly => (price as f64 * (1.0 + yearly).powf((time / DAY) as f64 / 365.0)) as u64,
        }
    }

    fn publish(&mut self, time: u64, now: i64) {
        if self.is_publishing {
            self.known.time = now;
        }
        let lag = self.lags.iter().filter(|(span, _)| span.contains(&time)).map(|it| it.1).max();
        let seen = time.checked_sub(lag.unwrap_or(0)).map_or(self.first, |time| self.truth(time));
        let price = match self.source {
            Source::Fixed(price) => Some(price),
            Source::Growing => Some(self.grown(self.first, time)),
            _ if self.dead.iter().any(|span| span.contains(&time)) => None,
            Source::Posted(source) => self.post(&source, seen, now),
            Source::Oracle => Some(seen),
        };
        self.is_publishing = price.is_some();
        self.known =
            price.map_or(self.known, |price| KnownPrice { price: Price(price), time: now });
    }

    /// A publisher goes as far towards the price as the program lets it, and marks any other as unusable.
    fn post(&mut self, source: &PriceSource, price: u64, now: i64) -> Option<u64> {
        let outcome = |price| { self.posted }.post(source, Price(price), now);
        let (mut taken, mut refused) = match outcome(price) {
            Ok(()) => (price, price),
            Err(PammError::PriceMovedTooFast) => (self.posted.price, price),
            Err(_) => (self.posted.price, self.posted.price),
        };
        while taken.abs_diff(refused) > 1 {
            let middle = taken.midpoint(refused);
            *if outcome(middle).is_ok() { &mut taken } else { &mut refused } = middle;
        }
        let post = Post { price: Price(taken), is_usable: taken == price, stopped_until: 0 };
        self.posted.publish(source, post, now).ok().map(|()| taken)
    }

    fn next_change(&self, time: u64) -> u64 {
        let points = [&self.own[..], self.common].into_iter().filter_map(|path| {
            path.get(path.partition_point(|point| point.0 <= time)).map(|point| point.0)
        });
        let spans = self.frozen.iter().chain(&self.dead).chain(self.lags.iter().map(|it| &it.0));
        let edges = spans.flat_map(|span| [span.start, span.end]).filter(|edge| *edge > time);
        let tomorrow = (self.yearly > 0.0).then_some((time / DAY + 1) * DAY);
        points.chain(edges).chain(tomorrow).min().unwrap_or(u64::MAX)
    }
}
