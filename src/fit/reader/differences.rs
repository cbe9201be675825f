//! Readings from the simulator, and their derivatives by forward differences.

use indexmap::IndexMap;

use crate::expr::Expr;
use crate::fit::Subject;
use crate::fit::dual::Duals;
use crate::model::{Functional, Problem};
use crate::simulate::{Request, SimulationError, Simulator};

const STEP_TOLERANCE: f64 = 1e-10;
/// The change of an unknown, as a share of its size.
const SHIFT: f64 = 1e-6;

pub struct Differences<'a> {
    subject: &'a Subject<'a>,
    /// The subject's problem, with nothing to find but the functionals.
    problem: Problem,
}

impl<'a> Differences<'a> {
    pub fn new(subject: &'a Subject<'a>, functionals: &[Functional]) -> Self {
        let mut problem = subject.problem.clone();
        (problem.functionals, problem.objective.expr) = (functionals.to_vec(), Expr::ZERO);
        (problem.constraints, problem.outputs) = (Vec::new(), IndexMap::new());
        Self { subject, problem }
    }

    pub fn read(&self, variables: &[f64], width: usize) -> Result<Duals, SimulationError> {
        let simulator = Simulator::new(&self.problem);
        let run = |variables: &[f64]| {
            let (steering, initial) = (self.subject.steering, &simulator.initial_states(variables));
            let request = Request { steering, variables, initial, tolerance: STEP_TOLERANCE };
            simulator.run(request).map(|run| run.functionals)
        };
        let values = run(variables)?;
        let mut readings = Duals::zeros(values.len(), width);
        values.iter().enumerate().for_each(|(row, &value)| readings.row_mut(row)[0] = value);
        for (unknown, axis) in self.subject.axes.iter().enumerate().take(width - 1) {
            if self.subject.is_noise(unknown) {
                continue;
            }
            let (mut moved, place) = (variables.to_vec(), self.subject.first_unknown() + unknown);
            let size = SHIFT * axis.slope(axis.coordinate(moved[place]));
            let shift = if moved[place] + size > axis.values[1] { -size } else { size };
            moved[place] += shift;
            for (row, (after, before)) in run(&moved)?.iter().zip(&values).enumerate() {
                readings.row_mut(row)[1 + unknown] = (after - before) / shift;
            }
        }
        Ok(readings)
    }
}
