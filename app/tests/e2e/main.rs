//! The built `pamm` binary, driven as its users drive it. Each test has a localnet of its own.

mod accounts;
mod advice;
mod analysis;
mod browser;
mod clients;
mod harness;
mod history;
mod holding;
mod income;
mod index;
mod issuing;
mod leaving;
mod multisig;
mod operating;
mod providers;
mod proxy;
mod runbooks;
mod sending;
mod server;
mod signers;
mod staking;
mod trading;
mod watching;
mod webdriver;
mod worlds;
