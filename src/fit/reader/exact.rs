//! The model compiled with its sensitivity equations, dS/dt = ∂f/∂x·S + ∂f/∂θ.

use std::borrow::Cow;

use super::marks::Marks;
use super::open_loop::control_exprs;
use super::pass::Pass;
use super::stepper::Halt;
use crate::expr::{Binary, Expr, Graph, Node, Symbol};
use crate::fit::Subject;
use crate::fit::dual::{DualFunction, Duals, Signature};
use crate::model::{Functional, Problem, State, Timeline};

pub struct Exact {
    /// With its controls written out, and no functionals to cut its timeline.
    pub problem: Problem,
    pub marks: Marks,
    pub readings: usize,
    pub initial: DualFunction,
    pub stages: Vec<StageFunctions>,
    /// The variables that are unknowns.
    pub unknowns: Vec<Symbol>,
    /// The timeline, if no unknown moves it.
    fixed_timeline: Option<Timeline>,
}

pub struct StageFunctions {
    /// The dynamics, then the rates of the running totals.
    pub rates: DualFunction,
    pub signals: DualFunction,
}

impl Exact {
    /// Nothing if the model or the functionals need more than these equations say.
    pub fn new(subject: &Subject<'_>, functionals: &[Functional]) -> Option<Self> {
        let mut problem = subject.problem.clone();
        if problem.has_jumps(0..problem.stages.len()) {
            return None;
        }
        let marks = Marks::new(&problem.graph, functionals)?;
        let controls = control_exprs(&mut problem, subject.steering)?;
        (problem.functionals, problem.controls) = (Vec::new(), Vec::new());
        let variables = (0..problem.variables.len()).map(Symbol::Variable);
        let series = (0..problem.series.len()).map(Symbol::Series);
        let signature = Signature {
            duals: (0..problem.states.len()).map(Symbol::State).collect(),
            givens: variables.chain(series).chain([Symbol::Time]).collect(),
            unknowns: subject.unknown_symbols(),
        };
        let mut stages = Vec::new();
        for (index, (stage, controls)) in problem.stages.iter().zip(&controls).enumerate() {
            let dynamics = stage.dynamics.iter().map(|formula| formula.expr);
            let rates = dynamics.chain(marks.totals.iter().map(|rate| rate[index])).collect();
            let signals = marks.signals.iter().map(|signal| signal[index]).collect();
            let mut compile =
                |exprs| smooth_function(&mut problem.graph, &signature, controls, problem.discrete, exprs);
            stages.push(StageFunctions { rates: compile(rates)?, signals: compile(signals)? });
        }
        let initial: Vec<Expr> =
            problem.states.iter().map(|state| start_of(&mut problem.graph, state)).collect();
        let initial = DualFunction::new(&mut problem.graph, &signature, &initial);
        let is_fixed = problem.stages.iter().all(|stage| problem.graph.as_constant(stage.end).is_some());
        let fixed_timeline = is_fixed.then(|| Timeline::new(&problem, &problem.variable_guesses()));
        let (readings, unknowns) = (functionals.len(), signature.unknowns);
        Some(Self { problem, marks, readings, initial, stages, unknowns, fixed_timeline })
    }

    /// Halts after `steps` steps that end at no reading or break.
    pub fn read(&self, variables: &[f64], width: usize, steps: usize) -> Result<Duals, Halt> {
        let moving = || Cow::Owned(Timeline::new(&self.problem, variables));
        let timeline = self.fixed_timeline.as_ref().map_or_else(moving, Cow::Borrowed);
        Pass::new(self, variables, width, steps).run(&timeline)
    }
}

/// `exprs` with the controls written out, unless they can jump or use a symbol outside the signature.
fn smooth_function(
    graph: &mut Graph,
    signature: &Signature,
    controls: &[Expr],
    discrete: bool,
    mut exprs: Vec<Expr>,
) -> Option<DualFunction> {
    for expr in &mut exprs {
        *expr = graph.substitute(*expr, |symbol| match symbol {
            Symbol::Control(index) => Some(controls[index]),
            _ => None,
        });
    }
    let is_smooth = |expr: Expr| match graph.node(expr) {
        Node::Symbol(symbol) => matches!(symbol, Symbol::State(_)) || signature.givens.contains(&symbol),
        _ => discrete || !graph.is_switch(expr),
    };
    graph.reachable(&exprs).into_iter().all(is_smooth).then(|| DualFunction::new(graph, signature, &exprs))
}

/// A free initial state is at its guess, or else at the allowed value nearest 0.
fn start_of(graph: &mut Graph, state: &State) -> Expr {
    state.initial.unwrap_or_else(|| {
        let (min, max) = (graph.constant(state.min), graph.constant(state.max));
        let raised = graph.binary(Binary::Max, state.guess.unwrap_or(Expr::ZERO), min);
        graph.binary(Binary::Min, raised, max)
    })
}
