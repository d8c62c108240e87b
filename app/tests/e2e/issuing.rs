//! Markets as files.

use pamm_client::{Pubkey, Signer};
use serde_json::{json, Value};

use crate::{
    harness::*,
    proxy::{Fault, Proxy},
};

/// A market of `count` test tokens at a fixed price.
pub fn market_file(coin: &str, count: usize) -> String {
    let asset = |n| {
        let price = "price = { source = 'fixed', value = 1 }";
        format!("[[assets]]\nsymbol = 'T{n}'\ntest_supply = 1_000\n{price}\n")
    };
    format!("[coin]\n{coin}\n{}", (0..count).map(asset).collect::<String>())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn steps(applied: &Value) -> Vec<&str> {
    let steps = applied["steps"].as_array().unwrap();
    steps.iter().map(|step| step["description"].as_str().unwrap()).collect()
}

#[test]
fn apply_shows_its_plan_resumes_after_any_step_and_then_does_nothing() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/localnet.toml").replace("pUSD", "eUSD"));
    net.newcomer("issuer.json");
    let plan = net.json("apply m.toml -k issuer.json --dry-run");
    assert_eq!(net.rpc.markets(pamm::ID).unwrap().len(), 1);

    for done in 1..steps(&plan).len() {
        // The node answers for one transaction, and then no more.
        let proxy = Proxy::new(&net.url, |requests| {
            let builds = requests.iter().filter(|r| r["method"] == "getLatestBlockhash");
            if builds.count() > 1 {
                Fault::TooManyRequests
            } else {
                Fault::None
            }
        });
        net.refuses(&format!("apply m.toml -k issuer.json -u {}", proxy.url), "will resume");
        let left = net.json("apply m.toml -k issuer.json --dry-run");
        assert_eq!(steps(&left), steps(&plan)[done..]);
    }
    net.run("apply m.toml -k issuer.json");

    says(net.run("apply m.toml -k issuer.json").stderr, "The market matches the file.");
    net.refuses("status", "several markets");
    for name in ["eusd", plan["market"].as_str().unwrap(), plan["mint"].as_str().unwrap()] {
        assert_eq!(net.json(&format!("status -m {name}"))["open"], true);
    }
}

#[test]
fn an_edit_is_proposed_waits_out_the_timelock_and_is_cancelled_by_undoing_it() {
    let net = Localnet::start();
    let original = project_file("migrations/localnet.toml");
    net.write("original.toml", &original);
    net.write("m.toml", original.replace("\"60%\"", "70%"));

    assert_eq!(steps(&net.json("apply m.toml")), ["propose to set floor 60% → 70%"]);
    says(net.run("status").stdout, "Pending change 1");
    says(steps(&net.json("apply original.toml"))[0], "cancel change 1");
    net.run("apply m.toml");
    says(net.run("apply m.toml").stderr, "Waiting until");
    assert_eq!(net.json("status")["floor"], 0.6);

    net.run("localnet warp 2d");
    net.run("apply m.toml");

    let status = net.json("status");
    assert_eq!((&status["floor"], &status["pending"]), (&json!(0.7), &json!([])));
}

#[test]
fn a_market_of_eight_assets_pays_a_newcomer_its_basket() {
    let net = Localnet::start();
    net.write("m.toml", market_file("symbol = 'WIDE'", 7) + SOL);
    let holder = net.newcomer("holder.json").pubkey();
    let market = net.json("apply m.toml")["market"].as_str().unwrap().parse().unwrap();
    for asset in 0..7 {
        net.run(&format!("mint 100 -a t{asset} -m wide -y"));
    }
    net.run("mint 1 -a SOL -m wide -k holder.json -y");

    let paid = net.json("redeem 80 -m wide -k holder.json -y");

    let view = net.rpc.market(pamm_client::MarketId { address: market, ..net.id }).unwrap();
    assert_ne!(view.market().lookup_table, Pubkey::default());
    assert_eq!(paid["amounts_out"].as_object().unwrap().len(), 8);
    let held = net.rpc.holdings(&view, holder).unwrap().tokens;
    assert_eq!(held[..7], [Some(units(&paid["amounts_out"]["T0"])); 7]);

    // Without the market's table, a holder makes their own.
    net.run(&format!("admin lookup-table {} -m wide", Pubkey::default()));
    net.newcomer("next.json");
    net.run("mint 1 -a SOL -m wide -k next.json -y");
    says(net.run("redeem 80 -m wide -k next.json -y").stderr, "Making one of your own");
}

