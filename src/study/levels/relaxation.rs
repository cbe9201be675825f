//! The problems without levels that the ordinary solve is given: the levels mixed, or fixed.
//!
//! In a mixture each period has a weight wₖ ≥ 0 for each level lₖ, with Σ wₖ = 1, and an expression
//! e(u) becomes Σ wₖ·e(lₖ). The control stands for the mean Σ wₖ·lₖ, so that only the inner levels
//! need hidden controls, and a control that enters linearly needs none.

use rustc_hash::FxHashMap;

use super::calendar::Plan;
use crate::expr::{Binary, Expr, Graph, Node, Symbol, Unary};
use crate::model::{
    Bounds, Comparison, Constraint, Control, Interpolation, Levels, Problem, Relation, Rule, Scope, Series,
};
use crate::solution::Solution;

fn without_levels(problem: &Problem) -> Problem {
    let mut copy = problem.clone();
    (copy.levels, copy.warnings) = (Vec::new(), Vec::new());
    copy
}

/// The problem in which the levels may be mixed, with no rule on stays or switches.
pub fn mixed(problem: &Problem) -> Problem {
    let mut mixed = without_levels(problem);
    for dial in &problem.levels {
        let (before, first_hidden) = (mixed.running_exprs(), mixed.controls.len());
        let weights = weights(&mut mixed.graph, dial, first_hidden);
        let mut graph = std::mem::take(&mut mixed.graph);
        mixed.timed_exprs_mut().into_iter().for_each(|expr| *expr = mix(&mut graph, *expr, dial, &weights));
        mixed.graph = graph;
        if mixed.running_exprs() != before {
            add_weights(&mut mixed, dial, &weights);
        }
    }
    mixed
}

/// The weight of each level, with the inner ones as controls from `first_hidden` on.
fn weights(graph: &mut Graph, dial: &Levels, first_hidden: usize) -> Vec<Expr> {
    let [lowest, inner @ .., highest] = &dial.values[..] else { return vec![Expr::ONE] };
    let share = |graph: &mut Graph, value: Expr| {
        let [lowest, range] = [*lowest, highest - lowest].map(|number| graph.constant(number));
        let rise = graph.sub(value, lowest);
        graph.div(rise, range)
    };
    let mean = graph.symbol(Symbol::Control(dial.control));
    let (mut weights, mut top) = (vec![Expr::ONE], share(graph, mean));
    for (offset, &level) in inner.iter().enumerate() {
        let (weight, level) = (graph.symbol(Symbol::Control(first_hidden + offset)), graph.constant(level));
        let height = share(graph, level);
        let part = graph.mul(height, weight);
        (top, weights[0]) = (graph.sub(top, part), graph.sub(weights[0], weight));
        weights.push(weight);
    }
    weights[0] = graph.sub(weights[0], top);
    weights.push(top);
    weights
}

/// Σ wₖ·root(lₖ). The sum is taken as far inside as linearity allows, which keeps the graph small
/// when several dials are mixed in turn.
fn mix(graph: &mut Graph, root: Expr, dial: &Levels, weights: &[Expr]) -> Expr {
    let control = Symbol::Control(dial.control);
    // Only the nodes that depend on the control.
    let mut mixed: FxHashMap<Expr, Expr> = FxHashMap::default();
    for expr in graph.reachable(&[root]) {
        let image = |operand: Expr| mixed.get(&operand).copied();
        let new = match graph.node(expr) {
            Node::Symbol(symbol) if symbol == control => expr,
            _ if graph.operands(expr).into_iter().all(|operand| image(operand).is_none()) => continue,
            Node::Unary(Unary::Neg, a) => graph.neg(mixed[&a]),
            Node::Binary(operation, a, b) if is_linear(operation, image(a).is_some(), image(b).is_some()) => {
                graph.binary(operation, image(a).unwrap_or(a), image(b).unwrap_or(b))
            }
            _ => dial.values.iter().zip(weights).fold(Expr::ZERO, |sum, (&level, &weight)| {
                let level = graph.constant(level);
                let at_level = graph.substitute(expr, |symbol| (symbol == control).then_some(level));
                let term = graph.mul(weight, at_level);
                graph.add(sum, term)
            }),
        };
        mixed.insert(expr, new);
    }
    mixed.get(&root).copied().unwrap_or(root)
}

fn is_linear(operation: Binary, left_varies: bool, right_varies: bool) -> bool {
    match operation {
        Binary::Add | Binary::Sub => true,
        Binary::Mul => !(left_varies && right_varies),
        Binary::Div => !right_varies,
        Binary::When => !left_varies,
        _ => false,
    }
}

/// Declares the hidden controls, and keeps the two outer weights from going negative.
fn add_weights(problem: &mut Problem, dial: &Levels, weights: &[Expr]) {
    let [lowest, inner @ .., highest] = weights else { return };
    let name = |position: usize| format!("{} level {position}", problem.controls[dial.control].name);
    let names: Vec<String> = (0..weights.len()).map(name).collect();
    for name in &names[1..=inner.len()] {
        problem.controls.push(Control { name: name.clone(), guess: None, hold: Some(dial.hold) });
        problem
            .stages
            .iter_mut()
            .for_each(|stage| stage.bounds.push(Bounds { min: Expr::ZERO, max: Expr::ONE }));
        problem
            .policies
            .iter_mut()
            .for_each(|policy| policy.rules.push(Rule::Feedback(vec![Expr::ZERO; problem.stages.len()])));
    }
    if !inner.is_empty() {
        // As 1 − w ≤ 1, so that a violation is measured against 1. With no origin, it is never relaxed.
        let sides = [lowest, highest].map(|&weight| Comparison {
            left: problem.graph.sub(Expr::ONE, weight),
            relation: Relation::AtMost,
            right: Expr::ONE,
        });
        let (name, scope) = (names[0].clone(), Scope::Path(vec![sides.to_vec(); problem.stages.len()]));
        problem.constraints.push(Constraint { text: name.clone(), origin: String::new(), name, scope });
    }
}

/// Removes the hidden controls and constraints from a solution of [`mixed`].
pub fn hide_weights(problem: &Problem, solution: &mut Solution) {
    let is_named = |name: &String| problem.constraints.iter().any(|constraint| constraint.name == *name);
    let hidden: Vec<String> = solution.constraints.keys().filter(|name| !is_named(name)).cloned().collect();
    solution.conflicts.retain(|conflict| !hidden.contains(&conflict.constraint));
    solution.multipliers.retain(|name, _| is_named(name));
    solution.constraints.truncate(problem.constraints.len());
    solution.controls.truncate(problem.controls.len());
    solution.switching.truncate(problem.controls.len());
    solution.arcs.truncate(problem.controls.len());
}

/// The problem in which both bounds of each dial are its levels in `plan`.
pub fn fixed(problem: &Problem, plan: &Plan) -> Problem {
    let mut fixed = without_levels(problem);
    for (dial, levels) in problem.levels.iter().zip(plan) {
        let series = fixed.graph.symbol(Symbol::Series(fixed.series.len()));
        fixed.series.push(Series {
            name: problem.controls[dial.control].name.clone(),
            times: (0..levels.len()).map(|period| problem.start + period as f64 * dial.hold).collect(),
            values: levels.iter().map(|&level| dial.values[usize::from(level)]).collect(),
            interpolation: Interpolation::Step,
        });
        fixed
            .stages
            .iter_mut()
            .for_each(|stage| stage.bounds[dial.control] = Bounds { min: series, max: series });
    }
    fixed
}
