//! One problem from those of many draws: a copy of the states for each, under shared controls and
//! variables, with the mean of their objectives and all of their constraints.

mod graft;
mod stages;

use indexmap::{IndexMap, IndexSet};

use super::{
    Bounds, Comparison, Constraint, Draws, Formula, Functional, FunctionalKind, InputError, Jump, Policy,
    Problem, Rule, Scope, State, events,
};
use crate::expr::{Binary, Expr, Symbol};
use graft::Graft;

/// Its states are those of the first draw, then those of the second, and so on.
pub fn ensemble(draws: &Draws, worlds: &[Problem]) -> Result<Problem, InputError> {
    worlds.iter().try_for_each(Problem::check_solvable)?;
    let refuse = |what: &str| draws.error(format!("one schedule cannot serve draws that differ in {what}"));
    let frame = |world: &Problem| {
        let holds: Vec<_> = world.controls.iter().map(|control| control.hold).collect();
        let levels =
            world.levels.iter().map(|each| (each.values.clone(), each.least_periods, each.most_switches));
        (world.start, holds, levels.collect::<Vec<_>>())
    };
    if worlds.iter().any(|world| frame(world) != frame(&worlds[0])) {
        return Err(refuse("the start, or in the periods or levels of a control"));
    }
    let mut joiner = Joiner::new(&worlds[0]);
    let mut grafts: Vec<Graft<'_>> =
        worlds.iter().enumerate().map(|(draw, world)| Graft::new(world, draw)).collect();
    joiner.problem.stages = stages::merge(&mut joiner.problem, &mut grafts).map_err(refuse)?;
    for graft in &mut grafts {
        joiner.add_dynamics(graft);
        joiner.add_limits(graft);
        joiner.add_objective(graft, 1.0 / worlds.len() as f64);
    }
    let mut ensemble = joiner.finish();
    events::locate(&mut ensemble).map_err(|_| refuse("so many times of change"))?;
    Ok(ensemble)
}

/// `S[draw 3]`, or `S[child,draw 3]`.
fn in_draw(name: &str, draw: usize) -> String {
    match name.strip_suffix(']') {
        Some(open) => format!("{open},draw {}]", draw + 1),
        None => format!("{name}[draw {}]", draw + 1),
    }
}

/// The user's name for what an ensemble calls `name`.
pub fn without_draw(name: &str) -> String {
    let parts = name.rsplit_once("draw ").and_then(|(before, rest)| Some((before, rest.split_once(']')?.1)));
    match parts
        .and_then(|(before, after)| Some((before.split_at_checked(before.len().checked_sub(1)?)?, after)))
    {
        Some(((own, "["), after)) => format!("{own}{after}"),
        Some(((own, ","), after)) => format!("{own}]{after}"),
        _ => name.to_owned(),
    }
}

struct Joiner {
    problem: Problem,
    /// A constraint that no draw changes, such as a budget, is there once.
    seen: IndexSet<Vec<(usize, Expr, Expr, u8)>>,
    /// The integrals in which the objective is linear, added up by their limits.
    integrands: IndexMap<FunctionalKind, Vec<Expr>>,
}

impl Joiner {
    /// Starts from the first draw, whose graph and series stay in use.
    fn new(first: &Problem) -> Self {
        let problem = Problem {
            states: Vec::new(),
            lags: Vec::new(),
            functionals: Vec::new(),
            constraints: Vec::new(),
            outputs: IndexMap::new(),
            objective: Formula { expr: Expr::ZERO, ..first.objective.clone() },
            flows: Default::default(),
            reproduction: None,
            divisors: Default::default(),
            ..first.clone()
        };
        Self { problem, seen: IndexSet::new(), integrands: IndexMap::new() }
    }

