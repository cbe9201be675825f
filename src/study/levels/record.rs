//! The result of a plan in levels.

use std::ops::Range;

use super::Task;
use super::calendar::{Calendar, Plan};
use crate::analysis::Verifier;
use crate::model::{Levels, Problem};
use crate::simulate::{Request, SimulationError, Steering, constraint_outcomes};
use crate::solution::{Arc, ArcKind, Conflict, ConstraintReport, Solution, Status};
use crate::study::record::{add_findings, named};

/// The error allowed in each step of a simulation that is the result, as a share of the tolerance.
const STEP_SHARE: f64 = 1e-6;

/// The solution of a problem that a plan leaves nothing to choose in. No mesh is needed for that.
pub fn simulated(task: &Task<'_>, calendar: &Calendar<'_>, plan: &Plan) -> Result<Solution, SimulationError> {
    let Task { problem, simulator, tolerance, .. } = *task;
    let (schedule, initial) = (calendar.schedule(plan, problem.discrete), simulator.initial_states(&[]));
    let steering = Steering::Schedule(&schedule);
    let run = simulator.run(Request {
        steering,
        variables: &[],
        initial: &initial,
        tolerance: STEP_SHARE * tolerance,
    })?;
    let verifier = Verifier { problem, simulator, positive: &vec![false; initial.len()], tolerance };
    let audit = verifier.verify(&run.trajectory, run.objective, run.objective.abs().max(1e-12), false);

    let broken = constraint_outcomes(problem, &run, false, tolerance)
        .into_iter()
        .filter(|(_, outcome)| outcome.violated);
    let conflicts: Vec<Conflict> =
        broken.map(|(constraint, outcome)| Conflict { constraint, relax_by: outcome.excess }).collect();
    // A small change of a limit leaves the plan as it is.
    let reports = run.constraints.iter().map(|check| ConstraintReport {
        active: check.excess >= -tolerance * check.scale,
        shadow_price: 0.0,
    });
    let mut solution = Solution {
        status: if conflicts.is_empty() { Status::Optimal } else { Status::Infeasible },
        objective: run.objective,
        sense: problem.sense,
        intervals: run.trajectory.time.windows(2).filter(|step| step[1] > step[0]).count(),
        constraints: named(&problem.constraints, |constraint| &constraint.name, reports),
        conflicts,
        time: run.trajectory.time,
        states: named(&problem.states, |state| &state.name, run.trajectory.states),
        controls: named(&problem.controls, |control| &control.name, run.trajectory.controls),
        ..Solution::default()
    };
    add_findings(problem, &audit, vec![Vec::new(); problem.controls.len()], &mut solution);
    crate::study::record::heed_verification(&audit, tolerance, false, &mut solution);
    Ok(solution)
}

/// Gives each dial an arc for each stay.
pub fn mark_stays(problem: &Problem, solution: &mut Solution) {
    for dial in &problem.levels {
        let name = &problem.controls[dial.control].name;
        if let Some(values) = solution.controls.get(name) {
            let arcs = dial.stays(&solution.time, values).into_iter().map(|stay| arc(dial, stay));
            solution.arcs.insert(name.clone(), arcs.collect());
        }
    }
}

fn arc(dial: &Levels, (span, level): (Range<f64>, usize)) -> Arc {
    let kind = match level {
        0 => ArcKind::Lower,
        _ if level + 1 == dial.values.len() => ArcKind::Upper,
        _ => ArcKind::Interior,
    };
    Arc { kind, from: span.start, to: span.end, constraint: None }
}
