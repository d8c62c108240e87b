//! What a holder is told.

use std::process::Stdio;

use crate::harness::*;

#[test]
fn a_holder_sees_what_their_coins_fetch_and_redeems_them_all() {
    let net = Localnet::start();
    net.run("price post sol 120");
    says(net.run("status").stdout, "The reserve is short. Each pUSD is backed by 0.9000");

    let balance = net.json("balance");
    let all = net.json("redeem all -y");

    assert_eq!(
        (&balance["coins"], &balance["quote"]["amounts_out"]),
        (&all["amount_in"], &all["amounts_out"])
    );
    says(all["warnings"].to_string(), "far below par");
    assert_eq!(net.supply(), 0);
    net.refuses("quote redeem ALL", "the wallet holds no pUSD");
}

#[test]
fn a_refusal_says_how_much_would_work_or_when() {
    let net = Localnet::start();
    let refusal = net.typing("quote redeem 90_000 -a sol", "").stderr;
    let most = refusal.split("At most ").nth(1).unwrap().split(' ').next().unwrap();

    net.run(&format!("quote redeem {most} -a sol"));
    net.refuses(
        &format!("quote redeem {} -a sol", most.parse::<f64>().unwrap().floor() + 1.0),
        "too little",
    );
    says(net.run("quote redeem 10 --slippage 5").stderr, "you could get 5.0% less");
    net.run("admin stop-redemptions 1h");
    net.refuses("quote redeem 10", "The stop ends at 20");
}

#[test]
fn a_closed_stderr_changes_no_outcome() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);

    let status = Desk::new().command("status -u nowhere").stderr(Stdio::from(writer)).status();

    assert_eq!(status.unwrap().code(), Some(1));
}
