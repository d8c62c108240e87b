//! What every request passes: a host check, a rate limit, and the headers of the answer.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr, SocketAddr},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use axum::{
    extract::{ConnectInfo, Request, State},
    http::{header, uri::Authority, HeaderMap, HeaderValue, Method, StatusCode},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{actions, cache::lock, failure::Failure, Site};

const BURST: Duration = Duration::from_secs(5);
/// A POST costs the node several calls that no other visitor shares.
const POST_COST: u32 = 4;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        // Wallets give their icons as data URLs.
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];

/// For each visitor, the time at which what they have asked so far is paid off.
pub struct Limiter {
    interval: Duration,
    paid_at: Mutex<HashMap<IpAddr, Instant>>,
}

impl Limiter {
    pub fn new(per_second: u32) -> Self {
        Self { interval: Duration::from_secs(1) / per_second, paid_at: Mutex::default() }
    }

    fn admits(&self, visitor: IpAddr, cost: u32, now: Instant) -> bool {
        // One household holds a whole IPv6 /64.
        let visitor = match visitor.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        };
        let mut all = lock(&self.paid_at);
        if all.len() == all.capacity() {
            all.retain(|_, paid_at| *paid_at > now);
        }
        let paid_at = all.entry(visitor).or_insert(now);
        let next = now.max(*paid_at) + self.interval * cost;
        (next <= now + BURST).then(|| *paid_at = next).is_some()
    }
}

pub async fn guard(
    State(site): State<Arc<Site>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let is_action = actions::owns(request.uri().path());
    let visitor =
        forwarded(request.headers()).filter(|_| site.exposure.behind_proxy).unwrap_or(peer.ip());
    let cost = if request.method() == Method::POST { POST_COST } else { 1 };

    let mut response = if site.origin(request.headers()).is_none() {
        let message =
            "This server answers only as localhost. Its operator can name another origin \
             with --public-url";
        Failure::new(StatusCode::FORBIDDEN, "WrongHost", message).into_response()
    } else if !site.limiter.admits(visitor, cost, Instant::now()) {
        let failure = Failure::new(
            StatusCode::TOO_MANY_REQUESTS,
            "TooManyRequests",
            "Too many requests. Wait a second, then try again",
        );
        ([(header::RETRY_AFTER, "1")], failure).into_response()
    } else if is_action && request.method() == Method::OPTIONS {
        StatusCode::OK.into_response()
    } else {
        next.run(request).await
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    if is_action {
        actions::add_headers(response.headers_mut(), &site.cluster);
    }
    response
}

/// The last entry is the proxy's. The visitor can forge those before it.
fn forwarded(headers: &HeaderMap) -> Option<IpAddr> {
    let list = headers.get_all("x-forwarded-for").iter().next_back()?.to_str().ok()?;
    list.rsplit(',').next()?.trim().parse().ok()
}

impl Site {
    /// The origin that this visitor sees. `None` for a foreign name that was pointed at loopback.
    pub(super) fn origin(&self, headers: &HeaderMap) -> Option<String> {
        self.exposure.public_url.clone().or_else(|| {
            let authority: Authority = headers.get(header::HOST)?.to_str().ok()?.parse().ok()?;
            let host = authority.host().trim_matches(['[', ']']);
            let local = host == "localhost"
                || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
            local.then(|| format!("http://{authority}"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_visitor_gets_a_burst_and_then_the_rate() {
        let (limiter, start) = (Limiter::new(10), Instant::now());
        let admitted = |visitor: &str, seconds| {
            let now = start + Duration::from_secs(seconds);
            (0..100).filter(|_| limiter.admits(visitor.parse().unwrap(), 1, now)).count()
        };

        assert_eq!(
            [admitted("192.0.2.1", 0), admitted("192.0.2.2", 0), admitted("192.0.2.1", 2)],
            [50, 50, 20]
        );
        assert_eq!([admitted("2001:db8::1", 2), admitted("2001:db8::2", 2)], [50, 0]);
    }
}
