//! How a market stands, in the words that lead every screen.

use pamm_client::MarketView;
use pamm_curve::Decimal;
use serde::Serialize;

use super::{float, from_decimal, Amount};
use crate::output::{date, ratio};

/// Spreads alone keep a sound reserve a little under 1.
pub const SOUND: Decimal = Decimal(995_000_000_000);

#[derive(Serialize)]
pub struct State {
    /// `good`, `warn` or `bad`.
    pub tone: &'static str,
    pub text: String,
}

impl State {
    pub fn of(view: &MarketView) -> Self {
        let (market, symbol) = (view.market(), view.symbol());
        let (tone, text) = match market.curve().ok().zip(view.state_after(0).ok()) {
            _ if market.is_open == 0 => ("warn", "The market is not open yet.".into()),
            None => ("bad", format!("A price is out, so nobody can tell what backs {symbol} now.")),
            Some((curve, state)) => {
                let (backing, price) =
                    (state.ratio().map(float), float(curve.marginal_price(state)));
                let each = format!("Each {symbol} is backed by {} of its peg", ratio(backing));
                let room = Amount::coins(market, curve.par_room(state).0);
                let room = Amount::plain(room.units / 10u64.pow(room.decimals.into()), 0);
                match backing {
                    None => ("good", format!("No {symbol} has been minted.")),
                    Some(1.0..) => ("good", format!("{symbol} is fully backed.")),
                    _ if price < 1.0 => ("bad", format!("{each}, and redeems below par, at {}.", ratio(Some(price)))),
                    Some(backing) if backing >= from_decimal(SOUND.0) => ("good", format!("{each}.")),
                    _ => ("warn", format!("The reserve is short. {each}, and once {room} more are redeemed the price falls below par.")),
                }
            }
        };
        match market.redemptions_stopped_until {
            until if until > view.snapshot().now => Self {
                tone: "bad",
                text: format!("The guardian has stopped redemptions until {}. {text}", date(until)),
            },
            _ => Self { tone, text },
        }
    }
}
