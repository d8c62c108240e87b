//! A URL that `watch` calls. No error quotes it, since it may hold a key.

use std::time::Duration;

use anyhow::{anyhow, ensure, Result};
use pamm_client::{http_agent, http_failure};
use serde_json::Value;
use ureq::{http::Response, Agent, Body};

use crate::input::is_url;

const PATIENCE: Duration = Duration::from_secs(10);
const MOST_BYTES: u64 = 1 << 20;

#[derive(Clone)]
pub struct Endpoint {
    url: String,
    agent: Agent,
}

/// The server will not take this request, and may well take another.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Rejected(String);

impl Endpoint {
    pub fn new(url: &str) -> Result<Self> {
        ensure!(is_url(url), "it must start with http:// or https://");
        Ok(Self { url: url.into(), agent: http_agent(url).map_err(anyhow::Error::msg)? })
    }

    /// Without its query.
    pub fn path(&self) -> &str {
        let end = self.url.find(['?', '#']).unwrap_or(self.url.len());
        self.url[..end].splitn(4, '/').nth(3).unwrap_or("").trim_end_matches('/')
    }

    /// A redirect is a failure, since it would drop the body.
    pub fn post(&self, body: &Value) -> Result<()> {
        let request = self.agent.post(&self.url).config().timeout_global(Some(PATIENCE));
        self.accepted(request.max_redirects(0).build().send_json(body)).map(|_answer| ())
    }

    /// So it is here, since a page that asks for a login answers too.
    pub fn ping(&self) -> Result<()> {
        let request = self.agent.get(&self.url).config().timeout_global(Some(PATIENCE));
        self.accepted(request.max_redirects(0).build().call()).map(|_answer| ())
    }

    pub fn text(&self) -> Result<String> {
        let request = self.agent.get(&self.url).config().timeout_global(Some(PATIENCE));
        self.read(self.accepted(request.build().call())?)
    }

    fn accepted(&self, answer: Result<Response<Body>, ureq::Error>) -> Result<Body> {
        let answer = answer.map_err(|error| anyhow!(http_failure(&self.agent, &error)))?;
        let (status, body) = (answer.status(), answer.into_body());
        match status.as_u16() {
            200..300 => Ok(body),
            300..400 => Err(anyhow!("it redirects, with HTTP {status}. Give the final URL")),
            400 | 413 | 422 => {
                let reason = self.read(body).unwrap_or_else(|error| error.to_string());
                let secrets =
                    self.url.split(['/', '?', '&', '=', '@', ':']).filter(|it| it.len() >= 6);
                let reason = secrets.fold(reason, |reason, secret| reason.replace(secret, "…"));
                Err(Rejected(format!("HTTP {status}: {:.200}", reason.trim())).into())
            }
            _ => Err(anyhow!("HTTP {status}")),
        }
    }

    fn read(&self, mut body: Body) -> Result<String> {
        let text = body.with_config().limit(MOST_BYTES).lossy_utf8(true).read_to_string();
        text.map_err(|error| anyhow!(http_failure(&self.agent, &error)))
    }
}
