//! What a forecast evaluates, and how a plan's progress is laid out in a row of numbers.

use crate::expr::{Expr, Graph, Symbol, Tape};
use crate::model::{Comparison, FunctionalKind, Problem, Relation, Scope};
use crate::study::levels::guide::Guide;

/// An inequality, as an excess that is relative to its scale and must not be above 0.
#[derive(Clone, Copy)]
pub struct Limit {
    pub excess: Expr,
    /// Its constraint, and by what the excess is multiplied to give `left − right`.
    pub source: Option<(usize, f64)>,
}

impl Limit {
    /// What a unit of excess costs, given the price of `left − right` in each constraint.
    pub fn price(&self, of_constraint: impl Fn(usize) -> f64) -> f64 {
        self.source.map_or(0.0, |(constraint, factor)| (factor * of_constraint(constraint)).max(0.0))
    }
}

pub struct StageTapes {
    /// The dynamics, then the integrands.
    pub rates: Tape,
    /// The arguments of the other functionals, then the excesses of the limits.
    pub signals: Tape,
    /// The new values of the states that jump as the stage begins.
    pub jumps: Tape,
    pub jumped: Vec<usize>,
    pub limits: Vec<Limit>,
    /// About how many operations a step takes.
    pub cost: usize,
}

/// A row holds the states, the functionals so far, the greatest excess so far, and what the
/// excesses have cost at their prices. The [`Past`](super::past::Past) follows.
pub struct Equations {
    pub graph: Graph,
    /// The functionals that decide anything, the integrals first.
    pub functionals: Vec<usize>,
    pub integrals: usize,
    pub stages: Vec<StageTapes>,
    /// The objective to minimise.
    pub objective: Expr,
    /// The limits that hold once. They use the functionals and the final states.
    pub conditions: Vec<Limit>,
    /// The symbols at the front of a row.
    pub symbols: Vec<Symbol>,
}

impl Equations {
    pub fn new(problem: &Problem, guide: &Guide) -> Self {
        let mut graph = problem.graph.clone();
        let trajectory = &guide.iterate.trajectory;
        let sizes = trajectory.state_sizes();
        let sign = graph.constant(problem.sense.sign());
        let objective = graph.mul(sign, problem.objective.expr);
        let conditions = conditions(problem, &mut graph, guide, &sizes);

        let roots: Vec<Expr> = conditions.iter().map(|limit| limit.excess).chain([objective]).collect();
        let used = graph.symbols(&roots);
        let (mut functionals, others): (Vec<usize>, Vec<usize>) = (0..problem.functionals.len())
            .filter(|&index| used.binary_search(&Symbol::Functional(index)).is_ok())
            .partition(|&index| matches!(problem.functionals[index].kind, FunctionalKind::Integral { .. }));
        let inputs = problem.running_symbols();
        let compile = |stage: usize| {
            let argument = |&index: &usize| problem.functionals[index].argument[stage];
            let dynamics = problem.stages[stage].dynamics.iter().map(|formula| formula.expr);
            let rates: Vec<Expr> = dynamics.chain(functionals.iter().map(argument)).collect();
            let limits = path_limits(problem, &mut graph, guide, &sizes, stage);
            let signals: Vec<Expr> =
                others.iter().map(argument).chain(limits.iter().map(|limit| limit.excess)).collect();
            let (jumped, jumps): (Vec<usize>, Vec<Expr>) =
                problem.stages[stage].jumps.iter().map(|jump| (jump.state, jump.value.expr)).unzip();
            StageTapes {
                jumps: Tape::compile(&graph, &inputs, &jumps),
                jumped,
                rates: Tape::compile(&graph, &inputs, &rates),
                signals: Tape::compile(&graph, &inputs, &signals),
                cost: 4 * graph.reachable(&rates).len()
                    + 2 * graph.reachable(&signals).len()
                    + 12 * (rates.len() + signals.len()),
                limits,
            }
        };
        let stages = (0..problem.stages.len()).map(compile).collect();
        let integrals = functionals.len();
        functionals.extend(others);
        let states = (0..problem.states.len()).map(Symbol::State);
        let symbols = states.chain(functionals.iter().copied().map(Symbol::Functional)).collect();
        Self { graph, functionals, integrals, stages, objective, conditions, symbols }
    }

