//! What a refused trade's holder needs to know: how much would work, or when.

use pamm::{errors::PammError::*, pricing::Request};
use pamm_client::{Error, MarketView};

use super::{exit_opens_at, Amount};
use crate::output::date;

pub fn limit(view: &MarketView, request: Request) -> Option<String> {
    let Err(Error::Refused(refusal)) = view.quote(request) else { return None };
    let market = view.market();
    match refusal {
        VaultTooSmall | ShareOutOfBand | SupplyCapExceeded | AssetCapExceeded
        | AmountAboveSupply => Some(most(view, request)),
        RedemptionsStopped => {
            Some(format!("The stop ends at {}", date(market.redemptions_stopped_until)))
        }
        ExitNotYetOpen => Some(format!("It opens at {}", date(exit_opens_at(view)))),
        RepricingPending => {
            let repricing =
                market.queued().iter().filter(|it| it.change().is_ok_and(|it| it.reprices(market)));
            Some(format!("That is possible from {}", date(repricing.map(|it| it.ready_at).max()?)))
        }
        _ => None,
    }
}

fn most(view: &MarketView, mut request: Request) -> String {
    fn amount(request: &mut Request) -> &mut u64 {
        match request {
            Request::Mint { tokens, .. } => tokens,
            Request::Redeem { coins, .. }
            | Request::RedeemBasket { coins }
            | Request::Exit { coins } => coins,
        }
    }
    // Bisects between an amount that is not too large and one that is.
    let (mut low, mut high) = (0, *amount(&mut request));
    while low + 1 < high {
        let middle = low.midpoint(high);
        *amount(&mut request) = middle;
        match view.quote(request) {
            Ok(_) | Err(Error::Refused(ZeroResult)) => low = middle,
            Err(_) => high = middle,
        }
    }
    *amount(&mut request) = low;
    match request {
        _ if view.quote(request).is_err() => "No smaller amount works now".into(),
        Request::Mint { asset, .. } => {
            format!(
                "At most {} {} works now",
                Amount::tokens(view, asset.into(), low),
                view.asset_name(asset.into())
            )
        }
        _ => format!("At most {} {} works now", Amount::coins(view.market(), low), view.symbol()),
    }
}
