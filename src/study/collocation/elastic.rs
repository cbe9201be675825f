//! The elastic problem: each limit may give, and the objective is to give as little as possible.

use crate::expr::{Expr, Graph, Symbol};
use crate::model::{Comparison, Constraint, Functional, FunctionalKind, Problem, Relation, Scope, Variable};
use crate::simulate::{Request, Simulator, Steering};
use crate::solution::{Sense, Trajectory, largest};

/// A state's bound or final value is usually a fact, not a choice, so it gives more reluctantly.
const STATE_WEIGHT: f64 = 10.0;

/// A limit that gives by `scale` times a new variable.
#[derive(Clone)]
pub struct Give {
    pub constraint: usize,
    pub scale: f64,
    weight: f64,
    /// How far it must give for the first guess.
    first_need: f64,
}

/// A problem whose every limit is a named constraint.
pub struct Limits {
    pub problem: Problem,
    pub gives: Vec<Give>,
}

impl Limits {
    /// The limits' sizes come from `guess`. A bound of 0 on a `positive` state stays as it is.
    pub fn new(original: &Problem, positive: &[bool], simulator: &Simulator<'_>, guess: &Trajectory) -> Self {
        let (states, variables) = (&guess.states, &guess.variables);
        let initial: Vec<f64> = states.iter().map(|values| values[0]).collect();
        let request =
            Request { steering: Steering::Schedule(guess), variables, initial: &initial, tolerance: 1e-4 };
        let run = simulator.run(request).ok();
        let mut limits = Self { problem: original.clone(), gives: Vec::new() };
        // A constraint with no origin is not the user's, and must hold.
        for constraint in
            (0..original.constraints.len()).filter(|&index| !original.constraints[index].origin.is_empty())
        {
            let (scale, excess) = run.as_ref().map_or((1.0, 1.0), |run| {
                (run.constraints[constraint].scale, run.constraints[constraint].excess)
            });
            limits.gives.push(Give { constraint, scale, weight: 1.0, first_need: (excess / scale).max(0.0) });
        }
        for (index, state) in original.states.iter().enumerate() {
            let (symbol, size) = (limits.problem.graph.symbol(Symbol::State(index)), largest(&states[index]));
            let is_implied = positive[index] && state.min <= 0.0;
            let min = if is_implied { f64::NEG_INFINITY } else { state.min };
            for (side, bound, relation) in
                [("min", min, Relation::AtLeast), ("max", state.max, Relation::AtMost)]
            {
                if bound.is_finite() {
                    let sides = vec![Comparison {
                        left: symbol,
                        relation,
                        right: limits.problem.graph.constant(bound),
                    }];
                    limits.add(
                        format!("{}.{side}", state.name),
                        Scope::Path(vec![sides; original.stages.len()]),
                        size,
                    );
                }
            }
            if let (Some(right), Some(last)) = (state.terminal, original.stages.last()) {
                let (functionals, name) = (&mut limits.problem.functionals, format!("{}.final", state.name));
                let left = limits.problem.graph.symbol(Symbol::Functional(functionals.len()));
                let argument = vec![symbol; original.stages.len()];
                functionals.push(Functional {
                    kind: FunctionalKind::At(last.end),
                    argument,
                    origin: name.clone(),
                });
                limits.add(
                    name,
                    Scope::Once(vec![Comparison { left, relation: Relation::Equal, right }]),
                    size,
                );
            }
            let state = &mut limits.problem.states[index];
            (state.min, state.max, state.terminal) =
                (if is_implied { state.min } else { f64::NEG_INFINITY }, f64::INFINITY, None);
        }
        limits
    }

    fn add(&mut self, name: String, scope: Scope, size: f64) {
        let scale = if size > 0.0 { size } else { 1.0 };
        self.gives.push(Give {
            constraint: self.problem.constraints.len(),
            scale,
            weight: STATE_WEIGHT,
            first_need: 0.0,
        });
        self.problem.constraints.push(Constraint {
            origin: format!("`{name}`"),
            text: name.clone(),
            name,
            scope,
        });
    }

    /// The problem in which `gives` may give, each by a variable added after the user's.
    pub fn elastic(&self, gives: &[Give]) -> Problem {
        let mut problem = self.problem.clone();
        // The 1 makes errors in the objective count against the limits' sizes, even where nothing gives.
        let mut objective = Expr::ONE;
        for give in gives {
            let (graph, constraint) = (&mut problem.graph, &mut problem.constraints[give.constraint]);
            let share = graph.symbol(Symbol::Variable(problem.variables.len()));
            let guess = give.first_need.min(1e6) + 0.1;
            problem.variables.push(Variable {
                name: constraint.name.clone(),
                min: 0.0,
                max: f64::INFINITY,
                guess,
            });
            let [amount, cost] = [give.scale, give.weight].map(|factor| {
                let factor = graph.constant(factor);
                graph.mul(factor, share)
            });
            objective = graph.add(objective, cost);
            match &mut constraint.scope {
                Scope::Once(sides) => relax(graph, sides, amount),
                Scope::Path(stages) => stages.iter_mut().for_each(|sides| relax(graph, sides, amount)),
            }
        }
        (problem.sense, problem.objective.expr) = (Sense::Minimize, objective);
        problem.outputs.clear();
        problem
    }
}

/// Moves each limit outward by `amount`; an equation becomes a range.
fn relax(graph: &mut Graph, sides: &mut Vec<Comparison>, amount: Expr) {
    for Comparison { left, relation, right } in std::mem::take(sides) {
        if relation != Relation::AtLeast {
            sides.push(Comparison { left, relation: Relation::AtMost, right: graph.add(right, amount) });
        }
        if relation != Relation::AtMost {
            sides.push(Comparison { left, relation: Relation::AtLeast, right: graph.sub(right, amount) });
        }
    }
}
