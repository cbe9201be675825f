//! What the bounds of the states are worth, read from the costates.
//!
//! On a bound the adjoint equation is λ' = −∂H/∂x − μ, so the bound's multiplier, ∫ μ dt, is what the
//! equation without μ leaves unexplained there.

use super::instant::Instant;
use super::sampling::Sampling;
use crate::analysis::arcs::used_functionals;
use crate::expr::{Expr, Symbol};
use crate::model::{FunctionalKind, Problem};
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
    let (sizes, read) = (solution.trajectory().state_sizes(), states_read(problem));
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
            let mut multiplier = unexplained(problem, solution, sampling, state, is_near);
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

/// −Σ (Δλ + ∫ ∂H/∂x dt) over the steps that start at an instant which `counts`.
fn unexplained(
    problem: &Problem,
    solution: &Solution,
    sampling: &Sampling,
    state: usize,
    counts: impl Fn(&Instant) -> bool,
) -> f64 {
    let costate = |sample: usize| problem.sense.sign() * solution.costates[state][sample];
    let slope = |instant: &Instant| sampling.slope(instant, state);
    if problem.discrete {
        let steps = sampling.instants.iter().filter(|instant| counts(instant));
        return steps.map(|instant| costate(instant.sample) - slope(instant)).sum();
    }
    let step = |pair: &[Instant]| {
        let (from, to) = (pair[0].sample, pair[1].sample);
        let mean = slope(&pair[0]).midpoint(slope(&pair[1]));
        costate(from) - costate(to) - mean * (solution.time[to] - solution.time[from])
    };
    sampling.instants.windows(2).filter(|pair| counts(&pair[0])).map(step).sum()
}

/// What the objective and the constraints read at single times.
fn states_read(problem: &Problem) -> Vec<Symbol> {
    let used = used_functionals(problem).into_iter().map(|index| &problem.functionals[index]);
    let readings = used.filter(|functional| matches!(functional.kind, FunctionalKind::At(_)));
    problem.graph.symbols(&readings.flat_map(|reading| reading.argument.clone()).collect::<Vec<Expr>>())
}
