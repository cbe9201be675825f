//! The price of a limit that a state rides from the start, under held controls.
//!
//! A stock that starts empty and is handed out as it arrives is on its limit throughout the first
//! period, yet only one choice keeps it there. The multipliers are then not unique: one at the share s
//! of the period does the work of s of it at the period's end, and of the rest at the start, where the
//! state is given and nothing is gained. Weighed by s, they give what easing the limit is worth.

use crate::expr::{Expr, Symbol};
use crate::model::Problem;
use crate::solution::{Solution, largest};

/// A multiplier under this share of its greatest is the solver's noise.
const NOISE: f64 = 1e-9;

/// The weight of a multiplier at each time, for a limit that the samples which `ride` it are on.
pub fn weights(
    problem: &Problem,
    time: &[f64],
    rides: &dyn Fn(usize) -> bool,
) -> impl Fn(f64) -> f64 + use<> {
    let start = problem.start;
    let hold =
        problem.controls.iter().map(|control| control.hold.unwrap_or(0.0)).reduce(f64::min).unwrap_or(0.0);
    let mut within = (1..time.len()).take_while(|&sample| time[sample] < start + hold).peekable();
    let is_ridden = within.peek().is_some() && within.all(rides);
    move |time: f64| if is_ridden { ((time - start) / hold).min(1.0) } else { 1.0 }
}

/// Weighs the shadow price of each path constraint that is on the states alone.
pub fn weigh_opening_prices(problem: &Problem, solution: &mut Solution) {
    let time = &solution.time;
    for constraint in problem.constraints.iter().filter(|_| !problem.discrete) {
        let Some((densities, report)) =
            solution.multipliers.get(&constraint.name).zip(solution.constraints.get_mut(&constraint.name))
        else {
            continue;
        };
        let noise = NOISE * largest(densities);
        let weight = weights(problem, time, &|sample| report.active && densities[sample].abs() > noise);
        let has_control = || {
            let sides: Vec<Expr> =
                constraint.comparisons().flat_map(|side| [side.left, side.right]).collect();
            problem.graph.symbols(&sides).iter().any(|symbol| matches!(symbol, Symbol::Control(_)))
        };
        if weight(problem.start) < 1.0 && !has_control() {
            let idle = |sample: usize| (1.0 - weight(time[sample])) * densities[sample];
            let steps = (1..time.len())
                .map(|next| (time[next] - time[next - 1]) * idle(next - 1).midpoint(idle(next)));
            report.shadow_price -= steps.sum::<f64>();
        }
    }
}
