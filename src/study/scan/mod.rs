//! Solves a problem at every point of a grid of parameter values.

mod axis;
mod error;
mod grid;
mod journal;
mod progress;
mod queue;
mod record;
mod scanner;
mod shard;
mod workers;

pub use axis::Axis;
pub use error::ScanError;
pub use progress::{Progress, Tally};
pub use record::{Scan, ScanRow};
pub use scanner::Scanner;
pub use shard::Shard;
