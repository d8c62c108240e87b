//! An alert is delivered, or its failure is loud.

use std::{fs, path::Path, process::Command};

use serde_json::{json, Value};

use crate::{
    harness::*,
    proxy::{Fault, Proxy},
    watcher::*,
    watching::check,
};

fn hooked(net: &Localnet, hook: &Hook, options: &str) -> Watcher {
    let watcher = Watcher::start(net, &format!("--webhook {} {options}", hook.url));
    watcher.says("Watching");
    watcher
}

#[test]
fn a_node_that_is_stuck_or_hangs_is_critical() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    let (node, switch) = Proxy::switched(&net.url);
    let watcher = hooked(&net, &hook, &format!("-u {}", node.url));

    *switch.lock().unwrap() = ("", Fault::Stuck);
    assert_eq!(check(&net, &format!("-u {}", node.url)), (2, "unknown".into()));
    watcher.until("stuck", || hook.has("firing critical unknown"));
    *switch.lock().unwrap() = ("", Fault::None);
    watcher.until("well", || hook.has("resolved critical unknown"));

    *switch.lock().unwrap() = ("", Fault::Hang);
    watcher.until("hung", || hook.has("timed out"));
}

#[test]
fn a_node_that_moves_but_is_far_behind_is_critical() {
    use base64::prelude::{Engine, BASE64_STANDARD};
    let net = Localnet::start();
    let as_agave_an_hour_ago: fn(&mut Value) = |result| {
        result.as_object_mut().map(|it| it.remove("surfnet-version"));
        let accounts = result.get_mut("value").and_then(Value::as_array_mut).into_iter().flatten();
        for account in
            accounts.filter(|it| it["owner"].as_str().is_some_and(|it| it.starts_with("Sysvar")))
        {
            let mut clock = BASE64_STANDARD.decode(account["data"][0].as_str().unwrap()).unwrap();
            let time = i64::from_le_bytes(clock[32..].try_into().unwrap()) - 3_600;
            clock[32..].copy_from_slice(&time.to_le_bytes());
            account["data"][0] = BASE64_STANDARD.encode(clock).into();
        }
    };
    let node = Proxy::new(&net.url, move |_| Fault::Edit(as_agave_an_hour_ago));

    says(net.typing(&format!("check -u {}", node.url), "").stdout, "behind this machine's clock");
}

#[test]
fn watch_fails_over_to_a_sound_node_of_the_same_chain() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    let (first, switch) = Proxy::switched(&net.url);
    let foreign = Proxy::on(&net.url, "getGenesisHash", Fault::Edit(|it| *it = json!("Other")));
    let urls =
        format!("-u {} --fallback-url {} --fallback-url {}", first.url, foreign.url, net.url);
    let watcher = hooked(&net, &hook, &urls);

    *switch.lock().unwrap() = ("", Fault::Stuck);
    watcher.until("failed over", || hook.has("node 1 is not used"));
    net.run("price post SOL 120");

    watcher.until("told", || hook.has("firing warning ratio"));
    assert!(hook.has("node 2 is not used: it serves another chain") && !hook.has("unknown"));
    assert!(!watcher.log().contains("127.0.0.1"), "{}", watcher.log());
}

#[test]
fn another_chain_is_never_taken_for_the_one_that_is_watched() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    let other = Fault::Edit(|it| *it = json!("Other"));
    let ((first, switch), foreign) =
        (Proxy::switched(&net.url), Proxy::on(&net.url, "getGenesisHash", other));
    let watcher = hooked(&net, &hook, &format!("-u {} --fallback-url {}", first.url, net.url));

    *switch.lock().unwrap() = ("getGenesisHash", other);
    watcher.until("told", || hook.has("node 1 is not used: it serves another chain"));
    drop(watcher);
    *switch.lock().unwrap() = ("", Fault::Answer("401 Unauthorized", ""));
    let options = format!("-u {} --fallback-url {} --webhook {}", first.url, foreign.url, hook.url);

    Watcher::start(&net, &options).until("blind", || hook.has("firing critical unknown"));
}

#[test]
fn a_node_that_is_down_at_the_start_is_told_to_the_webhook() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    let (node, switch) = Proxy::switched(&net.url);
    *switch.lock().unwrap() = ("", Fault::Answer("403 Forbidden", ""));

    let watcher = Watcher::start(&net, &format!("-u {} --webhook {}", node.url, hook.url));

    watcher.until("told", || hook.has("firing critical unknown"));
    *switch.lock().unwrap() = ("", Fault::None);
    watcher.until("started", || hook.has("resolved critical unknown"));
}

#[test]
fn an_alert_does_not_end_because_it_can_no_longer_be_judged() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    net.run("price post SOL 120");
    net.write("m.toml", project_file("migrations/localnet.toml").replace("60%", "70%"));
    let watcher = hooked(&net, &hook, "--file m.toml");
    watcher.until("told", || hook.has("warning ratio") && hook.has("warning drift"));

    net.write("m.toml", "oops");
    net.run("admin stop-redemptions 1h");
    net.run("price post SOL 119");

    watcher
        .until("told", || hook.has("critical price") && hook.has("warning file: m.toml, line 1"));
    assert!(
        !hook.has("resolved warning ratio") && !hook.has("resolved warning drift"),
        "{}",
        watcher.log()
    );
}

