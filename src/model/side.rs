//! Tells a constraint's limit from what it limits, whichever way round the user wrote them.

use super::{Comparison, Constraint, Problem, Relation, Scope};
use crate::expr::{Expr, Symbol};

/// A comparison as what the schedule moves, and the limit on that.
#[derive(Clone, Copy)]
pub struct Side {
    pub quantity: Expr,
    /// Of the quantity to the limit.
    pub relation: Relation,
    pub limit: Expr,
    /// Whether the limit is on the left, as in `beds >= I`.
    pub reversed: bool,
}

impl Side {
    pub fn new(problem: &Problem, &Comparison { left, relation, right }: &Comparison) -> Self {
        let is_given = |symbol: &Symbol| matches!(symbol, Symbol::Time | Symbol::Series(_));
        let is_chosen = |symbol: &Symbol| matches!(symbol, Symbol::Variable(_));
        // The side that depends on more is the quantity: data, then variables, then the course itself.
        let rank = |expr: Expr| {
            let symbols = problem.graph.symbols(&[expr]);
            (
                symbols.iter().any(|symbol| !is_given(symbol) && !is_chosen(symbol)),
                symbols.iter().any(is_chosen),
            )
        };
        if rank(right) <= rank(left) {
            return Self { quantity: left, relation, limit: right, reversed: false };
        }
        let relation = match relation {
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Equal => Relation::Equal,
        };
        Self { quantity: right, relation, limit: left, reversed: true }
    }
}

impl Constraint {
    /// Those of all the stages.
    pub fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        match &self.scope {
            Scope::Once(sides) => std::slice::from_ref(sides),
            Scope::Path(stages) => stages,
        }
        .iter()
        .flatten()
    }

    /// The limit, if it is one number. Of a chain, that on the side with this `relation`.
    pub fn fixed_limit(&self, problem: &Problem, relation: Relation) -> Option<f64> {
        let mut sides: Vec<Side> = self.comparisons().map(|side| Side::new(problem, side)).collect();
        if sides.iter().any(|side| side.relation == relation) {
            sides.retain(|side| side.relation == relation);
        }
        let limit = sides.first()?.limit;
        problem.graph.as_constant(limit).filter(|_| sides.iter().all(|side| side.limit == limit))
    }
}
