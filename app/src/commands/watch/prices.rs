//! Prices to post, from a command or a URL.

use std::{
    io::Read,
    process::{Command, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{anyhow, ensure, Context, Result};
use pamm_client::{MarketView, Pubkey, SourceId};
use pamm_curve::Decimal;
use serde_json::Value;

use super::outbox::Due;
use crate::{
    commands::admin::{posted_source, posting, refused},
    input::{is_url, value::positive_price},
};

const PATIENCE: Duration = Duration::from_secs(10);
const MOST_BYTES: u64 = 1 << 20;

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

    pub fn due(&self, view: &MarketView, signer: Pubkey) -> Result<Due> {
        let (id, text) = (self.source(view, signer)?, self.read()?);
        let price = positive_price(&text.trim().chars().take(60).collect::<String>())?;
        Ok(view.next_post(id, price).map_err(refused)?.map(|post| {
            let mut text = format!("post {} at {}", self.name(), Decimal(post.price.0));
            text.extend(
                (!post.is_usable)
                    .then(|| format!(" as unusable, since it is at {}", Decimal(price.0))),
            );
            (text, vec![posting(view, id, post.price, post.is_usable, signer)])
        }))
    }

    fn read(&self) -> Result<String> {
        match is_url(&self.source) {
            true => fetch(&self.source),
            false => run(&self.source),
        }
    }
}

/// A fragment is a JSON pointer into the answer. No error quotes the URL, which may hold a key.
fn fetch(source: &str) -> Result<String> {
    let (url, pointer) = source.split_once('#').map_or((source, None), |(url, it)| (url, Some(it)));
    let answer = ureq::get(url).config().timeout_global(Some(PATIENCE)).build().call();
    let body =
        answer.and_then(|mut it| it.body_mut().with_config().limit(MOST_BYTES).read_to_string());
    let body = body.map_err(|error| match error {
        ureq::Error::StatusCode(status) => anyhow!("its URL answered {status}"),
        _ => anyhow!("its URL did not answer"),
    })?;
    let Some(pointer) = pointer else { return Ok(body) };
    let json: Value = serde_json::from_str(&body).context("its answer is not JSON")?;
    match json.pointer(pointer) {
        Some(Value::String(text)) => Ok(text.clone()),
        Some(Value::Number(number)) => Ok(format!("{:.12}", number.as_f64().unwrap_or_default())),
        _ => Err(anyhow!("its answer has no number at {pointer}")),
    }
}

fn run(command: &str) -> Result<String> {
    let mut child = Command::new("sh")
        .args(["-c", command])
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()?;
    let (output, (sender, receiver)) = (child.stdout.take().context("no output")?, mpsc::channel());
    thread::spawn(move || sender.send(std::io::read_to_string(output.take(MOST_BYTES))));
    let text = receiver.recv_timeout(PATIENCE);
    // It has closed its output, and gets a second more to end.
    for _ in 0..100 {
        if text.is_err() || child.try_wait()?.is_some() {
            break;
        }
        thread::sleep(Duration::from_millis(10));
    }
    child.kill()?;
    let (status, text) = (child.wait()?, text.ok().context("its command took over 10 seconds")?);
    ensure!(status.success(), "its command failed with {status}");
    Ok(text?)
}
