//! Prices to post, from a command or a URL.

use anyhow::{bail, ensure, Context, Result};
use pamm::pricing::Price;
use pamm_client::{Instruction, MarketView, Pubkey, SourceId};
use pamm_curve::Decimal;
use serde_json::Value;

use super::{endpoint::Endpoint, shell};
use crate::{
    commands::admin::{posted_source, posting, refused},
    input::{is_url, number::Number},
};

/// What to send, if anything, in words and in instructions.
pub type Due = Option<(String, Vec<Instruction>)>;

#[derive(Clone)]
pub struct Feed {
    asset: String,
    is_second: bool,
    source: String,
}

impl Feed {
    pub fn parse(text: &str) -> Result<Self> {
        let (asset, source) = text.split_once('=').context("write ASSET=COMMAND or ASSET=URL")?;
        Ok(Self { asset: asset.trim().into(), is_second: false, source: source.trim().into() })
    }

    pub fn parse_second(text: &str) -> Result<Self> {
        Ok(Self { is_second: true, ..Self::parse(text)? })
    }

    pub fn name(&self) -> String {
        format!("{}{}", self.asset, if self.is_second { "'s second source" } else { "" })
    }

    /// Its source on chain, if this key is its publisher.
    pub fn source(&self, view: &MarketView, signer: Pubkey) -> Result<SourceId> {
        let (id, publisher) = posted_source(view, &self.asset, self.is_second, "--second-price")?;
        ensure!(publisher == signer, "only {publisher} can post {}. Sign with it", self.name());
        Ok(id)
    }

    pub fn due(&self, view: &MarketView, price: Price, signer: Pubkey) -> Result<Due> {
        let id = self.source(view, signer)?;
        Ok(view.next_post(id, price).map_err(refused)?.map(|post| {
            let mut text = format!("post {} at {}", self.name(), Decimal(post.price.0));
            text.extend(
                (!post.is_usable)
                    .then(|| format!(" as unusable, since it is at {}", Decimal(price.0))),
            );
            (text, vec![posting(view, id, post.price, post.is_usable, signer)])
        }))
    }

    pub fn read(&self) -> Result<Price> {
        price(&match is_url(&self.source) {
            true => fetch(&self.source)?,
            false => shell::output(&self.source)?,
        })
    }
}

/// All of the text must be one number. Programs print floats, so it is rounded to the places that a price has.
fn price(text: &str) -> Result<Price> {
    let text = text.trim();
    let unreadable =
        || format!("it gave `{:.60}`, which is not one price", text.replace('\n', " "));
    // Two numbers can look like one whose digits are grouped.
    ensure!(text.len() <= 60 && !text.contains(char::is_whitespace), unreadable());
    let price = Number::parse(text.trim_start_matches('$'))?.rounded(Decimal::PLACES)?;
    ensure!(price > 0, "it gave {text}, and a price must be above 0");
    Ok(Price(price))
}

/// A fragment is a JSON pointer into the answer.
fn fetch(source: &str) -> Result<String> {
    let (url, pointer) = source.split_once('#').map_or((source, None), |(url, it)| (url, Some(it)));
    let body = Endpoint::new(url).and_then(|it| it.text()).context("its URL failed")?;
    let Some(pointer) = pointer else { return Ok(body) };
    let json: Value = serde_json::from_str(&body).context("its answer is not JSON")?;
    match json.pointer(pointer) {
        Some(Value::String(text)) => Ok(text.clone()),
        Some(Value::Number(number)) => Ok(number.to_string()),
        _ => bail!("its answer has no number at {pointer}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_is_rounded_and_anything_after_it_is_refused() {
        for text in ["0.9950000000000001\n", "0.9949999999999999", "9.95e-01", "$0.995"] {
            assert_eq!(price(text).unwrap(), Price(995_000_000_000), "{text}");
        }
        let late_error = format!("0.99{}error", " ".repeat(70));
        let long = format!("0.99{}x", "0".repeat(70));
        for text in [&late_error, &long, "1\n100", "1 100", "", "nan", "1e-30", "-1", "1e30"] {
            price(text).unwrap_err();
        }
    }
}
