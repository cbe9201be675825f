//! Reads functionals off the model at given values of the unknowns, with their derivatives.
//!
//! `exact` integrates the model with its sensitivity equations. What it does not cover, and what
//! is too stiff for it, goes to the simulator, with finite `differences`.

mod differences;
mod exact;
mod marks;
mod open_loop;
mod pass;
mod smooth;
mod stepper;

use super::Subject;
use super::dual::Duals;
use crate::model::Functional;
pub use differences::Differences;
use exact::Exact;
use stepper::Halt;

/// How much a reading may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Gives up on values that make the model stiff.
    Quick,
    Full,
}

pub struct Reader<'a> {
    exact: Option<Exact>,
    pub differences: Differences<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(subject: &'a Subject<'a>, functionals: &[Functional]) -> Self {
        Self { exact: Exact::new(subject, functionals), differences: Differences::new(subject, functionals) }
    }

    pub fn is_exact(&self) -> bool {
        self.exact.is_some()
    }

    /// A row for each functional; nothing if the model cannot be integrated at these `variables`.
    pub fn read(&self, variables: &[f64], width: usize, effort: Effort) -> Option<Duals> {
        let steps = if effort == Effort::Quick { 2_000 } else { 30_000 };
        let readings = match self.exact.as_ref().map(|exact| exact.read(variables, width, steps)) {
            Some(Ok(readings)) => readings,
            Some(Err(halt)) if halt == Halt::Undefined || effort == Effort::Quick => return None,
            _ => self.differences.read(variables, width).ok()?,
        };
        readings.cells.iter().all(|cell| cell.is_finite()).then_some(readings)
    }
}
