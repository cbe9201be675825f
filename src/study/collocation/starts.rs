//! The other starts of a search, the most promising first.

use super::ledger::Ledger;
use super::outcome::Outcome;
use super::task::Task;
use crate::direct::{Guesses, Iterate, pattern_guess, random_guess};

enum Start<'g> {
    Guess(&'g Iterate),
    /// The best on-off pattern that simulations find.
    Pattern,
}

pub struct Starts<'g> {
    planned: std::vec::IntoIter<Start<'g>>,
    seed: u64,
}

impl<'g> Starts<'g> {
    pub fn new(task: &Task<'_>, guesses: &'g Guesses) -> Self {
        let has_controls = !task.problem.controls.is_empty();
        let mut planned: Vec<Start<'g>> =
            guesses.valleys.iter().map(|&rank| Start::Guess(&guesses.ranked[rank])).collect();
        planned.extend(has_controls.then_some(Start::Pattern));
        Self { planned: planned.into_iter(), seed: 0 }
    }

    /// A start, and for the trace where it comes from. `None` if this one could not be made.
    pub fn next(
        &mut self,
        task: &Task<'_>,
        best: &Outcome<'_>,
        ledger: &mut Ledger,
    ) -> Option<(&'static str, Iterate)> {
        match self.planned.next() {
            Some(Start::Guess(guess)) => Some(("another first guess", guess.clone())),
            Some(Start::Pattern) => {
                let (guess, steps) = pattern_guess(
                    task.problem,
                    task.simulator,
                    (best.iterate(), best.solved.size.variable),
                    task.deadline,
                );
                ledger.enter_steps(steps);
                Some(("the best on-off pattern", guess?))
            }
            None => {
                self.seed += 1;
                Some((
                    "a random schedule",
                    random_guess(task.problem, task.simulator, best.iterate(), self.seed)?,
                ))
            }
        }
    }
}
