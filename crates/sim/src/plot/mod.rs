//! Charts as SVG text.

mod course;
mod curve;
mod heat;

pub use course::{attack, comparison, course, story};
pub use curve::{at_rest, curves, region_at, regions, walk, Point};
pub use heat::HeatMap;
