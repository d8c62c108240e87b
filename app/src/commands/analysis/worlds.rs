//! What to simulate: a scenario, a market file or a live market, and under which design.

use std::{num::NonZeroU32, path::Path};

use anyhow::Result;
use pamm_client::MarketView;
use pamm_curve::Decimal;
use pamm_sim::{Design, Entrant, Slow, Start};

use crate::{
    context::Context,
    input::{one_of, scenario_file::ScenarioFile},
    output::date,
};

const HOUR: NonZeroU32 = NonZeroU32::new(3_600).unwrap();

/// Also says what was read and assumed.
pub fn read(context: &Context, path: &Path) -> Result<ScenarioFile> {
    let file = ScenarioFile::read(path, &|| live(context))?;
    file.notes.iter().for_each(|note| tell!("{note}"));
    Ok(file)
}

fn live(context: &Context) -> Result<Start> {
    start_of(context, &context.market()?)
}

pub fn start_of(context: &Context, view: &MarketView) -> Result<Start> {
    tell!("Took {} as it stood at {}.", view.symbol(), date(view.snapshot().now));
    let last_known = |index| Some(view.last_known_price(index)?.price);
    let pool = context.pool(view)?.map(|found| found.pool);
    let start = Start::live(view.market(), view.snapshot(), last_known, pool)?;
    let slow = (0..view.market().listed().len()).filter(|it| view.allow_listed().contains(*it));
    let start = slow.fold(start, |start, index| {
        start.with_slow(index, Slow { settlement: 0, cost: Decimal(0) })
    });
    Ok(start.with_limits(view.annex().map_or(&[], |it| &it.limits)))
}

/// A design by name. Batch settlement has a window of an hour, until [`fitted`].
pub fn entrant(text: &str) -> Result<Entrant> {
    let batch = Entrant { design: Design::Pamm, window: Some(HOUR) };
    let all = Design::ALL.map(Entrant::from).into_iter().chain([batch]);
    one_of(text, &all.map(|entrant| (entrant.names().0, entrant)).collect::<Vec<_>>())
}

/// Batch settlement takes the file's window and its kind of curve.
pub fn fitted(entrant: Entrant, file: &ScenarioFile) -> Entrant {
    match entrant.window {
        None => entrant,
        usual => Entrant {
            window: file.batch_window.or(usual),
            ..file.world.scenario.rules.params.kind.into()
        },
    }
}
