//! The built `pamm` binary, driven as its users drive it. Each test has a localnet of its own.

mod analysis;
mod browser;
mod harness;
mod issuing;
mod leaving;
mod operating;
mod proxy;
mod sending;
mod server;
mod trading;
mod webdriver;