    fn add_dynamics(&mut self, graft: &mut Graft<'_>) {
        let (problem, world) = (&mut self.problem, graft.world);
        for state in &world.states {
            let [initial, terminal, guess] =
                [state.initial, state.terminal, state.guess].map(|expr| Some(graft.copy(problem, expr?)));
            problem.states.push(State {
                name: in_draw(&state.name, graft.draw),
                initial,
                terminal,
                guess,
                ..*state
            });
        }
        let formula = |problem: &mut Problem, graft: &mut Graft<'_>, own: &Formula| Formula {
            expr: graft.copy(problem, own.expr),
            origin: format!("{} in draw {}", own.origin, graft.draw + 1),
        };
        let stages = graft.stages.clone();
        for (stage, &own) in stages.iter().enumerate() {
            for rate in &world.stages[own].dynamics {
                let rate = formula(problem, graft, rate);
                problem.stages[stage].dynamics.push(rate);
            }
            for jump in world.stages[own].jumps.iter().filter(|_| stage == 0 || stages[stage - 1] != own) {
                let jump = Jump {
                    state: graft.first_state() + jump.state,
                    value: formula(problem, graft, &jump.value),
                };
                problem.stages[stage].jumps.push(jump);
            }
        }
    }

    fn add_limits(&mut self, graft: &mut Graft<'_>) {
        let (problem, world) = (&mut self.problem, graft.world);
        for (shared, own) in problem.variables.iter_mut().zip(&world.variables) {
            (shared.min, shared.max) = (shared.min.max(own.min), shared.max.min(own.max));
            shared.guess = shared.guess.max(shared.min).min(shared.max);
        }
        for (stage, own) in graft.stages.clone().into_iter().enumerate() {
            for (control, bounds) in world.stages[own].bounds.iter().enumerate() {
                let own =
                    Bounds { min: graft.copy(problem, bounds.min), max: graft.copy(problem, bounds.max) };
                let (all, graph) = (&mut problem.stages[stage].bounds, &mut problem.graph);
                let Some(shared) = all.get_mut(control) else {
                    all.push(own);
                    continue;
                };
                let mut tighter = |operation, a, b| if a == b { a } else { graph.binary(operation, a, b) };
                shared.min = tighter(Binary::Max, shared.min, own.min);
                shared.max = tighter(Binary::Min, shared.max, own.max);
            }
        }
        world.constraints.iter().for_each(|constraint| self.add_constraint(graft, constraint));
    }

    fn add_constraint(&mut self, graft: &mut Graft<'_>, constraint: &Constraint) {
        let (stages, mut key) = (graft.stages.clone(), Vec::new());
        let mut copy = |stage: usize, sides: &[Comparison]| -> Vec<Comparison> {
            let side = |side: &Comparison| {
                let [left, right] = [side.left, side.right].map(|expr| graft.copy(&mut self.problem, expr));
                key.push((stage, left, right, side.relation as u8));
                Comparison { left, right, ..*side }
            };
            sides.iter().map(side).collect()
        };
        let scope = match &constraint.scope {
            Scope::Once(sides) => Scope::Once(copy(usize::MAX, sides)),
            Scope::Path(own) => {
                Scope::Path((0..stages.len()).map(|stage| copy(stage, &own[stages[stage]])).collect())
            }
        };
        if self.seen.insert(key) {
            let name = in_draw(&constraint.name, graft.draw);
            self.problem.constraints.push(Constraint { name, scope, ..constraint.clone() });
        }
    }

    fn add_objective(&mut self, graft: &mut Graft<'_>, share: f64) {
        let (problem, world) = (&mut self.problem, graft.world);
        let (mut graph, mut merged) = (world.graph.clone(), Vec::new());
        for (symbol, slope) in graph.gradient(world.objective.expr) {
            if let (Symbol::Functional(index), Some(slope)) = (symbol, graph.as_constant(slope))
                && matches!(world.functionals[index].kind, FunctionalKind::Integral { .. })
            {
                let Functional { kind, argument, .. } = graft.functional(problem, index);
                let weight = problem.graph.constant(share * slope);
                let sums = self.integrands.entry(kind).or_insert_with(|| vec![Expr::ZERO; argument.len()]);
                for (sum, term) in sums.iter_mut().zip(argument) {
                    let term = problem.graph.mul(weight, term);
                    *sum = problem.graph.add(*sum, term);
                }
                merged.push(index);
            }
        }
        let (rest, share) =
            (graft.copy_without(problem, world.objective.expr, &merged), problem.graph.constant(share));
        let rest = problem.graph.mul(share, rest);
        problem.objective.expr = problem.graph.add(problem.objective.expr, rest);
    }

    fn finish(self) -> Problem {
        let Self { mut problem, integrands, .. } = self;
        for (kind, argument) in integrands {
            let integral = problem.graph.symbol(Symbol::Functional(problem.functionals.len()));
            problem.functionals.push(Functional { kind, argument, origin: problem.objective.origin.clone() });
            problem.objective.expr = problem.graph.add(problem.objective.expr, integral);
        }
        // A rule that looks at the states differs from draw to draw, so it is no shared schedule.
        let rules = vec![Rule::Feedback(vec![Expr::ZERO; problem.stages.len()]); problem.controls.len()];
        problem.policies = vec![Policy { rules, ..problem.policies.swap_remove(0) }];
        problem
    }
}
