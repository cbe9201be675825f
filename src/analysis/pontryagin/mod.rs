//! How far a solution's samples are from Pontryagin's conditions, whichever method found them.
//!
//! With H = Σ w·L + λ·f + Σ μ·g, and integrals taken by the trapezoid rule:
//! - adjoint: Σ |Δλ + ∫ ∂H/∂x dt| over the intervals, relative to the costates' own variation;
//! - stationarity: ∫ |∂H/∂u|·(the room that u has to move downhill) dt;
//! - complementarity: ∫ |μ·g| dt, and the like for the constraints that hold once;
//! - hamiltonian: ∫ |H − its mean over the segment| dt, on autonomous stages.
//!
//! The last three are relative to the integral of the sizes of H's terms.

mod bounds;
mod instant;
mod prices;
mod sampling;

use crate::expr::Symbol;
use crate::indirect::Origin;
use crate::model::Problem;
use crate::solution::{Residuals, Solution, largest};
pub use bounds::BoundPrice;
use instant::Instant;
use sampling::Sampling;

/// The residuals and the prices of the states' bounds; neither if the solution has no costates.
pub fn examine_costates(problem: &Problem, solution: &Solution) -> (Option<Residuals>, Vec<BoundPrice>) {
    let Some(sampling) = &Sampling::new(problem, solution) else { return (None, Vec::new()) };
    (residuals(problem, solution, sampling), bounds::bound_prices(problem, solution, sampling))
}

/// `None` if they are not numbers.
fn residuals(problem: &Problem, solution: &Solution, sampling: &Sampling) -> Option<Residuals> {
    let size = sampling.instants.iter().map(|instant| instant.weight * instant.size).sum::<f64>();
    let size = size.max(negligible(solution));
    let residuals = Residuals {
        adjoint: adjoint(problem, solution, sampling),
        stationarity: (0..problem.controls.len())
            .map(|control| stationarity(problem, solution, sampling, control))
            .fold(0.0, |a, b| a + b)
            / size,
        complementarity: sampling.complementarity / size,
        hamiltonian: hamiltonian_variation(problem, sampling).map(|variation| variation / size),
    };
    (residuals.adjoint + residuals.stationarity + residuals.complementarity).is_finite().then_some(residuals)
}

/// Terms below this, in the objective's units, are a solver's noise and give no scale.
fn negligible(solution: &Solution) -> f64 {
    1e-6 * solution.objective.abs() + 1e-10
}

/// Each costate is weighed by the size of its state, which makes them comparable.
fn adjoint(problem: &Problem, solution: &Solution, sampling: &Sampling) -> f64 {
    let (mut error, mut variation, sign) = (0.0, 0.0, problem.sense.sign());
    for (state, (costates, states)) in solution.costates.values().zip(solution.states.values()).enumerate() {
        let (mut own_error, mut own_variation) = (0.0, 0.0);
        let mut add = |instants: &[Instant], change: f64, predicted: f64| {
            if instants.iter().all(|instant| !sampling.is_masked(instant, state)) {
                own_error += (change - predicted).abs();
                own_variation += change.abs().max(predicted.abs());
            }
        };
        let costate = |sample: usize| sign * costates[sample];
        if problem.discrete {
            for instant in sampling.instants.chunks(1).filter(|instant| !instant[0].has_reading) {
                let next = costate(instant[0].sample + 1);
                add(instant, costate(instant[0].sample) - next, sampling.slope(&instant[0], state) - next);
            }
        } else {
            for pair in sampling.instants.windows(2).filter(|pair| pair[0].segment == pair[1].segment) {
                let (from, to) = (pair[0].sample, pair[1].sample);
                let mean = 0.5 * (sampling.slope(&pair[0], state) + sampling.slope(&pair[1], state));
                add(pair, costate(to) - costate(from), -mean * (solution.time[to] - solution.time[from]));
            }
        }
        error += largest(states) * own_error;
        variation += largest(states) * own_variation.max(largest(costates));
    }
    error / variation.max(negligible(solution))
}

