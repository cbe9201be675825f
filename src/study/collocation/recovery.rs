//! Climbs the ladder when the first attempt fails. Each rung starts from the plain strategy.

use super::attempt::{LEG, MOST_LEGS, approach, finish};
use super::infeasibility::{Feasibility, investigate};
use super::ledger::{Ledger, SECOND};
use super::outcome::{Outcome, Setback};
use super::run::{can_lift_corners, cold_setup};
use super::rungs::{History, Rung, next_rung};
use super::strategy::Strategy;
use super::task::Task;
use super::unbounded::unbounded;
use crate::direct::{Guesses, Iterate, Setup, Stencil, random_guess};
use crate::nlp::Ending;
use crate::solution::Status;
use crate::study::SolveError;

/// A failed attempt that breaks its limits by less than this casts no doubt on them.
const NEARLY_MET: f64 = 0.01;
const MOST_EFFORT: f64 = 80.0 * SECOND;

pub fn recover<'a>(
    task: &Task<'a>,
    plain: &Strategy<'a>,
    guesses: &Guesses,
    first: Outcome<'a>,
    ledger: &mut Ledger,
) -> Result<Outcome<'a>, SolveError> {
    let is_nearly_met = first.audit.verification.constraint_violation < NEARLY_MET;
    let mut history = History {
        can_lift_corners: can_lift_corners(task, &first.strategy),
        can_take_logarithms: first.strategy.lacks(task.logarithms.as_ref()),
        can_change_scheme: task.may_damp(plain),
        doubts_feasibility: guesses.admissible.is_none() && !first.has_converged() && !is_nearly_met,
        setbacks: first.setback.into_iter().collect(),
        ..History::default()
    };
    let mut best = first;
    if best.setback.is_some_and(|setback| setback != Setback::Unbounded)
        && let Some(outcome) = unbounded(task, plain, best.iterate(), ledger)
    {
        return Ok(outcome);
    }
    while !best.is_final() && !has_run_out(task, &best, ledger) {
        let Some(rung) = next_rung(&history) else { break };
        history.tried.push(rung);
        task.options.note(format_args!("trying {}", rung.describe()));
        let Some(outcome) = climb(task, rung, plain, guesses, &best, ledger) else { continue };
        history.setbacks.extend(outcome.setback);
        if progress(&outcome) > progress(&best) {
            let is_recovery = outcome.has_converged() && history.setbacks != [Setback::OutOfReach];
            best = Outcome { recovery: is_recovery.then_some(rung.describe()), ..outcome };
        }
    }
    match guesses.failure.clone().filter(|_| best.status == Status::NotConverged) {
        _ if task.deadline.has_passed() => {}
        Some(error)
            if history
                .setbacks
                .iter()
                .all(|setback| matches!(setback, Setback::Run(Ending::NotFinite) | Setback::OutOfReach)) =>
        {
            return Err(error.into());
        }
        Some(error) => {
            best.message = best.message.map(|message| format!("{message}; at a first guess, {error}"))
        }
        None => {}
    }
    Ok(best)
}

fn has_run_out(task: &Task<'_>, best: &Outcome<'_>, ledger: &Ledger) -> bool {
    let is_at_finest = best.has_converged() && 2 * best.solved.intervals > best.strategy.most_intervals();
    ledger.effort > MOST_EFFORT || is_at_finest || task.deadline.has_passed()
}

/// Orders outcomes by how far they got.
fn progress(outcome: &Outcome<'_>) -> (bool, bool, bool) {
    (outcome.is_final(), outcome.has_converged(), outcome.solved.ending == Ending::Converged)
}

/// `None` if the rung does not apply after all.
fn climb<'a>(
    task: &Task<'a>,
    rung: Rung,
    plain: &Strategy<'a>,
    guesses: &Guesses,
    last: &Outcome<'a>,
    ledger: &mut Ledger,
) -> Option<Outcome<'a>> {
    let mut strategy = restated(task, rung, plain, last.iterate());
    let (mut guess, mut density) = (guesses.ranked[0].clone(), 1.0);
    let mut setup = Setup { iteration_limit: MOST_LEGS * LEG, ..cold_setup(task) };
    match rung {
        Rung::Feasibility | Rung::Conflict => {
            match investigate(task, plain, guesses, rung == Rung::Conflict, ledger)? {
                Feasibility::Feasible(found) => (guess, density) = (*found, 2.0),
                Feasibility::Conflict(outcome) => return Some(*outcome),
            }
        }
        Rung::Loosen => strategy.is_loose = true,
        Rung::Rescale => {
            let has_moved = last.solved.work.iterations > 0 && last.solved.ending != Ending::Diverged;
            (guess, setup) = (Iterate { prices: None, ..last.iterate().clone() }, cold_setup(task));
            (has_moved && guess.timeline.length() > 0.0).then_some(())?;
        }
        Rung::NarrowBarrier => setup.barrier = 1e-6,
        Rung::OtherScheme => strategy = Strategy { stencil: Stencil::damped(), ..plain.clone() },
        Rung::OtherGuess(rank) => (guess, setup.barrier) = (guesses.ranked.get(rank)?.clone(), 1.0),
        Rung::Mesh(factor) => density = (!task.problem.discrete).then_some(factor)?,
        Rung::Random(seed) => guess = random_guess(task.problem, task.simulator, &guess, seed)?,
        Rung::Corners | Rung::Logarithms | Rung::Wary | Rung::Cold => {}
    }
    Some(finish(task, approach(task, strategy, (&guess, density), &setup, ledger), None, ledger))
}

/// The plain strategy has failed, so a rung takes the restatements that there are.
fn restated<'a>(task: &Task<'a>, rung: Rung, plain: &Strategy<'a>, last: &Iterate) -> Strategy<'a> {
    let lifted = task.corners.clone().map_or(plain.clone(), |corners| plain.with_corners(corners, last));
    lifted.in_logarithms(task.logarithms.as_ref().filter(|_| rung != Rung::Corners)).unwrap_or(lifted)
}
