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
    let is_linear = |control: usize| {
        // The degree of each node in the control, where 2 stands for anything but 0 and 1.
        let mut degrees: FxHashMap<Expr, u8> = FxHashMap::default();
        order.iter().all(|&expr| {
            let of = |operand: Expr| degrees.get(&operand).copied().unwrap_or(0);
            let degree = match problem.graph.node(expr) {
                Node::Constant(_) => 0,
                Node::Symbol(symbol) => u8::from(problem.undelayed(symbol) == Symbol::Control(control)),
                Node::Unary(Unary::Neg, a) => of(a),
                Node::Unary(_, a) => 2 * of(a),
                Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).max(of(b)),
                Node::Binary(Binary::Mul, a, b) => of(a) + of(b),
                Node::Binary(Binary::Div, a, b) => of(a) + 2 * of(b),
                Node::Binary(_, a, b) => 2 * (of(a) + of(b)),
            };
            if degree > 0 {
                degrees.insert(expr, degree);
            }
            degree < 2
        })
    };
    (0..problem.controls.len()).map(is_linear).collect()
}
