//! Exact derivatives, built in reverse mode as more nodes of the graph.

use rustc_hash::FxHashMap;

use super::{Binary, Expr, Graph, Node, Symbol};

/// The derivative of the root by a node: `value` where the condition `guard` holds, else 0.
/// The two are kept apart, so that a branch not taken adds 0 even where its slope is undefined.
#[derive(Clone, Copy)]
struct Adjoint {
    guard: Expr,
    value: Expr,
}

type Adjoints = FxHashMap<Expr, Adjoint>;

impl Graph {
    /// The partial derivatives of `root` that are not identically zero, sorted by symbol.
    /// Second derivatives are the gradients of these.
    pub fn gradient(&mut self, root: Expr) -> Vec<(Symbol, Expr)> {
        let mut adjoints = Adjoints::default();
        adjoints.insert(root, Adjoint { guard: Expr::ONE, value: Expr::ONE });
        let mut gradient = Vec::new();
        for expr in self.reachable(&[root]).into_iter().rev() {
            let Some(adjoint) = adjoints.remove(&expr).filter(|adjoint| adjoint.value != Expr::ZERO) else {
                continue;
            };
            match self.node(expr) {
                Node::Constant(_) => {}
                Node::Symbol(symbol) => gradient.push((symbol, self.when(adjoint.guard, adjoint.value))),
                Node::Unary(operation, a) => {
                    let slope = operation.derivative(self, a, expr);
                    self.accumulate(&mut adjoints, a, adjoint, slope);
                }
                Node::Binary(Binary::When, condition, a) => {
                    let guard = self.when(adjoint.guard, condition);
                    self.accumulate(&mut adjoints, a, Adjoint { guard, ..adjoint }, Expr::ONE);
                }
                Node::Binary(operation, a, b) => {
                    let (by_a, by_b) = operation.derivatives(self, a, b, expr);
                    self.accumulate(&mut adjoints, a, adjoint, by_a);
                    self.accumulate(&mut adjoints, b, adjoint, by_b);
                }
            }
        }
        gradient.sort_unstable();
        gradient
    }

    /// The partial derivative of `root` by one symbol.
    pub fn derivative(&mut self, root: Expr, by: Symbol) -> Expr {
        let entry = self.gradient(root).into_iter().find(|&(symbol, _)| symbol == by);
        entry.map_or(Expr::ZERO, |(_, derivative)| derivative)
    }

    /// The chain rule: adjoint(operand) += adjoint · slope.
    fn accumulate(&mut self, adjoints: &mut Adjoints, operand: Expr, adjoint: Adjoint, slope: Expr) {
        if self.as_constant(operand).is_some() || slope == Expr::ZERO {
            return;
        }
        let (guard, term) = (adjoint.guard, self.product(slope, adjoint.value));
        let total = adjoints.entry(operand).or_insert(Adjoint { guard, value: Expr::ZERO });
        if total.guard == guard {
            total.value = self.add(total.value, term);
            return;
        }
        let (earlier, term) = (self.when(total.guard, total.value), self.when(guard, term));
        let is_certain = [total.guard, guard].contains(&Expr::ONE) || self.not(guard) == total.guard;
        let either = if is_certain { Expr::ONE } else { self.select(total.guard, Expr::ONE, guard) };
        *total = Adjoint { guard: either, value: self.add(earlier, term) };
    }

    /// a · b, with the constant factors that the chain rule piles up gathered into one.
    fn product(&mut self, a: Expr, b: Expr) -> Expr {
        for (factor, other) in [(a, b), (b, a)] {
            if let (Some(outer), Node::Binary(Binary::Mul, left, rest)) =
                (self.as_constant(factor), self.node(other))
                && let Some(inner) = self.as_constant(left)
            {
                let gathered = self.constant(outer * inner);
                return self.mul(gathered, rest);
            }
        }
        self.mul(a, b)
    }
}
