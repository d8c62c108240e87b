//! The page, in a real browser.

use pamm_client::Signer;

use crate::{
    harness::*,
    issuing::market_file,
    leaving::without_a_sol_price,
    webdriver::{Browser, ENTER, IS_REVIEWING},
};

fn order(page: &Browser, side: &str, amount: &str, label: &str) {
    page.review(side, amount, label);
    page.sign();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_wallet_mints_sees_a_depeg_redeems_below_par_rejects_and_hits_its_limit() {
    let (net, page) = (Localnet::start(), Browser::start());
    let holder = net.newcomer("holder.json");
    let balances = || {
        let holdings = net.holdings(holder.pubkey());
        [holdings.coins, holdings.tokens[0]].map(|units| units.unwrap_or(0))
    };
    page.open_as(&net.page, &holder);
    page.click("#faucet");
    page.sees("#all", "10,000");

    page.sees("#notices", "pUSD is fully backed");
    order(&page, "mint", "10,000", "Mint pUSD");
    page.sees("#submit", "Approve in your wallet");
    page.eval("testWallet.answer(true)");
    page.sees("#outcome", "Confirmed. You paid 10,000 USDC and got 9,999.000099 pUSD.");
    assert_eq!(page.eval("document.activeElement.id"), "outcome");
    page.open(&net.page);
    page.sees("#supply-note", "You hold 9,999");
    assert_eq!(balances(), [9_999_000_099, 0]);
    page.sees("#own-trades", "Mint9,999 pUSD10,000 USDC1.0000");
    assert_eq!(page.eval("document.querySelectorAll('#own-trades tr').length"), 1);
    page.look("healthy");

    net.run("localnet warp 5h");
    net.run("price post SOL 120");
    net.run("redeem 30_000 -a USDC -y");
    page.sees("#ratio", "0.8749");
    page.sees("#notices", "Each pUSD is backed by 0.8749");
    page.click("#redeem + span");
    page.click("#asset option:nth-child(2)");
    let quoted = units(&net.json("quote redeem 9000 -a USDC")["amounts_out"]["USDC"]);
    page.type_over("#amount", "9000");
    page.sees("#problem", "below par: it pays");
    page.sees("#ratios-title", "lowest seen 0.8749");
    page.look("below-par");
    order(&page, "redeem", "9000", "below par");
    page.eval("testWallet.answer(true)");
    page.sees("#outcome", "Confirmed.");
    let after = balances();
    assert_eq!(after[0], 999_000_099);
    // The level has decayed a little since the quote.
    assert!(
        (quoted..quoted + 2 * COIN).contains(&after[1]) && after[1] < 8_900 * COIN,
        "{after:?}"
    );

    order(&page, "redeem", "500", "below par");
    page.eval("testWallet.answer(false)");
    page.sees("#outcome", "You rejected the request");
    assert_eq!(balances(), after);

    order(&page, "redeem", "400", "below par");
    net.run("redeem 2_000 -a USDC -y");
    page.eval("testWallet.answer(true)");
    page.sees("#outcome", "The price moved past your slippage limit");
    assert_eq!(balances(), after);

    page.eval("testWallet.switchTo('solana:mainnet')");
    page.sees("#submit", "Wrong network");
    page.look("wrong-cluster");
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_newcomer_trades_with_the_throw_away_wallet_and_sees_each_outage() {
    let (mut net, page) = (Localnet::start(), Browser::start());
    let before = net.supply();
    page.open(&net.page);
    page.sees("#price", "1.0000");
    page.look("start");
    page.press("#submit", ENTER);
    page.sees("#choices", "No wallet found");
    page.look("no-wallet");
    page.press("#choices button", ENTER);
    page.sees("#all", "10,000");

    order(&page, "mint", "100", "Mint pUSD");
    page.sees("#outcome", "Confirmed.");
    assert_eq!(net.supply(), before + 99_990_000);

    net.write("m.toml", project_file("migrations/localnet.toml").replace("60%", "70%"));
    net.run("apply m.toml");
    net.run("admin stop-minting");
    page.sees("#pending", "cannot push a coin: from 60% to 70%");
    page.sees("#notices", "stopped minting");
    page.type_over("#amount", "5");
    page.sees("#submit", "Cannot trade");
    page.look("stopped");
    net.run("admin stop-redemptions 2h");
    page.sees("#notices", "Redemptions are paused until");
    page.look("halted");

    net.process.0.kill().unwrap();
    page.sees("#submit", "No connection");
    page.look("down");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_token_named_script_stays_text_and_a_stale_price_opens_exit() {
    let (mut net, page) = (Localnet::start(), Browser::start());
    let posted = "source = 'posted', initial = 1, min = 1, max = 2, max_move = 1";
    let file = market_file("symbol = '<script>'\nname = '<img src=x>'", 1);
    net.write("m.toml", file.replace("source = 'fixed', value = 1", posted).replace("T0", "<b>"));
    net.run("apply m.toml");
    net.run("mint 100 -m <script> -y");
    let (_server, url) = net.start_server("-m <script>");
    page.open(&url);

    page.sees("#name", "<img src=x>");
    page.sees("#supply-note", "<script>");
    page.sees("#trades", "<b>");
    assert_eq!(page.eval("document.querySelectorAll('body script, b, h1 img').length"), 0);

    net.run("localnet warp 1d");
    page.sees("#notices", "your share of every asset, whatever");
    page.click("#redeem + span");
    page.type_over("#amount", "10");
    page.sees("#quote", "9.99");
    page.sees("#quote", "last known, 1d");
    page.look("stale");

    net.process.0.kill().unwrap();
    page.sees("#notices", "The Solana node is not answering");
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_holder_is_shown_the_way_out_of_an_outage_and_takes_it() {
    let (net, page) = (without_a_sol_price(3), Browser::start());
    let holder = solana_keypair::read_keypair_file(net.path("issuer.json")).unwrap();
    let (_server, url) = net.start_server("-m eusd");
    page.open_as(&url, &holder);
    page.sees("#notices", "SOL has no usable price");

    page.click("#redeem + span");
    page.type_over("#amount", "100");
    page.sees("#submit", "Exit with an IOU");
    page.click("#defer");
    page.sees("#problem", "You waive SOL");
    page.click("#waiving summary");
    page.look("way-out");
    order(&page, "redeem", "100", "Exit with these tokens");
    page.eval("testWallet.answer(true)");

    page.sees("#outcome", "Confirmed.");
    assert_eq!(net.json("status -m eusd")["assets"][0]["balance"], "360000000");
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_phone_gets_links_into_its_wallet_and_a_holder_can_name_the_receiver() {
    let (net, page) = (Localnet::start(), Browser::start());
    page.install("Object.defineProperty(navigator, 'userAgent', { value: 'iPhone' })");
    page.open(&net.page);
    page.sees("#price", "1.0000");
    page.click("#wallet");
    page.sees("#choices", "Open in Phantom");
    let link = page.eval("decodeURIComponent(document.querySelector('#choices a').href)");
    assert_eq!(link, format!("https://phantom.app/ul/browse/{0}/?ref={0}", net.page));
    page.click("#choices button");
    page.sees("#all", "10,000");

    let friend = pamm_client::Pubkey::new_unique();
    page.click("#routing summary");
    page.type_over("#to", &friend.to_string());
    page.type_over("#amount", "100");
    page.sees("#problem", &format!("goes to {friend}"));
    page.sees("#quote", "at most 0.0001 SOL");
    page.look("receiver");
    order(&page, "mint", "100", "Mint pUSD");

    page.sees(
        "#outcome",
        &format!("You paid 100 USDC, and it paid 99.99 pUSD to {}…", &friend.to_string()[..4]),
    );
    assert_eq!(net.holdings(friend).coins, Some(99_990_000));
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn an_earning_asset_reads_as_in_a_wallet_and_the_harvest_is_disclosed() {
    let (net, page) = (crate::income::earning(), Browser::start());
    net.run("localnet warp 7d");
    net.run("harvest -m eusd");
    let (_server, url) = net.start_server("-m eusd");

    page.open(&url);

    page.sees("#reserve", "8,005.33");
    page.sees("#terms", "up to 5% of all eUSD a year");
    page.sees("#harvest", "a harvest minted 1.13");
    page.look("earning");
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_wallet_reads_the_risk_stakes_and_leaves() {
    let (net, page) = (crate::staking::backstopped(), Browser::start());
    let (_server, url) = net.start_server("-m busd");
    let sign = |told: &str, receipt: &str| {
        page.until(IS_REVIEWING);
        page.sees("#review-warnings", told);
        page.approve();
        page.sees("#stake-outcome", receipt);
        assert_eq!(page.eval("document.activeElement.id"), "stake-outcome");
    };
    let enter = |way: &str, amount: &str| {
        page.click(&format!("#staking-{way} + span"));
        page.sees("#stake-all", &format!("Max {amount}"));
        page.click("#stake-all");
        page.press("#stake-amount", ENTER);
    };
    let stake = |amount: &str| {
        page.click("#staking-in + span");
        page.type_over("#stake-amount", &format!("{amount}{ENTER}"));
    };
    page.open_as(&url, &net.owner);
    page.sees("#stake-figures", "Your shares0");

    stake("20,000");
    page.until(IS_REVIEWING);
    page.sees("#review-figures", "Deposit for new accounts0.002");
    page.look("staking-review");
    sign("You can lose all of it", "You put in 20,000 bUSD, and got 20,000 shares.");
    page.sees("#cover", "With them, the reserve ratio is 1.2500");
    enter("out", "20,000");
    page.sees("#review-figures", "Deposit for new accounts0.00155904 SOL");
    sign("They stay at risk", "You asked to leave with 20,000 shares.");
    page.sees("#request", "You are leaving with 20,000 bUSD. You can claim in 13d");
    page.look("staking");
    net.run("localnet warp 14d");
    page.click("#do-claim");
    page.until(IS_REVIEWING);
    assert!(!page.sees("#review-figures", "Priority fee").contains("Deposit"));
    sign("Claim 20,000 bUSD", "You got 20,000 bUSD.");

    stake("20000");
    sign("You can lose all of it", "You put in 20,000 bUSD");
    for line in
        ["price post bond 0.95", "backstop flag -y", "localnet warp 1d", "backstop cover -y"]
    {
        net.run(&format!("{line} -m busd"));
    }
    page.sees("#cover", "to repair the reserve. That cost you 5,000 bUSD");
    page.sees("#stake-figures", "You have lost5,000 bUSD");
    page.sees("#ratios-title", "lowest seen 0.9500");
    net.write(
        "m.toml",
        project_file("migrations/backstop.toml").replace("0.5%", "100%").replace("\"14d\"", "0"),
    );
    for line in ["apply m.toml", "localnet warp 2d", "apply m.toml"] {
        net.run(line);
    }
    page.sees("#cover", "This pool no longer gets the market's income. It bears no loss");
    enter("out", "20,000");
    sign("They stay in the pool", "You asked to leave");
    page.sees("#request", "You are leaving with 15,000");
    net.run("localnet warp 14d");
    page.click("#do-claim");
    sign("Claim 15,000 bUSD", "You got 15,000 bUSD.");
    page.sees("#cover", "Savings are never burned");
    stake("70");
    sign("Save 70 bUSD", "You put in 70 bUSD");
    enter("out", "70");
    sign("Claim 70 bUSD", "You got 70 bUSD.");
    page.sees("#cover", "taken out 70 bUSD");
    page.look("savings");

    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn the_chosen_asset_stays_chosen_when_it_or_another_closes() {
    let (net, page) = (Localnet::start(), Browser::start());
    let chosen = || page.eval("document.querySelector('#asset').selectedOptions[0].text");
    page.open(&net.page);
    page.type_over("#amount", "100");
    page.sees("#quote", "99.99");
    page.click("#redeem + span");
    page.click("#asset option:nth-child(3)");

    net.run("localnet freeze usdc");

    page.sees("#asset", "USDC (closed)");
    assert_eq!(chosen(), "SOL");
    page.click("#mint + span");
    page.sees("#unit", "USDC");
    assert_eq!(chosen(), "USDC (closed)");
    page.sees("#problem", "frozen");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_holder_leaves_a_freeze_with_an_iou_and_collects_it_at_the_thaw() {
    let (net, page) = (Localnet::start(), Browser::start());
    let had = net.holdings(net.owner.pubkey()).tokens[0].unwrap();
    net.run("localnet freeze usdc");
    page.open_as(&net.page, &net.owner);
    page.sees("#notices", "with an IOU");

    order(&page, "redeem", "1000", "Exit with an IOU");
    page.sees("#quote", "And an IOU for750 USDC");
    page.look("iou-quote");
    page.eval("testWallet.answer(true)");
    page.sees("#outcome", "and an IOU");
    page.sees("#ious", "until the vault is available");
    net.run("localnet thaw usdc");
    page.sees("#ious", "Collect USDC");
    page.click("#iou-actions button");
    page.sees("#review-warnings", "It pays 749.624999 USDC");
    page.look("iou");
    page.approve();

    page.sees("#iou-outcome", "Confirmed. You got 749.624999 USDC.");
    page.sees("#own-trades", "Collect");
    assert_eq!(net.holdings(net.owner.pubkey()).tokens[0], Some(had + 749_624_999));
    page.had_no_errors();
}
