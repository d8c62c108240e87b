//! A problem in words, as it is printed, stored and posted.

use pamm_operator::{
    health::{Problem, Severity, Stage},
    Weakness,
};
use serde::{Deserialize, Serialize};

use crate::{
    advice,
    output::{self, date, duration, or_dash, percent, ratio},
    report::{self, AssetStatus, Status},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Alert {
    pub severity: Severity,
    /// A stable name.
    pub kind: String,
    /// The asset, change or key that it is about, or empty.
    pub subject: String,
    pub message: String,
}

impl Alert {
    pub fn new(severity: Severity, kind: &str, subject: impl ToString, message: &str) -> Self {
        let message = pamm_client::printable(message);
        Self { severity, kind: kind.into(), subject: subject.to_string(), message }
    }

    /// A warning that `watch` or `check` itself has met this error.
    pub fn of_error(kind: &str, subject: impl ToString, error: &anyhow::Error) -> Self {
        Self::new(Severity::Warning, kind, subject, &advice::refused(error).to_string())
    }

    pub fn blind(cause: &str) -> Self {
        Self::new(
            Severity::Critical,
            "unknown",
            "",
            &format!("the market cannot be checked: {cause}"),
        )
    }

    /// `status` is of the instant at which the problem was found.
    pub fn of(problem: &Problem, status: &Status) -> Self {
        let (Status { supply, symbol, .. }, curve) = (status, status.curve.as_ref());
        let shortfall = || {
            or_dash(status.backstop.as_ref(), |it| {
                format!("a shortfall of {} {symbol}", it.feared_shortfall)
            })
        };
        let about = |subject: &dyn ToString, kind, message: String| {
            Self::new(problem.severity(), kind, subject.to_string(), &message)
        };
        let whole = |kind, message| about(&"", kind, message);
        let of = |asset: &usize, kind, words: &dyn Fn(&str, &AssetStatus) -> String| {
            let asset = &status.assets[*asset];
            about(&asset.symbol, kind, words(&asset.symbol, asset))
        };
        match problem {
            Problem::LowRatio { least } => whole(
                "ratio",
                format!(
                    "the reserve ratio is {}, under {least}",
                    ratio(curve.and_then(|it| it.reserve_ratio))
                ),
            ),
            Problem::BelowPar => whole(
                "below_par",
                format!("the next coin redeems at {}", ratio(curve.map(|it| it.price))),
            ),
            Problem::NearSupplyCap => whole(
                "supply_cap",
                format!(
                    "the supply is {supply} {symbol}, of at most {}",
                    or_dash(status.supply_cap, |it| it.to_string())
                ),
            ),
            Problem::LowLiquidity { .. } => whole(
                "liquidity",
                or_dash(status.liquidity.as_ref(), |it| format!("only {}", it.text(symbol))),
            ),
            Problem::OffTarget => {
                let moves = Vec::from_iter(status.moves.iter().flatten().map(ToString::to_string));
                whole(
                    "target",
                    format!("the reserve is off its target shares. Run {}", moves.join(", and ")),
                )
            }
            Problem::NearMintLimit => whole(
                "max_mint",
                or_dash(status.max_mint, |it| {
                    format!(
                        "only {} {symbol} can be minted now, of {} in a window",
                        it.room, it.size
                    )
                }),
            ),
            Problem::NearOutflowLimit { asset } => of(asset, "max_outflow", &|name, it| {
                or_dash(it.max_outflow, |it| {
                    format!(
                        "redemptions can take only {} {name} now, of {} in a window",
                        it.room, it.size
                    )
                })
            }),
            Problem::IousShort { asset } => of(asset, "ious", &|name, it| {
                format!(
                    "the {name} vault lacks {} of the {} that are set aside for IOUs",
                    it.set_aside_missing, it.set_aside
                )
            }),
            Problem::MintingStopped => {
                whole("minting_stopped", "minting is stopped until `admin resume`".into())
            }
            Problem::RedemptionsStopped { until } => whole(
                "redemptions_stopped",
                format!("redemptions are stopped until {}", date(*until)),
            ),
            Problem::StopEnding { seconds } => whole(
                "stop_ending",
                format!(
                    "redemptions reopen in {}, and cannot be stopped again at once",
                    duration(*seconds)
                ),
            ),
            Problem::Flagged { cover_from } => whole(
                "flag",
                format!("{} is flagged, for cover from {}", shortfall(), date(*cover_from)),
            ),
            Problem::Shortfall { has_cover: true } => {
                whole("shortfall", format!("{} needs `backstop flag`", shortfall()))
            }
            Problem::Shortfall { .. } => {
                whole("shortfall", format!("the backstop has nothing left for {}", shortfall()))
            }
            Problem::VaultUnavailable { asset, .. } => of(asset, "vault", &|name, _| {
                format!("the {name} vault is unavailable, and counts as zero")
            }),
            Problem::PriceUnusable { asset, why, .. } => {
                of(asset, "price", &|name, _| format!("{name}: {why}"))
            }
            Problem::PriceAgeing { asset, age } => of(asset, "price_age", &|name, it| {
                let most = or_dash(it.max_price_age, |most| duration(most.into()));
                format!("the {name} price is {} old, and unusable after {most}", duration(*age))
            }),
            Problem::NearCap { asset } => of(asset, "cap", &|name, it| {
                format!(
                    "the reserve holds {} {name}, of at most {}",
                    it.balance,
                    or_dash(it.cap, |cap| cap.to_string())
                )
            }),
            Problem::NearBand { asset } => of(asset, "band", &|name, it| {
                let [least, most] = [it.min_share, it.max_share].map(percent);
                format!(
                    "{name} is {} of the reserve, and its band is {least} to {most}",
                    or_dash(it.share, percent)
                )
            }),
            Problem::Change { id, stage } => {
                let (kind, when) = match stage {
                    Stage::Waiting { until } => {
                        ("change_pending", format!("can be applied from {}", date(*until)))
                    }
                    Stage::Ready => ("change_ready", "has waited out the timelock".into()),
                    Stage::Expiring { at } => {
                        ("change_expiring", format!("expires at {}", date(*at)))
                    }
                    Stage::Expired => ("change_expired", "has expired".into()),
                };
                let change = status.pending.iter().find(|it| it.id == *id);
                about(
                    id,
                    kind,
                    format!("change {id} {when}: {}", or_dash(change, |it| it.description.clone())),
                )
            }
            Problem::PowerChanged { asset, name, old, new } => {
                let symbol = &status.assets[*asset].symbol;
                let message = format!(
                    "{symbol}'s {name} was {old}, and is {new}. `check --accept` takes note"
                );
                about(&format!("{symbol} {name}"), "asset_changed", message)
            }
            Problem::ShortOfSol { key, lamports } => about(
                key,
                "sol",
                format!("{key} has {} SOL to pay fees with", output::amount(*lamports, 9)),
            ),
        }
    }

    pub fn of_weakness(weakness: &Weakness) -> Self {
        let (kind, subject) = match weakness {
            Weakness::SharedKey { key, .. } => ("roles", or_dash(*key, |key| key.to_string())),
            Weakness::LowFee { symbol, .. } => ("fee", symbol.clone()),
            Weakness::Feed { symbol, .. } => ("feed", symbol.clone()),
        };
        Self::new(Severity::Warning, kind, subject, &report::weakness(weakness))
    }

    /// Whether only their figures differ.
    pub fn is(&self, other: &Self) -> bool {
        (self.severity, &self.kind, &self.subject) == (other.severity, &other.kind, &other.subject)
    }
}

impl std::fmt::Display for Alert {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}: {}", self.severity.name(), self.kind, self.message)
    }
}
