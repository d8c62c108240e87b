//! What a holder must know before they sign.

use pamm::{events::TradeKind, state::MAX_ASSETS};

use crate::{IouTerms, MarketView, Order, Pocket, Request, Waived};

/// One thing to tell a holder. `asset` is an index into the listed assets, and `tokens` has an amount
/// for each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Caution {
    /// They pay par for coins that are backed by less.
    UnderBacked,
    /// An exit pays tokens that may sell for less than the prices used.
    InKind,
    /// A redemption pays under par. It `is_far` from 5% under.
    BelowPar { is_far: bool },
    /// Fewer coins than they asked to redeem get their minimum price.
    CutToPrice { asked: u64 },
    /// Their minimum lets the result fall by over 1%: by `fall` of `quoted`.
    WideLimit { fall: u64, quoted: u64 },
    /// An exit that also waives `asset` pays more of the others.
    BetterWaived { asset: usize, tokens: [u64; MAX_ASSETS] },
    /// An exit pays over 1% more of each asset, as when two prices for one asset lie far apart.
    BetterExit { tokens: [u64; MAX_ASSETS] },
    /// A redemption for every asset pays more of each than this exit.
    BetterRedeemed { tokens: [u64; MAX_ASSETS] },
    /// They leave an unpriced holding behind at a loss, and an exit with nothing waived is open.
    FullExitOpen { tokens: [u64; MAX_ASSETS] },
    /// The same, and that exit opens at this time if the price stays out.
    FullExitOpensAt(i64),
    /// They give up their share of a vault that is unavailable.
    Unavailable { asset: usize },
    /// They give up their share of an asset that they waive.
    Waived { asset: usize },
    /// They give up a share, and a redemption for `asset` alone pays these `tokens` of it and more in all.
    BetterInOne { asset: usize, tokens: u64 },
    /// The quote is for no wallet, and pays an asset that only admitted wallets can receive.
    AllowListed { asset: usize },
    /// An unpriced asset is skipped, which costs at most 0.1%.
    Skipped { asset: usize },
    /// The token withholds this many base units.
    TransferFee { asset: usize, withheld: u64 },
    /// The trade pays from this account of theirs, and not from the associated one.
    PaysFrom(Pocket),
    /// Somebody else owns this receiver.
    PaysOther(Pocket),
    /// SOL stays wrapped in this receiver.
    StaysWrapped(Pocket),
}

/// `order` was quoted on `view`.
pub(crate) fn cautions(view: &MarketView, order: &Order, iou: Option<&IouTerms>) -> Vec<Caution> {
    let is_deferred = |asset: usize| iou.is_some_and(|it| it.deferral.set_aside[asset].0 > 0);
    let of_asset = |asset: usize| {
        let withheld = order.trade.legs[asset].sent.0 - order.trade.legs[asset].delivered.0;
        let fee = (withheld > 0).then_some(Caution::TransferFee { asset, withheld });
        [left_behind(view, order, asset).filter(|_| !is_deferred(asset)), fee]
    };
    let assets = (0..view.market().listed().len()).flat_map(of_asset);
    let whole = match iou {
        Some(_) => vec![wide_limit(order), other_way(view, order)],
        None => vec![
            price(order),
            wide_limit(order),
            other_way(view, order),
            better_in_one(view, order),
            better_waived(view, order),
            full_exit(view, order),
        ],
    };
    whole.into_iter().chain(assets).flatten().collect()
}

fn price(Order { trade, .. }: &Order) -> Option<Caution> {
    let lost = trade.coins.0.saturating_sub(trade.value.0);
    match trade.kind {
        TradeKind::Mint => (trade.reserve < trade.supply).then_some(Caution::UnderBacked),
        TradeKind::Exit => Some(Caution::InKind),
        TradeKind::Redeem | TradeKind::RedeemBasket => {
            (lost > 0).then_some(Caution::BelowPar { is_far: lost > trade.coins.0 / 20 })
        }
    }
}

fn wide_limit(Order { trade, least, .. }: &Order) -> Option<Caution> {
    let (quoted, least) = match trade.kind {
        TradeKind::Mint => (trade.coins.0, least.coins),
        _ => trade.receipt().tokens.into_iter().zip(least.tokens).max()?,
    };
    let fall = quoted.saturating_sub(least);
    (fall > quoted / 100 + 1).then_some(Caution::WideLimit { fall, quoted })
}

