//! The stress report: its findings in words and tables, and as one HTML file.

use pamm_client::label;
use pamm_curve::Decimal;
use pamm_sim::{
    plot,
    stress::{Trial, ASSUMPTIONS},
    Measure, Report, Start,
};

use super::figures::{capital, figure, lowest_market_price, price};
use crate::{
    html::{self, each, escape},
    output::{amount, duration, percent},
    report::from_decimal,
};

/// Headings, with `>` before those set to the right, and rows.
type Table = (&'static [&'static str], Vec<Vec<String>>);

pub struct StressResults {
    pub start: Start,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub trials: Vec<Trial>,
    pub attacks: [Report; 2],
}

impl StressResults {
    pub fn symbol(&self, index: usize) -> String {
        let symbol = label(&self.start.market().assets[index].config.symbol);
        if symbol.is_empty() {
            "The asset".into()
        } else {
            symbol
        }
    }

    fn shock(&self, trial: &Trial) -> String {
        let words = trial.trouble.names().1;
        trial.asset.map_or(words.into(), |index| format!("{} {words}", self.symbol(index)))
    }

    /// The earliest of the trials that are worst by this measure.
    fn worst(&self, measure: Measure) -> Option<&Trial> {
        let worst =
            measure.worst(self.trials.iter().filter_map(|trial| measure.of(&trial.report)))?;
        self.trials.iter().find(|trial| measure.of(&trial.report) == Some(worst))
    }

    pub fn summary(&self) -> Vec<String> {
        let worst = |measure, words: &str| {
            self.worst(measure)
                .map(|it| format!("{words} {}: {}.", figure(measure, &it.report), self.shock(it)))
        };
        let lost = self
            .trials
            .iter()
            .filter(|trial| trial.report.outcome.par_back_after.is_none())
            .count();
        let attack = match &self.attacks[0].attack {
            Some(attack) if attack.capital_needed.is_some() => format!(
                "After a loss of 20%, a speculator profits by shorting {} of the supply, and the best attack found makes {} of it.",
                capital(&self.attacks[0])[0],
                figure(Measure::AttackProfit, &self.attacks[0])
            ),
            _ => "After a loss of 20%, no attack that was tried pays a speculator.".into(),
        };
        let lines = [
            worst(Measure::LowestRatio, "The worst reserve ratio is"),
            worst(Measure::WorstPrice, "The least that a holder gets for a coin is"),
            Some(format!(
                "After {lost} of the {} shocks, par is not back within the month.",
                self.trials.len()
            )),
            worst(Measure::LongestWait, "The longest that a holder waits to be paid is"),
            worst(Measure::StakersLoss, "Stakers lose at most"),
            Some(attack),
        ];
        lines.into_iter().flatten().collect()
    }

    /// The shocks, and the attacks.
    pub fn tables(&self) -> [Table; 2] {
        let trial = |trial: &Trial| {
            let (report, outcome) = (&trial.report, &trial.report.outcome);
            let [worst, back, stakers, wait] =
                [Measure::WorstPrice, Measure::ParBack, Measure::StakersLoss, Measure::LongestWait]
                    .map(|it| figure(it, report));
            let [lowest, first, last] =
                [Some(outcome.lowest_ratio), outcome.first_price, outcome.last_price].map(price);
            vec![
                self.shock(trial),
                lowest,
                first,
                last,
                worst,
                percent(outcome.redeemed),
                back,
                stakers,
                wait,
            ]
        };
        let attack = |report: &Report| {
            let ([needed, best], profit) = (capital(report), figure(Measure::AttackProfit, report));
            vec![
                report.entrant.names().1.into(),
                needed,
                best,
                profit,
                price(lowest_market_price(report)),
            ]
        };
        [
            (
                &[
                    "Shock",
                    ">Worst ratio",
                    ">First holder",
                    ">Last holder",
                    ">Worst price",
                    ">Redeemed",
                    ">Par back",
                    ">Stakers' loss",
                    ">Longest wait",
                ],
                self.trials.iter().map(trial).collect(),
            ),
            (
                &["Design", ">Attack needs", ">Best attack", ">Its profit", ">Lowest market price"],
                self.attacks.iter().map(attack).collect(),
            ),
        ]
    }

