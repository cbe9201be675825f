//! Whatever ends a solve short of an optimum, the user gets the best schedule that is known to work.

use super::ledger::{Admissible, Ledger};
use super::outcome::{Candidate, Outcome, Setback};
use super::run::verify;
use super::task::Task;
use crate::direct::{Guesses, Iterate, Solved};
use crate::solution::Status;

/// An optimum is none if a schedule that works beats it by this many tolerances. Less may come
/// from breaking the constraints by one.
const BEATEN: f64 = 10.0;

pub fn fall_back<'a>(
    task: &Task<'a>,
    guesses: &Guesses,
    mut outcome: Outcome<'a>,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    if let Some(reason) = task.deadline.reason().filter(|_| outcome.setback.is_some() && !outcome.is_final())
    {
        (outcome.status, outcome.message) = (Status::NotConverged, Some(reason.to_owned()));
    }
    if let Some(guess) = guesses.admissible.as_ref().filter(|_| !outcome.is_final()) {
        offer(task, &outcome, guess, ledger);
    }
    if outcome.setback == Some(Setback::Unbounded) {
        return outcome;
    }
    let Some(Admissible { cost, mut solved, mut audit }) = ledger.admissible.take() else { return outcome };
    match outcome.status {
        Status::Optimal if is_beaten(task, &outcome, cost) => {
            let message = "the solve ended at a poorer schedule than one that it passed on the way";
            outcome = outcome.set_back(Status::Inaccurate, Setback::Outdone, message);
        }
        Status::Optimal | Status::Infeasible => return outcome,
        _ => {}
    }
    if let Ok(run) = &audit.run {
        solved.results.iterate.trajectory.states.clone_from(&run.trajectory.states);
    }
    solved.results.objective = audit.verification.objective;
    (audit.verification.objective_error, audit.verification.passed) = (0.0, true);
    let remark = "the result is the best schedule found that meets the constraints, at its simulated cost";
    Outcome {
        message: outcome.message.map(|message| format!("{message}; {remark}")),
        solved,
        audit,
        ..outcome
    }
}

/// On a mesh that the user fixed, the optimum may be as poor as the mesh makes it.
fn is_beaten(task: &Task<'_>, outcome: &Outcome<'_>, cost: f64) -> bool {
    let Solved { results, size, .. } = &outcome.solved;
    let Ok(run) = &outcome.audit.run else { return false };
    let prices = results.constraints.iter().zip(&run.constraints);
    let leeway: f64 = prices.map(|(report, check)| (report.shadow_price * check.scale).abs()).sum();
    let has_unpriced_limits = task.problem.states.iter().any(|state| state.terminal.is_some());
    let margin = BEATEN * task.tolerance * (size.reference + leeway);
    !task.has_users_mesh() && !has_unpriced_limits && cost < task.cost(results.objective) - margin
}

/// Has the ledger consider a schedule that no run produced.
pub fn offer(task: &Task<'_>, last: &Outcome<'_>, schedule: &Iterate, ledger: &mut Ledger) {
    let candidate =
        Candidate { strategy: last.strategy.clone(), solved: Solved::of_schedule(task.problem, schedule) };
    verify(task, &candidate, false, ledger);
}
