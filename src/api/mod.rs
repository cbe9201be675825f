//! The public API. Each type wraps an inner one, which is thus free to change.

mod comparison;
mod error;
mod fit;
mod options;
mod problem;
mod scan;
mod simulation;
mod solution;

pub use comparison::Comparison;
pub use error::{Error, ErrorKind};
pub use fit::Fit;
pub use options::Options;
pub use problem::Problem;
pub use scan::{Scan, ScanPoint};
pub use simulation::Simulation;
pub use solution::{ControlArc, Solution};
