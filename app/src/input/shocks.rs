//! The `[[shocks]]` of a scenario file.

use std::path::Path;

use anyhow::{bail, ensure, Result};
use pamm_curve::Decimal;
use pamm_sim::{Shock, Start};

use super::{
    number, one_of, price_file,
    start::asset_index,
    toml_file::Section,
    value::{fraction, positive_price},
};

const KINDS: [&str; 6] = ["loss", "price", "price_file", "vault", "feed", "lag"];

pub fn read(
    root: &Section,
    start: &Start,
    folder: &Path,
    notes: &mut Vec<String>,
) -> Result<Vec<(usize, Shock)>> {
    let keys =
        [&["asset", "at", "until", "loss", "price", "vault", "feed", "lag"][..], &price_file::KEYS]
            .concat();
    let (mut shocks, mut priced_until) = (vec![], [0; pamm::state::MAX_ASSETS]);
    for section in root.list("shocks", &keys)? {
        let place = section.place("asset");
        let count = |keys: &[&str]| keys.iter().filter(|key| section.has(key)).count();
        ensure!(count(&KINDS) > 0, "{place}: a shock needs one of {}", KINDS.join(", "));
        ensure!(
            count(&KINDS[..3]) < 2,
            "{place}: a shock has only one of {}",
            KINDS[..3].join(", ")
        );
        let asset = asset_index(start.market(), &section, "asset")?;
        let until = section.get("until", number::duration)?;
        let span = section.or("at", "0s", number::duration)?..until.unwrap_or(u64::MAX);
        ensure!(!span.is_empty(), "{}: the shock must end after it starts", section.place("until"));

        let loss = |text: &str| match fraction(text)? {
            Decimal::ONE => bail!("a price cannot be 0. Write 99.99%"),
            loss => Ok(start.price(asset, Decimal(Decimal::ONE.0 - loss.0))),
        };
        let price = section.get("price", |text| Ok(Decimal(positive_price(text)?.0)))?;
        let mut path: Vec<_> =
            section.get("loss", loss)?.or(price).map(|price| (0, price)).into_iter().collect();
        if let Some(file) = price_file::read(&section, folder)? {
            file.check_start(start.price(asset, Decimal::ONE), &section)?;
            let price = |price| if file.is_absolute { price } else { start.price(asset, price) };
            path = file.points.iter().map(|point| (point.0, price(point.1))).collect();
            notes.push(file.note);
        }
        if !path.is_empty() {
            ensure!(
                priced_until[asset] <= span.start,
                "{place}: an earlier shock still sets this asset's price. List them in order, and end each with `until`"
            );
            priced_until[asset] = span.end;
        }
        let timed = path.iter().map(|(time, price)| (span.start.saturating_add(*time), *price));
        let back = until.map(|until| (until, start.price(asset, Decimal::ONE)));
        let found = [
            (!path.is_empty())
                .then(|| Shock::Prices(timed.filter(|it| it.0 < span.end).chain(back).collect())),
            section
                .get("vault", |text| one_of(text, &[("frozen", ())]))?
                .map(|()| Shock::Freeze(span.clone())),
            section
                .get("feed", |text| one_of(text, &[("dead", ())]))?
                .map(|()| Shock::DeadFeed(span.clone())),
            section.get("lag", number::duration)?.map(|seconds| Shock::Lag(span.clone(), seconds)),
        ];
        shocks.extend(found.into_iter().flatten().map(|shock| (asset, shock)));
    }
    Ok(shocks)
}
