//! Rewrites a model's expressions so that they are smooth within each segment, where that can be done.

use rustc_hash::FxHashMap;

use crate::expr::{Binary, Expr, Graph, Node, Symbol};

/// A time inside the present segment, which picks the side of a jump.
pub const WITHIN: Symbol = Symbol::Auxiliary(0);

#[derive(Default)]
pub struct Smoother {
    pub discrete: bool,
    /// The fixed expressions of the times at which conditions such as `t < tau` change.
    pub switch_times: Vec<Expr>,
}

impl Smoother {
    /// `exprs` with `controls` written out. Nothing if one has a lag, or jumps at a time that is not known.
    pub fn rewrite(&mut self, graph: &mut Graph, controls: &[Expr], exprs: &[Expr]) -> Option<Vec<Expr>> {
        let mut image: FxHashMap<Expr, Expr> = FxHashMap::default();
        for old in graph.reachable(exprs) {
            let new = match graph.node(old) {
                Node::Symbol(Symbol::Control(index)) => {
                    self.rewrite(graph, &[], &[*controls.get(index)?])?[0]
                }
                Node::Symbol(Symbol::Lag(_)) => return None,
                _ => match graph.with_operands(old, |operand| image[&operand]) {
                    new if graph.is_switch(new) && !self.discrete => self.freeze(graph, new)?,
                    new => new,
                },
            };
            image.insert(old, new);
        }
        Some(exprs.iter().map(|expr| image[expr]).collect())
    }

    /// A comparison that is straight in the time, as it stands throughout a segment.
    fn freeze(&mut self, graph: &mut Graph, switch: Expr) -> Option<Expr> {
        let symbols = graph.symbols(&[switch]);
        if !symbols.iter().all(|symbol| matches!(symbol, Symbol::Time | Symbol::Variable(_))) {
            return None;
        }
        let Node::Binary(Binary::AtMost, a, b) = graph.node(switch) else { return None };
        let gap = graph.sub(a, b);
        let slope = graph.derivative(gap, Symbol::Time);
        let at = |graph: &mut Graph, expr, time| {
            graph.substitute(expr, |symbol| (symbol == Symbol::Time).then_some(time))
        };
        if symbols.contains(&Symbol::Time) {
            graph.as_constant(slope).filter(|&slope| slope != 0.0)?;
            let offset = at(graph, gap, Expr::ZERO);
            let ratio = graph.div(offset, slope);
            self.switch_times.push(graph.neg(ratio));
        }
        let within = graph.symbol(WITHIN);
        Some(at(graph, switch, within))
    }
}
