//! The result that both methods return.

mod deadline;
mod kinds;
mod record;
mod trajectory;
mod uncertainty;

pub use deadline::{Deadline, Listener};
pub use kinds::{ArcKind, Method, Route, Scheme, Sense, Status};
pub use record::*;
pub use trajectory::{Trajectory, largest};
pub use uncertainty::*;
