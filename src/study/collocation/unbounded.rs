//! Shows that a problem has no optimum: simulations improve without end as an unbounded control grows.

use super::ledger::Ledger;
use super::outcome::{Candidate, Outcome, Setback};
use super::run::failure;
use super::strategy::Strategy;
use super::task::Task;
use crate::direct::{Iterate, Solved, violation};
use crate::simulate::{Request, Steering};
use crate::solution::{Sense, Status, largest};

/// A control is multiplied by this so many times, and each must gain at least half of what the last did.
const GROWTH: f64 = 1e3;
const STEPS: usize = 4;
/// The most controls that are tried.
const MOST_CONTROLS: usize = 8;

/// The outcome to report, if the objective improves without limit from `start`.
pub fn unbounded<'a>(
    task: &Task<'a>,
    strategy: &Strategy<'a>,
    start: &Iterate,
    ledger: &mut Ledger,
) -> Option<Outcome<'a>> {
    let problem = task.problem;
    let ways = (0..problem.controls.len()).flat_map(|control| [(control, 1.0), (control, -1.0)]);
    let is_open = |&(control, way): &(usize, f64)| {
        let mut bounds = problem.stages.iter().map(|stage| stage.bounds[control]);
        bounds.all(|bounds| {
            problem.graph.as_constant(if way > 0.0 { bounds.max } else { bounds.min })
                == Some(way * f64::INFINITY)
        })
    };
    let (control, way) =
        ways.filter(is_open).take(MOST_CONTROLS).find(|&ray| improves_endlessly(task, start, ray))?;
    let goal = if problem.sense == Sense::Minimize { "minimum" } else { "maximum" };
    let (change, bound) = if way > 0.0 { ("rises", "max") } else { ("falls", "min") };
    let name = &problem.controls[control].name;
    let message = format!(
        "the problem is unbounded: the objective has no {goal}, and improves without limit as `{name}` {change}; \
        give `{name}` a `{bound}`, or limit a state that it drives"
    );
    let candidate = Candidate { strategy: strategy.clone(), solved: Solved::of_schedule(problem, start) };
    Some(failure(task, candidate, ledger).set_back(Status::NotConverged, Setback::Unbounded, message))
}

fn improves_endlessly(task: &Task<'_>, start: &Iterate, (control, way): (usize, f64)) -> bool {
    let (mut schedule, base) = (start.trajectory.clone(), &start.trajectory.controls[control]);
    let initial: Vec<f64> = std::mem::take(&mut schedule.states).iter().map(|values| values[0]).collect();
    // Along the control's own shape where it has one this way, and else by a constant.
    let has_shape = base.iter().any(|value| way * value > 0.0);
    let (mut last, mut gain) = (f64::NAN, 0.0);
    (0..=STEPS as i32).all(|step| {
        let push = |value: f64| if has_shape { (way * value).max(0.0) } else { largest(base).max(1.0) };
        schedule.controls[control] =
            base.iter().map(|&u| u + way * push(u) * (GROWTH.powi(step) - 1.0)).collect();
        let steering = Steering::Schedule(&schedule);
        let run = task.simulator.run(Request {
            steering,
            variables: &schedule.variables,
            initial: &initial,
            tolerance: 1e-6,
        });
        let Some(run) = run.ok().filter(|run| violation(task.problem, run) <= task.tolerance) else {
            return false;
        };
        let now = last - task.cost(run.objective);
        let goes_on = step == 0 || (now > 0.5 * gain && now > 1e-3 * last.abs());
        (last, gain) = (task.cost(run.objective), if step == 0 { 0.0 } else { now });
        goes_on
    })
}
