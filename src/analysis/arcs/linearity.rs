//! Which controls enter the Hamiltonian linearly, and so can have singular arcs.

use rustc_hash::FxHashMap;

use crate::expr::{Binary, Expr, Node, Symbol, Unary};
use crate::model::{FunctionalKind, Problem};

pub fn linear_controls(problem: &Problem) -> Vec<bool> {
    let mut roots: Vec<Expr> = problem.rate_exprs();
    for index in super::contacts::used_functionals(problem) {
        if matches!(problem.functionals[index].kind, FunctionalKind::Integral { .. }) {
            roots.extend(&problem.functionals[index].argument);
        }
    }
    let order = problem.graph.reachable(&roots);
    let mut linear = Vec::new();
    // Each pass follows 64 controls, as the bits of a word: those that each node uses, if any.
    for first in (0..problem.controls.len()).step_by(64) {
        let (mut uses, mut curved) = (FxHashMap::<Expr, u64>::default(), 0);
        for &expr in &order {
            let of = |operand: Expr| uses.get(&operand).copied().unwrap_or(0);
            let (used, bent) = match problem.graph.node(expr) {
                Node::Constant(_) => continue,
                Node::Symbol(symbol) => match problem.undelayed(symbol) {
                    Symbol::Control(control) if (first..first + 64).contains(&control) => {
                        (1 << (control - first), 0)
                    }
                    _ => continue,
                },
                Node::Unary(operation, a) => (of(a), if operation == Unary::Neg { 0 } else { of(a) }),
                Node::Binary(operation, a, b) => match (operation, of(a), of(b)) {
                    (Binary::Add | Binary::Sub, a, b) => (a | b, 0),
                    (Binary::Mul, a, b) => (a | b, a & b),
                    (Binary::Div, a, b) => (a | b, b),
                    (Binary::When, a, b) => (a | b, a),
                    (_, a, b) => (a | b, a | b),
                },
            };
            curved |= bent;
            if used != 0 {
                uses.insert(expr, used);
            }
        }
        linear.extend((0..64.min(problem.controls.len() - first)).map(|bit| curved >> bit & 1 == 0));
    }
    linear
}
