//! The issuer of `docs/reserve.md`: T-bills, rebalancing and statements.

use std::{collections::BTreeMap, fs};

use pamm_client::{MarketId, MarketView, Signer};
use serde_json::{json, Value};

use crate::{harness::*, multisig::execute, runbooks::shell, watching::check};

const SYMBOLS: [&str; 4] = ["tbUSD", "USDC", "TBILL", "stSOL"];

struct Issuer {
    net: Localnet,
    id: MarketId,
    /// The time, a row of the statement, and what it added to the supply and to each vault.
    journal: Vec<(i64, &'static str, [i128; 4])>,
}

impl Issuer {
    /// A million USDC have been minted with.
    fn launch() -> Self {
        let net = Localnet::start();
        net.write("m.toml", project_file("migrations/reserve.toml"));
        let address = net.json("apply m.toml")["market"].as_str().unwrap().parse().unwrap();
        let mut issuer = Self { id: MarketId { address, ..net.id }, net, journal: vec![] };
        issuer.enter("mints", "mint 1_000_000 -a usdc -y");
        issuer
    }

    fn invested() -> Self {
        let mut issuer = Self::launch();
        issuer.rebalance("780_000 --give tbill --take usdc");
        issuer.rebalance("83 --give stsol --take usdc");
        issuer
    }

    fn view(&self) -> MarketView {
        self.net.rpc.market(self.id).unwrap()
    }

    fn json(&self, line: &str) -> Value {
        self.net.json(&format!("{line} -m tbusd"))
    }

    /// Books what a command does to the wallet, which is the other side of every flow.
    fn enter(&mut self, row: &'static str, line: &str) {
        let wallet = || {
            let held = self.net.rpc.holdings(&self.view(), self.net.owner.pubkey()).unwrap();
            let [usdc, bill, staked] = [0, 1, 2].map(|at| held.tokens[at].unwrap_or(0));
            [held.coins.unwrap_or(0), usdc, bill, staked].map(i128::from)
        };
        let before = wallet();
        self.json(line);
        let after = wallet();
        let change = |at: usize| (after[at] - before[at]) * if at == 0 { 1 } else { -1 };
        self.journal.push((self.view().snapshot().now, row, std::array::from_fn(change)));
    }

    fn rebalance(&mut self, terms: &str) {
        let level = |it: &Self| (units(&it.json("status")["level"]), it.view().snapshot().supply);
        let before = level(self);
        self.enter("rebalances", &format!("admin rebalance {terms} -y"));
        let after = level(self);
        // In the seconds between, it decays by under a thousandth.
        assert!(
            (before.0 - before.0 / 1_000..=before.0).contains(&after.0),
            "{before:?} {after:?}"
        );
        assert_eq!(after.1, before.1);
    }

    /// Makes each move that `status` names.
    fn tend(&mut self) {
        let status = self.net.run("status -m tbusd --file m.toml").stdout;
        for advice in status.split("`pamm admin rebalance ").skip(1) {
            self.rebalance(advice.split('`').next().unwrap());
        }
    }

