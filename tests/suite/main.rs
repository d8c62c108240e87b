//! The curve against its definition, and the program as its real SBF binary.

mod accounts;
mod books;
mod compute;
mod creation;
mod curve;
mod exit;
mod external;
mod fees;
mod format;
mod guardian;
mod integrators;
mod layers;
mod listing;
mod metadata;
mod minting;
mod ownership;
mod prices;
mod profit;
mod redeeming;
mod replay;
mod reserve;
mod timelock;
mod token_2022;
mod unpriced;
mod upgrade;
mod waiving;