    fn terms(&self) -> String {
        let (market, supply) = (self.start.market(), self.start.supply());
        let (settings, share) =
            (&market.settings, |units| format!("{}%", amount(units, Decimal::PLACES - 2)));
        let backstop = self.start.pool().map_or("There is no backstop.".into(), |pool| {
            let (staked, delay) =
                (percent(pool.staked as f64 / supply as f64), duration(pool.terms.delay.into()));
            format!("Stakers hold {staked} of the supply, and cover a loss that lasts {delay}.")
        });
        format!(
            "The supply is {}, at a reserve ratio of {}. While the reserve is short, up to {} of the supply redeems at par, and that room returns with a half-life of {}. Past it the price {}, and redemptions never take the ratio under {}. Minting costs {} and redeeming {}. {backstop}",
            amount(supply, market.coin_decimals),
            price(Some(self.start.values().iter().sum::<f64>() / supply as f64)),
share(settings.max_par),
            duration(settings.half_life.into()),
            if settings.curve_kind == 0 { format!("falls with a slope of at least {}", Decimal(settings.min_slope)) } else { "drops in one step".into() },
            Decimal(settings.floor),
            share(settings.mint_fee),
            share(settings.redeem_fee),
        )
    }

    fn reserve(&self) -> Table {
        let values = self.start.values();
        let row = |(index, asset): (usize, &pamm::state::Asset)| {
            let config = &asset.config;
            let sale = self.start.slow(index).map_or("-".into(), |it| duration(it.settlement));
            let [least, most] =
                [config.min_share, config.max_share].map(|it| percent(from_decimal(it)));
            vec![
                self.symbol(index),
                percent(values[index] / values.iter().sum::<f64>()),
                self.start.price(index, Decimal::ONE).to_string(),
                config.source.provider().name().into(),
                format!("{least} to {most}"),
                if config.cap == u64::MAX {
                    "none".into()
                } else {
                    amount(config.cap, asset.decimals)
                },
                sale,
            ]
        };
        (
            &["Asset", ">Share", ">Price", ">Source", ">Band", ">Cap", ">Sale takes"],
            self.start.market().listed().iter().enumerate().map(row).collect(),
        )
    }
}

fn table((headings, rows): Table) -> String {
    html::table(headings, &rows)
}

pub fn html(findings: &StressResults) -> String {
    let chart = |trial: &Trial| {
        let svg = plot::course(
            &findings.shock(trial),
            "With a run by 40% of the supply",
            std::slice::from_ref(&trial.report),
        );
        format!("<details><summary>{}</summary>{svg}</details>\n", escape(&findings.shock(trial)))
    };
    let worst = findings
        .worst(Measure::LowestRatio)
        .map(|trial| chart(trial).replacen("<details>", "<details open>", 1));
    let others =
        findings.trials.iter().filter(|trial| Some(*trial) != findings.worst(Measure::LowestRatio));
    let ([trials, attacks], symbol) =
        (findings.tables().map(table), label(&findings.start.market().settings.symbol));
    let assumptions = findings.notes.iter().map(String::as_str).chain(ASSUMPTIONS);
    format!(
        include_str!("stress_page.html"),
        style = html::STYLE,
        symbol = escape(if symbol.is_empty() { "a market" } else { &symbol }),
        summary = each(
            "li",
            [
                findings.summary(),
                findings.warnings.iter().map(|it| format!("Warning: {it}.")).collect()
            ]
            .concat()
        ),
        terms = escape(&findings.terms()),
        reserve = table(findings.reserve()),
        trials = trials,
        charts = worst.into_iter().chain(others.map(chart)).collect::<String>(),
        attacks = attacks,
        attack_chart = plot::attack(
            "An attack after a loss of 20%",
            "The speculator sells on day 2, and repays on day 5",
            &findings.attacks
        ),
        assumptions = each("li", assumptions),
    )
}
