//! On the page, people sign only what they saw and meant, and are told what really happened.

use pamm_client::{Pubkey, Signer};

use crate::{
    harness::*,
    webdriver::{Browser, ENTER, IS_REVIEWING},
};

fn as_owner() -> (Localnet, Browser) {
    let (net, page) = (Localnet::start(), Browser::start());
    page.open_as(&net.page, &net.owner);
    page.sees("#all", "Max");
    (net, page)
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_loss_is_the_first_thing_in_a_review_and_enter_does_not_sign() {
    let (net, page) = as_owner();
    net.run("localnet freeze usdc");
    page.click("#redeem + span");
    page.click("#defer");
    page.review("redeem", "100", "far below par");

    page.look("review");
    page.press("#review-title", ENTER);

    page.sees("#review-warnings", "That is far below par");
    let bottom =
        page.eval("document.querySelector('#review-warnings').getBoundingClientRect().bottom");
    assert!(bottom.as_f64() < Some(600.0) && page.eval("testWallet.answer").is_null(), "{bottom}");
    net.run("localnet thaw usdc");
    page.sees("#outcome", "The terms have changed since you read them, so nothing was signed");
    assert_eq!(page.eval(IS_REVIEWING), false);
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_review_is_void_once_the_price_the_amount_or_the_wallet_changes() {
    let (net, page) = (crate::staking::backstopped(), Browser::start());
    let (_server, url) = net.start_server("-m busd");
    page.open_as(&url, &net.owner);
    let edit = "void (document.querySelector('#stake-amount').value = 9, document.querySelector('#sign').click())";
    let other = format!("testWallet.switchTo('solana:localnet', '{}')", Pubkey::new_unique());

    page.review("mint", "100", "Mint bUSD");
    net.run("price post bond 0.99 -m busd");
    page.sees("#outcome", "The terms have changed");
    net.run("price post bond 1 -m busd");
    page.sees("#ratio", "1.0000");
    for (change, told) in [
        (edit, "The terms have changed"),
        (&other, "Your wallet has changed"),
        ("testWallet.switchTo(null)", "Your wallet has changed"),
    ] {
        page.eval("testWallet.switchTo('solana:localnet')");
        page.type_over("#stake-amount", &format!("50{ENTER}"));
        page.until(IS_REVIEWING);

        page.eval(change);

        page.sees("#stake-outcome", told);
        assert_eq!(
            (page.eval(IS_REVIEWING), page.eval("testWallet.answer")),
            (false.into(), ().into())
        );
    }
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_german_browser_reads_and_writes_its_own_numbers_and_times() {
    let (net, page) = (Localnet::start(), Browser::start());
    let before = net.supply();
    page.move_to("de-DE", "Europe/Berlin");
    page.open_as(&net.page, &net.owner);

    for (typed, read) in
        [("1.000", "1.000,00"), ("1.234,5", "1.234,50"), ("0.5", "0,50"), ("2,500", "2,50")]
    {
        page.type_over("#amount", typed);
        page.sees("#quote", &format!("You pay{read} USDC"));
    }
    page.review("mint", "2,500", "Mint pUSD");
    page.approve();
    page.sees("#outcome", "You paid 2,5 USDC and got 2,49975 pUSD");
    assert_eq!(net.supply() - before, 2_499_750);
    page.type_over("#amount", "1,000.5");
    page.sees("#problem", "Write it as 1.234,5");

    net.run("price post SOL 120");
    net.run("admin stop-redemptions 2h");
    let banner = page.sees("#notices", "paused until");
    assert!(
        banner.contains("backed by 0,9000") && banner.contains(" ME") && !banner.contains("UTC"),
        "{banner}"
    );
    page.sees("#own-trades", " ME");
    page.look("german");
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn no_waiver_outlives_its_trade() {
    let (_net, page) = as_owner();
    page.click("#redeem + span");
    page.click("#waiving summary");
    page.click("#waivers input");
    page.review("redeem", "10", "Redeem");
    page.sees("#review-warnings", "You waive USDC");
    page.approve();
    page.sees("#outcome", "Confirmed.");

    page.review("redeem", "10", "Redeem");

    assert_eq!(page.sees("#review-warnings", ""), "");
    page.sees("#review-figures", "USDC");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_slow_approval_is_told_at_once_and_can_be_signed_again() {
    for node in ["null", "'/api/send'"] {
        let (net, page) = (Localnet::start(), Browser::start());
        page.open_with(&net.page, &net.owner, node);
        let before = net.supply();
        page.review("mint", "100", "Mint pUSD");
        page.sign();
        let height = || net.rpc.last_possible_height().unwrap();
        let start = height();
        eventually(|| (height() > start + 160).then_some(()).ok_or("too few blocks".into()));

        page.eval("testWallet.answer(true)");

        page.sees("#outcome", "expired before it reached the chain");
        page.click("#again");
        page.approve();
        page.sees("#outcome", "Confirmed.");
        assert_eq!(net.supply() - before, 99_990_000, "{node}");
    }
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn what_a_wallet_sends_by_itself_after_a_cancel_is_told() {
    let (net, page) = (Localnet::start(), Browser::start());
    page.open_with(&net.page, &net.owner, "'/api/send'");
    page.review("mint", "100", "Mint pUSD");
    page.sign();
    page.click("#cancel");

    page.eval("testWallet.answer(true)");

    page.sees("#outcome", "Your wallet has sent it after all");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_wallet_that_does_not_answer_can_be_given_up_and_its_late_answer_is_not_sent() {
    let (net, page) = as_owner();
    let before = net.supply();
    page.review("mint", "100", "Mint pUSD");
    page.sign();
    page.look("approving");

    page.click("#cancel");
    page.eval("testWallet.answer(true)");
    page.sees("#outcome", "Cancelled. Nothing was sent.");

    page.block(&["send"]);
    page.review("mint", "7", "Mint pUSD");
    page.approve();
    assert!(!page.sees("#outcome", "It may not have left").contains("Sent"));
    page.block(&[]);
    page.sees("#outcome", "Confirmed.");
    assert_eq!(net.supply() - before, 6_999_300);
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_newcomer_is_told_the_rent_the_sol_that_stays_and_the_real_obstacle() {
    let (net, page) = (Localnet::start(), Browser::start());
    let holder = net.newcomer("holder.json");
    page.open_as(&net.page, &holder);
    page.sees("#all", "Max");
    page.click("#asset option:nth-child(2)");
    page.sees("#kept", "Max leaves 0.02 SOL in your wallet");
    page.review("mint", "5", "Mint pUSD");
    let shown = page.sees("#review-figures", "Deposit for new accounts");
    page.approve();
    page.sees("#outcome", "Confirmed.");
    let view = net.view();
    let account = pamm_client::token_account(
        &holder.pubkey(),
        &view.market().coin_mint,
        view.market().program(),
    );
    says(
        shown,
        &format!(
            "{} SOL",
            pamm_text::amount(net.rpc.account(&account).unwrap().unwrap().lamports, 9)
        ),
    );

    page.click("#redeem + span");
    page.type_over("#amount", "500000");
    page.sees("#problem", "You can spend only 999.900009 pUSD");
    page.click("#waiving summary");
    page.click("#waivers label:first-child input");
    page.click("#waivers label:last-child input");
    page.type_over("#amount", "5");
    page.sees("#problem", "would pay nothing now, whatever the amount");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn the_banner_promises_nothing_that_is_closed() {
    let (net, page) = as_owner();
    net.run("admin stop-minting");
    page.sees("#notices", "stopped minting");
    assert_eq!(page.eval("document.querySelectorAll('#notices .good').length"), 0);

    net.run("localnet freeze usdc");
    page.sees("#notices", "you can still leave");
    net.run("admin stop-redemptions 1h");

    assert!(!page.sees("#notices", "paused until").contains("you can"));
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_wallets_past_stays_whole_through_interest_its_twentieth_trade_and_a_failed_read() {
    let (net, page) = (Localnet::start(), Browser::start());
    net.write(
        "m.toml",
        project_file("migrations/reserve.toml")
            + "[backstop]\nmaker_share = 0\ntrigger = '1%'\ndelay = '1d'\ncooldown = '1d'",
    );
    net.run("apply m.toml");
    net.run("mint 777 -a tbill -m tbusd -y");
    net.run("backstop stake 55 -m tbusd -y");
    for _ in 0..20 {
        net.run("mint 1 -a usdc -m tbusd -y");
    }
    let (_server, url) = net.start_server("-m tbusd");
    page.open_as(&url, &net.owner);
    page.click("#earlier");
    let shown = page.sees("#own-trades", "776.9999 TBILL");

    net.run("localnet warp 100d");
    page.sees("#reserve", "785.");
    page.block(&["history", "stakes"]);

    page.sees("#own-trouble", "cannot all be read");
    page.sees("#stake-trouble", "may be out of date");
    page.sees("#stake-figures", "Your stake55 tbUSD");
    assert_eq!(page.sees("#own-trades", "TBILL"), shown);
    page.look("unread");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn pending_changes_are_in_a_holders_words() {
    let (net, page) = (Localnet::start(), Browser::start());
    let control = format!("treasury = '{0}'\nguardian = '{0}'\ntimelock", pamm::ID);
    let file = project_file("migrations/localnet.toml")
        .replace("30%", "2%")
        .replacen("timelock", &control, 1);
    let listing = "[[assets]]\nsymbol = 'NEW'\ntest_supply = 1\ncap = 500_000\nmax_outflow = 9\nprice = { source = 'fixed', value = 1 }";
    net.write(
        "m.toml",
        format!(
            "{}\n{listing}",
            file.replace("max = 2\n", "max = 3\n").replace("max_age = \"1h\"", "max_age = \"2h\"")
        ),
    );
    net.run("apply m.toml");
    page.move_to("en-US", "Asia/Tokyo");

    page.open(&net.page);

    for part in [
        "can still redeem at par after a loss: from 30% to 2%.",
        "Who gets the fees and the income: from the wallet",
        "The most NEW that the reserve takes: 500,000 NEW.",
        "The most NEW that redemptions can take at once: from no limit to 9 NEW.",
        "Minting is closed until then.",
        "GMT+9",
    ] {
        page.sees("#pending", part);
    }
    assert_eq!(page.eval("document.querySelectorAll('#pending :is(.ahead, .next)').length"), 2);
    page.look("pending");
    page.had_no_errors();
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_wallet_that_is_not_admitted_is_offered_no_allow_listed_asset() {
    let (net, page) = (Localnet::start(), Browser::start());
    let holder = net.newcomer("holder.json");
    net.write("m.toml", project_file("migrations/reserve.toml"));
    net.run("apply m.toml");
    net.run(&format!("mint 1_000 -a usdc --to {} -m tbusd -y", holder.pubkey()));
    net.run("admin rebalance 800 --give tbill --take usdc -m tbusd");
    let (_server, url) = net.start_server("-m tbusd");
    page.open_as(&url, &holder);
    page.sees("#room-note", "can leave now");

    page.review("redeem", "100", "Redeem at par");

    assert!(!page.sees("#asset", "What I can receive").contains("TBILL"));
    page.sees("#review-figures", "99.95 USDC");
}
