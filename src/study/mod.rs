//! What a user asks for: solve to a tolerance, explain infeasibility, compare, scan.

mod collocation;
mod compare;
mod draws;
mod fit;
mod levels;
mod options;
mod policies;
mod prices;
mod provenance;
mod record;
mod remedies;
mod replan;
mod route;
pub mod scan;
mod sensitivities;
mod shooting;
mod simulate;
mod solve;

pub use crate::analysis::{Comparison, Verdict};
pub use crate::simulate::ConstraintOutcome;
pub use compare::compare;
pub use draws::{Worlds, simulate_draws, solve_draws};
pub use fit::{Fit, fit};
pub use options::Options;
pub use sensitivities::{Origin, add_sensitivities};
pub use simulate::{Plan, SimulateError, Simulation, simulate};
pub use solve::{SolveError, WarmStart, solve, solve_from};
