//! A run's figures, as data and in words.

use anyhow::Result;
use pamm_sim::{Measure, Outcome, Report};
use serde::Serialize;

use crate::output::{duration, or_dash, percent, ratio};

/// No field holds text from the user.
#[derive(Default, Serialize)]
pub struct Summary {
    design: &'static str,
    redeemed: f64,
    redeemed_at_par: f64,
    worst_price: Option<f64>,
    first_price: Option<f64>,
    last_price: Option<f64>,
    lowest_ratio: f64,
    final_ratio: Option<f64>,
    ran_out_at: Option<u64>,
    par_back_after: Option<u64>,
    mean_price: Option<f64>,
    first_gain: Option<f64>,
    stakers_loss: Option<f64>,
    lowest_market_price: Option<f64>,
    attack_capital_needed: Option<f64>,
    attack_capital: Option<f64>,
    attack_profit: Option<f64>,
    mean_wait: Option<f64>,
    longest_wait: Option<u64>,
    unpaid: Option<f64>,
    rebalancing_cost: Option<f64>,
}

impl From<&Outcome> for Summary {
    fn from(outcome: &Outcome) -> Self {
        Self {
            design: outcome.design.names().0,
            redeemed: tidy(outcome.redeemed),
            redeemed_at_par: tidy(outcome.redeemed_at_par),
            worst_price: outcome.worst_price.map(tidy),
            first_price: outcome.first_price.map(tidy),
            last_price: outcome.last_price.map(tidy),
            lowest_ratio: tidy(outcome.lowest_ratio),
            final_ratio: outcome.final_ratio.map(tidy),
            ran_out_at: outcome.ran_out_at,
            par_back_after: outcome.par_back_after,
            ..Self::default()
        }
    }
}

impl From<&Report> for Summary {
    fn from(report: &Report) -> Self {
        let attack = report.attack.as_ref();
        Self {
            design: report.entrant.names().0,
            mean_price: report.mean_price.map(tidy),
            first_gain: Measure::FirstGain.of(report).map(tidy),
            stakers_loss: report.stakers_loss.map(tidy),
            lowest_market_price: lowest_market_price(report).map(tidy),
            attack_capital_needed: attack.and_then(|attack| attack.capital_needed).map(tidy),
            attack_capital: attack.map(|attack| tidy(attack.capital)),
            attack_profit: attack.map(|attack| tidy(attack.profit)),
            mean_wait: report.waiting.map(|it| it.mean.round()),
            longest_wait: report.waiting.and_then(|it| it.longest),
            unpaid: report.waiting.map(|it| tidy(it.unpaid)),
            rebalancing_cost: report.rebalancing_cost.map(tidy),
            ..Self::from(&report.outcome)
        }
    }
}

pub fn lowest_market_price(report: &Report) -> Option<f64> {
    report.market_prices.iter().copied().reduce(f64::min)
}

/// To nine places, without the noise of summing floats.
pub fn tidy(number: f64) -> f64 {
    (number * 1e9).round() / 1e9 + 0.0
}

/// A price or a ratio.
pub fn price(value: Option<f64>) -> String {
    ratio(value.map(|value| (value * 1e7).round() / 1e7))
}

pub fn words(measure: Measure, value: Option<f64>) -> String {
    match (measure, value.map(tidy)) {
        (Measure::WorstPrice | Measure::LowestRatio, value) => price(value),
        (Measure::FirstGain, value) => {
            or_dash(value, |gain| format!("{:.4}", (gain * 1e4).round() / 1e4 + 0.0))
        }
        (Measure::ParBack, Some(0.0)) => "never lost".into(),
        (Measure::ParBack, Some(f64::INFINITY)) => "not in this run".into(),
        (Measure::ParBack, value) => or_dash(value, |it| format!("after {}", duration(it as u64))),
        (Measure::LongestWait, Some(f64::INFINITY)) => "past the end of the run".into(),
        (Measure::LongestWait, value) => or_dash(value, |it| duration(it as u64)),
        (Measure::AttackProfit, value) => or_dash(value, |it| format!("{:.2}%", it * 100.0)),
        (_, value) => or_dash(value, percent),
    }
}

/// One of a report's figures, in words.
pub fn figure(measure: Measure, report: &Report) -> String {
    words(measure, measure.of(report))
}

/// The least short sale that pays, and the one that pays most.
pub fn capital(report: &Report) -> [String; 2] {
    match report.attack.as_ref().and_then(|attack| Some([attack.capital_needed?, attack.capital])) {
        Some(shares) => shares.map(percent),
        None => ["none pays".into(), "-".into()],
    }
}

pub fn csv_text(rows: impl IntoIterator<Item = impl Serialize>) -> Result<String> {
    let mut writer = csv::Writer::from_writer(vec![]);
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}
