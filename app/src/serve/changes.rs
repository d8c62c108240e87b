//! Pending changes, as what they do to a holder.

use anyhow::Result;
use pamm::{
    oracle::{PriceSource, Provider},
    state::{AssetConfig, Basis, Change, Pending, Pricing, Role, Settings},
    token::MintFacts,
};
use pamm_client::{label, MarketView, PoolId, Pubkey, Rpc};
use pamm_curve::Decimal;
use serde::Serialize;

use super::curve::{self, Curves};
use crate::output::{amount, duration};

#[derive(Serialize)]
pub struct Told {
    id: u64,
    effects: Vec<String>,
    closes_minting: bool,
    /// If it changes the curve.
    curves: Option<Curves>,
}

/// What a term is to a holder, and its value in words.
type Terms = Vec<(String, String)>;

struct Teller<'a> {
    rpc: &'a Rpc,
    view: &'a MarketView,
    pools: &'a [PoolId],
}

pub fn all(rpc: &Rpc, view: &MarketView, pools: &[PoolId]) -> Result<Vec<Told>> {
    let tell = |pending: &Pending| {
        let (change, market) = (pending.change().map_err(pamm_client::Error::from)?, view.market());
        let curves = match change {
            Change::Settings { settings } => curve::both([&market.settings, &settings])?,
            _ => None,
        };
        let mut effects = Teller { rpc, view, pools }.effects(&change)?;
        effects.extend(effects.is_empty().then(|| "Nothing changes for a holder.".into()));
        Ok(Told { id: pending.id, effects, closes_minting: change.reprices(market), curves })
    };
    view.market().queued().iter().map(tell).collect()
}

fn percent(share: u64) -> String {
    format!("{}%", amount(share, Decimal::PLACES - 2))
}

/// All of it, since a look-alike could share its ends.
fn wallet(key: &Pubkey) -> String {
    format!("the wallet {key}")
}

fn time(seconds: u32) -> String {
    duration(seconds.into())
}

fn limit(units: u64, decimals: u8, name: &str) -> String {
    match units {
        u64::MAX => "no limit".into(),
        _ => format!("{} {name}", amount(units, decimals)),
    }
}

/// For a rate limit, where 0 is none.
fn rate(units: u64) -> u64 {
    if units == 0 {
        u64::MAX
    } else {
        units
    }
}

fn or_none(value: u64, words: fn(u64) -> String) -> String {
    if value == 0 {
        "none".into()
    } else {
        words(value)
    }
}

fn plain(value: u64) -> String {
    Decimal(value).to_string()
}

fn source(it: &PriceSource) -> String {
    let (key, age) = (it.key, time(it.max_age));
    match it.provider() {
        Provider::Fixed => format!("a fixed {}", plain(it.price)),
        Provider::Pyth => format!(
            "the Pyth feed {key}, up to {age} old and {} uncertain",
            percent(it.max_confidence)
        ),
        Provider::Posted => {
            let [least, most] = [it.min_price, it.max_price].map(plain);
            format!("what {} says, between {least} and {most}, up to {age} old and moving by up to {} an hour", wallet(&key), percent(it.max_move))
        }
        Provider::Chainlink => format!("the Chainlink feed {key}, up to {age} old"),
        _ => format!("the rate of the stake pool {key}"),
    }
}

/// Those that differ. Without `old`, those that are set.
fn differences(old: Option<Terms>, new: Terms) -> Vec<String> {
    let Some(old) = old else {
        let set = new
            .into_iter()
            .filter(|(_, it)| !["none", "no", "no limit", "0% to 100%"].contains(&&**it));
        return set.map(|(term, value)| format!("{term}: {value}.")).collect();
    };
    let changed = old.into_iter().zip(new).filter(|(old, new)| old.1 != new.1);
    changed.map(|((term, old), (_, new))| format!("{term}: from {old} to {new}.")).collect()
}

fn one(term: impl ToString, old: String, new: String) -> Vec<String> {
    differences(Some(vec![(term.to_string(), old)]), vec![(term.to_string(), new)])
}

