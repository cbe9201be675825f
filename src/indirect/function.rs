//! A vector of expressions y, compiled with the derivatives of a weighted sum Σ wᵢ·yᵢ.
//!
//! With the dynamics and the integrands as y, and the costates and the integrals' prices as w,
//! the sum is the Hamiltonian.

use std::ops::Range;

use crate::expr::{Compiled, Expr, Graph, Operator, Symbol};

pub struct Function {
    compiled: Compiled,
    /// The operations in the values and the derivatives.
    pub cost: usize,
}

impl Function {
    /// The gradient is by the first `unknowns` of the `inputs`.
    pub fn new(graph: &mut Graph, inputs: &[Symbol], unknowns: usize, outputs: &[Expr]) -> Self {
        Self::with_curvature(graph, inputs, unknowns..unknowns, outputs, &[])
    }

    /// The gradient is by the inputs up to the end of `curved`. After it come the sum's second
    /// derivative by each input of `curved`, and then the values of `extras`.
    pub fn with_curvature(
        graph: &mut Graph,
        inputs: &[Symbol],
        curved: Range<usize>,
        outputs: &[Expr],
        extras: &[Expr],
    ) -> Self {
        let operator = Operator::new(inputs.to_vec(), outputs.to_vec(), |_| true);
        let mut derivatives = operator.transposed_product(graph);
        derivatives.truncate(curved.end);
        for index in curved {
            derivatives.push(graph.derivative(derivatives[index], inputs[index]));
        }
        derivatives.extend(extras);
        let cost = graph.reachable(outputs).len() + graph.reachable(&derivatives).len();
        Self { compiled: operator.compile_with(graph, &derivatives), cost }
    }

    pub fn evaluate(&mut self, inputs: &[f64], values: &mut [f64]) {
        self.compiled.evaluate(&[inputs], values);
    }

    /// The gradient of the weighted sum, and then its second derivatives.
    pub fn differentiate(&mut self, inputs: &[f64], weights: &[f64], derivatives: &mut [f64]) {
        self.compiled.pull_back(&[inputs], weights, derivatives);
    }
}

/// The derivative of `expr` by each of `symbols`.
pub fn dense_gradient(graph: &mut Graph, expr: Expr, symbols: &[Symbol]) -> Vec<Expr> {
    let gradient = graph.gradient(expr);
    let entry = |symbol: &Symbol| gradient.binary_search_by_key(symbol, |entry| entry.0).ok();
    symbols.iter().map(|symbol| entry(symbol).map_or(Expr::ZERO, |index| gradient[index].1)).collect()
}
