//! A problem's running expressions, compiled once for all its simulations.

use std::sync::OnceLock;

use super::modes::Modes;
use super::stiff::Slopes;
use crate::expr::{Binary, Expr, Graph, Kernel, Node, Symbol, Unary};
use crate::model::{Comparison, FunctionalKind, Problem, Scope};
use crate::solution::Deadline;

/// With more states than this, one without a bound has its range taken at the steps alone.
const MOST_WATCHED: usize = 64;

pub struct Program {
    /// The functionals that are integrals. They follow the states in the integrated vector.
    pub integrals: Vec<usize>,
    /// Where each functional's argument stands among the signals; an integral's is not there.
    pub arguments: Vec<Option<usize>>,
    /// How many signals come first in every stage: the states and those arguments.
    pub shared_signals: usize,
    pub stages: Vec<StageProgram>,
    pub modes: Option<Modes>,
    pub deadline: Deadline,
}

pub struct StageProgram {
    /// The dynamics, then the integrands.
    pub rate_exprs: Vec<Expr>,
    pub rates: Kernel,
    /// Compiled if they turn out to be stiff.
    pub slopes: OnceLock<Slopes>,
    /// The *signals*, whose extremes are tracked, are the states and then this kernel's outputs:
    /// the functionals' arguments, and what the sides of the path constraints need.
    pub signals: Kernel,
    /// For each signal, whether it has no value at the last point of a discrete horizon.
    pub uses_control: Vec<bool>,
    pub sides: Vec<PathSide>,
    /// The states whose extremes are looked for between the steps.
    pub watched: Vec<usize>,
    /// The first signal that is no state.
    pub first_computed: usize,
}

/// One side of a path constraint, and its place among the signals.
pub struct PathSide {
    pub constraint: usize,
    pub comparison: Comparison,
    pub left: usize,
    pub right: usize,
    /// The additive terms of both sides, if the limit may be 0.
    pub terms: std::ops::Range<usize>,
}

impl Program {
    pub fn new(problem: &Problem) -> Self {
        let is_integral =
            |&index: &usize| matches!(problem.functionals[index].kind, FunctionalKind::Integral { .. });
        let (integrals, others): (Vec<usize>, Vec<usize>) =
            (0..problem.functionals.len()).partition(is_integral);
        let mut arguments = vec![None; problem.functionals.len()];
        for (position, &index) in others.iter().enumerate() {
            arguments[index] = Some(problem.states.len() + position);
        }
        let compile = |stage| StageProgram::new(problem, stage, &integrals, &others);
        let stages = (0..problem.stages.len()).map(compile).collect();
        Self {
            integrals,
            arguments,
            shared_signals: problem.states.len() + others.len(),
            stages,
            modes: None,
            deadline: Deadline::default(),
        }
    }

    /// The peak or the constraint that needs `signal` at all times, if any does.
    pub fn origin<'p>(&self, problem: &'p Problem, stage: &StageProgram, signal: usize) -> Option<&'p str> {
        if let Some(index) = self.arguments.iter().position(|&argument| argument == Some(signal)) {
            let functional = &problem.functionals[index];
            return (functional.kind == FunctionalKind::Peak).then_some(&functional.origin);
        }
        let side = stage.sides.iter().find(|side| side.left == signal || side.right == signal)?;
        Some(&problem.constraints[side.constraint].origin)
    }
}

impl StageProgram {
    fn new(problem: &Problem, stage: usize, integrals: &[usize], others: &[usize]) -> Self {
        let (graph, inputs) = (&problem.graph, problem.running_symbols());
        let argument = |&index: &usize| problem.functionals[index].argument[stage];
        let dynamics = problem.stages[stage].dynamics.iter().map(|formula| formula.expr);
        let rates: Vec<Expr> = dynamics.chain(integrals.iter().map(argument)).collect();

        let states = problem.states.len();
        let mut computed: Vec<Expr> = others.iter().map(argument).collect();
        let mut sides = Vec::new();
        for (constraint, scope) in problem.constraints.iter().map(|constraint| &constraint.scope).enumerate()
        {
            let Scope::Path(stages) = scope else { continue };
            for &comparison in &stages[stage] {
                let left = states + computed.len();
                computed.extend([comparison.left, comparison.right]);
                if constant_limit(graph, comparison).is_none() {
                    computed.extend(additive_terms(graph, comparison));
                }
                let terms = left + 2..states + computed.len();
                sides.push(PathSide { constraint, comparison, left, right: left + 1, terms });
            }
        }
        let uses_control = |&expr: &Expr| {
            problem.discrete
                && graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Control(_)))
        };
        let is_watched = |&index: &usize| {
            states <= MOST_WATCHED
                || problem.states[index].min.is_finite()
                || problem.states[index].max.is_finite()
        };
        Self {
            watched: (0..states).filter(is_watched).collect(),
            first_computed: states,
            rates: Kernel::compile(graph, &inputs, &rates),
            rate_exprs: rates,
            slopes: OnceLock::new(),
            signals: Kernel::compile(graph, &inputs, &computed),
            uses_control: std::iter::repeat_n(false, states)
                .chain(computed.iter().map(uses_control))
                .collect(),
            sides,
        }
    }
}

/// The size of the side that is a number other than 0, if one is.
pub fn constant_limit(graph: &Graph, comparison: Comparison) -> Option<f64> {
    let size = |side| graph.as_constant(side).map(f64::abs).filter(|&size| size > 0.0 && size.is_finite());
    size(comparison.right).or(size(comparison.left))
}

/// What is added and subtracted on the two sides.
pub fn additive_terms(graph: &Graph, comparison: Comparison) -> Vec<Expr> {
    let (mut terms, mut pending) = (Vec::new(), vec![comparison.left, comparison.right]);
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(expr) = pending.pop() {
        match graph.node(expr) {
            _ if !seen.insert(expr) => {}
            Node::Binary(Binary::Add | Binary::Sub, a, b) => pending.extend([a, b]),
            Node::Unary(Unary::Neg, a) => pending.push(a),
            _ => terms.push(expr),
        }
    }
    terms
}
