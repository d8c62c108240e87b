//! What a holder must know before they sign, in words.

use pamm::events::TradeKind;
use pamm_client::{Cause, Caution, MarketView, Offer};

use super::{quotient, Amount, Amounts};
use crate::output::{self, duration, percent};

pub fn warnings(view: &MarketView, offer: &Offer) -> Vec<String> {
    let instead = offer
        .instead_of
        .iter()
        .map(|it| format!("{}. This quote is the way out that works.", cause(view, it)));
    let iou = offer.iou.map(|_| {
        "The IOU pays only once its asset recovers, and nothing if that never happens. You must come back to collect it.".into()
    });
    instead.chain(iou).chain(offer.cautions.iter().map(|it| caution(view, offer, it))).collect()
}

pub fn cause(view: &MarketView, cause: &Cause) -> String {
    match cause {
        Cause::Program { error, asset: Some(asset) } => {
            format!("{}: {error}", view.asset_name(*asset))
        }
        Cause::Receiver { asset, why } => {
            format!("The receiving {} account {why}", view.asset_name(*asset))
        }
        Cause::NothingHeld(mint) => format!("the wallet holds no {}", view.token_name(mint)),
        Cause::NoWallet => "`all` needs a wallet".into(),
        other => other.to_string(),
    }
}

fn caution(view: &MarketView, offer: &Offer, caution: &Caution) -> String {
    let trade = &offer.order.trade;
    let four_places = |part, whole| output::ratio(quotient(part, whole));
    let (price, name) = (four_places(trade.value.0, trade.coins.0), |asset| view.asset_name(asset));
    match *caution {
        Caution::UnderBacked => format!(
            "The reserve ratio is below 1: you pay par for coins backed by {} each, even with your deposit.",
            four_places(trade.reserve.0, trade.supply.0)
        ),
        Caution::InKind => {
            let worth = (trade.value < trade.coins).then(|| format!(" Even at those they are worth {price} a coin."));
            format!("An exit pays in kind, and these tokens may sell for less than the prices used.{}", worth.unwrap_or_default())
        }
        Caution::BelowPar { is_far } => format!(
            "This is below par: it pays {price} a coin before fees, which is {} {} less.{}",
            Amount::coins(view.market(), trade.coins.0 - trade.value.0),
            view.symbol(),
            if is_far { " That is far below par." } else { "" }
        ),
        Caution::CutToPrice { asked } => {
            let [part, asked] = [trade.coins.0, asked].map(|it| Amount::coins(view.market(), it));
            format!("Only {part} of {asked} {} get your price. The rest is not redeemed.", view.symbol())
        }
        Caution::WideLimit { fall, quoted } => format!(
            "Your slippage limit is wide: you could get {} less than this quote.",
            percent(fall as f64 / quoted as f64)
        ),
        Caution::BetterWaived { asset, tokens } => {
            let (name, amounts) = (name(asset), Amounts::of_assets(view, tokens));
            match trade.kind {
                TradeKind::Exit => format!("Waiving {name} would pay more of the others: {amounts}."),
                _ => format!("If you doubt the price of {name}, an exit that waives it pays more of the others: {amounts}."),
            }
        }
        Caution::BetterExit { tokens } => format!("An exit pays more: {}.", Amounts::of_assets(view, tokens)),
        Caution::BetterRedeemed { tokens } => {
            format!("A redemption for every asset pays more: {}.", Amounts::of_assets(view, tokens))
        }
        Caution::FullExitOpen { tokens } => {
            format!("An exit with nothing waived is open, and pays {}.", Amounts::of_assets(view, tokens))
        }
        Caution::FullExitOpensAt(time) => format!(
            "If the price stays out, an exit that pays that asset too opens in {}.",
            duration(time.saturating_sub(view.snapshot().now).max(0).unsigned_abs())
        ),
        Caution::Unavailable { asset } => {
            format!("The {} vault is unavailable. By leaving now you give up your share of it.", name(asset))
        }
        Caution::Waived { asset } => {
            let share = Some(Amount::tokens(view, asset, offer.left_behind[asset])).filter(|it| it.units > 0);
            let share = share.map(|tokens| format!(" That is {tokens} {}.", name(asset)));
            format!("You waive {}: your share of it stays in the reserve for good.{}", name(asset), share.unwrap_or_default())
        }
        Caution::BetterInOne { asset, tokens } => format!(
            "A redemption for {} alone gives nothing up, and pays {}.",
            name(asset),
            Amount::tokens(view, asset, tokens)
        ),
        Caution::AllowListed { asset } => {
            format!("Only a wallet that the issuer of {} has admitted can receive it.", name(asset))
        }
        Caution::Skipped { asset } => format!(
            "{} has no usable price and is skipped, which costs you at most 0.1% at its last known price.",
            name(asset)
        ),
        Caution::TransferFee { asset, withheld } => format!(
            "{} charges its own transfer fee of {}, which this quote includes.",
            name(asset),
            Amount::tokens(view, asset, withheld)
        ),
        Caution::PaysFrom(it) => format!("The {} comes from your account {}.", view.token_name(&it.mint), it.address),
        Caution::PaysOther(it) => format!("The {} goes to {}, and not to you.", view.token_name(&it.mint), it.owner),
        Caution::StaysWrapped(it) => {
            format!("The SOL stays wrapped, in {}. Its owner unwraps it by closing that account.", it.address)
        }
        other => format!("{other:?}"),
    }
}
