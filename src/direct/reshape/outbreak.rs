//! Finds the infected states from the equations: those that, once all 0, stay 0 whatever the rest do.

use crate::direct::Iterate;
use crate::expr::{Expr, Tape};
use crate::model::{Problem, fill};
use crate::solution::largest;

/// A state that starts with more than this share of the largest is a pool, not a seed.
const POOL: f64 = 0.05;

/// Empty if there is no such set with a seed in it.
pub fn infected_states(problem: &Problem, positive: &[bool], guess: &Iterate) -> Vec<usize> {
    let trajectory = &guess.trajectory;
    let initial: Vec<f64> = trajectory.states.iter().map(|values| values[0]).collect();
    let rates: Vec<Expr> = problem.rate_exprs();
    let tape = Tape::compile(&problem.graph, &problem.running_symbols(), &rates);

    // Any point at which nothing else is 0 will do.
    let nonzero = |values: &[f64]| Some(0.61 * largest(values)).filter(|&size| size > 0.0).unwrap_or(0.61);
    let running = problem.running();
    let mut point = vec![0.0; running.width()];
    fill(&mut point, running.states(), trajectory.states.iter().map(|values| nonzero(values)));
    fill(&mut point, running.controls(), trajectory.controls.iter().map(|values| nonzero(values)));
    fill(&mut point, running.variables(), trajectory.variables.iter().copied());
    fill(&mut point, running.series(), problem.series.iter().map(|series| nonzero(&series.values)));
    point[running.time()] = guess.timeline.start() + 0.61 * guess.timeline.length();
    let mut registers = tape.registers();
    let mut closed_part = |mut members: Vec<usize>| loop {
        registers[..point.len()].copy_from_slice(&point);
        members.iter().for_each(|&state| registers[state] = 0.0);
        problem.settle_lags(&mut registers);
        tape.run(&mut registers);
        let before = members.len();
        // 0/0 arises from an empty population, and is no inflow.
        let is_fed = |state: usize| {
            tape.outputs()[state..]
                .iter()
                .step_by(initial.len())
                .any(|&rate| registers[rate as usize].abs() > 0.0)
        };
        members.retain(|&state| !is_fed(state));
        if members.len() == before {
            return members;
        }
    };

    let seeds = |members: &[usize]| members.iter().filter(|&&state| initial[state] > 0.0).count();
    let mut members = closed_part((0..initial.len()).filter(|&state| positive[state]).collect());
    let mut order = members.clone();
    order.sort_by(|&a, &b| initial[b].total_cmp(&initial[a]));
    // Out go the pools, and then the empty states that no seed needs.
    for state in order {
        let is_pool = initial[state] > POOL * largest(&initial);
        if members.contains(&state) && (is_pool || initial[state] == 0.0) {
            let rest = closed_part(members.iter().copied().filter(|&other| other != state).collect());
            if seeds(&rest) >= if is_pool { 1 } else { seeds(&members) } {
                members = rest;
            }
        }
    }
    if seeds(&members) == 0 { Vec::new() } else { members }
}
