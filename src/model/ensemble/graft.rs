//! Copies the expressions of one draw's problem into the ensemble.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Node, Symbol};
use crate::model::{Functional, FunctionalKind, Lag, Problem, Series};

type Image = FxHashMap<Expr, Expr>;

pub struct Graft<'w> {
    pub world: &'w Problem,
    pub draw: usize,
    /// The draw's own stage during each stage of the ensemble.
    pub stages: Vec<usize>,
    /// What each node that has been copied became.
    image: Image,
}

impl<'w> Graft<'w> {
    pub fn new(world: &'w Problem, draw: usize) -> Self {
        Self { world, draw, stages: Vec::new(), image: Image::default() }
    }

    pub fn first_state(&self) -> usize {
        self.draw * self.world.states.len()
    }

    pub fn copy(&mut self, ensemble: &mut Problem, root: Expr) -> Expr {
        let mut pending = vec![root];
        while let Some(&expr) = pending.last() {
            let before = pending.len();
            pending.extend(
                self.world.graph.operands(expr).into_iter().filter(|each| !self.image.contains_key(each)),
            );
            if pending.len() == before {
                pending.pop();
                if !self.image.contains_key(&expr) {
                    let copy = self.node(ensemble, expr);
                    self.image.insert(expr, copy);
                }
            }
        }
        self.image[&root]
    }

    /// The terminal expression `root`, with 0 in place of these `functionals`.
    pub fn copy_without(&self, ensemble: &mut Problem, root: Expr, functionals: &[usize]) -> Expr {
        let is_dropped = |&expr: &Expr| matches!(self.world.graph.node(expr), Node::Symbol(Symbol::Functional(index)) if functionals.contains(&index));
        let dropped = self.world.graph.reachable(&[root]).into_iter().filter(is_dropped);
        let image = dropped.map(|expr| (expr, Expr::ZERO)).collect();
        Self { image, stages: self.stages.clone(), ..*self }.copy(ensemble, root)
    }

    pub fn functional(&mut self, ensemble: &mut Problem, index: usize) -> Functional {
        let own = &self.world.functionals[index];
        let kind = match own.kind {
            FunctionalKind::Integral { from, to } => {
                FunctionalKind::Integral { from: self.copy(ensemble, from), to: self.copy(ensemble, to) }
            }
            FunctionalKind::At(time) => FunctionalKind::At(self.copy(ensemble, time)),
            FunctionalKind::Peak => FunctionalKind::Peak,
        };
        let argument =
            self.stages.clone().into_iter().map(|stage| self.copy(ensemble, own.argument[stage])).collect();
        Functional { kind, argument, origin: own.origin.clone() }
    }

    /// Copies `expr`, whose operands have been copied.
    fn node(&mut self, ensemble: &mut Problem, expr: Expr) -> Expr {
        match self.world.graph.node(expr) {
            Node::Constant(bits) => ensemble.graph.constant(f64::from_bits(bits)),
            Node::Unary(operation, a) => ensemble.graph.unary(operation, self.image[&a]),
            Node::Binary(operation, a, b) => ensemble.graph.binary(operation, self.image[&a], self.image[&b]),
            Node::Symbol(symbol) => {
                let symbol = self.symbol(ensemble, symbol);
                ensemble.graph.symbol(symbol)
            }
        }
    }

    fn symbol(&mut self, ensemble: &mut Problem, symbol: Symbol) -> Symbol {
        match symbol {
            Symbol::State(index) => Symbol::State(self.first_state() + index),
            Symbol::Series(index) => {
                let is_same = |a: &Series, b: &Series| {
                    (a.interpolation, &a.times, &a.values) == (b.interpolation, &b.times, &b.values)
                };
                Symbol::Series(place_of(&mut ensemble.series, self.world.series[index].clone(), is_same))
            }
            Symbol::Lag(index) => {
                let own = self.world.lags[index];
                let lag = Lag { source: self.symbol(ensemble, own.source), ..own };
                Symbol::Lag(place_of(&mut ensemble.lags, lag, Lag::eq))
            }
            Symbol::Functional(index) => {
                let functional = self.functional(ensemble, index);
                let is_same = |a: &Functional, b: &Functional| (a.kind, &a.argument) == (b.kind, &b.argument);
                Symbol::Functional(place_of(&mut ensemble.functionals, functional, is_same))
            }
            shared => shared,
        }
    }
}

/// The position of `item` in `list`, to which it is added if it is new.
fn place_of<T>(list: &mut Vec<T>, item: T, is_same: impl Fn(&T, &T) -> bool) -> usize {
    list.iter().position(|listed| is_same(listed, &item)).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
