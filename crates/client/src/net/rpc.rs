//! JSON-RPC over HTTP, with retries.

use std::{io::ErrorKind, sync::Arc, thread::sleep, time::Duration};

use base64::prelude::{Engine, BASE64_STANDARD};
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use ureq::Agent;

use crate::{
    net::node::{Commitment, Learned},
    printable, Error, Result,
};

const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Codes with which a node says that it is busy or behind.
const TRY_AGAIN: [i64; 4] = [429, -32004, -32005, -32016];
const INTERNAL_ERROR: i64 = -32603;
/// A node that is only busy or behind gets this many tries, however impatient the caller is.
const BUSY_ATTEMPTS: u32 = 7;

/// A connection to one node. It retries rate limits and dropped requests, so every request made
/// through it must be safe to repeat. Sending the same signed bytes is.
///
/// It and its clones never read a state older than one that they have just seen.
#[derive(Clone)]
pub struct Rpc {
    url: String,
    agent: Agent,
    attempts: u32,
    pub(crate) commitment: Commitment,
    pub(crate) learned: Arc<Learned>,
}

/// Why one attempt gave no result.
enum Miss {
    /// The node turned the request down for good.
    Refused(String),
    /// It did not act on the request, and may have said when to come back.
    Busy(String, Option<Duration>),
    /// The request never got there.
    Absent(&'static str),
    /// It may or may not have acted on the request.
    Lost(String),
}

impl Rpc {
    /// Tries each request 7 times, for up to 20 seconds each.
    pub fn new(url: &str) -> Self {
        Self::with_patience(url, 7, Duration::from_secs(20))
    }

    /// Tries each request `attempts` times, for up to `timeout` each. A rate limit is waited out 7
    /// times in any case.
    pub fn with_patience(url: &str, attempts: u32, timeout: Duration) -> Self {
        let config =
            Agent::config_builder().timeout_global(Some(timeout)).http_status_as_error(false);
        let (commitment, learned) = Default::default();
        Self { url: url.into(), agent: config.build().into(), attempts, commitment, learned }
    }

    /// Reads, and waits for transactions, at this commitment.
    #[must_use]
    pub fn with_commitment(self, commitment: Commitment) -> Self {
        Self { commitment, learned: Arc::default(), ..self }
    }

    /// Any method, with its `result` read as `T`.
    pub fn call<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T> {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let refused = |message: String| Error::Rpc { method: method.into(), message };
        let (mut pause, mut attempt, mut maybe_sent) = (FIRST_PAUSE, 1, false);
        loop {
            let (cause, attempts, wait) = match self.attempt(&request) {
                Ok(result) => {
                    return serde_json::from_value(result)
                        .map_err(|error| refused(self.quoted(&error.to_string())));
                }
                // An earlier attempt may have got through, so this refusal proves nothing.
                Err(Miss::Refused(cause)) if maybe_sent => return Err(Error::Unreachable(cause)),
                Err(Miss::Refused(cause)) => return Err(refused(cause)),
                Err(Miss::Busy(cause, asked)) => {
                    let wait = asked.map_or(pause, |asked| asked.max(FIRST_PAUSE));
                    (cause, self.attempts.max(BUSY_ATTEMPTS), wait)
                }
                Err(Miss::Absent(cause)) => (cause.into(), self.attempts, FIRST_PAUSE),
                Err(Miss::Lost(cause)) => {
                    maybe_sent = is_send(&request);
                    (cause, self.attempts, pause)
                }
            };
            if attempt >= attempts {
                return Err(Error::Unreachable(cause));
            }
            sleep(wait.min(LONGEST_PAUSE));
            (pause, attempt) = (pause.min(LONGEST_PAUSE) * 2, attempt + 1);
        }
    }

