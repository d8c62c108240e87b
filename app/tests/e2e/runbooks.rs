//! The runbooks of `docs/operations.md`, followed as written.

use std::{fs, path::Path, process::Command};

use pamm_client::Signer;

use crate::harness::*;

/// Runs the shell block under this heading, on the market that the rehearsal has made.
fn follow(net: &Localnet, heading: &str) -> String {
    let page = project_file("docs/operations.md");
    let section = page.split_once(&format!("# {heading}\n")).unwrap().1;
    let script = section.split("```").nth(1).unwrap().strip_prefix("sh").unwrap();
    shell(net, script)
}

/// All that a script prints. It must succeed.
pub fn shell(net: &Localnet, script: &str) -> String {
    let folder = Path::new(env!("CARGO_BIN_EXE_pamm")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).current_dir(net.path("")).env_clear();
    shell.env("HOME", net.path("")).env("PAMM_URL", &net.url);
    shell.env("PATH", format!("{}:/usr/bin:/bin", folder.display()));
    shell.envs(net.path("market.toml").exists().then_some(("PAMM_MARKET", "rUSD")));
    if let Ok(key) = solana_keypair::read_keypair_file(net.path("new.json")) {
        shell.env("NEW", key.pubkey().to_string());
    }
    let output = shell.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{script}: {text}");
    text
}

fn rehearsal() -> Localnet {
    let net = Localnet::start();
    fs::create_dir(net.path("migrations")).unwrap();
    net.write("migrations/localnet.toml", project_file("migrations/localnet.toml"));
    follow(&net, "When something happens");
    net
}

#[test]
fn each_runbook_in_turn_leaves_a_market_that_mints() {
    let net = rehearsal();
    net.newcomer("new.json");
    for (runbook, seen) in [
        ("A depeg", "backed by 0.9000"),
        ("A dead feed", "A price is out"),
        ("A frozen vault", "unavailable"),
        ("A lost or stolen key", "the guardian"),
    ] {
        says(follow(&net, runbook), seen);
        net.run("mint 1 -a sol -m rusd -y");
    }
    net.refuses("admin stop-redemptions 1h -m rusd", "guardian");
    net.run("admin stop-redemptions 1h -m rusd -k new.json");
}

#[test]
fn a_plan_does_not_propose_to_remove_an_asset_that_backs_coins() {
    let net = Localnet::start();
    let file = project_file("migrations/localnet.toml");
    net.write("m.toml", &file[..file.rfind("[[assets]]").unwrap()]);

    let plan = net.json("apply m.toml");

    assert_eq!((&plan["steps"], net.view().market().pending_count), (&serde_json::json!([]), 0));
    says(plan["notes"].to_string(), "Not proposed: remove SOL, and give up the 124.98");
}

#[test]
fn a_refused_post_says_which_price_would_be_taken() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/backstop.toml").replace("100000%", "10%"));
    net.run("apply m.toml");

    net.refuses("price post bond 3 -m busd", "from 0.01 to 2");
    net.refuses("price post bond 0.5 -m busd", "as far as 0.9 now");
    says(net.run("price post bond 0.9 -m busd").stderr, "Done: BOND is posted at 0.9.");
    net.refuses("admin nominate 0x12 -m busd", "not an address");
}

#[test]
#[ignore = "needs util-linux's script, for a terminal"]
fn at_a_terminal_an_admin_command_asks_first() {
    let net = Localnet::start();
    let answer = |answer: &str| {
        let pamm = format!("{} admin stop-minting", env!("CARGO_BIN_EXE_pamm"));
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("echo {answer} | script -qec '{pamm}' /dev/null")]);
        let output = shell.env("HOME", net.path("")).env("PAMM_URL", &net.url).output().unwrap();
        says(String::from_utf8_lossy(&output.stdout), "This will stop minting");
        net.view().market().minting_stopped
    };

    assert_eq!([answer("n"), answer("y")], [0, 1]);
}

#[test]
fn the_market_file_in_the_docs_makes_a_market() {
    let (net, page) = (Localnet::start(), project_file("docs/files.md"));
    net.write("m.toml", page.split("```").nth(1).unwrap().strip_prefix("toml").unwrap());

    net.run("apply m.toml");

    assert_eq!(net.json("mint 100 -m myusd -y")["amounts_out"]["myUSD"], "99990000");
}

#[test]
fn the_session_in_the_page_on_ious_makes_the_holder_whole() {
    let net = Localnet::start();
    let page = project_file("docs/ious.md");
    let lines =
        page.split("```").nth(1).unwrap().lines().filter_map(|line| line.strip_prefix("pamm "));

    let ran: Vec<_> = lines.map(|line| net.run(line.split('#').next().unwrap())).collect();

    says(&ran[ran.len() - 1].stdout, "Received   749.624999 USDC");
}

#[test]
fn the_sessions_in_the_page_on_the_backstop_end_in_their_claims() {
    let (net, page) = (Localnet::start(), project_file("docs/backstop.md"));
    fs::create_dir(net.path("migrations")).unwrap();
    for (block, name, market, end) in
        [(1, "backstop", "busd", "Claim 5000 bUSD."), (3, "savings", "susd", "Claim 10045 sUSD.")]
    {
        let file = format!("migrations/{name}.toml");
        net.write(&file, project_file(&file));
        let lines = page.split("```").nth(block).unwrap().lines();
        let lines = lines.filter_map(|line| line.strip_prefix("pamm ")?.split('#').next());
        let run = |line: &str| match line.starts_with("apply") {
            true => net.run(line),
            false => net.run(&format!("{line} -m {market}")),
        };

        says(lines.map(run).collect::<Vec<_>>().pop().unwrap().stderr, end);
    }
}
