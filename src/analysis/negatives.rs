//! Warns of a compartment that goes below 0, which the equations may allow but no population does.

use crate::expr::{Expr, Symbol, Tape};
use crate::model::Problem;
use crate::solution::{Trajectory, largest};

/// A state counts as negative below this share of its greatest value.
const SLIGHT: f64 = 1e-3;
/// The most pairs of states that are looked at for a sign of contagion.
const MOST_PAIRS: usize = 200;

/// A warning about the state that goes negative first, in a model that looks like a population.
pub fn negative_compartment(problem: &Problem, trajectory: &Trajectory) -> Option<String> {
    let starts_as_people =
        trajectory.states.iter().all(|values| values.first().is_some_and(|&first| first >= 0.0));
    let crossing = |(index, values): (usize, &Vec<f64>)| {
        let most = values.iter().copied().fold(0.0, f64::max);
        // A negative `min` says that the user means it.
        let is_unforeseen = most > 0.0 && problem.states[index].min == f64::NEG_INFINITY;
        Some((values.iter().position(|&value| is_unforeseen && value < -SLIGHT * most)?, index))
    };
    let (sample, index) = trajectory.states.iter().enumerate().filter_map(crossing).min()?;
    (starts_as_people && has_contagion(problem, trajectory)).then(|| {
        let (name, values) = (&problem.states[index].name, &trajectory.states[index]);
        let (least, time) = (values.iter().copied().fold(0.0, f64::min), trajectory.time[sample]);
        format!(
            "`{name}` is negative from about t = {time:.1}, and falls to {least:.2e}: more leaves it than it holds. \
            Give it `min = 0`, or make what leaves it proportional to `{name}`"
        )
    })
}

/// Whether the product of two states takes people out of one of them, and puts them into another.
fn has_contagion(problem: &Problem, trajectory: &Trajectory) -> bool {
    let rates: Vec<Expr> = problem.stages[0].dynamics.iter().map(|formula| formula.expr).collect();
    let tape = Tape::compile(&problem.graph, &problem.running_symbols(), &rates);
    let (mut registers, mut outputs) = (tape.registers(), vec![0.0; rates.len()]);
    let others = |own: usize| {
        let symbols = problem.graph.symbols(&[rates[own]]).into_iter();
        symbols.filter_map(move |symbol| {
            matches!(symbol, Symbol::State(other) if other != own).then_some((own, symbol))
        })
    };
    (0..rates.len()).flat_map(others).take(MOST_PAIRS).any(|(own, other)| {
        let Symbol::State(other) = other else { return false };
        // A mixed difference is what the product alone contributes to each rate.
        let (mut mixed, mut size) = (vec![0.0; rates.len()], 0.0f64);
        for (a, b) in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)] {
            problem.load_sample(trajectory, 0, &mut registers);
            registers[own] += 0.01 * a * largest(&trajectory.states[own]);
            registers[other] += 0.01 * b * largest(&trajectory.states[other]);
            tape.evaluate(&mut registers, &mut outputs);
            mixed.iter_mut().zip(&outputs).for_each(|(sum, rate)| *sum += if a == b { *rate } else { -rate });
            size = size.max(outputs[own].abs());
        }
        mixed[own] < -1e-10 * size && mixed.iter().any(|&gain| gain > -0.01 * mixed[own])
    })
}