    /// One account of a statement, from the journal alone.
    fn expected(&self, at: usize, since: i64, until: i64) -> Value {
        let (mut opening, mut flows) = (0, BTreeMap::<_, i128>::new());
        for (time, row, change) in self.journal.iter().filter(|it| it.2[at] != 0 && it.0 <= until) {
            let row = match *row {
                "rebalances" if change[at] > 0 => "rebalanced_in",
                "rebalances" => "rebalanced_out",
                row => row,
            };
            *if *time < since { &mut opening } else { flows.entry(row).or_default() } += change[at];
        }
        let closing = opening + flows.values().sum::<i128>();
        let flows = BTreeMap::from_iter(flows.iter().map(|(row, units)| (row, units.to_string())));
        json!([SYMBOLS[at], opening.to_string(), flows, "0", closing.to_string()])
    }
}

#[test]
fn a_quarter_with_growth_weekly_rebalances_and_a_run_reconciles_to_the_wallet() {
    let mut issuer = Issuer::invested();
    let mut watch = issuer.net.command("watch -m tbusd --interval 1s");
    watch.args(["--second-price", "stSOL=echo 201"]).env("PATH", "/usr/bin:/bin");
    let _watch = Process(watch.stdout(std::process::Stdio::null()).spawn().unwrap());
    let folder = issuer.net.path(&format!(".local/state/pamm/{}/snapshots", issuer.id.address));
    let mut starts = vec![];
    for week in 1..=13 {
        let recorded = || fs::read_dir(&folder).map_or(0, Iterator::count);
        eventually(|| (recorded() >= week).then_some(()).ok_or(format!("no snapshot {week}")));
        issuer.net.run("localnet warp 7d");
        starts.push(issuer.view().snapshot().now - 3_600);
        issuer.enter("harvests", "harvest -y");
        if week == 7 {
            for _ in 0..3 {
                issuer.enter("redemptions", "redeem 200_000 -a usdc -y");
                issuer.tend();
            }
        } else {
            issuer.enter("mints", "mint 150_000 -a usdc -y");
            issuer.tend();
        }
    }

    let count = |row| issuer.journal.iter().filter(|it| it.1 == row).count();
    assert!(count("rebalances") >= 13, "{:?}", issuer.journal);
    let now = issuer.view().snapshot().now;
    for (since, until) in [(starts[4], starts[8]), (1_000_000_000, now + 3_600)] {
        let books = issuer.json(&format!("statement --since {since} --until {until}"));
        let accounts = [&books["supply"]].into_iter().chain(books["vaults"].as_array().unwrap());
        let columns = ["symbol", "opening", "flows", "not_logged", "closing"];
        let found = Vec::from_iter(accounts.map(|it| json!(columns.map(|name| &it[name]))));
        assert_eq!(found, Vec::from_iter((0..4).map(|at| issuer.expected(at, since, until))));
        assert!(!books["notes"].to_string().contains("No event"), "{}", books["notes"]);
        assert_eq!(books["closing"]["holdings"][2]["price"], "241.2");
    }
    // Three of the month's mints at 0.01%, and its run at 0.05%.
    let month = issuer.json(&format!("statement --since {} --until {}", starts[4], starts[8]));
    assert_eq!(units(&month["supply"]["flows"]["mints"]), 3 * 149_985_001_499);
    assert_eq!(month["vaults"][0]["flows"]["redemptions"], "-599700000000");
    // The snapshot after the month's end was taken before, between or after that day's trades.
    let is_same = month["closing"]["supply"] == month["supply"]["closing"];
    assert!(is_same || month["notes"].to_string().contains("so it differs"), "{month}");
    // At 4% a year, the T-bill has grown for 63 days.
    let price: f64 = month["closing"]["holdings"][1]["price"].as_str().unwrap().parse().unwrap();
    assert!((price - (0.04f64 * 63.0 / 365.24).exp()).abs() < 1e-5, "{price}");
}

#[test]
fn the_page_is_followed_as_written() {
    let net = Localnet::start();
    for file in ["migrations/reserve.toml", "scenarios/slow.toml"] {
        fs::create_dir(net.path(file).parent().unwrap()).unwrap();
        net.write(file, project_file(file));
    }
    let page = project_file("docs/reserve.md").replace("=localhost", &format!("={}", net.url));
    let blocks = page.split("```sh").skip(1).map(|it| it.split("```").next().unwrap());

    let text = shell(&net, &blocks.collect::<String>());

    for part in ["--give TBILL --take USDC`", "warning liquidity", "--give USDC --take TBILL`"] {
        says(&text, part);
    }
    says(&text, "with 30% of the reserve liquid");
    says(net.read("statement.csv"), "movements,Redemptions,tbUSD supply,-250000\n");
    says(net.read("statement.html"), "Rebalanced in");
}

#[test]
fn a_statement_names_a_transfer_and_a_date_that_it_cannot_know() {
    let issuer = Issuer::invested();
    issuer.json("admin add-capital usdc 12.5 -y");
    issuer.net.run("localnet warp 10d");
    let earlier = issuer.view().snapshot().now - 5 * 86_400;

    let books = issuer.json(&format!("statement --until {earlier}"));

    assert_eq!(
        (&books["vaults"][0]["not_logged"], &books["closing"]),
        (&json!("12500000"), &json!(null))
    );
    says(books["notes"].to_string(), "No event logs how 12.5 USDC reached the vault");
    says(books["notes"].to_string(), "its prices are unknown");
    issuer.net.refuses("statement -m tbusd --until 2001-01-01", "period");
}

#[test]
fn status_and_check_tell_what_is_liquid_and_what_to_move() {
    let mut issuer = Issuer::launch();
    let kinds = |it: &Issuer| check(&it.net, "-m tbusd --file m.toml").1;
    assert_eq!(kinds(&issuer), "target");
    issuer.tend();
    assert_eq!(kinds(&issuer), "");

    issuer.json("redeem 150_000 -a usdc -y");

    assert_eq!(kinds(&issuer), "liquidity target");
    let most = units(&issuer.json("status")["assets"][0]["can_leave"]);
    let redeem = |units| format!("quote redeem --receive {units}e-6 -a usdc -m tbusd");
    issuer.net.run(&redeem(most));
    issuer.net.refuses(&redeem(most + most / 1_000), "too little");
}

#[test]
fn a_rebalance_keeps_its_minimum_and_can_be_signed_by_a_multisig() {
    let issuer = Issuer::launch();
    let (net, line) = (&issuer.net, "admin rebalance 1_000 --give tbill --take usdc -m tbusd");
    net.newcomer("other.json");
    let held = || issuer.view().snapshot().vaults[0].balance.0;

    net.refuses(&format!("{line} --min-out 999.5 -y"), "999.4");
    net.refuses(&format!("{line} -k other.json -y"), "authority");
    net.refuses(&line.replace("tbill", "usdc"), "takes another");
    let unsigned = net.json(&format!("{line} --unsigned"));
    assert_eq!(held(), 1_000_000 * COIN);
    execute(net, &unsigned, &net.owner);

    assert_eq!((1_000_000 * COIN - held()) / 10_000, 99_940);
}

#[test]
fn a_wallet_that_is_not_admitted_is_never_offered_the_t_bill() {
    let issuer = Issuer::invested();
    let (net, holder) = (&issuer.net, issuer.net.newcomer("holder.json").pubkey());
    issuer.json(&format!("mint 1_000 -a usdc --to {holder} -y"));
    let (_server, page) = net.start_server("-m tbusd");

    issuer.json("redeem 185_000 -a usdc -y");
    for line in ["redeem 100", "redeem 100 -a tbill", "exit 100", "quote redeem 100"] {
        net.refuses(&format!("{line} -m tbusd -k holder.json -y"), "--asset USDC");
    }
    let quote = issuer.json("quote redeem 100 --waive tbill -k holder.json");
    assert_eq!(units(&quote["left_behind"]["TBILL"]) / COIN, 95);
    let wallet = ureq::get(format!("{page}/api/wallet/{holder}")).call().unwrap();
    assert_eq!(
        wallet.into_body().read_json::<Value>().unwrap()["cannot_receive"],
        json!(["TBILL"])
    );
}

#[test]
fn an_allow_listed_token_waits_for_its_vault_to_be_thawed() {
    let issuer = Issuer::launch();
    let (net, mint) = (&issuer.net, issuer.view().market().assets[1].mint);
    let asset =
        format!("symbol = 'TBILL'\nmint = '{mint}'\nallow_default_frozen = true\nmax_share = 0.9");
    let price = "price_per = 'raw'\n[assets.price]\nsource = 'fixed'\nvalue = 1";
    net.write("n.toml", format!("[coin]\nsymbol = 'NEW'\n[[assets]]\n{asset}\n{price}"));

    says(net.json("apply n.toml")["notes"].to_string(), "until its issuer thaws the vault");
    net.run(&format!("localnet thaw {mint} -m new"));
    net.run("apply n.toml");

    assert_eq!(net.json("status -m new")["assets"][0]["symbol"], "TBILL");
    net.refuses("price post stsol 201 -m tbusd", "Use --second");
    assert!(issuer.json("status")["assets"][2]["price_age"].is_i64());
}

#[test]
fn a_stop_that_is_too_long_is_refused_before_it_is_announced() {
    let ran = Localnet::start().typing("admin stop-redemptions 10d -y", "");

    assert!(!ran.succeeded && !ran.stderr.contains("This will"), "{}", ran.stderr);
    says(ran.stderr, "24 hours");
}

#[test]
fn stress_kills_no_fixed_price_and_slows_the_sale_of_a_slow_asset() {
    let desk = Desk::new();
    desk.write("m.toml", project_file("migrations/reserve.toml"));

    let report = desk.json("stress m.toml");

    let trials = report["trials"].as_array().unwrap();
    let assets = |shock: &str| {
        Vec::from_iter(trials.iter().filter(|it| it["shock"] == shock).map(|it| &it["asset"]))
    };
    assert_eq!(assets("dead-feed"), ["stSOL"]);
    assert_eq!(assets("slow-sale"), ["TBILL", "stSOL"]);
    // A holder would sooner wait than sell a sound coin for nothing.
    assert!(trials.iter().all(|it| it["outcome"]["worst_price"].as_f64() > Some(0.2)), "{report}");
}
