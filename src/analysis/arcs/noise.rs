//! How far from a bound a control may be through the solver's noise alone.
//!
//! A control that the optimum never uses has no size of its own to measure by. Its bounds cannot
//! serve, since they may be formal, so its family's size does, or else its effect on the states.

use std::ops::Range;

use crate::expr::{Expr, Symbol, Tape};
use crate::model::{Problem, Timeline, are_of_a_family};
use crate::solution::{Trajectory, largest};

/// Values under this share of the size that matters are noise.
const NOISE: f64 = 1e-6;
/// The samples at which the effect of a control is tried.
const LOOKS: usize = 16;

/// For each control.
pub fn noise_levels(problem: &Problem, trajectory: &Trajectory, timeline: &Timeline) -> Vec<f64> {
    let mut levels = Vec::new();
    for family in problem.controls.chunk_by(|a, b| are_of_a_family(&a.name, &b.name)) {
        let controls = levels.len()..levels.len() + family.len();
        let size =
            trajectory.controls[controls.clone()].iter().map(|values| largest(values)).fold(0.0, f64::max);
        let bounds = problem.stages.iter().flat_map(|stage| &stage.bounds[controls.clone()]);
        let ends = bounds.flat_map(|bounds| [bounds.min, bounds.max]);
        let reach = ends.map(|end| problem.timed_value(end, &[], timeline.end(), timeline.end()).abs());
        let is_slight = size > 0.0 && size < NOISE * reach.filter(|end| end.is_finite()).fold(0.0, f64::max);
        let is_idle = is_slight && has_no_effect(problem, trajectory, timeline, controls.clone());
        levels.resize(controls.end, if is_idle { size } else { NOISE * size });
    }
    levels
}

/// Whether setting `controls` to 0 would, over the whole horizon, move the states that they act on by
/// next to nothing beside the greatest of those.
fn has_no_effect(
    problem: &Problem,
    trajectory: &Trajectory,
    timeline: &Timeline,
    controls: Range<usize>,
) -> bool {
    let (symbols, count) = (problem.running_symbols(), problem.states.len());
    let rates: Vec<Expr> = problem.rate_exprs();
    let tape = Tape::compile(&problem.graph, &symbols, &rates);
    let (mut registers, mut with, mut without) =
        (tape.registers(), vec![0.0; rates.len()], vec![0.0; rates.len()]);
    let mut changes = vec![0.0_f64; count];
    let strength = |sample: usize| {
        trajectory.controls[controls.clone()].iter().map(|values| values[sample].abs()).sum::<f64>()
    };
    let samples: Vec<usize> = (0..trajectory.time.len() - 1).collect();
    for stretch in samples.chunks(samples.len().div_ceil(LOOKS)) {
        let sample =
            stretch.iter().copied().max_by(|&a, &b| strength(a).total_cmp(&strength(b))).unwrap_or(0);
        problem.load_sample(trajectory, sample, &mut registers);
        tape.evaluate(&mut registers, &mut with);
        problem.load_sample(trajectory, sample, &mut registers);
        registers[problem.running().controls()][controls.clone()].fill(0.0);
        for (place, lag) in problem.running().lags().zip(&problem.lags) {
            if matches!(lag.source, Symbol::Control(control) if controls.contains(&control)) {
                registers[place] = 0.0;
            }
        }
        tape.evaluate(&mut registers, &mut without);
        let first = count * timeline.stage_at(problem.sample_side(trajectory, sample));
        for (state, change) in changes.iter_mut().enumerate() {
            *change = change.max((with[first + state] - without[first + state]).abs());
        }
    }
    let moved = trajectory.states.iter().zip(&changes).filter(|(_, change)| **change > 0.0);
    timeline.length() * largest(&changes)
        <= NOISE * moved.map(|(values, _)| largest(values)).fold(0.0, f64::max)
}
