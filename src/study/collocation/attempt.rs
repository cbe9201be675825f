//! From one guess to a verdict, with no recovery.

use super::free_times::free_the_times;
use super::ledger::Ledger;
use super::outcome::{Candidate, Outcome, Setback};
use super::refine::refine;
use super::run::{cold_setup, failure, impatient, run};
use super::settle::settle;
use super::strategy::Strategy;
use super::task::Task;
use super::unbounded::unbounded;
use crate::direct::{Guesses, Iterate, Setup, Solved, resimulated, violation};
use crate::simulate::Run;

/// The iterations of a leg; see [`approach`].
pub const LEG: usize = 200;
pub const MOST_LEGS: usize = 4;
/// A simulation follows an iterate if it is within this share of its objective and its limits.
const ALIKE: f64 = 0.25;

/// Where the first guesses show that a solve would be wasted, its failure is taken for granted.
pub fn first_attempt<'a>(
    task: &Task<'a>,
    plain: &Strategy<'a>,
    guesses: &Guesses,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    let guess = &guesses.ranked[0];
    if let Some(outcome) = unbounded(task, plain, guess, ledger) {
        return outcome;
    }
    if guesses.is_out_of_reach && task.refines() {
        task.options.note(format_args!("no first guess keeps within the limits"));
        let unsolved =
            Candidate { strategy: plain.clone(), solved: Solved::of_schedule(task.problem, guess) };
        return Outcome { setback: Some(Setback::OutOfReach), ..failure(task, unsolved, ledger) };
    }
    task.options.note(format_args!("start 1: the first guess"));
    // Logarithms are the surer way through an outbreak, and a large model cannot afford to fail first.
    let is_wary = plain.is_large() && task.refines() && task.growth_time.is_finite();
    let strategy = plain.in_logarithms(task.logarithms.as_ref().filter(|_| is_wary));
    attempt(task, strategy.unwrap_or(plain.clone()), guess, ledger)
}

pub fn attempt<'a>(
    task: &Task<'a>,
    strategy: Strategy<'a>,
    guess: &Iterate,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    let cold = cold_setup(task);
    let barrier = if guess.prices.is_some() { 1e-4 } else { cold.barrier };
    let setup = impatient(task, &strategy, Setup { barrier, iteration_limit: MOST_LEGS * LEG, ..cold });
    finish(task, approach(task, strategy, (guess, 1.0), &setup, ledger), None, ledger)
}

/// Solves on a coarse mesh of this density, in legs. A run that has gone far has outgrown its mesh
/// and its scales, so each leg takes new ones from where the last ended, for as long as that pays.
pub fn approach<'a>(
    task: &Task<'a>,
    strategy: Strategy<'a>,
    (guess, density): (&Iterate, f64),
    setup: &Setup,
    ledger: &mut Ledger,
) -> Candidate<'a> {
    let (mut start, mut barrier) = (guess.clone(), setup.barrier);
    let mut left = setup.iteration_limit;
    loop {
        let (mesh, iteration_limit) = (task.coarse_mesh(&strategy, &start, density), left.min(LEG));
        let last = run(
            task,
            strategy.clone(),
            (&mesh, &start),
            Setup { barrier, iteration_limit, ..setup.clone() },
            ledger,
        );
        left -= iteration_limit;
        if last.has_converged()
            || last.solved.work.iterations < iteration_limit
            || left == 0
            || last.iterate().timeline.length() <= 0.0
        {
            return last;
        }
        // A simulation of the controls is the sounder start, unless the dynamics are unstable under them.
        let Solved { results, size, infeasibility, .. } = &last.solved;
        let is_alike = |run: &Run| {
            (run.objective - results.objective).abs() + size.variable * violation(task.problem, run)
                < ALIKE * size.variable
        };
        let simulated = (*infeasibility > 1.0)
            .then(|| resimulated(task.problem, task.simulator, last.iterate()))
            .flatten();
        start = match simulated.filter(|(_, run)| is_alike(run)) {
            Some((simulated, _)) => simulated,
            None => Iterate {
                prices: results.iterate.prices.clone().filter(|_| *infeasibility < 1.0),
                ..results.iterate.clone()
            },
        };
        barrier = (0.1 * barrier).max(1e-4).min(barrier);
    }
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
