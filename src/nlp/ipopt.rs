//! One run of IPOPT.

use std::ops::AddAssign;
use std::time::Instant;

use super::session::Session;
use super::{Nlp, Point, Settings, ffi};
use crate::solution::Deadline;

/// The release of IPOPT that `ipopt-src` compiles.
pub const IPOPT_VERSION: &str = "3.14.16";

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Converged,
    /// At a point that locally minimises the violation of the constraints.
    Infeasible,
    /// By the deadline.
    Stopped,
    /// The objective or a variable grew without bound.
    Diverged,
    /// A function or derivative was not a finite number.
    NotFinite,
    TooManyEquations,
    Failed(&'static str),
}

impl Ending {
    /// From IPOPT's `ApplicationReturnStatus`.
    fn from_status(status: i32) -> Self {
        match status {
            // With 3, the steps have fallen to rounding error at a feasible point.
            0 | 1 | 3 | 6 => Self::Converged,
            2 => Self::Infeasible,
            4 => Self::Diverged,
            5 => Self::Stopped,
            -1 => Self::Failed("IPOPT reached its limit of iterations"),
            -2 => Self::Failed("IPOPT could not restore feasibility"),
            -3 => Self::Failed("IPOPT could not compute a step"),
            -4 | -5 => Self::Failed("IPOPT reached its limit of time"),
            -10 => Self::TooManyEquations,
            -12 => Self::Failed("IPOPT rejected this combination of options"),
            -13 => Self::NotFinite,
            -102 => Self::Failed("IPOPT ran out of memory"),
            _ => Self::Failed("IPOPT met an internal error"),
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Converged => "IPOPT converged",
            Self::Infeasible => "IPOPT found no point that meets the constraints",
            Self::Stopped => "IPOPT was stopped",
            Self::Diverged => "the iterates grew without limit; the problem may be unbounded",
            Self::NotFinite => "a function or its derivative is not a finite number",
            Self::TooManyEquations => "there are more equations than unknowns",
            Self::Failed(reason) => reason,
        }
    }
}

/// What runs cost. Times are in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub iterations: usize,
    pub total: f64,
    pub kkt: f64,
    pub evaluations: f64,
    /// How many KKT systems went to the general solver.
    pub fallbacks: usize,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.iterations += other.iterations;
        self.total += other.total;
        self.kkt += other.kkt;
        self.evaluations += other.evaluations;
        self.fallbacks += other.fallbacks;
    }
}

/// Runs IPOPT from `point`, and leaves its last iterate there.
pub fn optimize(
    nlp: &mut dyn Nlp,
    point: &mut Point,
    settings: &Settings,
    deadline: &Deadline,
) -> (Ending, Work) {
    let started = Instant::now();
    point.x.resize(nlp.variables().len(), 0.0);
    point.lower.resize(point.x.len(), 0.0);
    point.upper.resize(point.x.len(), 0.0);
    point.rows.resize(nlp.rows().len(), 0.0);
    let mut session = Session::new(nlp, settings, deadline);
    let ending = Ending::from_status(ffi::optimize(&mut session, point, &settings.pairs));
    // A factorisation that is given up looks like an error to IPOPT.
    let ending =
        if matches!(ending, Ending::Failed(_)) && deadline.has_passed() { Ending::Stopped } else { ending };
    (ending, Work { total: started.elapsed().as_secs_f64(), ..session.work })
}
