//! What can be said of a solution: verification, arcs, Pontryagin residuals, comparison.

mod arcs;
mod comparison;
mod negatives;
mod opening;
mod oscillation;
mod pontryagin;
mod reproduction;
mod verification;

pub use arcs::ArcFinder;
pub use comparison::{Comparison, Verdict};
pub use negatives::negative_compartment;
pub use opening::weigh_opening_prices;
pub use oscillation::oscillates;
pub use pontryagin::{BoundPrice, examine_costates};
pub use reproduction::reproduction;
pub use verification::{Audit, Verifier, local_errors};
