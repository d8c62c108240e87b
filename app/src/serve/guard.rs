//! What every request passes: a host check, a rate limit, and the headers of the answer.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::Instant,
};

use axum::{
    extract::{ConnectInfo, Request, State},
    http::{header, HeaderMap, HeaderValue, Method, StatusCode},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{actions, failure::Failure, site::Site};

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

    let mut response = if site.exposure.origin(request.headers()).is_none() {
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
