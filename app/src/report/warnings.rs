//! What a holder must know before they sign.

use pamm::events::TradeKind;
use pamm_client::{MarketView, Order, Request, Waived};

use super::{exit_opens_at, quotient, Amount, Amounts};
use crate::output::{self, duration, percent};

pub fn warnings(view: &MarketView, order: &Order) -> Vec<String> {
    let of_asset = |index| [left_behind(view, order, index), transfer_fee(view, order, index)];
    let assets = (0..view.market().listed().len()).flat_map(of_asset);
    [price(view, order), wide_limit(order), better_waived(view, order), full_exit(view, order)]
        .into_iter()
        .chain(assets)
        .flatten()
        .collect()
}

fn price(view: &MarketView, Order { trade, .. }: &Order) -> Option<String> {
    let four_places = |part, whole| output::ratio(quotient(part, whole));
    let (is_short, price) =
        (trade.value < trade.coins, || four_places(trade.value.0, trade.coins.0));
    match trade.kind {
        TradeKind::Mint => (trade.reserve < trade.supply).then(|| {
            let ratio = four_places(trade.reserve.0, trade.supply.0);
            format!("The reserve ratio is below 1: you pay par for coins backed by {ratio} each.")
        }),
        TradeKind::Exit => Some(format!(
            "An exit pays in kind, and these tokens may sell for less than the prices used.{}",
            if is_short {
                format!(" Even at those they are worth {} a coin.", price())
            } else {
                String::new()
            }
        )),
        TradeKind::Redeem | TradeKind::RedeemBasket => is_short.then(|| {
            let lost = Amount::coins(view.market(), trade.coins.0 - trade.value.0);
            format!(
                "This is below par: it pays {} a coin before fees, which is {lost} {} less.{}",
                price(),
                view.symbol(),
                if lost.units > trade.coins.0 / 20 { " That is far below par." } else { "" }
            )
        }),
    }
}

/// A limit that lets the result fall by more than 1%.
fn wide_limit(Order { trade, least, .. }: &Order) -> Option<String> {
    let (quoted, least) = match trade.kind {
        TradeKind::Mint => (trade.coins.0, least.coins),
        _ => trade.receipt().tokens.into_iter().zip(least.tokens).max()?,
    };
    let fall = quoted.saturating_sub(least);
    (fall > quoted / 100 + 1).then(|| {
        let share = percent(fall as f64 / quoted as f64);
        format!("Your slippage limit is wide: you could get {share} less than this quote.")
    })
}

/// The waiver that would raise the other legs most. For a basket only a large gain counts: it is
/// what a false high price looks like.
fn better_waived(view: &MarketView, order: &Order) -> Option<String> {
    let least_gain = match order.trade.kind {
        TradeKind::Exit => 1.0,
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
    let (.., index, then) = gains.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
    let (name, amounts) = (view.asset_name(index), Amounts::of_assets(view, then));
    Some(match order.trade.kind {
        TradeKind::Exit => format!("Waiving {name} would pay more of the others: {amounts}."),
        _ => format!("If you doubt the price of {name}, an exit that waives it pays more of the others: {amounts}."),
    })
}

/// For a holder who leaves an unpriced holding behind at a loss.
fn full_exit(view: &MarketView, Order { trade, .. }: &Order) -> Option<String> {
    let is_left = |index| view.unpriced().contains(index) && trade.legs[index].sent.0 == 0;
    if trade.value >= trade.coins || !(0..view.market().listed().len()).any(is_left) {
        return None;
    }
    Some(match view.waiving(Waived::NONE).quote(Request::Exit { coins: trade.coins.0 }) {
        Ok(exit) => format!(
            "An exit with nothing waived is open, and pays {}.",
            Amounts::of_assets(view, exit.receipt().tokens)
        ),
        Err(_) => {
            let wait = exit_opens_at(view).saturating_sub(view.snapshot().now);
            format!(
                "If the price stays out, an exit that pays that asset too opens in {}.",
                duration(wait.max(0).unsigned_abs())
            )
        }
    })
}

fn left_behind(view: &MarketView, Order { trade, .. }: &Order, index: usize) -> Option<String> {
    let (asset, vault) = (&view.market().assets[index], &view.snapshot().vaults[index]);
    let name = view.asset_name(index);
    if trade.kind == TradeKind::Mint || asset.holding(vault.balance).0 == 0 {
        None
    } else if !vault.available {
        Some(format!(
            "The {name} vault is unavailable. By leaving now you give up your share of it."
        ))
    } else if view.waived().contains(index) {
        Some(format!("You waive {name}: your share of it stays in the reserve for good."))
    } else {
        (trade.kind != TradeKind::Exit && vault.prices.is_err()).then(|| {
            format!("{name} has no usable price and is skipped, which costs you at most 0.1% at its last known price.")
        })
    }
}

fn transfer_fee(view: &MarketView, order: &Order, index: usize) -> Option<String> {
    let leg = &order.trade.legs[index];
    let (name, withheld) =
        (view.asset_name(index), Amount::tokens(view, index, leg.sent.0 - leg.delivered.0));
    (withheld.units > 0).then(|| {
        format!("{name} charges its own transfer fee of {withheld}, which this quote includes.")
    })
}