#[test]
fn a_full_disk_is_an_alert_and_holds_up_no_other() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    net.run("admin stop-minting");
    let watch = net.command(&format!("watch --interval 1s --webhook {}", hook.url));
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "trap '' XFSZ; ulimit -f 0; exec \"$0\" \"$@\""]).arg(watch.get_program());
    shell.args(watch.get_args()).envs(watch.get_envs().map(|(name, it)| (name, it.unwrap())));

    let watcher = Watcher::of(
        shell.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()),
    );

    watcher
        .until("told", || hook.has("minting_stopped") && hook.has("alerts.json: File too large"));
    net.run("admin resume");
    watcher.until("told again", || hook.has("resolved warning minting_stopped"));
}

#[test]
fn a_redirect_is_no_delivery_and_stops_the_heartbeat() {
    let net = Localnet::start();
    let hook = Hook::new(|body| {
        if body.is_null() {
            ("200 OK", "")
        } else {
            ("302 Found\r\nlocation: /new", "")
        }
    });
    let heart = Hook::new(TAKES);
    net.run("admin stop-minting");

    let watcher = hooked(&net, &hook, &format!("--heartbeat {}", heart.url));

    watcher.says("undelivered, since the webhook failed (it redirects, with HTTP 302");
    assert_eq!((hook.taken(), heart.taken()), (vec![], vec![]));
    hook.follow(TAKES);
    watcher.until("delivered", || hook.has("minting_stopped") && !heart.taken().is_empty());
    heart.follow(|_| ("404 Not Found", ""));
    watcher.until("told", || hook.has("warning heartbeat: the heartbeat's URL failed: HTTP 404"));
}

#[test]
fn a_rejected_notice_shows_its_status_and_blocks_no_later_one() {
    let net = Localnet::start();
    let hook = Hook::new(|body| match body["problem"]["kind"] == "minting_stopped" {
        true => ("400 Bad Request", "invalid_payload"),
        false => ("200 OK", ""),
    });
    net.run("admin stop-minting");
    let watcher = hooked(&net, &hook, "");
    watcher.says("(HTTP 400 Bad Request: invalid_payload): firing warning minting_stopped");

    net.run("price post SOL 120");

    watcher.until("delivered", || hook.has("firing warning ratio"));
    hook.follow(TAKES);
    watcher.until("delivered late", || hook.has("firing warning minting_stopped"));
}

/// Each rule is what that service's reference asks of a body.
#[test]
fn a_test_alert_suits_slack_discord_and_alertmanager() {
    fn judged(is_fit: bool) -> (&'static str, &'static str) {
        if is_fit {
            ("200 OK", "")
        } else {
            ("400 Bad Request", "unfit")
        }
    }
    let services: [(&str, Rule); 3] = [
        ("services/T0/B0/KEY", |it| judged(it["text"].is_string())),
        ("api/webhooks/1/KEY?wait=true", |it| {
            let fits = it["content"].as_str().is_some_and(|it| (1..=2_000).contains(&it.len()));
            judged(fits && it["allowed_mentions"] == json!({ "parse": [] }))
        }),
        ("api/v2/alerts", |it| judged(it[0]["labels"]["alertname"].is_string())),
    ];
    let desk = Desk::new();
    for (path, rule) in services {
        let hook = Hook::new(rule);

        desk.run(&format!("watch --test-alert --webhook {}/{path}", hook.url));

        assert_eq!(hook.taken().len(), 1, "{path}");
    }
    let hook = Hook::new(|_| ("400 Bad Request", "no channel at SECRETKEY"));
    desk.refuses(
        &format!("watch --test-alert --webhook {}/SECRETKEY", hook.url),
        "400 Bad Request: no channel at …",
    );
}

#[test]
fn alertmanager_hears_of_an_alert_until_it_ends() {
    let (net, hook) = (Localnet::start(), Hook::new(TAKES));
    net.run("admin stop-minting");
    let watcher = Watcher::start(&net, &format!("--webhook {}/api/v2/alerts", hook.url));
    watcher.until("reminded", || hook.taken().len() >= 4);

    net.run("admin resume");

    watcher.until("ended", || hook.taken().last().unwrap()[0]["endsAt"].is_string());
    assert!(hook.taken().iter().all(|it| it[0]["labels"] == hook.taken()[0][0]["labels"]));
}

/// The compiler refuses a result that is simply unused.
#[test]
fn no_error_is_dropped_on_the_path_of_the_keeper_or_the_alerts() {
    let drops = [
        ".ok()",
        "_ = ",
        "Err(_)",
        ".is_err()",
        ".is_ok",
        "unwrap_or_default",
        "map_err(|_",
        "drop(",
    ];
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folders =
        ["commands/watch", "commands/check"].map(|it| fs::read_dir(source.join(it)).unwrap());
    let files = folders.into_iter().flatten().map(|it| it.unwrap().path());
    for path in files.chain(["state_file.rs", "snapshots.rs"].map(|it| source.join(it))) {
        let text = fs::read_to_string(&path).unwrap();

        let found = Vec::from_iter(drops.iter().filter(|it| text.contains(*it)));

        assert!(found.is_empty(), "{} has {found:?}", path.display());
    }
}
