//! Makes calls, and holds their outcomes against the promises.

pub mod governing;
pub mod income;
pub mod ious;
pub mod liveness;
pub mod minting;
pub mod rebalancing;
pub mod redeeming;
pub mod staking;
pub mod wealth;