impl Teller<'_> {
    fn settings(&self, it: &Settings) -> Terms {
        let (symbol, decimals) = (self.view.symbol(), self.view.market().coin_decimals);
        let is_pool = self.pools.iter().any(|pool| pool.address == it.treasury);
        let paid = if is_pool {
            format!("the stakers of the pool {}", it.treasury)
        } else {
            wallet(&it.treasury)
        };
        let fall = match it.curve_kind {
            0 => format!("a slope of at least {}", plain(it.min_slope)),
            _ => "one sudden drop".into(),
        };
        let terms = [
            ("What a coin is worth at par", plain(it.peg)),
            ("The fee for redeeming", percent(it.redeem_fee)),
            ("The fee for minting", percent(it.mint_fee)),
            (
                "The share of all coins that can still redeem at par after a loss",
                percent(it.max_par),
            ),
            ("How the price falls after those", fall),
            ("The backing under which redemptions cannot push a coin", percent(it.floor)),
            ("The time in which half of the room at par comes back", time(it.half_life)),
            ("The notice that you get of a change", time(it.timelock)),
            ("The wait for an asset that has no price", time(it.outage)),
            ("Who gets the fees and the income", paid),
            ("The most coins that may exist", limit(it.supply_cap, decimals, &symbol)),
            (
                "The reserve's size above which each asset must keep to its share",
                limit(it.band_threshold, decimals, &symbol),
            ),
            ("The coin's symbol", label(&it.symbol)),
        ];
        terms.map(|(term, value)| (term.into(), value)).into()
    }

    fn asset(name: &str, decimals: u8, it: &AssetConfig, pricing: &Pricing) -> Terms {
        let second = pricing.second.map_or("none".into(), |second| {
            let role = match second.role {
                Role::Rate => "multiplied by".into(),
                Role::InverseRate => "divided by".into(),
                Role::Check { max_gap: 0 } => "checked against".into(),
                Role::Check { max_gap } => format!("held within {} of", percent(max_gap)),
            };
            format!("{role} {}", source(&second.source.into()))
        });
        let yes = |is: bool| if is { "yes" } else { "no" }.to_owned();
        vec![
            (format!("The price of {name}"), source(&it.source)),
            (format!("The second price of {name}"), second),
            (
                format!("Whether the interest of {name} is added to that price"),
                yes(pricing.basis == Basis::Displayed),
            ),
            (format!("The most that one {name} counts for"), or_none(pricing.max_price, plain)),
            (format!("The most {name} that the reserve takes"), limit(it.cap, decimals, name)),
            (format!("The price under which {name} mints no coins"), or_none(it.mint_floor, plain)),
            (
                format!("The share of the reserve that {name} may be"),
                format!("{} to {}", percent(it.min_share), percent(it.max_share)),
            ),
            (
                format!("Whether the issuer of {name} may be able to take it from the reserve"),
                yes(it.allow_permanent_delegate == 1),
            ),
            (
                format!("Whether the issuer of {name} may be able to pause it"),
                yes(it.allows_pause()),
            ),
            (
                format!("Whether only admitted wallets may be able to receive {name}"),
                yes(it.allows_default_frozen()),
            ),
        ]
    }

    fn listing(
        &self,
        mint: &Pubkey,
        config: &AssetConfig,
        pricing: Option<Pricing>,
    ) -> Result<Vec<String>> {
        let ((name, decimals), symbol) = (self.token(mint)?, label(&config.symbol));
        let Ok(index) = self.view.market().position(mint) else {
            let terms = differences(
                None,
                Self::asset(&name, decimals, config, &pricing.unwrap_or_default()),
            );
            return Ok([
                vec![format!("A new asset can back your coins: {symbol}, the token {mint}.")],
                terms,
            ]
            .concat());
        };
        let (old, before) = (&self.view.market().assets[index].config, self.view.pricing(index));
        let [old_terms, new_terms] = [(old, before), (config, pricing.unwrap_or(before))]
            .map(|(config, pricing)| Self::asset(&name, decimals, config, &pricing));
        Ok([
            one("The asset's name", label(&old.symbol), symbol),
            differences(Some(old_terms), new_terms),
        ]
        .concat())
    }

    /// The name and the decimals of an asset that is listed, or is about to be.
    fn token(&self, mint: &Pubkey) -> Result<(String, u8)> {
        let market = self.view.market();
        if let Ok(index) = market.position(mint) {
            return Ok((self.view.asset_name(index), market.assets[index].decimals));
        }
        let symbol = market.queued().iter().find_map(|it| match it.change().ok()? {
            Change::Asset { mint: listed, config } if listed == *mint => {
                Some(label(&config.symbol))
            }
            Change::AssetTerms { mint: listed, terms } if listed == *mint => {
                Some(label(&terms.symbol))
            }
            _ => None,
        });
        let account = self.rpc.account(mint)?.unwrap_or_default();
        let decimals =
            MintFacts::parse(&account.owner, &account.data, 0).map_or(0, |it| it.decimals);
        Ok((symbol.unwrap_or(mint.to_string()), decimals))
    }

    fn effects(&self, change: &Change) -> Result<Vec<String>> {
        let (view, market) = (self.view, self.view.market());
        let coins = |units| limit(rate(units), market.coin_decimals, &view.symbol());
        let name = |mint| self.token(mint).map(|it| it.0);
        Ok(match change {
            Change::Settings { settings } => {
                differences(Some(self.settings(&market.settings)), self.settings(settings))
            }
            Change::Guardian { guardian } => {
                let who = |key: &Pubkey| {
                    if *key == Pubkey::default() {
                        "nobody".into()
                    } else {
                        wallet(key)
                    }
                };
                one(
                    "Who can pause redemptions for a day, and block a change",
                    who(&market.guardian),
                    who(guardian),
                )
            }
            Change::Asset { mint, config } => self.listing(mint, config, None)?,
            Change::AssetTerms { mint, terms } => {
                self.listing(mint, &terms.config(), Some(terms.pricing))?
            }
            &Change::Harvest { buffer, max_yield } => {
                let words = |buffer, most| match most {
                    0 => "none".into(),
                    _ => format!(
                        "what backs a coin beyond {}, up to {} of all coins a year",
                        plain(buffer),
                        percent(most)
                    ),
                };
                one(
                    "The surplus that is paid out as income",
                    words(market.income.buffer, market.income.max_yield),
                    words(buffer, max_yield),
                )
            }
            Change::Close => {
                vec!["The market closes. Minting ends for good, and you can still redeem.".into()]
            }
            Change::MinMintRatio { ratio } => one(
                "The backing that minting needs",
                or_none(market.min_mint_ratio, percent),
                or_none(*ratio, percent),
            ),
            &Change::Limits { max_mint, window } => [
                one(
                    "The most that can be minted at once",
                    coins(view.mint_limit().map_or(0, |it| it.size)),
                    coins(max_mint),
                ),
                one("The time in which each limit refills", time(market.window()), time(window)),
            ]
            .concat(),
            &Change::AssetLimits { ref mint, max_outflow, extra_fee } => {
                let ((name, decimals), index) = (self.token(mint)?, market.position(mint).ok());
                let most = |units| limit(rate(units), decimals, &name);
                let size = index.and_then(|at| view.outflow_limit(at)).map_or(0, |it| it.size);
                let fee = index.map_or(0, |at| view.inputs().extras[at].fee);
                [
                    one(
                        format!("The most {name} that redemptions can take at once"),
                        most(size),
                        most(max_outflow),
                    ),
                    one(format!("The extra fee for {name}"), percent(fee), percent(extra_fee)),
                ]
                .concat()
            }
            Change::LeastMultiplier { mint, multiplier } => {
                vec![format!("The market accepts that {} has been scaled down, to {} for each original token.", name(mint)?, plain(*multiplier))]
            }
            Change::WriteOff { mint } => {
                vec![format!("{} is given up as lost while it cannot move. Minting reopens, and you get no IOU for it.", name(mint)?)]
            }
            Change::RemoveAsset { mint } => {
                vec![format!("{} no longer backs your coins, and whatever the reserve holds of it is given up.", name(mint)?)]
            }
        })
    }
}
