//! What the bounds of the states are worth, read from the costates.
//!
//! On a bound the adjoint equation is λ' = −∂H/∂x − μ, so the bound's multiplier, ∫ μ dt, is what the
//! equation without μ leaves unexplained there.

use super::instant::Instant;
use super::prices::weighed;
use super::sampling::Sampling;
use crate::analysis::arcs::used_functionals;
use crate::analysis::opening;
use crate::expr::{Expr, Symbol};
use crate::model::{FunctionalKind, Problem};
use crate::simulate::turnovers;
use crate::solution::Solution;

/// A state this near a bound, relative to its size, is on it.
const ON_BOUND: f64 = 1e-4;
/// The mesh smears a costate's jump over up to this many samples on each side.
const SMEARED: usize = 3;
/// A bound binds if moving it by the state's size would, at its price, change the objective by this share.
const MATTERS: f64 = 1e-3;

/// A state's bound that binds.
pub struct BoundPrice {
    pub state: usize,
    /// `min` or `max`.
    pub side: &'static str,
    /// The change of the objective for a unit rise of the bound at all times.
    pub price: f64,
}

pub(super) fn bound_prices(problem: &Problem, solution: &Solution, sampling: &Sampling) -> Vec<BoundPrice> {
    let (sizes, read) = (sizes(problem, solution), states_read(problem));
    let mut prices = Vec::new();
    for (state, (declared, values)) in problem.states.iter().zip(solution.states.values()).enumerate() {
        for (side, bound, outward) in [("min", declared.min, -1.0), ("max", declared.max, 1.0)] {
            let touches = |value: &f64| (value - bound).abs() <= ON_BOUND * sizes[state];
            if !values[1..].iter().any(touches) {
                continue;
            }
            let is_near = |instant: &Instant| {
                let around =
                    instant.sample.saturating_sub(SMEARED)..values.len().min(instant.sample + SMEARED + 1);
                values[around].iter().any(touches)
            };
            let opening = opening::weights(problem, &solution.time, &|sample| touches(&values[sample]));
            let weight = |instant: &Instant, time: f64| if is_near(instant) { opening(time) } else { 0.0 };
            let mut multiplier = unexplained(problem, solution, sampling, state, weight);
            // The last costate is a multiplier too, unless something else sets a value on the final state.
            let is_valued = declared.terminal.is_some() || read.binary_search(&Symbol::State(state)).is_ok();
            if !is_valued && touches(&values[values.len() - 1]) {
                multiplier += problem.sense.sign() * solution.costates[state][values.len() - 1];
            }
            if outward * multiplier * sizes[state] > MATTERS * solution.objective.abs() {
                prices.push(BoundPrice { state, side, price: -problem.sense.sign() * multiplier });
            }
        }
    }
    prices
}

/// A stock that starts on its bound may never leave it, so its size is what flows through it.
fn sizes(problem: &Problem, solution: &Solution) -> Vec<f64> {
    let trajectory = solution.trajectory();
    let mut sizes = trajectory.state_sizes();
    let stocks: Vec<usize> =
        (0..sizes.len()).filter(|&state| trajectory.states[state][0] == problem.states[state].min).collect();
    for (&state, turnover) in stocks.iter().zip(turnovers(problem, &trajectory, &stocks)) {
        sizes[state] = sizes[state].max(turnover);
    }
    sizes
}

/// −Σ (Δλ + ∫ ∂H/∂x dt) over the steps, each with the `weight` of its first instant and its middle.
fn unexplained(
    problem: &Problem,
    solution: &Solution,
    sampling: &Sampling,
    state: usize,
    weight: impl Fn(&Instant, f64) -> f64,
) -> f64 {
    let costate = |sample: usize| problem.sense.sign() * solution.costates[state][sample];
    let slope = |instant: &Instant| sampling.slope(instant, state);
    if problem.discrete {
        let step = |instant: &Instant| {
            weighed(weight(instant, solution.time[instant.sample]), costate(instant.sample) - slope(instant))
        };
        return sampling.instants.iter().map(step).sum();
    }
    let step = |pair: &[Instant]| {
        let (from, to) = (pair[0].sample, pair[1].sample);
        let mean = slope(&pair[0]).midpoint(slope(&pair[1]));
        let (start, end) = (solution.time[from], solution.time[to]);
        weighed(weight(&pair[0], start.midpoint(end)), costate(from) - costate(to) - mean * (end - start))
    };
    sampling.instants.windows(2).map(step).sum()
}

/// What the objective and the constraints read at single times.
fn states_read(problem: &Problem) -> Vec<Symbol> {
    let used = used_functionals(problem).into_iter().map(|index| &problem.functionals[index]);
    let readings = used.filter(|functional| matches!(functional.kind, FunctionalKind::At(_)));
    problem.graph.symbols(&readings.flat_map(|reading| reading.argument.clone()).collect::<Vec<Expr>>())
}
