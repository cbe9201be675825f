//! An operator with its Jacobian and Hessian as tapes, to be evaluated at many points at once.

use std::sync::Arc;

use crate::expr::{self, Expr, Graph, Operator, Symbol, Tape};

/// A derivative that is not identically zero.
pub(super) struct Partial {
    pub output: usize,
    pub input: usize,
    pub constant: Option<f64>,
}

pub struct Function {
    pub(super) inputs: Vec<Symbol>,
    pub(super) outputs: usize,
    pub(super) values: Tape,
    pub(super) jacobian: Tape,
    pub(super) jacobian_entries: Vec<Partial>,
    /// Of Σ weight·output. The tape takes the inputs, then a weight for each output.
    pub(super) hessian: Tape,
    /// Pairs of inputs, the first not before the second.
    pub(super) hessian_entries: Vec<(usize, usize)>,
}

impl Function {
    /// Differentiates `outputs` by the symbols that are `unknown`.
    pub fn new(graph: &mut Graph, outputs: &[Expr], unknown: impl Fn(Symbol) -> bool) -> Arc<Self> {
        let operator = Operator::new(graph.symbols(outputs), outputs.to_vec(), unknown);
        let (first, second) = (operator.jacobian(graph), operator.hessian(graph));
        let compile = |inputs: &[Symbol], partials: &[expr::Partial]| {
            Tape::compile(graph, inputs, &partials.iter().map(|partial| partial.expr).collect::<Vec<_>>())
        };
        let entry = |&expr::Partial { row, column, expr }| Partial {
            output: row,
            input: column,
            constant: graph.as_constant(expr),
        };
        Arc::new(Self {
            outputs: outputs.len(),
            values: Tape::compile(graph, &operator.inputs, outputs),
            jacobian: compile(&operator.inputs, &first),
            jacobian_entries: first.iter().map(entry).collect(),
            hessian: compile(&operator.weighted_inputs(), &second),
            hessian_entries: second.iter().map(|partial| (partial.row, partial.column)).collect(),
            inputs: operator.inputs,
        })
    }

    /// How many derivatives each point contributes.
    pub fn derivative_count(&self) -> usize {
        self.jacobian_entries.len() + self.hessian_entries.len()
    }
}
