//! HTTP as the environment wants it: curl's variables for proxies, and OpenSSL's for certificates.

use std::{env, net::IpAddr};

use ureq::{
    http::Uri,
    tls::{Certificate, RootCerts, TlsConfig},
    Agent, Proxy,
};

/// An agent for this URL, to which no status is an error. Neither it nor its error is for other crates.
#[doc(hidden)]
pub fn http_agent(url: &str) -> Result<Agent, String> {
    let uri: Uri = url.parse().map_err(|_| "not a valid URL")?;
    let proxy = proxy_for(&uri, |name| env::var(name).ok()).map(|(name, value)| {
        Proxy::new(&value).map_err(|_| format!("the proxy in {name} is not a valid URL"))
    });
    let mut config = Agent::config_builder().http_status_as_error(false).proxy(proxy.transpose()?);
    if uri.scheme_str() == Some("https") {
        config = config.tls_config(TlsConfig::builder().root_certs(roots()?).build());
    }
    Ok(config.build().into())
}

/// The system's, or those that the environment names. A machine that has none gets Mozilla's.
fn roots() -> Result<RootCerts, String> {
    let found = rustls_native_certs::load_native_certs();
    let named = ["SSL_CERT_FILE", "SSL_CERT_DIR"].into_iter().find(|it| env::var_os(it).is_some());
    match (found.certs.is_empty(), named) {
        (true, Some(name)) => Err(format!("{name} names no certificate that can be read")),
        (true, None) => Ok(RootCerts::WebPki),
        _ => Ok(found.certs.iter().map(|it| Certificate::from_der(it).to_owned()).into()),
    }
}

/// The variable that names this URL's proxy, and its value. Loopback never has one.
fn proxy_for(uri: &Uri, variable: impl Fn(&str) -> Option<String>) -> Option<(String, String)> {
    let get = |name: String| {
        let mut spellings = [name.clone(), name.to_uppercase()].into_iter();
        spellings.find_map(|name| variable(&name).filter(|it| !it.is_empty()).map(|it| (name, it)))
    };
    let host = uri.host()?.trim_matches(['[', ']']).to_lowercase();
    let (_, exempt) = get("no_proxy".into()).unwrap_or_default();
    let exempt = format!("localhost,127.0.0.0/8,::1,{}", exempt.to_lowercase());
    if exempt.split([',', ' ']).any(|entry| covers(entry, &host, uri.port_u16())) {
        return None;
    }
    get(format!("{}_proxy", uri.scheme_str()?)).or_else(|| get("all_proxy".into()))
}

/// An entry is `*`, a domain with all below it, or an address or a range. It may have a port.
fn covers(entry: &str, host: &str, port: Option<u16>) -> bool {
    let entry = port.and_then(|it| entry.strip_suffix(&format!(":{it}"))).unwrap_or(entry);
    let domain = entry.trim_start_matches(['*', '.', '[']).trim_end_matches(']');
    let is_in_range = || {
        let (start, length) = entry.split_once('/')?;
        let bits = |address: &str| match address.parse().ok()? {
            IpAddr::V4(it) => Some((32u32, u128::from(it.to_bits()))),
            IpAddr::V6(it) => Some((128, it.to_bits())),
        };
        let ((width, start), (own_width, own)) = (bits(start)?, bits(host)?);
        let differing = (start ^ own).checked_shr(width.checked_sub(length.parse().ok()?)?);
        Some(width == own_width && differing.unwrap_or(0) == 0)
    };
    let is_below = !domain.is_empty() && host.ends_with(&format!(".{domain}"));
    entry == "*" || host == domain || is_below || is_in_range() == Some(true)
}

/// In words of its own, since the library's may quote the URL. It is not for other crates.
#[doc(hidden)]
pub fn http_failure(agent: &Agent, error: &ureq::Error) -> String {
    use std::io::ErrorKind::{ConnectionRefused, InvalidData};
    let cause = match error {
        ureq::Error::Timeout(_) => "timed out",
        ureq::Error::HostNotFound => "unknown host",
        ureq::Error::BadUri(_) | ureq::Error::Http(_) => "not a valid URL",
        ureq::Error::ConnectProxyFailed(_) => "the proxy refused",
        ureq::Error::BodyExceedsLimit(_) => "its answer is too long",
        ureq::Error::Io(error) if error.kind() == ConnectionRefused => "connection refused",
        ureq::Error::Io(error) if error.kind() == InvalidData => {
            "TLS failed: it has no trusted certificate, or no https"
        }
        _ => "connection dropped",
    };
    format!(
        "{cause}{}",
        agent.config().proxy().map_or("", |_| ", through the proxy that the environment names")
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_takes_the_proxy_of_its_scheme_unless_it_is_exempt() {
        for (url, variables, expected) in [
            ("https://a.example", "https_proxy=P", true),
            ("https://a.example", "HTTPS_PROXY=P", true),
            ("http://a.example", "https_proxy=P", false),
            ("https://a.example", "http_proxy=P", false),
            ("http://a.example", "http_proxy=;ALL_PROXY=P", true),
            ("http://127.0.0.2:8899", "all_proxy=P", false),
            ("http://[::1]:8899", "all_proxy=P", false),
            ("http://LOCALHOST", "all_proxy=P", false),
            ("http://b.a.example", "all_proxy=P;no_proxy=x, a.example", false),
            ("http://a.example", "all_proxy=P;NO_PROXY=.a.example", false),
            ("http://aa.example", "all_proxy=P;no_proxy=a.example,", true),
            ("http://a.example:81", "all_proxy=P;no_proxy=a.example:81", false),
            ("http://a.example:82", "all_proxy=P;no_proxy=a.example:81", true),
            ("http://10.1.2.3", "all_proxy=P;no_proxy=10.0.0.0/8", false),
            ("http://11.1.2.3", "all_proxy=P;no_proxy=10.0.0.0/8,::/0", true),
            ("http://a.example", "all_proxy=P;no_proxy=*", false),
        ] {
            let variable = |name: &str| {
                variables
                    .split(';')
                    .find_map(|it| it.strip_prefix(&format!("{name}=")))
                    .map(Into::into)
            };

            let proxy = proxy_for(&url.parse().unwrap(), variable);

            assert_eq!(proxy.is_some_and(|it| it.1 == "P"), expected, "{url} with {variables}");
        }
    }
}
