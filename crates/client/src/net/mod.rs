//! All that talks to a node: the `rpc` feature.

mod archive;
mod budget;
mod history;
mod http;
mod landed;
mod node;
mod pools;
mod reads;
mod rpc;
mod send;
mod source;
mod status;
mod tables;

pub use archive::{Archive, Content, Gap, Page, Record};
pub use budget::PriorityFee;
pub use history::{Entry, History};
pub use http::{http_agent, http_failure};
pub use landed::RecoveredTrade;
pub use node::Commitment;
pub use pools::{PoolRecord, Pools};
pub use rpc::Rpc;
pub use send::{Progress, Sender};
pub use status::Status;
