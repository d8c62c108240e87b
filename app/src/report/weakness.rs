//! Terms that somebody could profit from, in words.

use pamm_operator::{FeedDoubt, KeyRole, Movement, Weakness};

use crate::output::{amount, duration};

fn percent(share: pamm_curve::Decimal) -> String {
    format!("{}%", amount(share.0.div_ceil(100_000_000), 2))
}

pub fn weakness(weakness: &Weakness) -> String {
    match weakness {
        Weakness::SharedKey { key, roles } => {
            let name = |role: &KeyRole| match role {
                KeyRole::Authority => "the authority",
                KeyRole::Guardian => "the guardian",
                KeyRole::Publisher => "a price publisher",
            };
            format!(
                "{} is {}. Before it holds real money, give each role its own key, so that one can check another",
                key.map_or("whoever applies the file".into(), |key| key.to_string()),
                roles.iter().map(name).collect::<Vec<_>>().join(" and ")
            )
        }
        Weakness::LowFee { symbol, cause, gain, advised } => {
            let (movement, otherwise) = match cause {
                Movement::Volatility => (
                    "can move by {} before its price is too old",
                    "give it a feed with a shorter max_age",
                ),
                Movement::Step => {
                    ("has a step of {} scheduled in its multiplier", "stop minting until then")
                }
            };
            let advice = match advised {
                Some(fee) => format!("Set its extra_fee to at least {}", percent(*fee)),
                None => format!("No fee can be that high, so {otherwise}"),
            };
            let movement = movement.replace("{}", &percent(*gain));
            format!("{symbol} {movement}, and a trader can take that from the reserve for less in fees. {advice}")
        }
        Weakness::Feed { symbol, doubt: FeedDoubt::Unsponsored(account) } => format!(
            "{symbol}'s Pyth account {account} is not one that Pyth is known to sponsor, and pamm posts no Pyth update. \
             Unless you run Pyth's price pusher for it, its price will go stale"
        ),
        Weakness::Feed { symbol, doubt: FeedDoubt::Stale { age, max_age } } => format!(
            "{symbol}'s price is {} old already, and its max_age is {}. Check who updates that account, and how often",
            duration(*age),
            duration((*max_age).into())
        ),
        Weakness::Feed { symbol, .. } => {
            format!("{symbol}'s stake pool was not updated in this epoch or the last. Anyone can run `spl-stake-pool update`")
        }
    }
}
