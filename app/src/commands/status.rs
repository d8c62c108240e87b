use std::path::PathBuf;

use anyhow::Result;
use pamm_operator::MarketFile;

use crate::{
    context::Context,
    output::{date, duration, or_dash, percent, ratio, sparse_table},
    report::{AssetStatus, Status},
};

#[derive(clap::Args)]
pub struct Args {
    /// Say what to move, by the target shares in this market file
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (file, view) =
            (self.file.as_deref().map(MarketFile::read).transpose()?, context.market()?);
        let status =
            Status::with_pool(&view, context.pool(&view)?.as_ref())?.knowing(&view, file.as_ref());
        if file.is_some() && status.moves.is_none() {
            tell!("warning: the file has no target shares for this market's assets");
        }
        context.options.output.show(&status, || text(&status))
    }
}

fn text(status: &Status) -> String {
    let Status { symbol, name, market, mint, supply, level, floor, .. } = status;
    let cap = status.supply_cap.map(|cap| format!(", of at most {cap}")).unwrap_or_default();
    let mut facts = vec![
        ("State", status.state.text.clone()),
        ("Market", market.clone()),
        ("Coin", format!("{symbol}, {name}, {mint}")),
        ("Supply", format!("{supply} {symbol}{cap}")),
    ];
    if let Some(curve) = &status.curve {
        let room = match (curve.par_returns_in, curve.room_returns_in) {
            (None, _) => "none until the reserve gains value".into(),
            (Some(0), Some(0) | None) => format!("{} {symbol}", curve.par_room),
            (Some(0), Some(wait)) => format!(
                "{} {symbol}, and most of {} in {}",
                curve.par_room,
                curve.full_par_room,
                duration(wait.into())
            ),
            (Some(wait), _) => {
                format!("none; par returns after {} without redemptions", duration(wait.into()))
            }
        };
        facts.extend([
            ("Reserve", format!("worth {} {symbol}", curve.reserve)),
            ("Reserve ratio", format!("{}, floor {floor}", ratio(curve.reserve_ratio))),
            (
                "Price",
                format!("{} for the next coin, region {}", ratio(Some(curve.price)), curve.region),
            ),
            ("Room at par", room),
        ]);
    }
    facts.extend(status.liquidity.as_ref().map(|it| ("Liquid", it.text(symbol))));
    facts.extend([
        ("Level", format!("{level} {symbol}, halving every {}", duration(status.half_life.into()))),
        ("Authority", status.authority.clone()),
        ("Guardian", or_dash(status.guardian.clone(), |key| key)),
    ]);
    let window = duration(status.window.into());
    facts.extend(
        status.max_mint.map(|it| {
            ("Mint limit", format!("{} {symbol} now, of {} in {window}", it.room, it.size))
        }),
    );
    facts.extend(status.income.as_ref().map(|income| {
        let (buffer, limit) = (income.buffer, income.max_yield * 100.0);
        let now = income
            .harvestable
            .map_or("it is closed now".into(), |coins| format!("{coins} {symbol} now"));
        ("Harvest", format!("above a ratio of {buffer}, up to {limit:.2}% a year; {now}"))
    }));
    facts.extend(status.backstop.as_ref().map(|pool| {
        let flag = pool.flag.as_ref().map(|flag| {
            format!("; a shortfall is flagged, for cover from {}", date(flag.cover_from))
        });
        if pool.savings {
            let rate = pool.yearly_rate * 100.0;
            return (
                "Savings",
                format!("{} {symbol}, earning at a pace of {rate:.2}% a year", pool.staked),
            );
        }
        let with = ratio(pool.ratio_with_cover);
        (
            "Backstop",
            format!(
                "{} {symbol} of cover, and a ratio of {with} with it{}",
                pool.cover,
                flag.unwrap_or_default()
            ),
        )
    }));
    facts.extend(status.nominee.clone().map(|nominee| ("Nominee", nominee)));

    let notices = [
        status.exit_opens_at.map(|at| {
            format!("If the price stays out, `pamm exit` pays that asset too from {}.", date(at))
        }),
        status.minting_closed.as_ref().map(ToString::to_string),
        (status.min_mint_ratio > 0.0)
            .then(|| format!("Minting needs a reserve ratio of {}.", status.min_mint_ratio)),
        status.exit_open.then(|| "Prices are out, and `pamm exit` is open.".into()),
    ];
    let troubles = status.assets.iter().flat_map(|asset| troubles(asset, &window));
    let assets = status.assets.iter().map(|asset| {
        let age = or_dash(asset.price_age, |age| duration(age.max(0).unsigned_abs()));
        let age = asset
            .max_price_age
            .map_or(age.clone(), |most| format!("{age} of {}", duration(most.into())));
        let band = (asset.min_share > 0.0 || asset.max_share < 1.0)
            .then_some([asset.min_share, asset.max_share]);
        let (balance, fees) = (asset.balance.to_string(), asset.accrued_fees.to_string());
        vec![
            asset.symbol.clone(),
            balance,
            asset.can_leave.rough(),
            or_dash(asset.cap, |cap| cap.to_string()),
            or_dash(asset.share, percent),
            or_dash(asset.target_share, percent),
            or_dash(band, |band| band.map(percent).join(" to ")),
            ratio(asset.low_price.map(|price| price / asset.multiplier)),
            asset.source.into(),
            age,
            fees,
        ]
    });
    let pending = status.pending.iter().map(|change| {
        let when = match (change.expired, change.ready_at <= status.time) {
            (true, _) => "expired, was ready at",
            (_, true) => "ready since",
            _ => "ready at",
        };
        format!(
            "Pending change {}, {when} {}: {}",
            change.id,
            date(change.ready_at),
            change.description
        )
    });

    let mut lines: Vec<String> =
        facts.iter().map(|(name, fact)| format!("{name:<15}{fact}")).collect();
    lines.push(format!(
        "\n{}\n",
        sparse_table(
            &[
                "Asset",
                ">Reserve",
                ">Can leave",
                ">Cap",
                ">Share",
                ">Target",
                ">Band",
                ">Low price",
                "Source",
                ">Age",
                ">Fees"
            ],
            assets.collect()
        )
    ));
    let moves = status.moves.iter().flatten().map(|it| format!("To reach the targets: {it}."));
    lines.extend(notices.into_iter().flatten().chain(troubles).chain(moves).chain(pending));
    lines.join("\n")
}

