//! How far a simulated guess is from meeting the constraints.

use crate::model::{Problem, Relation, Scope};
use crate::simulate::{Run, state_checks};
use crate::solution::{Trajectory, largest};

/// Whether a run breaks a constraint that holds at all times, or a state's bound.
pub fn breaks_limit(problem: &Problem, run: &Run) -> bool {
    let of_states = state_checks(problem, run).into_iter().map(|(_, check)| check);
    let is_limit = |index: usize| match &problem.constraints[index].scope {
        Scope::Path(stages) => stages.iter().flatten().all(|side| side.relation != Relation::Equal),
        Scope::Once(_) => false,
    };
    let named =
        run.constraints.iter().enumerate().filter(|(index, _)| is_limit(*index)).map(|(_, check)| *check);
    named.chain(of_states).any(|check| check.time.is_some() && check.excess > 1e-3 * check.scale)
}

/// The sum of a run's relative violations: of constraints, bounds and final values.
pub fn violation(problem: &Problem, run: &Run) -> f64 {
    let of_states = state_checks(problem, run).into_iter().map(|(_, check)| check);
    run.constraints.iter().copied().chain(of_states).map(|check| (check.excess / check.scale).max(0.0)).sum()
}

/// How far a run misses the states' bounds and final values, relative to the straight guess.
pub fn state_miss(problem: &Problem, run: &Run, straight: &Trajectory) -> f64 {
    // No population grows like this; the dynamics are unstable, and the run says nothing of their scale.
    let start = straight.states.iter().map(|values| largest(values)).fold(0.0, f64::max);
    let explodes = start > 0.0 && run.state_ranges.iter().any(|range| range.1.max(-range.0) > 1e15 * start);
    let mut miss = if explodes { 1e3f64 } else { 0.0 };
    for (index, state) in problem.states.iter().enumerate() {
        let ((least, greatest), values) = (run.state_ranges[index], &run.trajectory.states[index]);
        let end = |values: &[f64]| values[values.len() - 1];
        let short = state.terminal.map_or(0.0, |_| (end(values) - end(&straight.states[index])).abs());
        let size =
            Some(largest(&straight.states[index])).filter(|&size| size > 0.0).unwrap_or(greatest.max(-least));
        miss = miss.max(short.max(state.min - least).max(greatest - state.max) / size);
    }
    miss
}