    fn attempt(&self, request: &Value) -> std::result::Result<Value, Miss> {
        let mut response = self.agent.post(&self.url).send_json(request).map_err(dropped)?;
        let status = response.status();
        if !status.is_success() {
            let asked = response.headers().get("retry-after");
            let asked = asked.and_then(|value| value.to_str().ok()?.parse().ok());
            let body = response.body_mut().read_to_string().unwrap_or_default();
            let mut cause = format!("HTTP {status}");
            cause.extend(reason_in(&body).map(|reason| format!(": {}", self.quoted(&reason))));
            return Err(match status.as_u16() {
                429 => Miss::Busy(cause, asked.map(Duration::from_secs)),
                408 | 500.. => Miss::Lost(cause),
                401 => Miss::Refused(cause + ". Check the key in the RPC URL"),
                _ => Miss::Refused(cause),
            });
        }
        let mut body: Value = response.body_mut().read_json().map_err(dropped)?;
        if body["error"].is_null() {
            let result = body.get_mut("result").map(Value::take);
            return result.ok_or(Miss::Lost("not a JSON-RPC answer".into()));
        }
        let cause = self.quoted(&reason_in(&body.to_string()).unwrap_or("no reason".into()));
        Err(match body["error"]["code"].as_i64() {
            Some(code) if TRY_AGAIN.contains(&code) => Miss::Busy(cause, None),
            code if is_send(request)
                && (code == Some(INTERNAL_ERROR) || is_about_a_relay(&cause)) =>
            {
                Miss::Lost(cause)
            }
            _ => Miss::Refused(cause),
        })
    }

    /// A node's words, short and printable, without any part of the URL that could be a key.
    fn quoted(&self, words: &str) -> String {
        let rest = self.url.split_once("://").map_or("", |(_, rest)| rest);
        let long = rest.split(['/', '?', '&', '=', '@', ':', '#']).filter(|part| part.len() >= 6);
        let values = rest.split(['?', '&']).filter_map(|pair| Some(pair.split_once('=')?.1));
        let login = rest.split_once('@').map(|(login, _)| BASE64_STANDARD.encode(login));
        let parts = values.filter(|value| value.len() >= 3).chain(long);
        let secrets = parts.flat_map(|part| [part.into(), unescaped(part)]).chain(login);
        let words = secrets.fold(words.to_owned(), |words, secret| words.replace(&secret, "…"));
        printable(words.trim().trim_end_matches('.')).chars().take(300).collect()
    }
}

fn is_send(request: &Value) -> bool {
    request["method"] == "sendTransaction"
}

/// Whether the provider passed the request on, and then lost track of it.
fn is_about_a_relay(cause: &str) -> bool {
    ["timeout", "timed out", "upstream", "gateway"]
        .iter()
        .any(|word| cause.to_lowercase().contains(word))
}

/// With each `%XX` turned into its byte.
fn unescaped(part: &str) -> String {
    let mut pieces = part.split('%');
    let head = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(head, |text, piece| {
        match piece.get(..2).and_then(|it| u8::from_str_radix(it, 16).ok()) {
            Some(byte) => format!("{text}{}{}", char::from(byte), &piece[2..]),
            None => format!("{text}%{piece}"),
        }
    })
}

/// Providers give it as a JSON-RPC error, as other JSON, or as plain text. A web page gives none.
fn reason_in(body: &str) -> Option<String> {
    let Ok(json) = serde_json::from_str::<Value>(body) else {
        return Some(body.trim().into())
            .filter(|_| !body.trim().is_empty() && !body.contains("</"));
    };
    let places = [&json["error"]["message"], &json["error"], &json["message"], &json];
    places.iter().find_map(|place| place.as_str()).map(Into::into)
}

/// In words of its own, since the library's may quote the URL.
fn dropped(error: ureq::Error) -> Miss {
    match error {
        ureq::Error::Timeout(_) => Miss::Lost("timed out".into()),
        ureq::Error::HostNotFound => Miss::Absent("unknown host"),
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => Miss::Absent("not a valid URL"),
        ureq::Error::Io(error) if error.kind() == ErrorKind::ConnectionRefused => {
            Miss::Absent("connection refused")
        }
        ureq::Error::Io(error) if error.kind() == ErrorKind::InvalidData => {
            Miss::Lost("TLS failed: it has no trusted certificate, or no https".into())
        }
        _ => Miss::Lost("connection dropped".into()),
    }
}
