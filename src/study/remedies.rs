//! Turns the amount by which a limit must give into the limit that would work.

use std::cell::LazyCell;

use indexmap::IndexMap;

use crate::model::{Constraint, Problem, Relation, Side};
use crate::simulate::{Check, Request, Simulator, Steering};
use crate::solution::{Conflict, Remedy, Solution};

/// Only which side of its limit a quantity lies on is read from the simulation.
const STEP_TOLERANCE: f64 = 1e-6;

/// A remedy for each conflict whose limit is one number.
pub fn remedies(problem: &Problem, solution: &Solution) -> IndexMap<String, Remedy> {
    let checks = LazyCell::new(|| checks_of(problem, solution));
    let remedy = |Conflict { constraint, relax_by }: &Conflict| {
        let (limit, rises) = match problem.constraints.iter().position(|each| each.name == *constraint) {
            Some(index) => {
                of_constraint(problem, &problem.constraints[index], || checks.get(index).copied())?
            }
            None => of_state(problem, solution, constraint)?,
        };
        let feasible_limit = if rises { limit + relax_by } else { limit - relax_by };
        Some((constraint.clone(), Remedy { limit, feasible_limit }))
    };
    solution.conflicts.iter().filter_map(remedy).collect()
}

/// How the closest schedule fares.
fn checks_of(problem: &Problem, solution: &Solution) -> Vec<Check> {
    let schedule = solution.schedule();
    let initial: Vec<f64> = solution.states.values().map(|values| values[0]).collect();
    let (steering, variables) = (Steering::Schedule(&schedule), &schedule.variables);
    let request = Request { steering, variables, initial: &initial, tolerance: STEP_TOLERANCE };
    Simulator::new(problem).run(request).map(|run| run.constraints).unwrap_or_default()
}

/// The limit, and whether it must rise. A chain or an equation gives towards the closest schedule.
fn of_constraint(
    problem: &Problem,
    constraint: &Constraint,
    check: impl Fn() -> Option<Check>,
) -> Option<(f64, bool)> {
    let first = Side::new(problem, constraint.comparisons().next()?);
    let is_chain = constraint.comparisons().any(|side| Side::new(problem, side).relation != first.relation);
    let rises = match first.relation {
        _ if is_chain => Some(check()?.right) == constraint.fixed_limit(problem, Relation::AtMost),
        Relation::Equal => check().map(|check| (check.left > check.right) != first.reversed)?,
        relation => relation == Relation::AtMost,
    };
    Some((constraint.fixed_limit(problem, if rises { Relation::AtMost } else { Relation::AtLeast })?, rises))
}

/// The same for `S.min`, `S.max` or `S.final`.
fn of_state(problem: &Problem, solution: &Solution, limit: &str) -> Option<(f64, bool)> {
    let (name, which) = limit.rsplit_once('.')?;
    let (index, _, values) = solution.states.get_full(name)?;
    let state = &problem.states[index];
    match which {
        "min" => Some((state.min, false)),
        "max" => Some((state.max, true)),
        _ => problem.graph.as_constant(state.terminal?).map(|target| (target, values.last() > Some(&target))),
    }
}
