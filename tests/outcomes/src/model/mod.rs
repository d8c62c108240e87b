//! What is true, and what the promises make of it.

mod asset;
pub mod bands;
mod curve;
mod limit;
mod market;
pub mod owed;
pub mod pool;
mod prices;
mod view;

pub use asset::{Asset, Feed, Span};
pub use market::{Income, Iou, Market, Part, Pending};
pub use view::{Line, Trouble, View};
