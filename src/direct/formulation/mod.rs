//! What a transcription needs that does not depend on the mesh: which states are unknowns, how
//! each constraint enters, and every function compiled with its derivatives.

mod goals;
mod paths;

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::goals::{Goal, Role};
pub use self::paths::{Limit, Path, Track};
use super::angles::angle_controls;
use super::program::Function;
use super::times::free_times;
use super::{Iterate, Shape};
use crate::expr::{Expr, Graph, Symbol};
use crate::model::{FunctionalKind, Problem, State, Timeline};
use crate::solution::Trajectory;

/// The length of a segment whose ends may move.
pub const DURATION: Symbol = Symbol::Auxiliary(0);

pub struct Formulation<'p> {
    pub(super) original: &'p Problem,
    /// The user's problem, restated as `shape` says.
    pub(super) problem: Cow<'p, Problem>,
    pub shape: Shape,
    /// For each state, whether the dynamics keep it from going negative.
    pub(super) positive: Vec<bool>,
    /// The controls that are angles.
    pub(super) angles: Vec<usize>,
    /// The states that are unknowns.
    pub(super) active: Vec<usize>,
    /// The states that nothing depends on, which are summed up after the solve.
    pub(super) passive: Vec<usize>,
    /// Whether any break of the timeline depends on a variable.
    pub moving: bool,
    /// The objective, then each side of the constraints that hold once.
    pub(super) goals: Vec<Goal>,
    /// For each functional.
    pub(super) roles: Vec<Role>,
    /// The integrals that the goals use.
    pub(super) integrals: Vec<usize>,
    pub(super) stages: Vec<StageFunctions>,
    pub(super) tracks: IndexSet<Track>,
    scalars: FxHashMap<Expr, Arc<Function>>,
}

pub(super) struct StageFunctions {
    /// The active states' rates, then the integrands.
    pub rates: Arc<Function>,
    /// The passive states' rates, then the integrands.
    pub audit: Arc<Function>,
    pub paths: Vec<Path>,
    pub limits: Vec<Limit>,
}

impl<'p> Formulation<'p> {
    pub fn new(original: &'p Problem, positive: &[bool], shape: Shape) -> Self {
        let mut positive = positive.to_vec();
        let restated = shape.apply(original, &mut positive);
        let problem = restated.as_ref();
        let graph = &mut problem.graph.clone();
        let (goals, roles) = goals::split(problem, graph);
        let used = |index: &usize| roles[*index] != Role::Unused;
        let used: Vec<usize> = (0..roles.len()).filter(used).collect();
        let times = free_times(problem);
        let moving = !times.is_empty() || shape.floats;
        let mut tracks = IndexSet::new();
        let paths: Vec<_> = (0..problem.stages.len())
            .map(|stage| paths::of_stage(problem, graph, stage, &used, moving, &mut tracks))
            .collect();

        let mut scalars = times;
        scalars.extend(goals.iter().map(|goal| goal.remainder));
        scalars.extend(paths.iter().flat_map(|(paths, _)| paths).map(|path| path.expr));
        scalars.extend(problem.states.iter().flat_map(|state| [state.initial, state.terminal]).flatten());
        scalars.extend(problem.jump_exprs());
        let mut integrals = Vec::new();
        for &index in &used {
            match problem.functionals[index].kind {
                FunctionalKind::Integral { .. } => integrals.push(index),
                FunctionalKind::At(_) => scalars.extend(&problem.functionals[index].argument),
                FunctionalKind::Peak => {}
            }
        }
        let integrands =
            |stage: usize| integrals.iter().map(move |&index| problem.functionals[index].argument[stage]);
        let others: Vec<Expr> =
            (0..problem.stages.len()).flat_map(integrands).chain(scalars.iter().copied()).collect();
        let (passive, active) = split_states(problem, graph, &positive, &others);

        let unknown = |symbol| moving || !matches!(symbol, Symbol::Time | Symbol::Series(_));
        let mut compiled: FxHashMap<(Vec<Expr>, bool), Arc<Function>> = FxHashMap::default();
        let mut stages = Vec::new();
        for (stage, (paths, limits)) in paths.into_iter().enumerate() {
            let [rates, audit] = [(&active, true), (&passive, false)].map(|(states, is_active)| {
                let rate = |&state: &usize| rate(problem, graph, stage, state, is_active);
                let mut outputs: Vec<Expr> = states.iter().map(rate).chain(integrands(stage)).collect();
                let duration = if moving { graph.symbol(DURATION) } else { Expr::ONE };
                outputs.iter_mut().for_each(|output| *output = graph.mul(duration, *output));
                let compile = |(outputs, _): &(Vec<Expr>, bool)| {
                    Function::new(graph, outputs, |s| is_active && unknown(s))
                };
                Arc::clone(compiled.entry((outputs, is_active)).or_insert_with_key(compile))
            });
            stages.push(StageFunctions { rates, audit, paths, limits });
        }

        let distinct: FxHashSet<Expr> = scalars.into_iter().collect();
        let scalars =
            distinct.into_iter().map(|expr| (expr, Function::new(graph, &[expr], unknown))).collect();
        let angles = angle_controls(original);
        Self {
            original,
            problem: restated,
            shape,
            positive,
            angles,
            active,
            passive,
            moving,
            goals,
            roles,
            integrals,
            stages,
            tracks,
            scalars,
        }
    }

