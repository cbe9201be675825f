//! The direct method, from first guess to verdict.
//!
//! A [`Task`] says what to solve, and never changes. A `Strategy` says how, and is a value that
//! travels with each result. The [`Ledger`] alone is changed: it keeps the costs and the best schedule.

mod attempt;
mod elastic;
mod estimate;
mod fallback;
mod free_times;
mod infeasibility;
mod ledger;
mod outcome;
mod pulses;
mod record;
mod recovery;
mod refine;
mod remesh;
mod run;
mod rungs;
mod search;
mod settle;
mod starts;
mod strategy;
mod task;
mod unbounded;
mod valleys;
mod warm;

use self::attempt::{attempt, first_attempt};
use self::fallback::fall_back;
use self::ledger::Ledger;
use self::record::record;
use self::recovery::recover;
use self::search::search;
use self::task::Task;
use super::{Options, SolveError};
use crate::direct::{Iterate, first_guesses};
use crate::model::Problem;
use crate::simulate::Simulator;
use crate::solution::{Deadline, Solution, Status};

/// Returns the iterate too, if it is worth starting a neighbouring problem from.
pub fn solve(
    problem: &Problem,
    simulator: &Simulator<'_>,
    options: &Options,
    deadline: &Deadline,
    neighbour: Option<&Iterate>,
) -> Result<(Solution, Option<Iterate>), SolveError> {
    // Guess, by simulating simple schedules.
    let guesses = first_guesses(problem, simulator)?;
    let guess = &guesses.ranked[0];
    let task = Task::new(problem, simulator, options, deadline, guess, guesses.growth_time);
    let (plain, ledger) = (task.plain_strategy(guess), &mut Ledger::default());
    task.check_size(&plain, guess)?;

    // An attempt solves on a coarse mesh, and refines that until a simulation agrees.
    let neighbour = neighbour.and_then(|neighbour| plain.formulation.adapted(neighbour));
    let warm = neighbour.map(|start| attempt(&task, plain.clone(), &start, ledger));
    let (outcome, is_followed) = match warm.filter(|outcome| outcome.status == Status::Optimal) {
        Some(outcome) => (outcome, true),
        None => {
            let first = first_attempt(&task, &plain, &guesses, ledger);
            (recover(&task, &plain, &guesses, first, ledger)?, false)
        }
    };

    // Look for a better local optimum. A neighbour's is followed, unless more starts were asked for.
    let (outcome, local_optima) = match options.starts {
        None if is_followed => (outcome, Vec::new()),
        _ => search(&task, &plain, &guesses, outcome, ledger),
    };

    let outcome = fall_back(&task, &guesses, outcome, ledger);
    options.note(format_args!("verdict: {}", outcome.status));
    let iterate = (outcome.status == Status::Optimal).then(|| outcome.iterate().clone());
    Ok((Solution { local_optima, ..record(&task, outcome, ledger) }, iterate))
}
