//! The resets of the states as stages begin.

use std::ops::Range;

use super::SimulationError;
use crate::expr::Symbol;
use crate::model::{Problem, Segment};

/// Applies to `states` the jumps of `stages`, one stage after another, at the start of `segment`.
pub fn apply(
    problem: &Problem,
    stages: Range<usize>,
    segment: Segment,
    variables: &[f64],
    states: &mut [f64],
) -> Result<(), SimulationError> {
    let time = segment.from;
    for stage in &problem.stages[stages] {
        let before = states.to_vec();
        for jump in &stage.jumps {
            states[jump.state] = problem.graph.evaluate(jump.value.expr, |symbol| match symbol {
                Symbol::State(index) => before[index],
                Symbol::Variable(index) => variables[index],
                Symbol::Series(index) => problem.series[index].value(time, segment.middle()),
                Symbol::Time => time,
                _ => f64::NAN,
            });
            if !states[jump.state].is_finite() {
                return Err(SimulationError::NotFinite { origin: jump.value.origin.clone(), time });
            }
        }
    }
    Ok(())
}
