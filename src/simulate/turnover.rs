//! How much flows through a state, which says how near 0 rounding can keep it.

use super::program::additive_terms;
use crate::expr::{Expr, Tape};
use crate::model::{Comparison, Problem, Relation, Timeline};
use crate::solution::{Trajectory, largest};

/// For each of `states`, the integral of the greatest term in its equation. A stock that is handed
/// out as it arrives stays at 0, and has no size but this.
pub fn turnovers(problem: &Problem, trajectory: &Trajectory, states: &[usize]) -> Vec<f64> {
    let (timeline, mut totals) = (Timeline::new(problem, &trajectory.variables), vec![0.0; states.len()]);
    for (index, stage) in problem.stages.iter().enumerate().filter(|_| !states.is_empty()) {
        let terms_of = |&state: &usize| {
            let rate =
                Comparison { left: stage.dynamics[state].expr, relation: Relation::Equal, right: Expr::ZERO };
            additive_terms(&problem.graph, rate)
        };
        let terms: Vec<Vec<Expr>> = states.iter().map(terms_of).collect();
        let tape = Tape::compile(&problem.graph, &problem.running_symbols(), &terms.concat());
        let (mut registers, mut values) = (tape.registers(), vec![0.0; tape.outputs().len()]);
        for (sample, step) in trajectory.time.windows(2).enumerate() {
            if timeline.stage_at(step[0].midpoint(step[1])) == index {
                problem.load_sample(trajectory, sample, &mut registers);
                tape.evaluate(&mut registers, &mut values);
                let mut rest = &values[..];
                for (total, terms) in totals.iter_mut().zip(&terms) {
                    *total +=
                        (step[1] - step[0]) * largest(rest.split_off(..terms.len()).unwrap_or_default());
                }
            }
        }
    }
    totals
}
