//! Why a scan could not be run. A point that fails is a row, not an error.

use std::io;
use std::path::PathBuf;

use super::axis::AxisError;
use crate::model::limits::MAX_SCAN_POINTS;
use crate::study::SolveError;

#[derive(Debug, thiserror::Error)]
pub enum ScanError {
    #[error("cannot vary `{name}`: {cause}")]
    Axis { name: String, cause: AxisError },
    #[error("--vary {name}: the problem has no parameter `{name}`\n help: {help}")]
    UnknownParameter { name: String, help: String },
    #[error("--vary {name}: `{name}` is already given by another --vary or by --set")]
    GivenTwice { name: String },
    #[error("the scan has {points} points, and the limit is {MAX_SCAN_POINTS}")]
    TooManyPoints { points: f64 },
    #[error("cannot keep the scan's rows in {}: {cause}", path.display())]
    Journal { path: PathBuf, cause: io::Error },
    #[error(
        "{} holds no rows of this scan\n help: give --merge the same problem, flags and --out as the shards",
        folder.display()
    )]
    NothingToMerge { folder: PathBuf },
    #[error(
        "{missing} of the {points} points have no row yet, such as {example}\n \
         help: run the shards that have not finished, or leave out --merge to solve those points here"
    )]
    Unfinished { missing: usize, points: usize, example: String },
    /// Options that no point can be solved with.
    #[error(transparent)]
    Solve(SolveError),
}