    pub fn worst(&self) -> usize {
        self.symbols.len()
    }

    pub fn charge(&self) -> usize {
        self.worst() + 1
    }

    /// The columns in which two plans must be alike for the cheaper to stand for both. What only
    /// adds to the objective is not among them.
    pub fn telling_columns(&self, problem: &Problem) -> Vec<usize> {
        let mut roots = [problem.rate_exprs(), problem.jump_exprs()].concat();
        roots.extend(
            self.conditions
                .iter()
                .chain(self.stages.iter().flat_map(|stage| &stage.limits))
                .map(|limit| limit.excess),
        );
        let decisive = self.graph.symbols(&roots);
        let mut peaks = Vec::new();
        for &index in &self.functionals {
            let (functional, symbol) = (&problem.functionals[index], Symbol::Functional(index));
            if !matches!(functional.kind, FunctionalKind::At(_)) || decisive.contains(&symbol) {
                roots.extend(&functional.argument);
            }
            peaks.extend((functional.kind == FunctionalKind::Peak).then_some(symbol));
        }
        let mut telling: Vec<Symbol> =
            self.graph.symbols(&roots).into_iter().map(|symbol| problem.undelayed(symbol)).collect();
        telling.sort_unstable();
        let tells = |symbol: &Symbol| telling.binary_search(symbol).is_ok() || peaks.contains(symbol);
        (0..self.symbols.len()).filter(|&column| tells(&self.symbols[column])).collect()
    }
}

/// One limit for an inequality, and two for an equation.
fn limits(graph: &mut Graph, side: Comparison, scale: f64, constraint: Option<usize>) -> Vec<Limit> {
    let signs: &[f64] = match side.relation {
        Relation::AtMost => &[1.0],
        Relation::AtLeast => &[-1.0],
        Relation::Equal => &[1.0, -1.0],
    };
    let difference = graph.sub(side.left, side.right);
    let limit = |sign: &f64| {
        let factor = graph.constant(sign / scale);
        Limit { excess: graph.mul(factor, difference), source: constraint.map(|index| (index, sign * scale)) }
    };
    signs.iter().map(limit).collect()
}

/// A state against a number, relative to that, or where it is 0 to `size`.
fn state_limits(graph: &mut Graph, state: usize, relation: Relation, value: f64, size: f64) -> Vec<Limit> {
    let side =
        Comparison { left: graph.symbol(Symbol::State(state)), relation, right: graph.constant(value) };
    limits(graph, side, if value == 0.0 { size } else { value.abs() }, None)
}

fn conditions(problem: &Problem, graph: &mut Graph, guide: &Guide, sizes: &[f64]) -> Vec<Limit> {
    let mut all = Vec::new();
    for (index, constraint) in problem.constraints.iter().enumerate() {
        if let Scope::Once(sides) = &constraint.scope {
            all.extend(sides.iter().flat_map(|&side| limits(graph, side, guide.scales[index], Some(index))));
        }
    }
    for (index, state) in problem.states.iter().enumerate() {
        if let Some(terminal) = state.terminal {
            let value = problem.terminal_value(terminal, &guide.iterate.trajectory.variables, &[]);
            all.extend(state_limits(graph, index, Relation::Equal, value, sizes[index]));
        }
    }
    all
}

fn path_limits(
    problem: &Problem,
    graph: &mut Graph,
    guide: &Guide,
    sizes: &[f64],
    stage: usize,
) -> Vec<Limit> {
    let mut all = Vec::new();
    for (index, constraint) in problem.constraints.iter().enumerate() {
        if let Scope::Path(stages) = &constraint.scope {
            all.extend(
                stages[stage].iter().flat_map(|&side| limits(graph, side, guide.scales[index], Some(index))),
            );
        }
    }
    for (index, state) in problem.states.iter().enumerate() {
        for (relation, bound) in [(Relation::AtLeast, state.min), (Relation::AtMost, state.max)] {
            if bound.is_finite() {
                all.extend(state_limits(graph, index, relation, bound, sizes[index]));
            }
        }
    }
    all
}
