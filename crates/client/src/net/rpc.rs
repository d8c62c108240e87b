//! JSON-RPC over HTTP, with retries.

use std::{
    sync::Arc,
    thread::sleep,
    time::{Duration, Instant},
};

use base64::prelude::{Engine, BASE64_STANDARD};
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use ureq::Agent;

use crate::{
    net::http::{http_agent, http_failure},
    net::node::{Commitment, Learned},
    printable, Error, Result,
};

const FIRST_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Codes with which a node says that it is busy or behind.
const TRY_AGAIN: [i64; 4] = [429, -32004, -32005, -32016];
pub(super) const INTERNAL_ERROR: i64 = -32603;
/// A node that is only busy or behind gets this many tries, however impatient the caller is.
const BUSY_ATTEMPTS: u32 = 7;

/// A connection to one node. It retries rate limits and dropped requests, so every request made
/// through it must be safe to repeat. Sending the same signed bytes is.
///
/// It and its clones never read a state older than one that they have just seen.
#[derive(Clone)]
pub struct Rpc {
    url: String,
    /// Or why the environment allows none.
    agent: std::result::Result<Agent, String>,
    attempts: u32,
    timeout: Duration,
    deadline: Option<Instant>,
    pub(crate) commitment: Commitment,
    pub(crate) learned: Arc<Learned>,
}

/// Why one attempt gave no result.
enum Miss {
    /// The node turned the request down for good.
    Refused(String),
    /// It says, by a code that the caller expects, that it lacks what was asked for.
    Lacking,
    /// It did not act on the request, and may have said when to come back.
    Busy(String, Option<Duration>),
    /// The request never got there.
    Absent(String),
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
        let (agent, (deadline, commitment, learned)) = (http_agent(url), Default::default());
        Self { url: url.into(), agent, attempts, timeout, deadline, commitment, learned }
    }

    /// A clone whose requests all give up once this much time has passed.
    #[must_use]
    pub fn within(&self, time: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(time), ..self.clone() }
    }

    fn time_left(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |it| it.saturating_duration_since(Instant::now()))
    }

    /// Reads, and waits for transactions, at this commitment.
    #[must_use]
    pub fn with_commitment(self, commitment: Commitment) -> Self {
        Self { commitment, learned: Arc::default(), ..self }
    }

    /// Any method, with its `result` read as `T`.
    pub fn call<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T> {
        self.call_for(method, params, &[])
    }

    /// The same, where an error with one of the codes in `lacking` counts as a `null`.
    pub(super) fn call_for<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
        lacking: &[i64],
    ) -> Result<T> {
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let refused = |message: String| Error::Rpc { method: method.into(), message };
        let (mut pause, mut attempt, mut maybe_sent) = (FIRST_PAUSE, 1, false);
        loop {
            let read = |result| {
                serde_json::from_value(result)
                    .map_err(|error| refused(self.quoted(&error.to_string())))
            };
            let (cause, attempts, wait) = match self.attempt(&request, lacking) {
                Ok(result) => return read(result),
                Err(Miss::Lacking) => return read(Value::Null),
                // An earlier attempt may have got through, so this refusal proves nothing.
                Err(Miss::Refused(cause)) if maybe_sent => return Err(Error::Unreachable(cause)),
                Err(Miss::Refused(cause)) => return Err(refused(cause)),
                Err(Miss::Busy(cause, asked)) => {
                    let wait = asked.map_or(pause, |asked| asked.max(FIRST_PAUSE));
                    (cause, self.attempts.max(BUSY_ATTEMPTS), wait)
                }
                Err(Miss::Absent(cause)) => (cause, self.attempts, FIRST_PAUSE),
                Err(Miss::Lost(cause)) => {
                    maybe_sent = is_send(&request);
                    (cause, self.attempts, pause)
                }
            };
            let wait = wait.min(LONGEST_PAUSE);
            if attempt >= attempts || wait >= self.time_left() {
                return Err(Error::Unreachable(cause));
            }
            sleep(wait);
            (pause, attempt) = (pause.min(LONGEST_PAUSE) * 2, attempt + 1);
        }
    }

    fn attempt(&self, request: &Value, lacking: &[i64]) -> std::result::Result<Value, Miss> {
        let agent = self.agent.as_ref().map_err(|cause| Miss::Absent(cause.clone()))?;
        let timeout = Some(self.timeout.min(self.time_left()).max(Duration::from_millis(1)));
        let post = agent.post(&self.url).config().timeout_global(timeout).build();
        let mut response = post.send_json(request).map_err(|it| dropped(agent, it))?;
        let lacks =
            |body: &Value| body["error"]["code"].as_i64().is_some_and(|it| lacking.contains(&it));
        let status = response.status();
        if !status.is_success() {
            let asked = response.headers().get("retry-after");
            let asked = asked.and_then(|value| value.to_str().ok()?.parse().ok());
            let body = response.body_mut().read_to_string().unwrap_or_default();
            if status != 429 && serde_json::from_str(&body).is_ok_and(|body| lacks(&body)) {
                return Err(Miss::Lacking);
            }
            let mut cause = format!("HTTP {status}");
            cause.extend(reason_in(&body).map(|reason| format!(": {}", self.quoted(&reason))));
            return Err(match status.as_u16() {
                429 => Miss::Busy(cause, asked.map(Duration::from_secs)),
                408 | 500.. => Miss::Lost(cause),
                401 => Miss::Refused(cause + ". Check the key in the RPC URL"),
                _ => Miss::Refused(cause),
            });
        }
        let mut body: Value = response.body_mut().read_json().map_err(|it| dropped(agent, it))?;
        if body["error"].is_null() {
            let result = body.get_mut("result").map(Value::take);
            return result.ok_or(Miss::Lost("not a JSON-RPC answer".into()));
        }
        let cause = self.quoted(&reason_in(&body.to_string()).unwrap_or("no reason".into()));
        Err(match body["error"]["code"].as_i64() {
            _ if lacks(&body) => Miss::Lacking,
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

fn dropped(agent: &Agent, error: ureq::Error) -> Miss {
    let cause = http_failure(agent, &error);
    match error {
        ureq::Error::HostNotFound | ureq::Error::BadUri(_) | ureq::Error::Http(_) => {
            Miss::Absent(cause)
        }
        ureq::Error::Io(error) if error.kind() == std::io::ErrorKind::ConnectionRefused => {
            Miss::Absent(cause)
        }
        _ => Miss::Lost(cause),
    }
}