const SOL: &str =
    "[[assets]]\nsymbol = 'SOL'\nmint = 'native'\nprice = { source = 'fixed', value = 100 }";

#[test]
fn the_devnet_file_needs_only_sol_and_takes_a_slow_feed() {
    let net = Localnet::start();
    let file = project_file("migrations/devnet.toml");
    net.write("m.toml", &file);
    net.newcomer("issuer.json");
    net.refuses("apply m.toml -k issuer.json", "not a Pyth price account");

    let value = |key| file.lines().find_map(|line| line.strip_prefix(key)).unwrap().split('"');
    let [account, feed] = ["account", "feed_id"].map(|key| value(key).nth(1).unwrap());
    let published = net.rpc.clock().unwrap().unix_timestamp - 8 * 60;
    // A fully verified `PriceUpdateV2` of $200 ± 0.1.
    let [price, confidence, time] = [200_000, 100, published].map(|n| hex(&n.to_le_bytes()));
    let (exponent, zeros) = (hex(&(-3i32).to_le_bytes()), "00".repeat(32));
    let data =
        format!("22f123639d7ef4cd{zeros}01{feed}{price}{confidence}{exponent}{time}{zeros}00");
    let owner = pamm::oracle::pyth::RECEIVERS[1].to_string();
    let params = json!([account, { "lamports": 10_000_000, "data": data, "owner": owner }]);
    net.rpc.call::<Value>("surfnet_setAccount", params).unwrap();

    let market = net.json("apply m.toml -k issuer.json")["market"].as_str().unwrap().to_owned();

    let mint = |deposit| net.json(&format!("mint {deposit} -m {market} -k issuer.json -y"));
    assert_eq!(units(&mint("100 -a tusd")["amounts_out"]["dUSD"]), 99_990_000);
    assert_eq!(units(&mint("1 -a sol")["amounts_out"]["dUSD"]), 194_058_829);
}

#[test]
fn a_file_that_does_not_fit_the_cluster_is_refused_before_anything_is_sent() {
    let net = Localnet::start();
    net.write("mainnet.toml", project_file("migrations/mainnet.example.toml"));
    net.write("huge.toml", "#".repeat(2_000_000));
    let lamports = net.holdings(net.owner.pubkey()).lamports;

    net.refuses("apply mainnet.toml", "there is no mint at EPjF");
    net.refuses(&format!("apply mainnet.toml --program-id {}", net.id.address), "no program is");
    net.refuses("apply huge.toml", "larger than");

    assert_eq!(net.holdings(net.owner.pubkey()).lamports, lamports);
}

#[test]
fn a_name_from_the_chain_is_printed_without_control_characters() {
    let net = Localnet::start();
    let mint = net.view().market().coin_mint;
    let mut data = net.rpc.account(&mint).unwrap().unwrap().data;
    let at = data.windows(5).position(|bytes| bytes == b"P-AMM").unwrap();
    data[at..at + 5].copy_from_slice(b"\x1b[2J\x07");
    let params = json!([mint.to_string(), { "data": hex(&data) }]);
    net.rpc.call::<Value>("surfnet_setAccount", params).unwrap();

    says(net.run("status").stdout, "pUSD, [2J Demo Dollar");
}

#[test]
fn apply_says_when_a_leftover_market_variable_redirects_it() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/backstop.toml"));
    let apply = |market| {
        let output = net.command("apply m.toml --dry-run").env("PAMM_MARKET", market).output();
        let output = output.unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };

    says(apply("pUSD"), "PAMM_MARKET, this changes the existing market pUSD, and makes no new one");
    says(apply("bUSD"), "unset PAMM_MARKET");
}

#[test]
fn an_empty_localnet_has_funds_and_no_program() {
    let mut desk = Desk::new();
    let (_chain, ready) = desk.launch("localnet --empty");
    desk.url = ready["url"].as_str().unwrap().into();
    let rpc = pamm_client::Rpc::new(&desk.url);

    let costs = desk.json("costs");

    assert!([pamm::ID, backstop::ID].iter().all(|id| rpc.account(id).unwrap().is_none()));
    assert_eq!(costs["balance"], "10000000000000");
    assert_eq!(costs["token_account"], "2039280");
    says(desk.run("costs").stdout, "Deploying the backstop");
    desk.write("m.toml", market_file("symbol = 'X'", 1));
    desk.refuses("apply m.toml --yes", "deploy");
}
