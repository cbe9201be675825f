//! How an attempt ended.

use super::strategy::Strategy;
use crate::analysis::Audit;
use crate::direct::{Iterate, Solved};
use crate::nlp::Ending;
use crate::solution::{Conflict, Status};

/// One run's result, and the strategy that it came from.
#[derive(Clone)]
pub struct Candidate<'a> {
    pub strategy: Strategy<'a>,
    pub solved: Solved,
}

impl Candidate<'_> {
    pub fn iterate(&self) -> &Iterate {
        &self.solved.results.iterate
    }

    pub fn has_converged(&self) -> bool {
        self.solved.ending == Ending::Converged
    }
}

/// Why an attempt did not end at an optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setback {
    /// A run of IPOPT failed.
    Run(Ending),
    /// Finer meshes did not reach the tolerance.
    Refinement,
    /// The user's mesh cannot follow the dynamics.
    TooCoarse,
    /// No first guess kept within the limits, so no run was made.
    OutOfReach,
    /// The objective improves without limit.
    Unbounded,
    /// It could not beat an optimum found before.
    Outdone,
}

pub struct Outcome<'a> {
    pub status: Status,
    pub setback: Option<Setback>,
    pub message: Option<String>,
    pub recovery: Option<&'static str>,
    pub conflicts: Vec<Conflict>,
    pub strategy: Strategy<'a>,
    pub solved: Solved,
    pub audit: Audit,
}

impl<'a> Outcome<'a> {
    pub fn optimal(Candidate { strategy, solved }: Candidate<'a>, audit: Audit) -> Self {
        let (status, conflicts) = (Status::Optimal, Vec::new());
        Self { status, setback: None, message: None, recovery: None, conflicts, strategy, solved, audit }
    }

    pub fn set_back(self, status: Status, setback: Setback, message: impl Into<String>) -> Self {
        Self { status, setback: Some(setback), message: Some(message.into()), ..self }
    }

    pub fn iterate(&self) -> &Iterate {
        &self.solved.results.iterate
    }

    pub fn has_converged(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Inaccurate)
    }

    /// Whether there is nothing left to recover from.
    pub fn is_final(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Infeasible)
    }
}
