//! `check` and `watch`.

use std::{
    fs::File,
    io::{BufRead, BufReader, Write},
    sync::{
        atomic::{AtomicBool, Ordering::SeqCst},
        Arc,
    },
};

use pamm_client::{Pubkey, Signer};
use serde_json::{json, Value};

use crate::{
    harness::*,
    leaving::freeze,
    proxy::{Fault, Proxy},
};

/// The exit code, and the kinds of problem.
pub fn check(net: &Localnet, options: &str) -> (i32, String) {
    let output = net.command(&format!("check {options} --output json")).output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    let problems = answer["problems"].as_array().into_iter().flatten();
    let kinds: Vec<_> = problems.map(|it| it["kind"].as_str().unwrap()).collect();
    (output.status.code().unwrap(), kinds.join(" "))
}

#[test]
fn check_names_each_problem_and_exits_by_the_worst() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml");
    net.write("m.toml", &file);
    assert_eq!(net.run("check --file m.toml -k missing.json").stdout, "");
    for options in ["-u nowhere", "--min-ratio abc"] {
        assert_eq!(check(&net, options), (3, "".into()), "{options}");
    }
    assert_eq!(check(&net, &format!("--keeper {}", Pubkey::new_unique())), (1, "sol".into()));

    net.write(
        "m.toml",
        file.replace("test_supply", "cap = 80_000\nmax_share = '76%'\ntest_supply"),
    );
    net.run("apply m.toml");
    assert_eq!(check(&net, "--file m.toml"), (1, "change_pending drift".into()));
    net.run("localnet warp 15d");
    assert_eq!(check(&net, ""), (1, "change_expiring".into()));
    net.run("apply m.toml");
    assert_eq!(check(&net, "--file m.toml"), (1, "cap band".into()));

    let mint = net.view().market().assets[0].mint;
    let mut data = net.rpc.account(&mint).unwrap().unwrap().data;
    data[4] ^= 1;
    let data: String = data.iter().map(|byte| format!("{byte:02x}")).collect();
    net.rpc
        .call::<Value>("surfnet_setAccount", json!([mint.to_string(), { "data": data }]))
        .unwrap();
    assert_eq!(check(&net, "").1, "cap band asset_changed");
    assert_eq!(check(&net, "--accept").1, "cap band");

    freeze(&net, net.id.address, mint);
    net.run("admin stop-redemptions 30m");
    let (code, kinds) = check(&net, "");
    assert_eq!(code, 2);
    says(kinds, "below_par redemptions_stopped vault ratio stop_ending");
}

#[test]
fn watch_keeps_a_market_through_a_dead_feed_a_depeg_an_outage_and_a_kill() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/backstop.toml").replace("30d", "3d"));
    net.run("apply m.toml");
    net.run("mint 100_000 -m busd -y");
    net.run("backstop stake 10_000 -m busd -y");
    net.newcomer("keeper.json");
    let [is_down, is_deaf] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    let (down, deaf) = (is_down.clone(), is_deaf.clone());
    let node =
        Proxy::new(&net.url, move |requests| match &requests[requests.len() - 1]["method"] {
            _ if down.load(SeqCst) => Fault::Answer("403 Forbidden", ""),
            method if deaf.load(SeqCst) && method == "sendTransaction" => Fault::DropRequest,
            _ => Fault::None,
        });
    let hook = Proxy::new(&net.url, |_| Fault::Answer("200 OK", "{}"));
    net.write("price", "1");
    let start = || {
        let mut command = net.command(&format!(
            "watch -m busd -u {} --interval 1s --keep --metrics 0 --webhook {}",
            node.url, hook.url
        ));
        command.args(["--price", "BOND=cat price"]).env("PATH", "/usr/bin:/bin");
        Process(command.stderr(File::create(net.path("log")).unwrap()).spawn().unwrap())
    };
    let until = |what: &str, holds: &dyn Fn() -> bool| {
        eventually(|| {
            holds().then_some(()).ok_or_else(|| format!("never {what}: {}", net.read("log")))
        })
    };
    let notices = || -> Vec<String> {
        let words =
            |it: &Value| format!("{} {}", it["state"], it["problem"]["kind"]).replace('"', "");
        hook.requests().iter().map(words).collect()
    };
    let told = |notice: &str| until(notice, &|| notices().iter().any(|it| it == notice));
    let watch = start();
    until("started", &|| net.read("log").contains("Watching"));
    net.refuses("watch -m busd", "another `watch`");
    net.refuses("watch -m busd --price bond=true --price BOND=false", "each asset one");
    net.refuses("watch -m busd --price bond=true -k keeper.json", &net.owner.pubkey().to_string());

    net.write("price", "broken");
    told("firing keeper");
    net.run("localnet warp 4d");
    told("firing price");
    net.write("price", "1");
    told("resolved price");

    is_down.store(true, SeqCst);
    told("firing unknown");
    is_down.store(false, SeqCst);
    told("resolved unknown");
    until("idle", &|| net.json("backstop status -m busd")["claims_open"] == true);

    is_deaf.store(true, SeqCst);
    let sent = node.transactions().len();
    net.write("price", "0.95");
    until("signed", &|| node.transactions().len() > sent);
    drop(watch);
    is_deaf.store(false, SeqCst);
    let _watch = start();
    told("firing flag");
    let url =
        net.read("log").split_whitespace().find(|it| it.ends_with("/metrics")).unwrap().to_owned();
    let metrics = || ureq::get(&url).call().unwrap().body_mut().read_to_string().unwrap();
    until("measured", &|| metrics().contains(r#"severity="critical",kind="flag",subject=""} 1"#));
    net.run("localnet warp 1d");
    told("resolved flag");

    let status = net.json("status -m busd");
    assert_eq!(units(&status["supply"]), 95_000 * COIN);
    let kinds = ["keeper", "price", "unknown", "ratio", "flag"];
    told("resolved ratio");
    let mut expected: Vec<_> =
        kinds.iter().flat_map(|it| [format!("firing {it}"), format!("resolved {it}")]).collect();
    let mut notices = notices();
    expected.sort();
    notices.sort();
    assert_eq!(notices, expected);
    let market = pamm_client::MarketId {
        program: pamm::ID,
        address: status["market"].as_str().unwrap().parse().unwrap(),
    };
    let posts = net
        .rpc
        .history(market)
        .filter(|entry| format!("{entry:?}").contains("price: 950000000000"));
    assert_eq!(posts.count(), 1);
}

#[test]
fn a_keeper_applies_a_ready_change_and_posts_from_a_url() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/localnet.toml").replace("60%", "70%"));
    net.run("apply m.toml");
    net.run("localnet warp 2d");
    let source = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/sol#/data/usd", source.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in source.incoming().flatten() {
            BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
            write!(stream, "HTTP/1.0 200 OK\r\n\r\n{}", json!({ "data": { "usd": 210.5 } })).ok();
        }
    });

    let _watch = Process(
        net.command(&format!("watch --interval 1s --keep --price SOL={url}")).spawn().unwrap(),
    );

    eventually(|| {
        let market = *net.view().market();
        let state = (market.settings.floor, market.assets[1].posted.price);
        (state == (700_000_000_000, 210_500_000_000_000)).then_some(()).ok_or(format!("{state:?}"))
    });
}