fn troubles(asset: &AssetStatus, window: &str) -> impl Iterator<Item = String> {
    let AssetStatus { symbol, unbooked, .. } = asset;
    let price = match &asset.price_error {
        _ if !asset.available => Some("the vault is unavailable, and counts as zero".into()),
        Some(_) if asset.balance.units == 0 => Some("it cannot mint until it has a price".into()),
        Some(error) => Some(error.clone()),
        None => None,
    };
    let uncounted = (unbooked.units > 0)
        .then(|| format!("{unbooked} in the vault are not booked, and do not count"));
    let second =
        asset.second_source.as_ref().map(|second| format!("its second source is {second}"));
    let shown = (asset.multiplier != 1.0)
        .then(|| format!("wallets and this table show {:.6} for each raw token", asset.multiplier));
    let cap = asset.max_price.map(|most| match asset.low_price > Some(most) {
        true => {
            format!("a raw token is worth more than its maximum price, and counts for only {most}")
        }
        false => format!("a raw token counts for at most {most}"),
    });
    let written_off = asset
        .written_off
        .then(|| "it is written off, until a trade finds its vault available".into());
    let defer = asset
        .can_defer
        .then(|| "`pamm exit --defer` gives a holder an IOU for their share of it".into());
    let aside = (asset.set_aside.units > 0).then(|| match asset.set_aside_missing {
        missing if missing.units > 0 => format!(
            "{} are set aside for IOUs, and the vault lacks {missing} of them",
            asset.set_aside
        ),
        _ => format!("{} more are set aside for IOUs", asset.set_aside),
    });
    let outflow = asset
        .max_outflow
        .map(|it| format!("its rate limit has {} left, of {} in {window}", it.room, it.size));
    let fee = (asset.extra_fee > 0.0)
        .then(|| format!("its extra fee is {}%", (asset.extra_fee * 1e10).round() / 1e8));
    let listed =
        asset.allow_listed.then(|| "only wallets that its issuer admits can receive it".into());
    [price, listed, defer, aside, outflow, fee, written_off, uncounted, second, shown, cap]
        .map(|text| Some(format!("{symbol}: {}.", text?)))
        .into_iter()
        .flatten()
}
