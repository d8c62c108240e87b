//! Quotes, decisions and instructions for pamm markets, under any program id.
//!
//! A [`MarketView`] is a market at one instant. It quotes with the function that the program itself
//! runs, so a quote equals the trade to the last unit. From the view alone come what is open and why
//! not ([`MarketView::check_open`]), an order of the right size or the way out ([`TradeIntent`]), and
//! a keeper's [`Duty`]. Answers are typed values, for you to word.
//!
//! ```
//! use pamm_client::{AccountSource, Instruction, MarketId, Pubkey, Size, TradeIntent, TradeType};
//!
//! /// Redeems just enough coins for 25 tokens of the first asset.
//! fn redeem(
//!     chain: &impl AccountSource,
//!     coin_mint: Pubkey,
//!     holder: Pubkey,
//! ) -> Result<Vec<Instruction>, Box<dyn std::error::Error>> {
//!     let view = chain.market(MarketId::of_coin(pamm::ID, &coin_mint))?;
//!     let wallet = chain.wallet(&view, holder)?;
//!     let intent = TradeIntent::new(TradeType::Redeem { asset: 0 }, Size::Receive(25_000_000));
//!     Ok(intent.quote(&view, Some(&wallet))?.instructions(&view, &wallet)?)
//! }
//! ```
//!
//! The default feature `rpc` adds `Rpc`, which is an [`AccountSource`], and `Sender`, which lands
//! instructions at most once. Their calls block. Without it the crate has no HTTP stack, and a map of
//! accounts serves as the source.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod addresses;
mod admin;
mod backing;
mod cautions;
mod collecting;
mod duties;
mod error;
mod events;
mod income;
mod intent;
mod iou;
mod limits;
mod liquidity;
mod lookup;
mod metadata;
#[cfg(feature = "rpc")]
mod net;
mod new_mint;
mod offer;
mod order;
mod pocket;
mod pool;
mod posts;
mod rebalancing;
mod route;
mod sizes;
mod source;
mod staking;
mod targets;
mod text;
mod trades;
mod view;
mod wallet;

pub use addresses::{create_token_account, token_account};
pub use admin::MarketId;
pub use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
pub use backing::Backing;
pub use cautions::Caution;
pub use collecting::Payout;
pub use duties::Duty;
pub use error::{Error, Result};
pub use events::{action_name, events_in_logs, trade_price, Event, PoolEvent};
pub use intent::{Size, TradeIntent};
pub use iou::{HeldIou, IouTerms};
pub use limits::Limit;
pub use liquidity::Liquidity;
pub use metadata::Metadata;
pub use new_mint::NewMint;
pub use offer::{Cause, Offer, Refusal, Remedy};
pub use order::Order;
pub use pamm::pricing::{Exchange, Rebalance, Request, ReserveState, Trade, Waived};
pub use pamm_curve::Decimal;
pub use pocket::{Blocked, Pocket};
pub use pool::{PoolId, PoolView};
pub use posts::{PostRefusal, SourceId};
pub use route::Route;
pub use sizes::TradeType;
pub use solana_account::Account;
pub use solana_signature::Signature;
pub use source::AccountSource;
pub use staking::{PoolEffect, PoolIntent, PoolOrder, PoolRefusal, Staker};
pub use targets::Targets;
pub use text::{label, printable, to_label, trade_name};
pub use view::{next_step, publish_time, MarketView};
pub use wallet::{Holdings, Wallet};
#[cfg(feature = "rpc")]
pub use {
    net::{
        http_agent, http_failure, Archive, Commitment, Content, Entry, Gap, History, Page,
        PoolRecord, Pools, PriorityFee, Progress, Record, RecoveredTrade, Rpc, Sender, Status,
    },
    solana_keypair::Keypair,
    solana_signer::Signer,
};
