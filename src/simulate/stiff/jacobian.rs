//! The Jacobian of the rates, in a form whose size goes with that of the equations.
//!
//! A long sum that many rates share, such as the living population, would fill the matrix. So it is
//! *lifted*: it gets an unknown and a row of its own, after those of the integrated vector.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Graph, Kernel, Node, Operator, Symbol};

/// A node is lifted if it is used more than once, and has more terms than this.
const MOST_TERMS: u32 = 12;
/// The lifted nodes are auxiliary symbols from this number on.
const FIRST_LIFTED: usize = 1 << 29;

pub struct Jacobian {
    /// The length of the integrated vector, and the number of unknowns after it.
    pub size: usize,
    pub lifted: usize,
    /// Row, column and value. A lifted row uses only lifted columns before its own.
    pub entries: Vec<(usize, usize, f64)>,
}

/// The exact slopes of some rates by the states.
pub struct Slopes {
    lifted: Kernel,
    lifted_count: usize,
    entries: Kernel,
    /// The rows and columns, in which the lifted ones follow the rates and the inputs.
    pattern: Vec<(usize, usize)>,
    rate_count: usize,
}

impl Slopes {
    /// The states must be the first of the `inputs`.
    pub fn new(graph: &Graph, inputs: &[Symbol], rates: &[Expr]) -> Self {
        let graph = &mut graph.clone();
        let (lifted, outputs) = lift(graph, rates);
        let all_inputs = inputs.iter().copied().chain((0..lifted.len()).map(lifted_symbol)).collect();
        let is_unknown = |symbol| matches!(symbol, Symbol::State(_) | Symbol::Auxiliary(FIRST_LIFTED..));
        let operator = Operator::new(all_inputs, outputs, is_unknown);
        let partials = operator.jacobian(graph);
        let entries: Vec<Expr> = partials.iter().map(|partial| partial.expr).collect();
        Self {
            lifted: Kernel::compile(graph, inputs, &lifted),
            lifted_count: lifted.len(),
            entries: Kernel::compile(graph, &operator.inputs, &entries),
            pattern: partials.iter().map(|partial| (partial.row, partial.column)).collect(),
            rate_count: rates.len(),
        }
    }

    /// For an integrated vector of length `size`, which starts with the rates.
    pub fn at(&self, inputs: &[f64], size: usize) -> Jacobian {
        let [mut first, mut second] = [&self.lifted, &self.entries].map(Kernel::registers);
        first[..inputs.len()].copy_from_slice(inputs);
        second[..inputs.len()].copy_from_slice(inputs);
        self.lifted.evaluate(&mut first, &mut second[inputs.len()..][..self.lifted_count]);
        let mut values = vec![0.0; self.pattern.len()];
        self.entries.evaluate(&mut second, &mut values);
        let moved = |index: usize, from: usize| if index < from { index } else { index - from + size };
        let entry =
            |(&(row, column), value)| (moved(row, self.rate_count), moved(column, inputs.len()), value);
        Jacobian {
            size,
            lifted: self.lifted_count,
            entries: self.pattern.iter().zip(values).map(entry).collect(),
        }
    }
}

fn lifted_symbol(index: usize) -> Symbol {
    Symbol::Auxiliary(FIRST_LIFTED + index)
}

/// The nodes to lift; and the rates, and then those nodes, in terms of the lifted symbols.
fn lift(graph: &mut Graph, rates: &[Expr]) -> (Vec<Expr>, Vec<Expr>) {
    let order = graph.reachable(rates);
    let mut uses: FxHashMap<Expr, u32> = FxHashMap::default();
    for used in order.iter().flat_map(|&expr| graph.operands(expr)).chain(rates.iter().copied()) {
        *uses.entry(used).or_default() += 1;
    }
    // What stands for each node, and how many terms that has.
    let mut images: FxHashMap<Expr, (Expr, u32)> = FxHashMap::default();
    let (mut lifted, mut definitions) = (Vec::new(), Vec::new());
    for expr in order {
        let terms = match graph.node(expr) {
            Node::Symbol(symbol) => u32::from(matches!(symbol, Symbol::State(_))),
            _ => graph.operands(expr).iter().map(|operand| images[operand].1).fold(0, u32::saturating_add),
        };
        let mut image = (graph.with_operands(expr, |operand| images[&operand].0), terms);
        if terms > MOST_TERMS && uses[&expr] > 1 {
            definitions.push(image.0);
            image = (graph.symbol(lifted_symbol(lifted.len())), 1);
            lifted.push(expr);
        }
        images.insert(expr, image);
    }
    (lifted, rates.iter().map(|rate| images[rate].0).chain(definitions).collect())
}
