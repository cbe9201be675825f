//! The model compiled with its sensitivity equations, dS/dt = ∂f/∂x·S + ∂f/∂θ.

use std::borrow::Cow;

use super::marks::Marks;
use super::open_loop::control_exprs;
use super::pass::Pass;
use super::smooth::{Smoother, WITHIN};
use super::stepper::Halt;
use crate::expr::{Binary, Expr, Graph, Symbol};
use crate::fit::Subject;
use crate::fit::dual::{DualFunction, Duals, Signature};
use crate::model::{Functional, FunctionalKind, Problem, Stage, State, Timeline};

pub struct Exact {
    /// With its controls written out, and a functional only where a condition changes.
    pub problem: Problem,
    pub marks: Marks,
    pub readings: usize,
    pub initial: DualFunction,
    pub stages: Vec<StageFunctions>,
    /// The breaks that depend on the unknowns, each as a function of the variables.
    pub moving_times: Vec<(Expr, DualFunction)>,
    /// The timeline, if no unknown moves it.
    fixed_timeline: Option<Timeline>,
}

pub struct StageFunctions {
    /// The dynamics, then the rates of the running totals.
    pub rates: DualFunction,
    pub signals: DualFunction,
    pub reset: DualFunction,
}

impl Exact {
    /// Nothing if the model or the functionals need more than these equations say.
    pub fn new(subject: &Subject<'_>, functionals: &[Functional]) -> Option<Self> {
        let mut problem = subject.problem.clone();
        let marks = Marks::new(&problem.graph, functionals)?;
        let controls = control_exprs(&mut problem, subject.steering)?;
        let variables = (0..problem.variables.len()).map(Symbol::Variable);
        let series = (0..problem.series.len()).map(Symbol::Series);
        let signature = Signature {
            duals: (0..problem.states.len()).map(Symbol::State).collect(),
            givens: variables.chain(series).chain([Symbol::Time, WITHIN]).collect(),
            unknowns: subject.unknown_symbols(),
        };
        let mut smoother = Smoother { discrete: problem.discrete, ..Smoother::default() };
        let mut stages = Vec::new();
        for (index, (stage, controls)) in problem.stages.iter().zip(&controls).enumerate() {
            let dynamics = stage.dynamics.iter().map(|formula| formula.expr);
            let rates = dynamics.chain(marks.totals.iter().map(|rate| rate[index])).collect();
            let signals = marks.signals.iter().map(|signal| signal[index]).collect();
            let reset = reset_of(&mut problem.graph, stage);
            let [rates, signals, reset] = [rates, signals, reset].map(|exprs: Vec<Expr>| {
                let exprs = smoother.rewrite(&mut problem.graph, controls, &exprs)?;
                Some(DualFunction::new(&mut problem.graph, &signature, &exprs))
            });
            stages.push(StageFunctions { rates: rates?, signals: signals?, reset: reset? });
        }
        let initial: Vec<Expr> =
            problem.states.iter().map(|state| start_of(&mut problem.graph, state)).collect();
        let initial = DualFunction::new(&mut problem.graph, &signature, &initial);

        let mut times: Vec<Expr> = problem.stages.iter().map(|stage| stage.end).collect();
        times.extend(&smoother.switch_times);
        times.retain(|&time| problem.graph.as_constant(time).is_none());
        let is_timed = |symbol: &Symbol| matches!(symbol, Symbol::Time | Symbol::Series(_));
        if !times.is_empty() && problem.graph.symbols(&problem.jump_exprs()).iter().any(is_timed) {
            return None;
        }
        let stop =
            |time| Functional { kind: FunctionalKind::At(time), argument: Vec::new(), origin: String::new() };
        (problem.functionals, problem.controls) =
            (smoother.switch_times.into_iter().map(stop).collect(), Vec::new());
        Some(Self {
            fixed_timeline: times.is_empty().then(|| Timeline::new(&problem, &problem.variable_guesses())),
            moving_times: times
                .into_iter()
                .map(|time| (time, subject.terminal_function_in(&mut problem.graph, &[time], Vec::new())))
                .collect(),
            problem,
            marks,
            readings: functionals.len(),
            initial,
            stages,
        })
    }

    /// Halts after `steps` steps that end at no reading or break.
    pub fn read(&self, variables: &[f64], width: usize, steps: usize) -> Result<Duals, Halt> {
        let moving = || Cow::Owned(Timeline::new(&self.problem, variables));
        let timeline = self.fixed_timeline.as_ref().map_or_else(moving, Cow::Borrowed);
        Pass::new(self, variables, width, steps).run(&timeline)
    }
}

/// The states after the jumps of `stage`, up to the last that jumps.
fn reset_of(graph: &mut Graph, stage: &Stage) -> Vec<Expr> {
    let count = stage.jumps.iter().map(|jump| jump.state + 1).max().unwrap_or(0);
    let mut states: Vec<Expr> = (0..count).map(|state| graph.symbol(Symbol::State(state))).collect();
    stage.jumps.iter().for_each(|jump| states[jump.state] = jump.value.expr);
    states
}

/// A free initial state is at its guess, or else at the allowed value nearest 0.
fn start_of(graph: &mut Graph, state: &State) -> Expr {
    state.initial.unwrap_or_else(|| {
        let (min, max) = (graph.constant(state.min), graph.constant(state.max));
        let raised = graph.binary(Binary::Max, state.guess.unwrap_or(Expr::ZERO), min);
        graph.binary(Binary::Min, raised, max)
    })
}
