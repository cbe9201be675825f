//! What the costates tell of a finished solution.

use std::cell::LazyCell;

use crate::analysis::{BoundPrice, examine_costates, weigh_opening_prices};
use crate::direct::{Iterate, positive_states};
use crate::model::{Problem, Timeline};
use crate::solution::Solution;

/// Adds the Pontryagin residuals and the prices of the states' bounds. A bound that the equations keep
/// by themselves, as they keep people from being negative, limits nothing and has no price.
pub fn add_costate_findings(problem: &Problem, solution: &mut Solution) {
    let (residuals, mut prices) = examine_costates(problem, solution);
    let positive = LazyCell::new(|| {
        let trajectory = solution.trajectory();
        positive_states(
            problem,
            &Iterate { timeline: Timeline::new(problem, &trajectory.variables), trajectory, prices: None },
        )
    });
    prices.retain(|&BoundPrice { state, side, .. }| {
        let moves = solution.states[state].iter().any(|&value| value != solution.states[state][0]);
        match side {
            "min" => problem.states[state].min > 0.0 || !positive[state],
            _ => moves,
        }
    });
    let named =
        |bound: &BoundPrice| (format!("{}.{}", problem.states[bound.state].name, bound.side), bound.price);
    (solution.pontryagin, solution.bounds) = (residuals, prices.iter().map(named).collect());
    weigh_opening_prices(problem, solution);
}
