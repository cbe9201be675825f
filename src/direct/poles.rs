//! Finds divisors that pass through 0 just below a state's 0, as K + x does in x/(K + x) for a small K.
//! Such a state is stiff near 0, and below 0 its equations are nonsense.

use super::Iterate;
use crate::expr::{Binary, Expr, Node, Symbol};
use crate::model::Problem;

/// How far below 0 a pole counts as near, relative to the state's size.
const NEAR: f64 = 0.01;
/// A divisor with more terms is a population, which one state cannot empty.
const MOST_SYMBOLS: usize = 3;

/// The `positive` states that have a pole near 0.
pub fn fragile_states(problem: &Problem, positive: &[bool], guess: &Iterate) -> Vec<usize> {
    let (graph, sizes) = (&problem.graph, guess.trajectory.state_sizes());
    let divisor = |expr| {
        if let Node::Binary(Binary::Div, _, divisor) = graph.node(expr) { Some(divisor) } else { None }
    };
    let mut fragile = Vec::new();
    for divisor in graph.reachable(&problem.rate_exprs()).into_iter().filter_map(divisor) {
        let symbols = graph.symbols(&[divisor]);
        for &symbol in symbols.iter().filter(|_| symbols.len() <= MOST_SYMBOLS) {
            let Symbol::State(state) = symbol else { continue };
            let at = |value| value_with(problem, guess, divisor, (state, value));
            let crosses = |power: i32| at(0.0) * at(-NEAR * sizes[state] * 0.1f64.powi(power)) < 0.0;
            fragile.extend((positive[state] && (0..7).any(crosses)).then_some(state));
        }
    }
    fragile.sort_unstable();
    fragile.dedup();
    fragile
}

/// `expr` at the start of `guess`, but for one state's value.
fn value_with(problem: &Problem, guess: &Iterate, expr: Expr, (state, value): (usize, f64)) -> f64 {
    let trajectory = &guess.trajectory;
    problem.graph.evaluate(expr, |symbol| match symbol {
        Symbol::State(index) if index == state => value,
        Symbol::State(index) => trajectory.states[index][0],
        Symbol::Control(index) => trajectory.controls[index][0],
        Symbol::Variable(index) => trajectory.variables[index],
        _ => f64::NAN,
    })
}
