//! How much flows through a state, which says how near 0 rounding can keep it.

use super::program::additive_terms;
use crate::expr::{Expr, Tape};
use crate::model::{Comparison, Problem, Relation, Timeline};
use crate::solution::{Trajectory, largest};

/// The integral of the greatest term in the equation of `state`. A stock that is handed out as it
/// arrives stays at 0, and has no size but this.
pub fn turnover(problem: &Problem, trajectory: &Trajectory, state: usize) -> f64 {
    let (timeline, symbols) = (Timeline::new(problem, &trajectory.variables), problem.running_symbols());
    let mut total = 0.0;
    for (index, stage) in problem.stages.iter().enumerate() {
        let rate =
            Comparison { left: stage.dynamics[state].expr, relation: Relation::Equal, right: Expr::ZERO };
        let terms = additive_terms(&problem.graph, rate);
        let tape = Tape::compile(&problem.graph, &symbols, &terms);
        let (mut registers, mut values) = (tape.registers(), vec![0.0; terms.len()]);
        for (sample, step) in trajectory.time.windows(2).enumerate() {
            if timeline.stage_at(step[0].midpoint(step[1])) == index {
                problem.load_sample(trajectory, sample, &mut registers);
                tape.evaluate(&mut registers, &mut values);
                total += (step[1] - step[0]) * largest(&values);
            }
        }
    }
    total
}
