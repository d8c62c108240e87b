//! Addresses, instructions, quotes and sending for pamm markets, under any program id.
//!
//! A [`MarketView`] is a market at one instant. It quotes with the function that the program
//! itself runs, so a quote equals the trade to the last unit. An [`Order`] turns a quote into
//! instructions, and a [`Sender`] lands them at most once.
//!
//! ```no_run
//! use pamm_client::{Keypair, MarketId, Order, Pubkey, Request, Rpc, Sender, Signer};
//!
//! # fn run(coin_mint: Pubkey, holder: Keypair) -> pamm_client::Result<()> {
//! let rpc = Rpc::new("http://127.0.0.1:8899");
//! let view = rpc.market(MarketId::of_coin(pamm::ID, &coin_mint))?;
//!
//! let request = Request::RedeemBasket { coins: 25_000_000 };
//! let order = Order::new(&view, request, "0.001".parse().unwrap())?;
//! let instructions = order.instructions(&view, &rpc.holdings(&view, holder.pubkey())?)?;
//! let signature = Sender::new(&rpc).with_table_of(&view).send(&instructions, &[&holder])?;
//! # Ok(())
//! # }
//! ```
//!
//! Calls block. Routers that fetch accounts themselves need only [`MarketView::from_accounts`].

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod admin;
mod archive;
mod budget;
mod error;
mod history;
mod income;
mod landed;
mod lookup;
mod metadata;
mod new_mint;
mod node;
mod order;
mod pocket;
mod pool;
mod reads;
mod rpc;
mod send;
mod status;
mod text;
mod trades;
mod view;
mod wallet;

pub use admin::MarketId;
pub use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
pub use archive::{Archive, Content, Gap, Page, Record};
pub use budget::PriorityFee;
pub use error::{Error, Result};
pub use history::{events_in_logs, Entry, Event, History};
pub use landed::RecoveredTrade;
pub use metadata::Metadata;
pub use new_mint::NewMint;
pub use node::Commitment;
pub use order::Order;
pub use pamm::pricing::{Request, Trade, Waived};
pub use pocket::{Blocked, Pocket};
pub use pool::{PoolId, PoolView};
pub use rpc::Rpc;
pub use send::{Progress, Sender};
pub use solana_account::Account;
pub use solana_keypair::Keypair;
pub use solana_signature::Signature;
pub use solana_signer::Signer;
pub use status::Status;
pub use text::{label, printable, to_label, trade_name};
pub use trades::{create_token_account, token_account};
pub use view::MarketView;
pub use wallet::{Holdings, Wallet};
