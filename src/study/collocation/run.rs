//! One run of IPOPT and one verification, each entered in the ledger and the trace.

use super::ledger::Ledger;
use super::outcome::{Candidate, Outcome, Setback};
use super::strategy::Strategy;
use super::task::Task;
use crate::analysis::{Audit, Verifier};
use crate::direct::{Iterate, Mesh, Setup, Stencil, solve_on};
use crate::solution::Status;

/// How far below 0 a positive state may go while the solve is far from the optimum, relative to
/// its scale. A coarse mesh undershoots a little where a state dies out.
pub const GUARD: f64 = 1e-3;
/// The guard that stands for a bound at 0.
pub const TIGHT_GUARD: f64 = 1e-9;
/// IPOPT's tolerance for a result that only starts another solve.
const ROUGH: f64 = 1e-5;
/// The iterations that a run gets while there is a restatement to turn to.
const PATIENCE: usize = 80;

/// For a run from far away.
pub fn cold_setup(task: &Task<'_>) -> Setup {
    let warm = warm_setup(task);
    let tolerance = if task.problem.discrete { warm.tolerance } else { ROUGH };
    Setup { guard: GUARD, barrier: 1e-1, tolerance, iteration_limit: 200, ..warm }
}

/// For a run from the optimum on another mesh.
pub fn warm_setup(task: &Task<'_>) -> Setup {
    let setup = Setup::default();
    let tolerance = (1e-2 * task.tolerance).clamp(1e-11, if task.polishes { setup.tolerance } else { ROUGH });
    Setup { tolerance, options: task.options.ipopt.clone(), ..setup }
}

pub fn can_lift_corners(task: &Task<'_>, strategy: &Strategy<'_>) -> bool {
    task.corners.is_some() && strategy.shape().corners.is_none()
}

/// `setup`, with few iterations if a restatement may do better.
pub fn impatient(task: &Task<'_>, strategy: &Strategy<'_>, setup: Setup) -> Setup {
    // The damped scheme is itself a way out, which deserves a fair try.
    let patience = if strategy.stencil.name == Stencil::damped().name { 3 * PATIENCE } else { PATIENCE };
    let can_restate = strategy.lacks(task.logarithms.as_ref()) || can_lift_corners(task, strategy);
    Setup { iteration_limit: if can_restate { patience } else { setup.iteration_limit }, ..setup }
}

pub fn run<'a>(
    task: &Task<'a>,
    strategy: Strategy<'a>,
    (mesh, start): (&Mesh, &Iterate),
    setup: Setup,
    ledger: &mut Ledger,
) -> Candidate<'a> {
    let strategy = strategy.floating(mesh.timeline.breaks.iter().any(|at| at.floats));
    let guard = if task.fragile.is_empty() { setup.guard } else { setup.guard.min(TIGHT_GUARD) };
    let spare = ledger.ceiling.map_or(f64::INFINITY, |ceiling| ceiling - ledger.effort);
    let affordable = (spare / (mesh.intervals() * strategy.interval_bytes()) as f64) as usize;
    let setup = Setup {
        iteration_limit: setup.iteration_limit.min(affordable),
        guard,
        stencil: strategy.stencil,
        loose: strategy.is_loose,
        ..setup
    };
    let solved = solve_on(&strategy.formulation, mesh, start, &setup, task.deadline);
    ledger.enter_run(&solved, strategy.interval_bytes());
    task.options.note(format_args!(
        "  {} intervals ({}): {} after {} iterations, {:.2} s; objective {:.7e}",
        solved.intervals,
        strategy.describe(),
        solved.ending.describe(),
        solved.work.iterations,
        solved.work.total,
        solved.results.objective,
    ));
    Candidate { strategy, solved }
}

/// Simulates a candidate's schedule, and keeps it if it is the best so far that meets the constraints.
pub fn verify(task: &Task<'_>, candidate: &Candidate<'_>, with_pieces: bool, ledger: &mut Ledger) -> Audit {
    let (Task { problem, simulator, tolerance, .. }, solved) = (task, &candidate.solved);
    let verifier =
        Verifier { problem, simulator, positive: &candidate.strategy.positive, tolerance: *tolerance };
    let trajectory = &candidate.iterate().trajectory;
    let audit = verifier.verify(trajectory, solved.results.objective, solved.size.reference, with_pieces);
    ledger.enter_steps(4 * trajectory.time.len() * trajectory.states.len());
    if !audit.verification.piecewise && audit.verification.constraint_violation <= *tolerance {
        ledger.offer(task.cost(audit.verification.objective), solved, &audit);
    }
    audit
}

/// An outcome that is no optimum, at the iterate where it was given up.
pub fn failure<'a>(task: &Task<'a>, mut candidate: Candidate<'a>, ledger: &mut Ledger) -> Outcome<'a> {
    let (mut audit, ending) = (verify(task, &candidate, false, ledger), candidate.solved.ending);
    if candidate.solved.results.objective.is_nan() {
        (candidate.solved.results.objective, audit.verification.objective_error) =
            (audit.verification.objective, 0.0);
    }
    let message = task.deadline.reason().unwrap_or(ending.describe());
    Outcome::optimal(candidate, audit).set_back(Status::NotConverged, Setback::Run(ending), message)
}
