//! Every constraint, bound and final value of a simulation, by name.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::turnover::turnovers;
use super::{Check, Run};
use crate::expr::{Expr, Node, Symbol};
use crate::model::{Problem, Relation, Timeline};
use crate::solution::largest;

/// A state that strays past 0 by less than this share of what flows through it has only been rounded.
const ROUNDING: f64 = 1e-7;

/// How a constraint fared in a simulation, on its worst side at its worst time.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ConstraintOutcome {
    pub violated: bool,
    /// In the user's units; negative where there is slack.
    pub excess: f64,
    pub left: f64,
    pub right: f64,
    /// When, for a constraint that holds at all times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
}

/// Every named constraint, then the bounds, final values and levels that are violated. The controls'
/// bounds are checked only if they are `unclipped`.
pub fn constraint_outcomes(
    problem: &Problem,
    run: &Run,
    unclipped: bool,
    tolerance: f64,
) -> IndexMap<String, ConstraintOutcome> {
    let outcome = |(name, check): (String, Check)| {
        let Check { excess, scale, left, right, time } = check;
        let violated = excess.is_nan() || excess > tolerance * scale;
        (name, ConstraintOutcome { violated, excess, left, right, time })
    };
    let named = problem
        .constraints
        .iter()
        .map(|constraint| constraint.name.clone())
        .zip(run.constraints.iter().copied());
    let mut implied = state_checks(problem, run);
    implied.extend(super::tiers::level_checks(problem, &run.trajectory));
    if unclipped {
        implied.extend(control_checks(problem, run));
    }
    let mut outcomes: IndexMap<_, _> = named.chain(implied).map(outcome).collect();
    excuse_rounding(problem, run, &mut outcomes);
    let mut position = 0..;
    outcomes.retain(|_, outcome| position.next() < Some(problem.constraints.len()) || outcome.violated);
    outcomes
}

/// Clears the violations of a state's limit of 0, as in `stock.min` or `stock >= 0`, that are only rounding.
fn excuse_rounding(problem: &Problem, run: &Run, outcomes: &mut IndexMap<String, ConstraintOutcome>) {
    let is_suspect =
        |outcome: &ConstraintOutcome| outcome.violated && (outcome.left == 0.0 || outcome.right == 0.0);
    if !outcomes.values().any(is_suspect) {
        return;
    }
    let by_name: FxHashMap<&str, usize> =
        problem.states.iter().map(|state| state.name.as_str()).zip(0..).collect();
    let as_state = |expr: Expr| match problem.graph.node(expr) {
        Node::Symbol(Symbol::State(state)) => Some(state),
        _ => None,
    };
    let bounded = |(position, (name, _)): (usize, (&String, &ConstraintOutcome))| {
        let state = match problem.constraints.get(position) {
            Some(constraint) => {
                constraint.comparisons().find_map(|side| as_state(side.left).or(as_state(side.right)))
            }
            None => by_name.get(name.rsplit_once('.')?.0).copied(),
        };
        Some((position, state?))
    };
    let suspects = outcomes.iter().enumerate().filter(|(_, (_, outcome))| is_suspect(outcome));
    let (positions, states): (Vec<usize>, Vec<usize>) = suspects.filter_map(bounded).unzip();
    for (position, turnover) in positions.into_iter().zip(turnovers(problem, &run.trajectory, &states)) {
        if outcomes[position].excess <= ROUNDING * turnover {
            outcomes[position].violated = false;
        }
    }
}

/// `left relation right`, relative to `right`, or where that is 0 to `size`.
fn check(left: f64, relation: Relation, right: f64, size: f64, time: Option<f64>) -> Check {
    let scale = [right.abs(), size].into_iter().find(|size| *size > 0.0 && size.is_finite()).unwrap_or(1.0);
    Check { excess: relation.excess(left - right), scale, left, right, time }
}

/// The bounds that the states cross, as `S.min` and `S.max`, and every final value, as `S.final`.
pub fn state_checks(problem: &Problem, run: &Run) -> Vec<(String, Check)> {
    let mut checks = Vec::new();
    for ((state, &(least, greatest)), values) in
        problem.states.iter().zip(&run.state_ranges).zip(&run.trajectory.states)
    {
        let size = greatest.max(-least);
        let time_nearest = |extreme: f64| {
            let distance = |&sample: &usize| (values[sample] - extreme).abs();
            (0..values.len())
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .map(|sample| run.trajectory.time[sample])
        };
        if least < state.min {
            checks.push((
                format!("{}.min", state.name),
                check(least, Relation::AtLeast, state.min, size, time_nearest(least)),
            ));
        }
        if greatest > state.max {
            checks.push((
                format!("{}.max", state.name),
                check(greatest, Relation::AtMost, state.max, size, time_nearest(greatest)),
            ));
        }
        if let (Some(terminal), Some(&last)) = (state.terminal, values.last()) {
            let target = problem.terminal_value(terminal, &run.trajectory.variables, &[]);
            checks.push((format!("{}.final", state.name), check(last, Relation::Equal, target, size, None)));
        }
    }
    checks
}

/// Each control against its bounds, at both ends of every step.
fn control_checks(problem: &Problem, run: &Run) -> Vec<(String, Check)> {
    let (times, variables) = (&run.trajectory.time, &run.trajectory.variables);
    let timeline = Timeline::new(problem, variables);
    let mut instants = Vec::new();
    for sample in (1..times.len()).filter(|&sample| times[sample] > times[sample - 1]) {
        let within =
            if problem.discrete { times[sample - 1] } else { 0.5 * (times[sample - 1] + times[sample]) };
        let stage = &problem.stages[timeline.stage_at(within)];
        instants.push((sample - 1, within, stage));
        instants.extend((!problem.discrete).then_some((sample, within, stage)));
    }
    let mut checks = Vec::new();
    for (index, (control, values)) in problem.controls.iter().zip(&run.trajectory.controls).enumerate() {
        let size = largest(values);
        for (side, relation) in [("min", Relation::AtLeast), ("max", Relation::AtMost)] {
            let all = instants.iter().map(|&(sample, within, stage)| {
                let bound = if relation == Relation::AtLeast {
                    stage.bounds[index].min
                } else {
                    stage.bounds[index].max
                };
                let limit = problem.timed_value(bound, variables, times[sample], within);
                check(values[sample], relation, limit, size, Some(times[sample]))
            });
            let worst = all.max_by(|a, b| a.excess.total_cmp(&b.excess));
            checks.extend(worst.map(|worst| (format!("{}.{side}", control.name), worst)));
        }
    }
    checks
}
