//! Values that carry their derivatives by the unknowns, and functions that pass them on.

use super::matrix::add_scaled;
use crate::expr::{Expr, Graph, Symbol, Tape};

/// Rows of equal width: a value, then its derivatives. At width 1 there are values alone.
#[derive(Clone, Debug)]
pub struct Duals {
    pub width: usize,
    pub cells: Vec<f64>,
}

impl Duals {
    pub fn zeros(rows: usize, width: usize) -> Self {
        Self { width, cells: vec![0.0; rows * width] }
    }

    pub fn value(&self, row: usize) -> f64 {
        self.cells[row * self.width]
    }

    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.cells.iter().step_by(self.width).copied()
    }

    pub fn slopes(&self, row: usize) -> &[f64] {
        &self.row(row)[1..]
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.cells[row * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.cells[row * self.width..][..self.width]
    }
}

/// The symbols that a [`DualFunction`] takes.
pub struct Signature {
    /// Those whose values come as rows of [`Duals`].
    pub duals: Vec<Symbol>,
    /// Those whose values are plain numbers.
    pub givens: Vec<Symbol>,
    /// The givens that the derivatives are by, in order.
    pub unknowns: Vec<Symbol>,
}

/// Expressions with their sparse Jacobian.
pub struct DualFunction {
    /// The values alone; and the values, then the entries of `by_dual` and `by_unknown`.
    tapes: [Tape; 2],
    duals: usize,
    /// (output, row of the argument).
    by_dual: Vec<(usize, usize)>,
    /// (output, position of the unknown).
    by_unknown: Vec<(usize, usize)>,
}

impl DualFunction {
    pub fn new(graph: &mut Graph, signature: &Signature, outputs: &[Expr]) -> Self {
        let mut entries = [Vec::new(), Vec::new()];
        for (output, &expr) in outputs.iter().enumerate() {
            for (symbol, partial) in graph.gradient(expr) {
                for (entries, symbols) in entries.iter_mut().zip([&signature.duals, &signature.unknowns]) {
                    entries.extend(symbols.binary_search(&symbol).map(|place| ((output, place), partial)));
                }
            }
        }
        let partials = entries.iter().flatten().map(|&(_, partial)| partial);
        let all: Vec<Expr> = outputs.iter().copied().chain(partials).collect();
        let inputs = [&signature.duals[..], &signature.givens].concat();
        let [by_dual, by_unknown] = entries.map(|entries| entries.into_iter().map(|entry| entry.0).collect());
        let tapes = [outputs, &all].map(|outputs| Tape::compile(graph, &inputs, outputs));
        Self { tapes, duals: signature.duals.len(), by_dual, by_unknown }
    }

    /// The room that [`apply`](Self::apply) works in, at this width.
    pub fn registers(&self, width: usize) -> Vec<f64> {
        self.tapes[usize::from(width > 1)].registers()
    }

    /// Fills the first rows of `result`.
    pub fn apply(&self, registers: &mut [f64], argument: &Duals, givens: &[f64], result: &mut Duals) {
        let (width, rows) = (result.width, self.tapes[0].outputs().len());
        for (row, register) in registers[..self.duals].iter_mut().enumerate() {
            *register = argument.value(row);
        }
        registers[self.duals..][..givens.len()].copy_from_slice(givens);
        let tape = &self.tapes[usize::from(width > 1)];
        tape.run(registers);
        let (values, partials) = tape.outputs().split_at(rows);
        result.cells[..rows * width].fill(0.0);
        for (row, &register) in values.iter().enumerate() {
            result.cells[row * width] = registers[register as usize];
        }
        // Where a partial derivative is undefined, as that of x^a by a is at x = 0, nothing moves.
        let mut partials = partials.iter().map(|&register| registers[register as usize]);
        let mut partials = partials.by_ref().map(|partial| if partial.is_finite() { partial } else { 0.0 });
        for (&(output, row), partial) in self.by_dual.iter().zip(&mut partials) {
            add_scaled(&mut result.row_mut(output)[1..], partial, argument.slopes(row));
        }
        for (&(output, unknown), partial) in self.by_unknown.iter().zip(partials) {
            result.cells[output * width + 1 + unknown] += partial;
        }
    }

    pub fn evaluate(&self, argument: &Duals, givens: &[f64]) -> Duals {
        let mut result = Duals::zeros(self.tapes[0].outputs().len(), argument.width);
        self.apply(&mut self.registers(argument.width), argument, givens, &mut result);
        result
    }
}