/// A held control is judged by the integral of ∂H/∂u over each of its periods.
fn stationarity(problem: &Problem, solution: &Solution, sampling: &Sampling, control: usize) -> f64 {
    let (values, input) = (&solution.controls[control], problem.states.len() + control);
    let range = Some(largest(values)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let period = |instant: &Instant| {
        problem.controls[control].hold.map(|hold| ((instant.within - problem.start) / hold + 1e-9) as i64)
    };
    let promise = |instants: &[Instant]| {
        let slope: f64 = instants.iter().map(|instant| instant.weight * sampling.slope(instant, input)).sum();
        let room = |instant: &Instant| {
            let bounds = problem.stages[instant.stage].bounds[control];
            let bound = if slope > 0.0 { bounds.min } else { bounds.max };
            let limit = problem.timed_value(bound, &[], solution.time[instant.sample], instant.within);
            if sampling.is_masked(instant, input) { 0.0 } else { (limit - values[instant.sample]).abs() }
        };
        let room = instants.iter().map(room).fold(range, f64::min);
        if room > 0.0 { room * slope.abs() } else { 0.0 }
    };
    sampling.instants.chunk_by(|a, b| period(a).is_some() && period(a) == period(b)).map(promise).sum()
}

fn hamiltonian_variation(problem: &Problem, sampling: &Sampling) -> Option<f64> {
    let formulation = &sampling.formulation;
    let is_autonomous = |stage: usize| {
        let mut exprs = formulation.rates(problem, stage);
        exprs.extend(
            formulation
                .paths
                .iter()
                .filter(|row| !matches!(row.origin, Origin::StateBound(_)))
                .map(|row| row.excess[stage]),
        );
        exprs.extend(problem.stages[stage].bounds.iter().flat_map(|bounds| [bounds.min, bounds.max]));
        !formulation
            .graph
            .symbols(&exprs)
            .iter()
            .any(|symbol| matches!(symbol, Symbol::Time | Symbol::Series(_)))
    };
    let autonomous: Vec<bool> =
        (0..problem.stages.len()).map(|stage| !problem.discrete && is_autonomous(stage)).collect();
    let variation = |instants: &[Instant]| {
        let integral = |value: &dyn Fn(&Instant) -> f64| {
            instants.iter().map(|instant| instant.weight * value(instant)).sum::<f64>()
        };
        let mean = integral(&|instant| instant.hamiltonian) / integral(&|_| 1.0);
        integral(&|instant| (instant.hamiltonian - mean).abs())
    };
    let segments = sampling.instants.chunk_by(|a, b| a.segment == b.segment);
    segments.filter(|instants| autonomous[instants[0].stage]).map(variation).reduce(|sum, part| sum + part)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Source;

    /// The closed form of min ∫ x² + u², x' = u, x(0) = 1, with a constraint that never binds.
    fn regulator() -> (Problem, Solution) {
        let text = "time.end = 1\nstates.x.initial = 1\ncontrols.u = {}\ndynamics.x = 'u'
            constraints.roof = 'x <= 2'\nobjective.minimize = 'integral(x^2 + u^2)'";
        let time: Vec<f64> = (0..=200).map(|sample| f64::from(sample) / 200.0).collect();
        let column = |name: &str, value: fn(f64) -> f64| {
            [(name.to_owned(), time.iter().map(|time| value(1.0 - time) / 1_f64.cosh()).collect())].into()
        };
        let solution = Solution {
            states: column("x", f64::cosh),
            controls: column("u", |left| -left.sinh()),
            costates: column("x", |left| 2.0 * left.sinh()),
            multipliers: column("roof", |_| 0.0),
            time,
            ..Solution::default()
        };
        (Source::from_text("regulator", text).build(&[]).unwrap(), solution)
    }

    fn residuals_after(spoil: impl Fn(&mut Solution)) -> Residuals {
        let (problem, mut solution) = regulator();
        spoil(&mut solution);
        examine_costates(&problem, &solution).0.unwrap()
    }

    #[test]
    fn a_closed_form_optimum_leaves_only_the_trapezoid_rules_error() {
        let residuals = residuals_after(|_| {});
        assert!(residuals.adjoint < 1e-5, "{residuals:?}");
        assert!(residuals.stationarity + residuals.complementarity + residuals.hamiltonian.unwrap() < 1e-12);
    }

    #[test]
    fn each_broken_condition_shows_in_its_residual() {
        let costates =
            residuals_after(|solution| solution.costates[0].iter_mut().for_each(|costate| *costate *= 1.1));
        assert!((costates.adjoint - 0.1 / 1.1).abs() < 1e-4, "{costates:?}");
        let controls = residuals_after(|solution| solution.controls[0][..100].fill(0.0));
        assert!(controls.stationarity > 0.1 && controls.hamiltonian.unwrap() > 0.01, "{controls:?}");
        assert!(residuals_after(|solution| solution.multipliers[0].fill(-0.5)).complementarity > 0.1);
    }
}
