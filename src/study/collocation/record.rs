//! An outcome in the user's names and signs.

use serde_json::{Value, json};

use super::ledger::Ledger;
use super::outcome::{Outcome, Setback};
use super::task::Task;
use crate::analysis::{ArcFinder, oscillates};
use crate::direct::Results;
use crate::nlp::Work;
use crate::solution::{Seconds, Solution, Status, Trajectory};
use crate::study::record::{self, named};

pub fn record(task: &Task<'_>, outcome: Outcome<'_>, ledger: &Ledger) -> Solution {
    let Outcome { status, message, recovery, conflicts, strategy, mut solved, audit, setback } = outcome;
    if let Some(absent) = &strategy.shape().absent {
        absent.forget_costates(&mut solved.results);
    }
    let (problem, sign) = (task.problem, task.problem.sense.sign());
    let Results { iterate, objective, constraints, multipliers, .. } = solved.results;
    let (mut trajectory, mut prices) = (iterate.trajectory, iterate.prices.unwrap_or_default());
    let arcs = ArcFinder::new(problem, &strategy.positive).find(&trajectory, &multipliers);
    let is_fixed = task.has_users_mesh();
    let mut warnings = if is_fixed && status == Status::Optimal {
        oscillation_warnings(task, &trajectory)
    } else {
        Vec::new()
    };
    warnings.extend(vanished_states(task, &trajectory));
    clip_undershoots(&mut trajectory, &strategy.positive, task.tolerance);
    let slopes = prices.costates.iter_mut().chain(&mut prices.switching).flatten();
    slopes.for_each(|price| *price = sign * *price + 0.0);
    if problem.discrete {
        let columns = trajectory.controls.iter_mut().chain(&mut prices.switching);
        columns.filter_map(|column| column.last_mut()).for_each(|last| *last = f64::NAN);
    }

    let mut work = Work::default();
    ledger.runs.iter().for_each(|&(_, run)| work += run);
    let mut solution = Solution {
        status,
        message,
        objective,
        scheme: strategy.stencil.name.to_owned(),
        intervals: solved.intervals,
        iterations: work.iterations,
        seconds: Seconds { total: 0.0, solver: work.total, kkt: work.kkt, evaluations: work.evaluations },
        variables: named(&problem.variables, |variable| &variable.name, trajectory.variables),
        constraints: named(&problem.constraints, |constraint| &constraint.name, constraints),
        conflicts,
        is_unbounded: setback == Some(Setback::Unbounded),
        recovery: recovery.map(str::to_owned),
        warnings,
        provenance: [("runs".to_owned(), ledger.runs.iter().map(describe_run).collect())]
            .into_iter()
            .collect(),
        time: trajectory.time,
        states: named(&problem.states, |state| &state.name, trajectory.states),
        controls: named(&problem.controls, |control| &control.name, trajectory.controls),
        costates: named(&problem.states, |state| &state.name, prices.costates),
        switching: named(&problem.controls, |control| &control.name, prices.switching),
        multipliers: multipliers
            .into_iter()
            .map(|(index, column)| (problem.constraints[index].name.clone(), column))
            .collect(),
        ..Solution::default()
    };
    record::add_findings(problem, &audit, arcs, &mut solution);
    record::heed_verification(&audit, task.tolerance, is_fixed, &mut solution);
    solution
}

fn oscillation_warnings(task: &Task<'_>, trajectory: &Trajectory) -> Vec<String> {
    let free =
        task.problem.controls.iter().zip(&trajectory.controls).filter(|(control, _)| control.hold.is_none());
    let warning =
        |name: &str| format!("`{name}` oscillates from node to node; leave out `intervals` to cure that");
    free.filter(|(_, values)| oscillates(&trajectory.time, values))
        .map(|(control, _)| warning(&control.name))
        .collect()
}

fn vanished_states(task: &Task<'_>, trajectory: &Trajectory) -> Option<String> {
    let states = task.problem.states.iter().zip(&trajectory.states);
    let vanished =
        states.filter(|(state, values)| state.initial.is_none() && values.iter().all(|&value| value == 0.0));
    let names: Vec<String> = vanished.map(|(state, _)| format!("`{}`", state.name)).collect();
    (!names.is_empty()).then(|| {
        format!(
            "{} vanished: with a free start, the optimum is to have none at all. To keep an infection present, \
            give it a `min` above 0",
            names.join(", ")
        )
    })
}

/// What a dying state undershoots by, within the tolerance, would only puzzle a reader.
fn clip_undershoots(trajectory: &mut Trajectory, positive: &[bool], tolerance: f64) {
    for (index, size) in
        trajectory.state_sizes().into_iter().enumerate().filter(|(index, _)| positive[*index])
    {
        let slight = -tolerance * size..0.0;
        trajectory.states[index]
            .iter_mut()
            .filter(|value| slight.contains(*value))
            .for_each(|value| *value = 0.0);
    }
}

fn describe_run((intervals, work): &(usize, Work)) -> Value {
    let Work { iterations, total, fallbacks, .. } = work;
    json!({ "intervals": intervals, "iterations": iterations, "seconds": total, "fallbacks": fallbacks })
}
