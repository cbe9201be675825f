//! The problem as shooting sees it: quantities to follow over time, and goals made of their values.

use indexmap::IndexSet;

use super::course::Start;
use super::goal::Goal;
use super::limits::{self, Limit};
use crate::direct::free_times;
use crate::expr::{Expr, Graph, Symbol};
use crate::model::{FunctionalKind, Lag, Problem, Relation, Scope, Timeline};

/// A running expression for each stage. An integrand's value at a time is its integral so far.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub exprs: Vec<Expr>,
    pub is_integrand: bool,
}

/// A number that a goal uses.
#[derive(Clone, Debug)]
pub enum Term {
    /// A weighted sum of one quantity's values at times.
    Readings(usize, Vec<(f64, f64)>),
    /// A decision that is constant over time, by its place among [`Statement::constants`].
    Constant(usize),
}

pub struct Statement<'p> {
    pub problem: &'p Problem,
    /// The problem's graph, and what is added to it here.
    pub graph: Graph,
    pub timeline: Timeline,
    pub quantities: IndexSet<Quantity>,
    /// The variables, and then each peak: a decision that its argument must stay under.
    pub constants: IndexSet<Symbol>,
    /// The objective as it is minimised, and then the limits that hold once.
    pub goals: Vec<Goal>,
    pub limits: Vec<Limit>,
    /// For each state; `None` where its initial value is free.
    pub starts: Vec<Option<Start>>,
}

/// Why shooting cannot solve a problem, if it cannot.
pub fn obstacle(problem: &Problem) -> Option<&'static str> {
    let graph = &problem.graph;
    let paths = problem.constraints.iter().filter_map(|constraint| match &constraint.scope {
        Scope::Path(stages) => Some(stages.iter().flatten()),
        Scope::Once(_) => None,
    });
    let equations = paths.flatten().filter(|side| side.relation == Relation::Equal);
    let equations: Vec<Expr> = equations.flat_map(|side| [side.left, side.right]).collect();
    if !free_times(problem).is_empty() {
        Some("a time is free")
    } else if graph.symbols(&equations).iter().any(|symbol| matches!(symbol, Symbol::State(_))) {
        Some("the states must meet an equation at all times")
    } else if problem.has_jumps(0..problem.stages.len()) {
        Some("a stage begins with a jump")
    } else if problem.lags.iter().any(|&lag| held_source(problem, lag).is_none()) {
        Some("it has delays of states, or of controls that are not held")
    } else {
        None
    }
}

/// The control that `lag` is of and the length of its periods, if it is of a held control.
pub fn held_source(problem: &Problem, lag: Lag) -> Option<(usize, f64)> {
    let Symbol::Control(control) = lag.source else { return None };
    Some((control, problem.controls[control].hold?))
}

impl<'p> Statement<'p> {
    /// The problem must have no [`obstacle`].
    pub fn new(problem: &'p Problem) -> Self {
        let mut statement = Self {
            problem,
            graph: problem.graph.clone(),
            timeline: Timeline::new(problem, &problem.variable_guesses()),
            quantities: IndexSet::new(),
            constants: (0..problem.variables.len()).map(Symbol::Variable).collect(),
            goals: Vec::new(),
            limits: Vec::new(),
            starts: Vec::new(),
        };
        let mut start = |initial| Start::new(&mut statement.graph, problem.variables.len(), initial);
        statement.starts = problem.states.iter().map(|state| state.initial.map(&mut start)).collect();
        let sign = statement.graph.constant(problem.sense.sign());
        let objective = statement.graph.mul(sign, problem.objective.expr);
        statement.add_goal(objective);
        limits::add_all(&mut statement);
        statement
    }

    pub fn add_signal(&mut self, exprs: Vec<Expr>) -> usize {
        self.quantities.insert_full(Quantity { exprs, is_integrand: false }).0
    }

    /// Adds a terminal expression, in which a state stands for its final value.
    pub fn add_goal(&mut self, expr: Expr) -> usize {
        let symbols = self.graph.symbols(&[expr]);
        let terms = symbols.iter().map(|&symbol| self.term(symbol)).collect();
        self.goals.push(Goal::new(&mut self.graph, expr, symbols, terms));
        self.goals.len() - 1
    }

    fn term(&mut self, symbol: Symbol) -> Term {
        let problem = self.problem;
        let time = |expr| problem.terminal_value(expr, &[], &[]);
        match symbol {
            Symbol::State(_) => {
                let exprs = vec![self.graph.symbol(symbol); problem.stages.len()];
                Term::Readings(self.add_signal(exprs), vec![(self.timeline.end(), 1.0)])
            }
            Symbol::Functional(index) => {
                let exprs = problem.functionals[index].argument.clone();
                match problem.functionals[index].kind {
                    FunctionalKind::Integral { from, to } => {
                        let quantity = self.quantities.insert_full(Quantity { exprs, is_integrand: true }).0;
                        Term::Readings(quantity, vec![(time(from), -1.0), (time(to), 1.0)])
                    }
                    FunctionalKind::At(at) => Term::Readings(self.add_signal(exprs), vec![(time(at), 1.0)]),
                    FunctionalKind::Peak => Term::Constant(self.constants.insert_full(symbol).0),
                }
            }
            _ => Term::Constant(self.constants.insert_full(symbol).0),
        }
    }
}
