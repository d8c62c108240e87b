pub mod admin;
pub mod apply;
pub mod calibrate;
pub mod curve;
mod eval;
pub mod history;
pub mod simulate;
pub mod status;
pub mod trade;
