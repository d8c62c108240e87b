//! Plans and health rules, on a map of accounts and no chain.

mod accounts;
mod health;
mod plans;
