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
    /// When a pending change can end that.
    pub replaced_at: Option<i64>,
    /// Whether it only earns, and bears no loss.
    pub savings: bool,
    /// Whether it bears no loss since it is no longer the treasury.
    pub released: bool,
    /// Whether that still takes a call to the pool.
    pub releasable: bool,
    /// All that it can burn: `staked` and `vesting`, unless it bears no loss.
    pub cover: Amount,
    pub staked: Amount,
    pub vesting: Amount,
    pub makers: Amount,
    pub shares: Amount,
    pub share_price: f64,
    /// At the pace at which income reaches the stakers now.
    pub yearly_rate: f64,
    /// The reserve ratio if all of the cover were burned. `None` without a price or other coins.
    pub ratio_with_cover: Option<f64>,
    /// 0 unless the reserve is `measured`.
    pub shortfall: Amount,
    /// With stuck holdings at zero.
    pub feared_shortfall: Amount,
    pub measured: bool,
    pub material: bool,
    pub flag: Option<FlagStatus>,
    /// Whether claims pay in full.
    pub claims_open: bool,
    /// Always false.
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
        let (coins, cover) = (|units| Amount::coins(view.market(), units), found.capital());
        let reserve = view.valuation().ok().map(|it| it.total.0);
        Self {
            pool: id.address.to_string(),
            maker: pool.maker.to_string(),
            share_mint: pool.share_mint.to_string(),
            earning: found.is_treasury(),
            replaced_at: found.replaced_at(),
            savings: pool.terms.is_savings(),
            released: pool.released_at != 0,
            releasable: pool.released_at != 0 && found.stored.released_at == 0,
            yearly_rate: found.yearly_rate(),
            feared_shortfall: coins(standing.feared_shortfall),
            measured: standing.is_measured,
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
            cooldown_waived: false,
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
    if terms.is_savings() {
        let cooldown = if terms.cooldown == 0 {
            "no cooldown".into()
        } else {
            format!("a cooldown of {cooldown}")
        };
        return format!(
            "{share}% of the income for its maker, no loss for its savers, and {cooldown}"
        );
    }
    format!("{share}% of the income for its maker, a trigger of {trigger}%, a delay of {delay} and a cooldown of {cooldown}")
}
