//! From one guess to a verdict, with no recovery.

use super::free_times::free_the_times;
use super::ledger::Ledger;
use super::outcome::{Candidate, Outcome};
use super::refine::refine;
use super::run::{cold_setup, failure, impatient, run};
use super::settle::settle;
use super::strategy::Strategy;
use super::task::Task;
use crate::direct::{Iterate, Setup};

pub fn attempt<'a>(
    task: &Task<'a>,
    strategy: Strategy<'a>,
    guess: &Iterate,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    let cold = cold_setup(task);
    let barrier = if guess.prices.is_some() { 1e-4 } else { cold.barrier };
    let (mesh, setup) = (task.coarse_mesh(&strategy, guess, 1.0), impatient(task, &strategy, cold));
    let first = run(task, strategy, (&mesh, guess), Setup { barrier, ..setup }, ledger);
    finish(task, first, None, ledger)
}

/// Carries a first run through to a verdict, or until it plainly cannot cost less than a `rival`.
pub fn finish<'a>(
    task: &Task<'a>,
    first: Candidate<'a>,
    rival: Option<f64>,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    let first = free_the_times(task, first, ledger);
    if !first.has_converged() {
        return failure(task, first, ledger);
    }
    if task.refines() { refine(task, first, rival, ledger) } else { settle(task, first, ledger) }
}