    /// The compiled form of a path, a goal's remainder, a free time, an end value, a jump or a sampled argument.
    pub(super) fn scalar(&self, expr: Expr) -> &Arc<Function> {
        &self.scalars[&expr]
    }

    /// The optimum of another problem from the same file, fitted to this one's variables and
    /// timeline; `None` if it is too different to start from.
    pub fn adapted(&self, neighbour: &Iterate) -> Option<Iterate> {
        let (Trajectory { states, controls, variables, .. }, problem) =
            (&neighbour.trajectory, self.original);
        let is_alike = (states.len(), controls.len(), variables.len())
            == (problem.states.len(), problem.controls.len(), problem.variables.len())
            && neighbour.prices.as_ref().is_none_or(|prices| prices.paths.len() == self.tracks.len());
        let mut guess = is_alike.then(|| neighbour.clone())?;
        for (value, variable) in guess.trajectory.variables.iter_mut().zip(&problem.variables) {
            *value = value.max(variable.min).min(variable.max);
        }
        let timeline = Timeline::new(problem, &guess.trajectory.variables);
        (!timeline.segments.is_empty()).then(|| {
            guess.stretch_to(timeline);
            guess
        })
    }

    /// Roughly how much memory an interval takes, in bytes, with one defect a state.
    pub fn interval_bytes(&self) -> usize {
        let derivatives = self.stages.iter().map(|stage| stage.rates.derivative_count()).max().unwrap_or(0);
        let size = self.active.len() + self.problem.controls.len() + 8;
        200 * derivatives + 50 * size * size + 1000 * size
    }
}

/// An active state's equation as it stands; a passive one's change in a unit of time.
fn rate(problem: &Problem, graph: &mut Graph, stage: usize, state: usize, is_active: bool) -> Expr {
    let expr = problem.stages[stage].dynamics[state].expr;
    if is_active {
        expr
    } else {
        graph.substitute(expr, |symbol| (symbol == Symbol::State(state)).then_some(Expr::ZERO))
    }
}

/// The passive states and the active ones. `others` is every expression besides the dynamics.
fn split_states(
    problem: &Problem,
    graph: &mut Graph,
    positive: &[bool],
    others: &[Expr],
) -> (Vec<usize>, Vec<usize>) {
    let mut needed: FxHashSet<Symbol> = graph.symbols(others).into_iter().collect();
    needed.extend(problem.lags.iter().map(|lag| lag.source));
    needed.extend(problem.stages.iter().flat_map(|stage| &stage.jumps).map(|jump| Symbol::State(jump.state)));
    for (state, formula) in problem.stages.iter().flat_map(|stage| stage.dynamics.iter().enumerate()) {
        let own = Symbol::State(state);
        // In discrete time a tally appears in its own update, as in C + cases.
        let is_tally = problem.discrete && graph.derivative(formula.expr, own) == Expr::ONE;
        needed
            .extend(graph.symbols(&[formula.expr]).into_iter().filter(|&symbol| symbol != own || !is_tally));
        if problem.discrete && !is_tally {
            needed.insert(own);
        }
    }
    (0..problem.states.len()).partition(|&index| {
        let State { initial, terminal, min, max, .. } = problem.states[index];
        let is_unbounded =
            max == f64::INFINITY && (min == f64::NEG_INFINITY || (positive[index] && min <= 0.0));
        let starts_fixed = initial.is_some_and(|initial| graph.as_constant(initial).is_some());
        is_unbounded && starts_fixed && terminal.is_none() && !needed.contains(&Symbol::State(index))
    })
}
