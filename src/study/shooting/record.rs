//! The record of a solve by shooting.

use serde_json::{Value, json};

use super::Job;
use super::rounds::Attempt;
use crate::analysis::ArcFinder;
use crate::direct::Iterate;
use crate::nlp::Work;
use crate::shooting::{Results, Run};
use crate::solution::{Seconds, Solution, Status};
use crate::study::record::{add_findings, named};

pub fn record(job: Job<'_>, attempt: Attempt, runs: &[(usize, Run)]) -> (Solution, Option<Iterate>) {
    let (problem, Attempt { status, message, conflicts, results, steps, positive, audit, .. }) =
        (job.problem, attempt);
    let Results {
        timeline,
        mut trajectory,
        objective,
        costates,
        mut switching,
        constraints,
        multipliers,
        ..
    } = results;
    let arcs = ArcFinder::new(problem, &positive).find(&trajectory, &multipliers);
    let iterate = (status == Status::Optimal).then(|| Iterate {
        timeline,
        trajectory: trajectory.clone(),
        prices: None,
    });
    // Only the objective and the limits set the step, so the simulation has the truer states.
    if let (Ok(run), false) = (&audit.run, audit.verification.piecewise) {
        trajectory.states.clone_from(&run.trajectory.states);
    }
    if problem.discrete {
        let columns = trajectory.controls.iter_mut().chain(&mut switching);
        columns.filter_map(|column| column.last_mut()).for_each(|last| *last = f64::NAN);
    }
    let mut work = Work::default();
    runs.iter().for_each(|(_, run)| work += run.work);
    let multipliers =
        multipliers.into_iter().map(|(index, column)| (problem.constraints[index].name.clone(), column));
    let mut solution = Solution {
        status,
        message,
        objective,
        scheme: if problem.discrete { "discrete" } else { "rk4" }.to_owned(),
        intervals: steps,
        iterations: work.iterations,
        seconds: Seconds { total: 0.0, solver: work.total, kkt: work.kkt, evaluations: work.evaluations },
        variables: named(&problem.variables, |variable| &variable.name, trajectory.variables),
        constraints: named(&problem.constraints, |constraint| &constraint.name, constraints),
        conflicts,
        provenance: [("runs".to_owned(), runs.iter().map(describe).collect())].into_iter().collect(),
        time: trajectory.time,
        states: named(&problem.states, |state| &state.name, trajectory.states),
        controls: named(&problem.controls, |control| &control.name, trajectory.controls),
        costates: named(&problem.states, |state| &state.name, costates),
        switching: named(&problem.controls, |control| &control.name, switching),
        multipliers: multipliers.collect(),
        ..Solution::default()
    };
    add_findings(problem, &audit, arcs, &mut solution);
    (solution, iterate)
}

fn describe((steps, run): &(usize, Run)) -> Value {
    let Work { iterations, total, .. } = run.work;
    json!({ "intervals": steps, "iterations": iterations, "seconds": total, "decisions": run.decisions, "rows": run.rows })
}
