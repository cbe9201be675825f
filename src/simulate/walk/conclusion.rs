//! What a finished simulation found: its functionals, objective, outputs and constraints.

use super::{Outcome, Walk};
use crate::model::FunctionalKind;
use crate::simulate::checks::Findings;
use crate::simulate::{PiecewiseRun, Run, SimulationError};

impl Walk<'_> {
    pub(super) fn conclude(mut self) -> Outcome<PiecewiseRun> {
        let problem = self.problem;
        let findings = Findings::new(problem, self.program, &self.stretches);
        let mut reach = vec![0.0; problem.functionals.len()];
        let mut increments = vec![Vec::new(); problem.functionals.len()];
        for (position, &index) in self.program.integrals.iter().enumerate() {
            self.functionals[index] = self.integrator.values()[problem.states.len() + position];
            reach[index] = self.integral_reach[position];
            increments[index] = if self.piecewise { self.samples.increments(position) } else { Vec::new() };
        }
        for (index, signal) in self.program.arguments.iter().enumerate() {
            let Some(range) = signal.map(|signal| findings.ranges[signal]) else { continue };
            reach[index] = range.size();
            if problem.functionals[index].kind == FunctionalKind::Peak {
                self.functionals[index] = range.greatest;
            }
        }
        let value = |expr| problem.terminal_value(expr, self.variables, &self.functionals);
        let objective = value(problem.objective.expr);
        if !objective.is_finite() {
            let origin = problem.objective.origin.clone();
            return Err(SimulationError::NotFinite { origin, time: self.timeline.end() });
        }
        let intervals = if self.piecewise { self.next_sample.saturating_sub(1) } else { 0 };
        let state_ranges =
            findings.ranges[..problem.states.len()].iter().map(|range| (range.least, range.greatest));
        let run = Run {
            objective,
            outputs: problem.outputs.values().map(|output| value(output.expr)).collect(),
            constraints: findings.checks(self.variables, &self.functionals, &reach),
            state_ranges: state_ranges.collect(),
            trajectory: self.samples.into_trajectory(),
            functionals: self.functionals,
        };
        Ok(PiecewiseRun { run, increments, path_excess: findings.excess_by_interval(intervals) })
    }
}
