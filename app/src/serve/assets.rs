//! The page's files, built into the binary.

use std::sync::Arc;

use axum::{http::header::CONTENT_TYPE, routing::get, Router};

use super::site::Site;

macro_rules! files {
    ($($name:literal),*) => {
        [$((concat!("/", $name), include_str!(concat!("../../web/", $name)))),*]
    };
}

pub fn routes() -> Router<Arc<Site>> {
    let files = files![
        "index.html",
        "icon.svg",
        "theme.css",
        "page.css",
        "api.js",
        "base58.js",
        "changes.js",
        "chart.js",
        "dom.js",
        "format.js",
        "header.js",
        "history.js",
        "ious.js",
        "main.js",
        "own.js",
        "panels.js",
        "quotes.js",
        "review.js",
        "send.js",
        "stakes.js",
        "staking.js",
        "throwaway.js",
        "trade.js",
        "trades.js",
        "waivers.js",
        "wallets.js"
    ];
    files.into_iter().fold(Router::new(), |router, (path, text)| {
        let (path, kind) = match path.rsplit('.').next() {
            Some("html") => ("/", "text/html; charset=utf-8"),
            Some("css") => (path, "text/css; charset=utf-8"),
            Some("svg") => (path, "image/svg+xml"),
            _ => (path, "text/javascript; charset=utf-8"),
        };
        router.route(path, get(async move || ([(CONTENT_TYPE, kind)], text)))
    })
}
