//! The times that depend on variables: how they move with them, and how to move them.

use crate::expr::Expr;
use crate::model::{FunctionalKind, Problem};

/// The most that one solve may lengthen or shorten a free horizon by. Its mesh and its scales hold
/// no further, and a horizon that shrinks to nothing is a trap: no control can act in it.
pub const MOST_STRETCH: f64 = 4.0;

/// The times of stage ends and functionals that depend on variables.
pub fn free_times(problem: &Problem) -> Vec<Expr> {
    let mut times: Vec<Expr> = problem.stages.iter().map(|stage| stage.end).collect();
    for functional in &problem.functionals {
        match functional.kind {
            FunctionalKind::Integral { from, to } => times.extend([from, to]),
            FunctionalKind::At(time) => times.push(time),
            FunctionalKind::Peak => {}
        }
    }
    times.retain(|&time| problem.graph.as_constant(time).is_none());
    times
}

/// The slope of a time in each variable, by differences: times are nearly always sums.
fn slopes(problem: &Problem, time: Expr, variables: &[f64]) -> Vec<f64> {
    let at = problem.terminal_value(time, variables, &[]);
    let slope = |index: usize| {
        let (mut shifted, step) = (variables.to_vec(), 1e-7 * variables[index].abs().max(1.0));
        shifted[index] += step;
        (problem.terminal_value(time, &shifted, &[]) - at) / step
    };
    (0..variables.len()).map(slope).collect()
}

/// For each variable, the change that moves some time by `length`; infinite if it moves none.
/// That is its natural size, however far from 0 the clock starts.
pub fn time_spans(problem: &Problem, variables: &[f64], length: f64) -> Vec<f64> {
    let mut spans = vec![f64::INFINITY; variables.len()];
    for time in free_times(problem) {
        for (span, slope) in spans.iter_mut().zip(slopes(problem, time, variables)) {
            *span = span.min(length / slope.abs());
        }
    }
    spans
}

/// Changes the variables as little as brings `time` to `target`, or as near as their bounds allow.
pub fn move_time(problem: &Problem, time: Expr, target: f64, variables: &mut [f64]) {
    for _ in 0..3 {
        let (slopes, shift) =
            (slopes(problem, time, variables), target - problem.terminal_value(time, variables, &[]));
        let norm: f64 = slopes.iter().map(|slope| slope * slope).sum();
        for ((value, variable), slope) in
            variables.iter_mut().zip(&problem.variables).zip(slopes).filter(|_| norm > 0.0)
        {
            *value = (*value + shift * slope / norm).max(variable.min).min(variable.max);
        }
    }
}
