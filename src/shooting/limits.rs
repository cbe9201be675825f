//! Every constraint, bound and final value in one form: an excess that must not be positive.

use super::statement::Statement;
use crate::expr::{Expr, Node, Symbol};
use crate::model::{Comparison, FunctionalKind, Problem, Relation, Scope};
use crate::simulate::{additive_terms, constant_limit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Constraint(usize),
    /// A state, and `min`, `max` or `final`.
    State(usize, &'static str),
    /// A peak, by its place among the constants.
    Peak(usize),
}

pub struct Limit {
    pub origin: Origin,
    /// The excess is `sign·(left − right)`.
    pub sign: f64,
    /// Whether the excess must be 0.
    pub is_equation: bool,
    /// The size that the excess is relative to, if the limit is a number that gives one.
    pub size: Option<f64>,
    pub kind: Kind,
}

pub enum Kind {
    /// The excess is a goal. Failing a `size`, the largest of the terminal expressions `gauges` is taken.
    Once {
        goal: usize,
        gauges: Vec<Expr>,
    },
    Path(Path),
}

#[derive(Clone)]
pub struct Path {
    /// The excess, and those that give a size.
    pub quantity: usize,
    pub gauges: Vec<usize>,
    /// For each stage, whether the limit holds in it.
    pub applies: Vec<bool>,
    /// Whether it has no value at the end of a discrete horizon.
    pub needs_controls: bool,
}

impl Limit {
    /// A state that must not be negative comes near 0 as a matter of course. Other limits are firm.
    pub fn is_firm(&self) -> bool {
        !matches!(self.origin, Origin::State(_, "min")) || self.size.is_some()
    }
}

impl Origin {
    pub fn name(self, problem: &Problem) -> String {
        match self {
            Self::Constraint(index) => problem.constraints[index].name.clone(),
            Self::State(index, side) => format!("{}.{side}", problem.states[index].name),
            Self::Peak(_) => "peak".to_owned(),
        }
    }
}

pub fn add_all(statement: &mut Statement<'_>) {
    let problem = statement.problem;
    for (index, constraint) in problem.constraints.iter().enumerate() {
        let origin = Origin::Constraint(index);
        match &constraint.scope {
            Scope::Once(sides) => sides.iter().for_each(|&side| add_terminal(statement, origin, side)),
            Scope::Path(stages) => {
                for side in 0..stages.iter().map(Vec::len).max().unwrap_or(0) {
                    add_path(
                        statement,
                        origin,
                        stages.iter().map(|sides| sides.get(side).copied()).collect(),
                    );
                }
            }
        }
    }
    for (index, state) in problem.states.iter().enumerate() {
        let left = statement.graph.symbol(Symbol::State(index));
        for (side, relation, bound) in
            [("min", Relation::AtLeast, state.min), ("max", Relation::AtMost, state.max)]
        {
            if bound.is_finite() {
                let side_of = Comparison { left, relation, right: statement.graph.constant(bound) };
                add_path(statement, Origin::State(index, side), vec![Some(side_of); problem.stages.len()]);
            }
        }
        if let Some(right) = state.terminal {
            add_once(
                statement,
                Origin::State(index, "final"),
                Comparison { left, relation: Relation::Equal, right },
            );
        }
    }
    for constant in problem.variables.len()..statement.constants.len() {
        let symbol = statement.constants[constant];
        let level = statement.graph.symbol(symbol);
        add_ceiling(statement, Origin::Peak(constant), level, level, 1.0);
    }
}

/// A peak under a number is a limit at all times, and needs no decision of its own.
fn add_terminal(statement: &mut Statement<'_>, origin: Origin, side: Comparison) {
    let (low, high) =
        if side.relation == Relation::AtLeast { (side.right, side.left) } else { (side.left, side.right) };
    let is_ceiling = side.relation != Relation::Equal && statement.graph.as_constant(high).is_some();
    if is_ceiling && peak_argument(statement, low).is_some() {
        add_ceiling(statement, origin, low, high, sign_of(side));
    } else {
        add_once(statement, origin, side);
    }
}

fn peak_argument<'p>(statement: &Statement<'p>, expr: Expr) -> Option<&'p [Expr]> {
    let Node::Symbol(Symbol::Functional(index)) = statement.graph.node(expr) else { return None };
    let functional = &statement.problem.functionals[index];
    (functional.kind == FunctionalKind::Peak).then_some(&functional.argument)
}

