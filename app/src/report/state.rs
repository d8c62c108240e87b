//! How a market stands, in the words that lead every screen.

use pamm::errors::PammError;
use pamm_client::{Backing, MarketView};
use serde::Serialize;

use super::{float, from_decimal, Amount, Refused};
use crate::output::{date, ratio};

#[derive(Serialize)]
pub struct State {
    /// `good`, `warn` or `bad`.
    pub tone: &'static str,
    pub text: String,
}

impl State {
    pub fn of(view: &MarketView) -> Self {
        let (market, symbol) = (view.market(), view.symbol());
        let (curve, state) = (market.curve().ok(), view.state_after(0).ok());
        let (price, room) = curve
            .zip(state)
            .map(|(it, state)| (float(it.marginal_price(state)), it.par_room(state).0))
            .unzip();
        let each = format!(
            "Each {symbol} is backed by {} of its peg",
            ratio(state.and_then(|it| it.ratio()).map(float))
        );
        let room = Amount::plain(room.unwrap_or(0) / 10u64.pow(market.coin_decimals.into()), 0);
        let (tone, text) = match view.backing() {
            Backing::NotOpen => ("warn", "The market is not open yet.".into()),
            Backing::Unpriced => ("bad", format!("A price is out, so nobody can tell what backs {symbol} now.")),
            Backing::NoCoins => ("good", format!("No {symbol} has been minted.")),
            Backing::Full => ("good", format!("{symbol} is fully backed.")),
            Backing::Sound => ("good", format!("{each}.")),
            Backing::Short => ("warn", format!("The reserve is short. {each}, and once {room} more are redeemed the price falls below par.")),
            Backing::BelowPar => ("bad", format!("{each}, and redeems below par, at {}.", ratio(price))),
        };
        match market.redemptions_stopped_until {
            until if until > view.snapshot().now => Self {
                tone: "bad",
                text: format!("Redemptions are paused until {}. {text}", date(until)),
            },
            _ if tone == "good" && view.check_minting().is_err() => Self { tone: "warn", text },
            _ => Self { tone, text },
        }
    }
}

/// Why no asset can mint now.
pub fn minting_closed(view: &MarketView) -> Option<Refused> {
    let (error, least) = (view.check_minting().err()?, from_decimal(view.market().min_mint_ratio));
    let message = match error {
        PammError::NotOpen => "Minting starts when the market opens.".into(),
        PammError::MarketClosing => {
            "The market is closing. It mints no more, and you can still redeem.".into()
        }
        PammError::MintingStopped => "The issuer has stopped minting.".into(),
        PammError::RepricingPending => {
            "Minting is closed while a change of peg or price source waits.".into()
        }
        PammError::ReserveImpaired => "Minting is closed while a vault is unavailable.".into(),
        PammError::BelowMintRatio => {
            format!("Minting is closed until the reserve ratio is back at {least}.")
        }
        _ if view.valuation().is_err() => "Minting is closed while a price is out.".into(),
        _ => format!("Minting is closed. {error}."),
    };
    Some(Refused::new(&error.name(), message))
}
