//! Controls that are angles. The program cannot tell one turn from the next, so neighbouring nodes
//! may end up whole turns apart, and the line between them would spin.

use std::f64::consts::TAU;

use super::Iterate;
use crate::expr::{Binary, Expr, Node, Symbol, Unary};
use crate::model::{Bounds, Problem};

/// The controls that appear only in sines, cosines and tangents, of themselves plus other terms.
pub fn angle_controls(problem: &Problem) -> Vec<usize> {
    let roots = problem.running_exprs();
    let order = problem.graph.reachable(&roots);
    let is_angle = |&control: &usize| {
        // The nodes that move by whole turns when the control does.
        let mut turning: Vec<Expr> = Vec::new();
        let is_periodic = order.iter().all(|&expr| {
            let turns = |operand: Expr| turning.contains(&operand);
            match problem.graph.node(expr) {
                Node::Symbol(symbol) if problem.undelayed(symbol) == Symbol::Control(control) => {
                    turning.push(expr)
                }
                Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan, _) => {}
                Node::Unary(Unary::Neg, a) if turns(a) => turning.push(expr),
                Node::Binary(Binary::Add | Binary::Sub, a, b) if turns(a) || turns(b) => turning.push(expr),
                Node::Unary(_, a) => return !turns(a),
                Node::Binary(_, a, b) => return !turns(a) && !turns(b),
                Node::Symbol(_) | Node::Constant(_) => {}
            }
            true
        });
        is_periodic && !turning.is_empty() && !roots.iter().any(|root| turning.contains(root))
    };
    (0..problem.controls.len()).filter(is_angle).collect()
}

/// Shifts each value by whole turns to lie nearest the one before, as far as the bounds allow.
pub fn unwind(problem: &Problem, control: usize, iterate: &mut Iterate) {
    let limit = |pick: fn(&Bounds) -> Expr| {
        problem.stages.iter().map(move |stage| problem.graph.as_constant(pick(&stage.bounds[control])))
    };
    let min =
        limit(|bounds| bounds.min).map(|min| min.unwrap_or(f64::INFINITY)).fold(f64::NEG_INFINITY, f64::max);
    let max =
        limit(|bounds| bounds.max).map(|max| max.unwrap_or(f64::NEG_INFINITY)).fold(f64::INFINITY, f64::min);
    let mut previous = 0.0;
    for value in &mut iterate.trajectory.controls[control] {
        let nearest = *value - TAU * ((*value - previous) / TAU).round();
        *value = if (min..=max).contains(&nearest) { nearest } else { *value };
        previous = *value;
    }
}