/// Keeps the argument of `peak` under `ceiling`, which the user wrote on the right if `sign` is 1.
fn add_ceiling(statement: &mut Statement<'_>, origin: Origin, peak: Expr, ceiling: Expr, sign: f64) {
    let side = |&argument: &Expr| {
        let side = match sign > 0.0 {
            true => Comparison { left: argument, relation: Relation::AtMost, right: ceiling },
            false => Comparison { left: ceiling, relation: Relation::AtLeast, right: argument },
        };
        (statement.graph.as_constant(argument) != Some(f64::NEG_INFINITY)).then_some(side)
    };
    let sides = peak_argument(statement, peak).unwrap_or_default().iter().map(side).collect();
    add_path(statement, origin, sides);
}

fn sign_of(side: Comparison) -> f64 {
    if side.relation == Relation::AtLeast { -1.0 } else { 1.0 }
}

fn excess(statement: &mut Statement<'_>, side: Comparison) -> Expr {
    let difference = statement.graph.sub(side.left, side.right);
    if side.relation == Relation::AtLeast { statement.graph.neg(difference) } else { difference }
}

/// What gives a size to a comparison that has no number for a limit.
fn gauges(statement: &Statement<'_>, side: Comparison) -> Vec<Expr> {
    let graph = &statement.graph;
    match [side.left, side.right] {
        _ if constant_limit(graph, side).is_some() => Vec::new(),
        sides if sides.contains(&Expr::ZERO) => additive_terms(graph, side),
        sides => sides.to_vec(),
    }
}

fn add(statement: &mut Statement<'_>, origin: Origin, side: Comparison, kind: Kind) {
    let (size, is_equation) = (constant_limit(&statement.graph, side), side.relation == Relation::Equal);
    statement.limits.push(Limit { origin, sign: sign_of(side), is_equation, size, kind });
}

/// An infinite limit is no limit.
fn is_idle(statement: &mut Statement<'_>, side: Comparison) -> bool {
    let value = |expr| statement.graph.as_constant(expr).filter(|value| value.is_infinite()).unwrap_or(0.0);
    side.relation.excess(value(side.left) - value(side.right)) == f64::NEG_INFINITY
}

fn add_once(statement: &mut Statement<'_>, origin: Origin, side: Comparison) {
    if !is_idle(statement, side) {
        let expr = excess(statement, side);
        let kind = Kind::Once { goal: statement.add_goal(expr), gauges: gauges(statement, side) };
        add(statement, origin, side, kind);
    }
}

/// `sides` has the comparison in each stage where it holds.
fn add_path(statement: &mut Statement<'_>, origin: Origin, mut sides: Vec<Option<Comparison>>) {
    sides.iter_mut().for_each(|side| *side = side.filter(|&side| !is_idle(statement, side)));
    let Some(&first) = sides.iter().flatten().next() else { return };
    let exprs: Vec<Expr> =
        sides.iter().map(|side| side.map_or(Expr::ZERO, |side| excess(statement, side))).collect();
    let is_control = |symbol: &Symbol| matches!(symbol, Symbol::Control(_));
    let needs_controls = statement.problem.discrete && statement.graph.symbols(&exprs).iter().any(is_control);
    let terms: Vec<Vec<Expr>> =
        sides.iter().map(|side| side.map_or(Vec::new(), |side| gauges(statement, side))).collect();
    let gauge =
        |term: usize| terms.iter().map(|terms| terms.get(term).copied().unwrap_or(Expr::ZERO)).collect();
    let count = terms.iter().map(Vec::len).max().unwrap_or(0);
    let path = Path {
        quantity: statement.add_signal(exprs),
        gauges: (0..count).map(|term| statement.add_signal(gauge(term))).collect(),
        applies: sides.iter().map(Option::is_some).collect(),
        needs_controls,
    };
    add(statement, origin, first, Kind::Path(path));
}
