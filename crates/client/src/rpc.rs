//! JSON-RPC over HTTP, with retries.

use std::{io::ErrorKind, thread::sleep, time::Duration};

use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use ureq::Agent;

use crate::{printable, Error, Result};

const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Codes with which a node says that it is behind or busy.
const TRY_AGAIN: [i64; 4] = [429, -32004, -32005, -32016];

/// A connection to one node. It retries rate limits and dropped requests, so every request made
/// through it must be safe to repeat. Sending the same signed bytes is.
#[derive(Clone)]
pub struct Rpc {
    url: String,
    agent: Agent,
    attempts: u32,
}

/// Why an attempt is worth repeating, and how long the node asked to be left alone.
struct Retry(String, Option<Duration>);

impl Rpc {
    /// Tries each request 7 times, for up to 20 seconds each.
    pub fn new(url: &str) -> Self {
        Self::with_patience(url, 7, Duration::from_secs(20))
    }

    /// Tries each request `attempts` times, for up to `timeout` each.
    pub fn with_patience(url: &str, attempts: u32, timeout: Duration) -> Self {
        let config =
            Agent::config_builder().timeout_global(Some(timeout)).http_status_as_error(false);
        Self { url: url.into(), agent: config.build().into(), attempts }
    }

    /// Any method, with its `result` read as `T`.
    pub fn call<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T> {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let refused =
            |message: &str| Error::Rpc { method: method.into(), message: printable(message) };
        let (mut pause, mut attempt) = (FIRST_PAUSE, 1);
        loop {
            match self.attempt(&request) {
                Ok(Ok(result)) => {
                    return serde_json::from_value(result)
                        .map_err(|error| refused(&error.to_string()));
                }
                Ok(Err(message)) => return Err(refused(&message)),
                Err(Retry(cause, _)) if attempt >= self.attempts => {
                    return Err(Error::Unreachable(cause))
                }
                Err(Retry(_, asked)) => sleep(asked.unwrap_or(pause).min(LONGEST_PAUSE)),
            }
            (pause, attempt) = (pause.min(LONGEST_PAUSE) * 2, attempt + 1);
        }
    }

    /// The node's result or its final refusal, or else a reason to try again.
    fn attempt(
        &self,
        request: &Value,
    ) -> std::result::Result<std::result::Result<Value, String>, Retry> {
        let mut response = self.agent.post(&self.url).send_json(request).map_err(dropped)?;
        let status = response.status();
        if status.as_u16() == 429 || status.as_u16() == 408 || status.is_server_error() {
            let asked = response.headers().get("retry-after");
            let asked = asked.and_then(|value| value.to_str().ok()?.parse().ok());
            return Err(Retry(format!("HTTP {status}"), asked.map(Duration::from_secs)));
        }
        if !status.is_success() {
            return Ok(Err(format!("HTTP {status}")));
        }
        let mut body: Value = response.body_mut().read_json().map_err(dropped)?;
        match body["error"]["code"].as_i64() {
            Some(code) if TRY_AGAIN.contains(&code) => {
                Err(Retry("it is busy or behind".into(), None))
            }
            Some(_) => Ok(Err(body["error"]["message"].as_str().unwrap_or("no reason").into())),
            None => {
                Ok(body.get_mut("result").map(Value::take).ok_or("not a JSON-RPC answer".into()))
            }
        }
    }
}

/// In words of its own, since the library's may quote the URL.
fn dropped(error: ureq::Error) -> Retry {
    let (cause, hopeless) = match error {
        ureq::Error::Timeout(_) => ("timed out", false),
        ureq::Error::HostNotFound => ("unknown host", true),
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => ("not a valid URL", true),
        ureq::Error::Io(error) if error.kind() == ErrorKind::ConnectionRefused => {
            ("connection refused", true)
        }
        _ => ("connection dropped", false),
    };
    Retry(cause.into(), hopeless.then_some(FIRST_PAUSE))
}
