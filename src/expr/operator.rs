//! A vector of expressions y(x) with its derivatives, for every method that needs them.

use rustc_hash::FxHashMap;

use super::{Expr, Graph, Kernel, Symbol};

/// The weights of a product are auxiliary symbols from this number on.
const FIRST_WEIGHT: usize = 1 << 30;

/// An entry of a sparse matrix of derivatives that is not identically zero.
#[derive(Clone, Copy, Debug)]
pub struct Partial {
    pub row: usize,
    pub column: usize,
    pub expr: Expr,
}

/// The outputs y as functions of the inputs x. J is ∂y/∂x.
#[derive(Clone, Debug)]
pub struct Operator {
    pub inputs: Vec<Symbol>,
    pub outputs: Vec<Expr>,
    /// The position of each input that is differentiated by.
    columns: FxHashMap<Symbol, usize>,
}

impl Operator {
    /// J has columns for the `inputs` that are `unknown`, and is 0 for the others.
    pub fn new(inputs: Vec<Symbol>, outputs: Vec<Expr>, unknown: impl Fn(Symbol) -> bool) -> Self {
        let columns = inputs.iter().copied().zip(0..).filter(|&(symbol, _)| unknown(symbol)).collect();
        Self { inputs, outputs, columns }
    }

    /// The inputs of Jᵀ·w and of the Hessian: x, and then a weight w for each output.
    pub fn weighted_inputs(&self) -> Vec<Symbol> {
        self.inputs_for(1)
    }

    fn inputs_for(&self, lanes: usize) -> Vec<Symbol> {
        self.inputs.iter().copied().chain((0..lanes * self.outputs.len()).map(weight)).collect()
    }

    /// Jᵀ·w, with an entry for each input.
    pub fn transposed_product(&self, graph: &mut Graph) -> Vec<Expr> {
        self.product_with(graph, weight)
    }

    fn product_with(&self, graph: &mut Graph, weight: impl Fn(usize) -> Symbol) -> Vec<Expr> {
        let sum = self.outputs.iter().enumerate().fold(Expr::ZERO, |sum, (row, &output)| {
            let weight = graph.symbol(weight(row));
            let term = graph.mul(weight, output);
            graph.add(sum, term)
        });
        let mut product = vec![Expr::ZERO; self.inputs.len()];
        self.partials(graph, 0, sum).iter().for_each(|partial| product[partial.column] = partial.expr);
        product
    }

    /// The pattern and the entries of J, row by row.
    pub fn jacobian(&self, graph: &mut Graph) -> Vec<Partial> {
        self.outputs.iter().enumerate().flat_map(|(row, &output)| self.partials(graph, row, output)).collect()
    }

    /// The lower triangle of the Hessian of w·y.
    pub fn hessian(&self, graph: &mut Graph) -> Vec<Partial> {
        let slopes = self.transposed_product(graph).into_iter().enumerate();
        let all = slopes.flat_map(|(row, slope)| self.partials(graph, row, slope));
        all.filter(|partial| partial.column <= partial.row).collect()
    }

    fn partials(&self, graph: &mut Graph, row: usize, expr: Expr) -> Vec<Partial> {
        let partial = |(symbol, expr)| Some(Partial { row, column: *self.columns.get(&symbol)?, expr });
        graph.gradient(expr).into_iter().filter_map(partial).collect()
    }

    /// Compiles y, and Jᵀ·w for `lanes` vectors w at once. Their entries are interleaved, and so are the products'.
    pub fn compile(&self, graph: &mut Graph, lanes: usize) -> Compiled {
        let products: Vec<Vec<Expr>> =
            (0..lanes).map(|lane| self.product_with(graph, |row| weight(row * lanes + lane))).collect();
        let slopes: Vec<Expr> =
            (0..self.inputs.len()).flat_map(|k| products.iter().map(move |product| product[k])).collect();
        self.compile_for(graph, &self.inputs_for(lanes), &slopes)
    }

    /// Compiles y, and `slopes` in place of Jᵀ·w: any expressions of the weighted inputs.
    pub fn compile_with(&self, graph: &Graph, slopes: &[Expr]) -> Compiled {
        self.compile_for(graph, &self.weighted_inputs(), slopes)
    }

    fn compile_for(&self, graph: &Graph, inputs: &[Symbol], slopes: &[Expr]) -> Compiled {
        let (values, slopes) =
            (Kernel::compile(graph, &self.inputs, &self.outputs), Kernel::compile(graph, inputs, slopes));
        Compiled { value_registers: values.registers(), slope_registers: slopes.registers(), values, slopes }
    }
}

fn weight(output: usize) -> Symbol {
    Symbol::Auxiliary(FIRST_WEIGHT + output)
}

/// An [`Operator`] ready to be evaluated at one point after another. The inputs may come in pieces.
#[derive(Clone, Debug)]
pub struct Compiled {
    values: Kernel,
    value_registers: Vec<f64>,
    slopes: Kernel,
    slope_registers: Vec<f64>,
}

impl Compiled {
    /// y(x).
    pub fn evaluate(&mut self, x: &[&[f64]], values: &mut [f64]) {
        load(&mut self.value_registers, x);
        self.values.evaluate(&mut self.value_registers, values);
    }

    /// Jᵀ·w.
    pub fn pull_back(&mut self, x: &[&[f64]], weights: &[f64], slopes: &mut [f64]) {
        let rest = load(&mut self.slope_registers, x);
        load(rest, &[weights]);
        self.slopes.evaluate(&mut self.slope_registers, slopes);
    }

    /// The work of one evaluation of each, in scalar instructions.
    pub fn cost(&self) -> usize {
        self.values.cost() + self.slopes.cost()
    }
}

/// Returns the registers that follow the pieces.
fn load<'a>(mut registers: &'a mut [f64], pieces: &[&[f64]]) -> &'a mut [f64] {
    for piece in pieces {
        let (place, rest) = registers.split_at_mut(piece.len());
        place.copy_from_slice(piece);
        registers = rest;
    }
    registers
}
