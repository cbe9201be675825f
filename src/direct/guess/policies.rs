//! The file's own policies as first guesses.
//!
//! No common level of the controls keeps the limits where one must be high to spare the hospitals and
//! another must follow a supply. A rule that people really use usually does.

use super::guesser::{Guesser, STEP_TOLERANCE};
use crate::model::{Policy, Rule};
use crate::simulate::{Request, Run, Steering, constraint_outcomes};

const MOST_POLICIES: usize = 3;
/// The relative excess from which a guess counts as breaking a limit.
const SLIGHT: f64 = 1e-3;

impl Guesser<'_> {
    /// The simulations of the first few policies. A control that would follow the optimum is at its maximum.
    pub fn policy_runs(&self) -> Vec<Run> {
        self.problem
            .policies
            .iter()
            .skip(1)
            .take(MOST_POLICIES)
            .filter_map(|policy| self.policy_run(policy))
            .collect()
    }

    fn policy_run(&self, written: &Policy) -> Option<Run> {
        let (problem, mut policy) = (self.problem, written.clone());
        for control in written.followers() {
            policy.rules[control] =
                Rule::Feedback(problem.stages.iter().map(|stage| stage.bounds[control].max).collect());
        }
        let (steering, variables) = (Steering::Policy(&policy), &self.variables);
        let initial = &self.simulator.initial_states(variables);
        let mut run =
            self.simulator.run(Request { steering, variables, initial, tolerance: STEP_TOLERANCE }).ok()?;
        // A stock that is handed out as it arrives strays past 0 by rounding, which must not count against the guess.
        let outcomes = constraint_outcomes(problem, &run, false, SLIGHT);
        for (state, (least, _)) in problem.states.iter().zip(&mut run.state_ranges) {
            if *least < state.min && !outcomes.contains_key(&format!("{}.min", state.name)) {
                *least = state.min;
            }
        }
        Some(run)
    }
}
