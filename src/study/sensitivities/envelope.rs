//! How the optimal objective changes with the problem, by the envelope theorem.
//!
//! At an optimum the Lagrangian is stationary in everything that the solver chose. So the objective
//! changes to first order as the Lagrangian does, with the samples and their prices left as they are.
//! That needs only a [`Solution`], whichever method found it.

use rustc_hash::FxHashMap;

use super::lagrangian;
use super::samples::Samples;
use crate::expr::Symbol;
use crate::model::Problem;
use crate::solution::Solution;

/// A solved problem, to be compared with slightly different ones.
pub struct Envelope<'a> {
    pub problem: &'a Problem,
    pub solution: &'a Solution,
    /// For each peak, by its origin and its place among those of that origin: the share of its price at each sample.
    pub plateaus: FxHashMap<(String, usize), Vec<f64>>,
}

impl<'a> Envelope<'a> {
    /// Nothing if the solution has no prices.
    pub fn new(problem: &'a Problem, solution: &'a Solution) -> Option<Self> {
        let is_priced = solution.costates.len() == problem.states.len()
            && solution.costates.values().all(|costate| costate.len() == solution.time.len());
        let mut envelope = is_priced.then(|| Self { problem, solution, plateaus: FxHashMap::default() })?;
        envelope.plateaus = lagrangian::plateaus(problem, &Samples::new(&envelope, problem)?);
        Some(envelope)
    }

    /// The Lagrangian of `changed`; nothing if that problem is of another shape, or has no value here.
    pub fn lagrangian(&self, changed: &Problem) -> Option<f64> {
        let shape = |problem: &Problem| {
            (problem.states.len(), problem.controls.len(), problem.variables.len(), problem.stages.len())
        };
        // The samples cannot show what it does to move a jump that comes back after a delay.
        let delays = |problem: &Problem| {
            let has_resets = problem.has_jumps(0..problem.stages.len());
            problem.delays(|source| has_resets || matches!(source, Symbol::Control(_)))
        };
        if delays(changed) != delays(self.problem) {
            return None;
        }
        let samples = (shape(changed) == shape(self.problem)).then(|| Samples::new(self, changed))??;
        Some(lagrangian::evaluate(self, changed, &samples)).filter(|value| value.is_finite())
    }
}
