//! Limits that lapse for part of the time, as `I <= if(t < 30, 0.01, inf)` does.
//!
//! The methods need a finite row at every time. So where the limit is infinite, one that is always
//! met stands in: the other side, moved by the size of the finite limits.

use crate::expr::{Binary, Expr, Graph, MAX_NESTING, Node};
use crate::model::{Comparison, Relation};

pub fn keep_finite(graph: &mut Graph, side: &mut Comparison) {
    let sign = match side.relation {
        Relation::AtMost => 1.0,
        Relation::AtLeast => -1.0,
        Relation::Equal => return,
    };
    side.right = without_infinity(graph, side.right, side.left, sign);
    side.left = without_infinity(graph, side.left, side.right, -sign);
}

/// `limit`, with a value beyond `other` in each branch that is `sign`·∞.
fn without_infinity(graph: &mut Graph, limit: Expr, other: Expr, sign: f64) -> Expr {
    let (mut branches, mut rest) = (Vec::new(), vec![(Expr::ONE, limit)]);
    while let Some((guard, value)) = rest.pop() {
        match split(graph, value).filter(|_| branches.len() + rest.len() < MAX_NESTING) {
            Some(parts) => rest.extend(parts.map(|(condition, part)| (graph.when(guard, condition), part))),
            None => branches.push((guard, value, graph.as_constant(value))),
        }
    }
    let lapse = Some(sign * f64::INFINITY);
    if branches.iter().all(|branch| branch.2 != lapse) {
        return limit;
    }
    let sizes = branches.iter().filter_map(|branch| branch.2).map(f64::abs).filter(|size| size.is_normal());
    let slack = graph.constant(sign * sizes.reduce(f64::max).unwrap_or(1.0));
    let met = graph.add(other, slack);
    branches.into_iter().fold(Expr::ZERO, |sum, (guard, value, number)| {
        let term = graph.when(guard, if number == lapse { met } else { value });
        graph.add(sum, term)
    })
}

/// The condition and the value of each branch, if `expr` is an `if`. A branch of 0 has no term.
fn split(graph: &mut Graph, expr: Expr) -> Option<[(Expr, Expr); 2]> {
    let guarded = |term: Expr| match graph.node(term) {
        Node::Binary(Binary::When, condition, value) => (condition, value),
        _ => (term, Expr::ONE),
    };
    match graph.node(expr) {
        Node::Binary(Binary::When, condition, value) => {
            Some([(condition, value), (graph.not(condition), Expr::ZERO)])
        }
        Node::Binary(Binary::Add, a, b) => {
            let (a, b) = (guarded(a), guarded(b));
            let is_guarded = a.1 != Expr::ONE || b.1 != Expr::ONE;
            (is_guarded && graph.not(a.0) == b.0).then_some([a, b])
        }
        _ => None,
    }
}
