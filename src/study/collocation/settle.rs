//! From a first converged solve to the one on a fixed mesh: the user's, or the steps of discrete time.

use super::ledger::Ledger;
use super::outcome::{Candidate, Outcome, Setback};
use super::run::{TIGHT_GUARD, failure, verify, warm_setup};
use super::task::Task;
use super::warm::run_warm;
use crate::nlp::Ending;
use crate::solution::Status;

const MOST_SOLVES: usize = 20;
/// An undershoot beyond this brings back the bounds at 0.
const UNDERSHOOT: f64 = 1e-5;
/// If they cannot be met, an undershoot beyond this is no solution at all.
const GROSS_UNDERSHOOT: f64 = 0.05;
const TOO_COARSE: &str =
    "the mesh is too coarse to follow the dynamics; use more intervals, or leave out `intervals`";

/// Solves on the fixed mesh, and again for as long as the scaling, the guards or the corners were wrong.
pub fn settle<'a>(task: &Task<'a>, mut current: Candidate<'a>, ledger: &mut Ledger) -> Outcome<'a> {
    let (mut setup, first_intervals) = (warm_setup(task), current.solved.intervals);
    let (mut is_on_mesh, mut may_narrow) = (task.problem.discrete, true);
    // Logarithms would change the scheme's formula.
    let mut strategy =
        if is_on_mesh { current.strategy.clone() } else { current.strategy.without_logarithms() };
    for _ in 0..MOST_SOLVES {
        let narrowed =
            (is_on_mesh && may_narrow).then(|| strategy.with_narrower_corners(current.iterate())).flatten();
        let undershoot = strategy.undershoot(current.iterate());
        let undershoots = is_on_mesh && setup.guard.is_infinite() && undershoot > UNDERSHOOT;
        if is_on_mesh && !current.solved.is_misscaled && !undershoots && narrowed.is_none() {
            let audit = verify(task, &current, false, ledger);
            let logarithms = task.logarithms.as_ref().filter(|_| task.problem.discrete && audit.loses_trough);
            match strategy.in_logarithms(logarithms).or_else(|| strategy.revised(&audit)) {
                Some(restated) => strategy = restated,
                None => return Outcome::optimal(current, audit),
            }
        }
        setup.guard = if undershoots { TIGHT_GUARD } else { setup.guard };
        let Some(mesh) = task.fixed_mesh(current.iterate()) else { break };
        let is_narrowed = narrowed.is_some();
        let next =
            run_warm(task, narrowed.unwrap_or(strategy.clone()), (&mesh, current.iterate()), &setup, ledger);
        match next.solved.ending {
            Ending::Converged => (strategy, current, is_on_mesh) = (next.strategy.clone(), next, true),
            Ending::Stopped => return failure(task, current, ledger),
            // In these two cases the verification will show whether the last solve was good enough.
            _ if undershoots && undershoot < GROSS_UNDERSHOOT => {}
            _ if is_narrowed => may_narrow = false,
            _ if !task.problem.discrete && (undershoots || next.solved.intervals < first_intervals) => {
                return failure(task, next, ledger).set_back(
                    Status::NotConverged,
                    Setback::TooCoarse,
                    TOO_COARSE,
                );
            }
            _ => return failure(task, next, ledger),
        }
    }
    let message = "the objective's scale did not settle";
    failure(task, current, ledger).set_back(Status::NotConverged, Setback::Refinement, message)
}
