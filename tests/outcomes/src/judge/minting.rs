//! Fairness of `mint`, and that it is open and closed when it is said to be.

use crate::{
    model::{
        bands::Shift,
        owed::{SLACK, TOO_LARGE},
        Line, Market, View,
    },
    outside::{
        accounts::{number_at, Standing},
        keys,
        terms::real,
    },
    report::Promise,
    world::World,
};

#[derive(Clone, Copy, Debug)]
pub struct Deposit {
    pub holder: usize,
    pub place: usize,
    pub tokens: u64,
}

/// Returns whether the deposit went through.
pub fn mint(world: &mut World, deposit: Deposit) -> bool {
    let Deposit { holder, place, tokens } = deposit;
    let view = View::of(&world.market);
    let accounts = [keys::coins(holder), keys::tokens(world.market.listed[place], holder)];
    let had = accounts.map(|account| world.balance(account));
    let call = world.swap(world.operation("mint", keys::owner(holder)), place, tokens, accounts);
    let receipt = match world.chain.send(call) {
        Ok(receipt) => receipt,
        Err(refusal) => {
            let is_fair = tokens > had[1] || !deposit.is_promised(&world.market, &view);
            let story = || format!("{deposit:?} was refused: {refusal:?}. {view:?}");
            world.expect(Promise::AFairMintGoesThrough, is_fair, story);
            return false;
        }
    };
    let (before, has) = (world.market.clone(), accounts.map(|account| world.balance(account)));
    let coins = has[0] - had[0];
    world.market.note_valuation(true);
    world.market.raise_level(-(coins as f64));
    world.observe();
    world.market.assets[before.listed[place]].raise_least_scale();
    world.market.mint_limit.spend(coins as f64, before.window, before.now);
    // A violation is described by the market that the holder found.
    let after = std::mem::replace(&mut world.market, before);

    let (line, asset) = (&view.lines[place], after.at(place));
    let gained = asset.holding() as f64 * asset.net() - line.counted();
    let story = || format!("{deposit:?} added {gained} tokens for {coins} coins. {view:?}");
    let vaults = || world.market.reserve().zip(after.reserve()).enumerate();
    let is_conserved = had[1] - has[1] == tokens
        && after.supply - world.market.supply == coins
        && vaults().all(|(other, (before, after))| match other == place {
            true => after.balance - before.balance == deposit.arrives(&view),
            false => (after.balance, after.present()) == (before.balance, before.present()),
        });
    world.expect(Promise::TokensAreConserved, is_conserved, story);
    let told = [number_at(&receipt, 0), number_at(&receipt, 16 + 8 * place)];
    world.expect(Promise::TheReceiptIsTrue, told == [coins, tokens], story);

    // A transfer fee is rounded to a token, and a large holding is not exact in floating point.
    let rounding = f64::from(line.mint.transfer_fee.is_some()) + line.holding * 1e-15;
    let is_backed =
        coins as f64 <= (gained + rounding) * line.worth().min(line.ceiling) * (1.0 + SLACK);
    world.expect(Promise::AMintIsBacked, is_backed, story);
    let least = deposit.least_coins(&world.market, &view);
    world.expect(Promise::AMintPaysItsValue, coins as f64 >= least, story);

    let is_closed = is_surely_closed(&world.market, &view, place)
        || asset.exposure() > asset.cap()
        || after.supply > after.settings.supply_cap;
    world.expect(Promise::ClosedMeansClosed, !is_closed, story);
    let [_, room] = world.market.mint_limit.room(after.window, after.now);
    world.expect(Promise::LimitsHold, coins as f64 <= room, story);
    let is_worse =
        Shift::new(&view, place, gained * line.backing(), line.backing()).is_surely_worse();
    world.expect(Promise::BandsHold, !is_worse, story);
    world.market = after;
    true
}

pub fn is_under_floor(market: &Market, place: usize, margin: f64) -> bool {
    let asset = market.at(place);
    asset.price(market.now).is_none_or(|price| price.low < real(asset.config.mint_floor) * margin)
}

fn is_surely_closed(market: &Market, view: &View, place: usize) -> bool {
    let needed = view.supply * real(market.min_mint_ratio);
    market.minting_stopped
        || market.is_closing
        || !view.is_priced()
        || market.at(place).balance < market.at(place).set_aside
        || is_under_floor(market, place, 1.0 - SLACK)
        || view.value(Line::backing) < needed * (1.0 - SLACK)
        || market.pending.iter().any(|it| it.reprices && market.now < it.expires_at())
        || (market.reserve())
            .any(|it| !it.is_available() && it.holding() > 0 && it.written_off == Some(false))
}

fn is_surely_open(market: &Market, view: &View, place: usize) -> bool {
    let needed = view.supply * real(market.min_mint_ratio);
    !market.minting_stopped
        && !market.is_closing
        && view.is_priced()
        && view.is_countable()
        && view.lines[place].is_available
        && market.at(place).balance >= market.at(place).set_aside
        && !is_under_floor(market, place, 1.0 + SLACK)
        && (needed == 0.0 || view.value(Line::backing) - view.rounding() > needed * (1.0 + SLACK))
        && !market.pending.iter().any(|pending| pending.reprices)
        && market.reserve().all(|asset| asset.is_available() || asset.written_off == Some(true))
}

impl Deposit {
    fn arrives(&self, view: &View) -> u64 {
        self.tokens - view.lines[self.place].mint.withheld(self.tokens)
    }

    /// What the deposit is worth after the mint fee, before any fee for sending it out again.
    fn value(&self, view: &View) -> f64 {
        let fee = 1.0 + view.lines[self.place].mint_fee;
        self.arrives(view) as f64 * view.lines[self.place].backing() / fee
    }

    fn least_coins(&self, market: &Market, view: &View) -> f64 {
        let (asset, line) = (market.at(self.place), &view.lines[self.place]);
        // A token for the mint fee's rounding.
        let lost = match asset.fee_counts(asset.holding()) {
            true => 1 + line.mint.withheld(self.arrives(view)),
            false => 1,
        };
        self.value(view) * (1.0 - SLACK) - lost as f64 * line.backing() - 1.0
    }

    fn is_promised(&self, market: &Market, view: &View) -> bool {
        let (asset, value, least) =
            (market.at(self.place), self.value(view), self.least_coins(market, view));
        let room = (market.settings.supply_cap as f64).min(TOO_LARGE) - view.supply;
        let doubt = value - least
            + (1.0 - asset.net()) * asset.holding() as f64 * view.lines[self.place].backing();
        is_surely_open(market, view, self.place)
            && matches!(asset.standings[self.holder], Standing::Open | Standing::WantsMemo)
            && asset.exposure().saturating_add(self.arrives(view)) <= asset.cap()
            && least >= 1.0
            && value + 1.0 <= market.mint_limit.room(market.window, market.now)[0]
            && value * (1.0 + SLACK) + 1.0 < room
            && Shift::new(view, self.place, value, doubt).is_surely_allowed()
    }
}
