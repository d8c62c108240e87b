//! What is said about a backstop pool.

use backstop::Terms;
use pamm_client::PoolView;
use pamm_curve::Decimal;
use serde::Serialize;

use super::{from_decimal, quotient, Amount};
use crate::output;

#[derive(Serialize)]
pub struct PoolStatus {
    pub pool: String,
    pub maker: String,
    pub share_mint: String,
    /// Whether it is the market's treasury.
    pub earning: bool,
    /// All that it can burn: `staked` and `vesting`.
    pub cover: Amount,
    pub staked: Amount,
    pub vesting: Amount,
    pub makers: Amount,
    pub shares: Amount,
    pub share_price: f64,
    /// The reserve ratio if all of the cover were burned. `None` without a price or other coins.
    pub ratio_with_cover: Option<f64>,
    pub shortfall: Amount,
    pub material: bool,
    pub flag: Option<FlagStatus>,
    pub claims_open: bool,
    /// Whether a pending change lets a request be claimed at once.
    pub cooldown_waived: bool,
    pub wiped_out: bool,
    pub maker_share: f64,
    pub trigger: f64,
    pub delay: u32,
    pub cooldown: u32,
}

#[derive(Serialize)]
pub struct FlagStatus {
    pub cover_from: i64,
    pub lapses_at: i64,
}

impl PoolStatus {
    pub fn of(found: &PoolView) -> Self {
        let (PoolView { id, pool, standing, .. }, view) = (found, found.view());
        let (coins, cover) =
            (|units| Amount::coins(view.market(), units), pool.staked + pool.vesting);
        let reserve = view.valuation().ok().map(|it| it.total.0);
        Self {
            pool: id.address.to_string(),
            maker: pool.maker.to_string(),
            share_mint: pool.share_mint.to_string(),
            earning: found.is_treasury(),
            cover: coins(cover),
            staked: coins(pool.staked),
            vesting: coins(pool.vesting),
            makers: coins(pool.makers),
            shares: coins(pool.shares),
            share_price: quotient(pool.staked, pool.shares).unwrap_or(1.0),
            ratio_with_cover: reserve
                .and_then(|it| quotient(it, standing.supply.saturating_sub(cover))),
            shortfall: coins(standing.shortfall),
            material: pool.is_short(standing),
            flag: pool
                .flag
                .zip(found.cover_from())
                .map(|(it, cover_from)| FlagStatus { cover_from, lapses_at: it.lapses_at }),
            claims_open: pool.check_claims(standing).is_ok(),
            cooldown_waived: standing.is_threatened,
            wiped_out: pool.is_wiped_out(),
            maker_share: from_decimal(pool.terms.maker_share),
            trigger: from_decimal(pool.terms.trigger),
            delay: pool.terms.delay,
            cooldown: pool.terms.cooldown,
        }
    }
}

pub fn pool_terms(terms: &Terms) -> String {
    let [share, trigger] =
        [terms.maker_share, terms.trigger].map(|it| output::amount(it, Decimal::PLACES - 2));
    let [delay, cooldown] = [terms.delay, terms.cooldown].map(|it| output::duration(it.into()));
    format!("{share}% of the income for its maker, a trigger of {trigger}%, a delay of {delay} and a cooldown of {cooldown}")
}
