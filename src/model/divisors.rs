//! What the problem divides by, in the file's words, to name a divisor that turns out to be 0.

use rustc_hash::FxHashMap;

use super::Problem;
use crate::expr::{Binary, Expr, Graph, Node, Symbol};

/// Names like `` `N[old]` (sir.toml:21:40)``. A divisor that varies is listed by its own node. The
/// constant 0 has many names, so it is listed by each quotient.
#[derive(Clone, Debug, Default)]
pub struct Divisors(FxHashMap<Expr, String>);

impl Divisors {
    /// The node by which to list the divisor of `quotient`, if it may be 0 and is not listed yet.
    pub(super) fn unlisted(&self, graph: &Graph, quotient: Expr) -> Option<Expr> {
        key_of(graph, quotient).filter(|key| !self.0.contains_key(key))
    }

    pub(super) fn insert(&mut self, key: Expr, name: String) {
        self.0.insert(key, name);
    }

    /// Follows the nodes to those that stand for them in a rebuilt graph.
    pub(super) fn rename(&mut self, image: impl Fn(Expr) -> Option<Expr>) {
        self.0 = self.0.drain().filter_map(|(key, name)| Some((image(key)?, name))).collect();
    }

    /// The name of the divisor that is 0, if that is why `root` is not finite at `value_of`.
    fn culprit(&self, graph: &Graph, root: Expr, value_of: impl Fn(Symbol) -> f64) -> Option<&str> {
        let values = graph.values(root, value_of);
        let mut suspect = root;
        loop {
            match graph.node(suspect) {
                Node::Binary(Binary::Div, a, b) if values[&b] == 0.0 && values[&a].is_finite() => {
                    return self.0.get(&key_of(graph, suspect)?).map(String::as_str);
                }
                _ => {
                    suspect =
                        graph.operands(suspect).into_iter().find(|operand| !values[operand].is_finite())?
                }
            }
        }
    }
}

impl Problem {
    /// The subject of "… is not a finite number", for `expr` from `origin` at the running `inputs`.
    pub(crate) fn blame(&self, origin: &str, expr: Expr, inputs: &[f64]) -> String {
        let value_of = |symbol| self.running().position(symbol).map_or(f64::NAN, |position| inputs[position]);
        match self.divisors.culprit(&self.graph, expr, value_of) {
            Some(divisor) => format!("{divisor} is 0, and is divided by, so {origin}"),
            None => origin.to_owned(),
        }
    }
}

fn key_of(graph: &Graph, quotient: Expr) -> Option<Expr> {
    match graph.node(quotient) {
        Node::Binary(Binary::Div, _, Expr::ZERO) => Some(quotient),
        Node::Binary(Binary::Div, _, divisor) if graph.as_constant(divisor).is_none() => Some(divisor),
        _ => None,
    }
}