/// The curve pays at least the ratio at the low prices, and an exit pays it at the high ones.
fn other_way(view: &MarketView, Order { trade, .. }: &Order) -> Option<Caution> {
    let (coins, now) = (trade.coins.0, trade.receipt().tokens);
    let beats = |request, by_one_in: u64| {
        let other = view.quote(request).ok()?;
        let (then, gains) = (other.receipt().tokens, |(new, old): (&u64, u64)| {
            *new > old.saturating_add(old / by_one_in + 1)
        });
        let is_no_less = then.iter().zip(now).all(|(new, old)| *new >= old);
        (is_no_less && then.iter().zip(now).any(gains)).then_some(then)
    };
    match trade.kind {
        TradeKind::Mint => None,
        // With something stuck, it is better only at par.
        TradeKind::Exit
            if view.stuck() != Waived::NONE
                && view
                    .quote(Request::RedeemBasket { coins })
                    .is_ok_and(|it| it.value.0 < coins) =>
        {
            None
        }
        TradeKind::Exit => beats(Request::RedeemBasket { coins }, 1_000)
            .map(|tokens| Caution::BetterRedeemed { tokens }),
        TradeKind::Redeem if view.market().asset_count > 1 => None,
        _ => beats(Request::Exit { coins }, 100).map(|tokens| Caution::BetterExit { tokens }),
    }
}

fn better_in_one(view: &MarketView, Order { trade, .. }: &Order) -> Option<Caution> {
    let (asset, other) = view.best_in_one(trade.coins.0)?;
    let is_better = trade.kind != TradeKind::Mint
        && other.value.0 > trade.value.0.saturating_add(trade.value.0 / 100);
    (is_better && view.waived() != Waived::NONE)
        .then_some(Caution::BetterInOne { asset, tokens: other.legs[asset].delivered.0 })
}

/// The waiver that would raise the other legs most. For a basket only a large gain counts: it is
/// what a false high price looks like.
fn better_waived(view: &MarketView, order: &Order) -> Option<Caution> {
    let least_gain = match order.trade.kind {
        TradeKind::Exit => 1.001,
        TradeKind::RedeemBasket => 1.25,
        _ => return None,
    };
    let (now, exit) = (order.trade.receipt().tokens, Request::Exit { coins: order.trade.coins.0 });
    let gains = (0..view.market().listed().len()).filter_map(|index| {
        let then = view.waiving(view.waived().with(index)).quote(exit).ok()?.receipt().tokens;
        // Every other leg grows by the same factor, and the largest shows it best.
        let (new, old) = then.into_iter().zip(now).max()?;
        let gain = new as f64 / old as f64;
        (gain > least_gain).then(|| (view.unpriced().contains(index), gain, index, then))
    });
    let (.., asset, tokens) = gains.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
    Some(Caution::BetterWaived { asset, tokens })
}

fn full_exit(view: &MarketView, Order { trade, .. }: &Order) -> Option<Caution> {
    let is_left = |index| view.unpriced().contains(index) && trade.legs[index].sent.0 == 0;
    if trade.value >= trade.coins || !(0..view.market().listed().len()).any(is_left) {
        return None;
    }
    Some(match view.waiving(Waived::NONE).quote(Request::Exit { coins: trade.coins.0 }) {
        Ok(exit) => Caution::FullExitOpen { tokens: exit.receipt().tokens },
        Err(_) => Caution::FullExitOpensAt(view.exit_opens_at()),
    })
}

fn left_behind(view: &MarketView, Order { trade, .. }: &Order, asset: usize) -> Option<Caution> {
    let vault = &view.snapshot().vaults[asset];
    if trade.kind == TradeKind::Mint || view.market().assets[asset].holding(vault.balance).0 == 0 {
        None
    } else if !vault.available {
        Some(Caution::Unavailable { asset })
    } else if view.waived().contains(asset) {
        Some(Caution::Waived { asset })
    } else {
        (trade.kind != TradeKind::Exit && vault.prices.is_err())
            .then_some(Caution::Skipped { asset })
    }
}
