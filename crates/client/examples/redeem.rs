//! Quotes a redemption of the basket, and sends it.
//!
//! Start `pamm localnet`, then run `cargo run --example redeem -- URL KEYPAIR_FILE BASE_UNITS`.

use std::error::Error;

use pamm_client::{label, Order, Request, Rpc, Sender, Signer};

fn main() -> Result<(), Box<dyn Error>> {
    let [url, keypair, coins]: [String; 3] = (std::env::args().skip(1).collect::<Vec<_>>())
        .try_into()
        .map_err(|_| "usage: redeem URL KEYPAIR_FILE BASE_UNITS")?;
    let (rpc, holder) = (Rpc::new(&url), solana_keypair::read_keypair_file(keypair)?);
    let view = rpc.market(*rpc.markets(pamm::ID)?.first().ok_or("no market")?)?;

    let order =
        Order::new(&view, Request::RedeemBasket { coins: coins.parse()? }, "0.001".parse()?)?;
    for (asset, leg) in view.market().listed().iter().zip(&order.trade.legs) {
        println!("quoted {} base units of {}", leg.delivered.0, label(&asset.config.symbol));
    }

    let instructions = order.instructions(&view, &rpc.holdings(&view, holder.pubkey())?)?;
    let signature = Sender::new(&rpc).with_table_of(&view).send(&instructions, &[&holder])?;
    println!("confirmed {signature}");
    Ok(())
}
