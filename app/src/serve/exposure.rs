//! How visitors reach the server.

use std::net::IpAddr;

use anyhow::{ensure, Result};
use axum::http::{header, uri::Authority, HeaderMap, Uri};

const RATE_LIMIT: u32 = 20;

#[derive(clap::Args)]
pub struct Exposure {
    /// The origin that visitors use, such as https://pusd.example [default: localhost only]
    #[arg(long, value_parser = origin, value_name = "URL")]
    pub public_url: Option<String>,
    /// Tell visitors apart by the last X-Forwarded-For entry, which your reverse proxy must set
    #[arg(long, requires = "public_url")]
    pub behind_proxy: bool,
    /// Requests a second for each visitor, with bursts of five seconds' worth
    #[arg(long, default_value_t = RATE_LIMIT, value_parser = clap::value_parser!(u32).range(1..), value_name = "N")]
    pub rate_limit: u32,
}

impl Default for Exposure {
    fn default() -> Self {
        Self { public_url: None, behind_proxy: false, rate_limit: RATE_LIMIT }
    }
}

fn origin(text: &str) -> Result<String> {
    let uri: Uri = text.trim().parse()?;
    let plain = matches!(uri.scheme_str(), Some("http" | "https"))
        && uri.path() == "/"
        && uri.query().is_none();
    ensure!(plain, "give a scheme and a host alone, such as https://pusd.example");
    Ok(text.trim().trim_end_matches('/').into())
}

impl Exposure {
    /// The origin that this visitor sees. `None` for a foreign name that was pointed at loopback.
    pub fn origin(&self, headers: &HeaderMap) -> Option<String> {
        self.public_url.clone().or_else(|| {
            let authority: Authority = headers.get(header::HOST)?.to_str().ok()?.parse().ok()?;
            let host = authority.host().trim_matches(['[', ']']);
            let local = host == "localhost"
                || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
            local.then(|| format!("http://{authority}"))
        })
    }
}
