//! Proxies, private certificates, and files that are empty or hostile.

use std::{net::TcpListener, sync::Arc};

use rustls::pki_types::{pem::PemObject, CertificateDer, PrivateKeyDer};

use crate::{harness::*, watcher::*};

#[test]
fn loopback_never_goes_to_a_proxy() {
    let (net, proxy) = (Localnet::start(), Hook::new(TAKES));
    for name in ["https_proxy", "HTTP_PROXY", "all_proxy"] {
        let output = net.command("status").env(name, &proxy.url).output().unwrap();

        assert!(output.status.success() && proxy.taken().is_empty(), "{name}: {output:?}");
    }
}

#[test]
fn a_private_authority_is_trusted_once_the_environment_names_it() {
    // Made for this test, for 127.0.0.1 alone.
    let pem = include_bytes!("tls/server.pem");
    let (chain, key) =
        (CertificateDer::from_pem_slice(pem).unwrap(), PrivateKeyDer::from_pem_slice(pem).unwrap());
    let config = rustls::ServerConfig::builder_with_provider(
        rustls::crypto::aws_lc_rs::default_provider().into(),
    );
    let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let (config, listener) = (
        Arc::new(config.with_single_cert(vec![chain], key).unwrap()),
        TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let url = format!("https://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let connection = rustls::ServerConnection::new(config.clone()).unwrap();
            answer(rustls::StreamOwned::new(connection, stream), |_| {
                ("200 OK", r#"{"result":[]}"#)
            });
        }
    });
    let desk = Desk::new();
    desk.write("authority.pem", include_bytes!("tls/authority.pem"));
    let said = |line: &str, file| {
        let output = desk.command(&format!("{line} {url}")).env("SSL_CERT_FILE", file).output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };

    says(said("status -u", "authority.pem"), "has no market on this cluster");
    says(said("watch --test-alert --webhook", "authority.pem"), "took a test alert");
    says(said("status -u", "missing.pem"), "SSL_CERT_FILE names no certificate");
    desk.refuses(&format!("watch --test-alert --webhook {url}"), "no trusted certificate");
}

#[test]
fn an_empty_file_is_called_empty() {
    let desk = Desk::new();
    for text in ["", "\u{feff}\r\n# nothing yet\n"] {
        desk.write("m.toml", text);
        for command in ["apply", "simulate", "stress"] {
            desk.refuses(&format!("{command} m.toml"), "m.toml is empty");
        }
    }
}

#[test]
fn no_code_in_a_file_reaches_the_terminal() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        "title = \"\\u001b[2J\\u009bA\"\nduration = 1d\n[[flows]]\nat = 0s\nredeem = 1%",
    );
    let row = "linear,1,0.3,0.6,0,900,1000,10";
    desk.write(
        "t.csv",
        format!(
            "curve,alpha_min,xu_max,theta_floor,level,reserve,supply,amount,note\n{row},\x1b[2J"
        ),
    );

    for line in ["simulate s.toml", "sweep s.toml --vary floor=50%,60%", "curve eval t.csv"] {
        let Ran { stdout, stderr, .. } = desk.typing(line, "");

        assert!(!(stdout + &stderr).contains(['\x1b', '\u{9b}']), "{line}");
    }
    desk.refuses("curve eval t.csv", "line 2: column 9 holds a control code");
}

#[test]
fn a_fault_at_the_end_of_the_largest_scenario_is_found_with_its_line() {
    let (desk, steps) =
        (Desk::new(), (1..30_000).map(|at| format!("[[prices]]\nat={at}s\nprice=1\n")));
    desk.write(
        "s.toml",
        format!("duration = 1d\n[holders]\n{}[[prices]]\nat=1s", String::from_iter(steps)),
    );

    desk.refuses("simulate s.toml", "line 90001: each price must come later");
}
