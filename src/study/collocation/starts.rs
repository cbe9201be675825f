//! The other starts of a search, the most promising first.

use super::fallback::offer;
use super::ledger::{Ledger, STEP_EFFORT};
use super::outcome::Outcome;
use super::pulses::may_float;
use super::task::Task;
use crate::analysis::ArcFinder;
use crate::direct::{Guesses, Iterate, Switches, needle_guess, pattern_guess, random_guess, violation};
use crate::model::Policy;
use crate::simulate::{Request, Steering};

/// A narrow barrier keeps a run in the valley where it starts, and a wide one converges from further off.
const NARROW: f64 = 1e-3;
const WIDE: f64 = 1e-1;

pub struct Start {
    /// For the trace.
    pub origin: &'static str,
    pub barrier: f64,
    pub iterate: Iterate,
}

enum Source<'g> {
    Guess(&'g Iterate),
    /// One of the file's, if it beats the optimum.
    Policy(&'g Policy),
    /// The best on-off pattern that simulations find.
    Pattern,
}

pub struct Starts<'g> {
    planned: std::vec::IntoIter<Source<'g>>,
    seed: u64,
}

impl<'g> Starts<'g> {
    pub fn new(task: &Task<'g>, guesses: &'g Guesses) -> Self {
        let has_controls = !task.problem.controls.is_empty();
        let policies =
            task.problem.policies.iter().filter(|policy| has_controls && policy.followers().next().is_none());
        let mut planned: Vec<Source<'g>> = policies.map(Source::Policy).collect();
        planned.extend(guesses.valleys.iter().map(|&rank| Source::Guess(&guesses.ranked[rank])));
        planned.extend(has_controls.then_some(Source::Pattern));
        Self { planned: planned.into_iter(), seed: 0 }
    }

    /// `None` if this one could not be made, with part of the `spare` effort.
    pub fn next(
        &mut self,
        task: &Task<'_>,
        best: &Outcome<'_>,
        spare: f64,
        ledger: &mut Ledger,
    ) -> Option<Start> {
        let start = |origin, barrier, iterate| Some(Start { origin, barrier, iterate });
        let (Task { problem, simulator, deadline, .. }, optimum) = (task, best.iterate());
        match self.planned.next() {
            Some(Source::Guess(guess)) => start("another first guess", NARROW, guess.clone()),
            Some(Source::Policy(policy)) => match better_policy(task, best, policy, ledger) {
                Some(schedule) => start("a policy that beats the optimum", NARROW, schedule),
                None => self.next(task, best, spare, ledger),
            },
            Some(Source::Pattern) => {
                let most_steps = (0.5 * spare / STEP_EFFORT) as usize;
                let (guess, steps) = pattern_guess(
                    problem,
                    simulator,
                    (optimum, best.solved.size.variable),
                    (most_steps, deadline),
                );
                ledger.enter_steps(steps);
                start("the best on-off pattern", NARROW, guess?)
            }
            None => {
                self.seed += 1;
                let barrier = if self.seed % 2 == 1 { WIDE } else { NARROW };
                start("a random schedule", barrier, random_guess(problem, simulator, optimum, self.seed)?)
            }
        }
    }
}

/// The best optimum with a pulse that improves on it, if one does.
pub fn needle(task: &Task<'_>, best: &Outcome<'_>) -> Option<Start> {
    let (problem, margin) = (task.problem, 5.0 * task.tolerance * best.solved.size.reference);
    let linear = may_float(task).then(|| ArcFinder::new(problem, &task.positive).linear)?;
    let is_curved = |&control: &usize| !linear[control] && problem.controls[control].hold.is_none();
    let controls: Vec<usize> = (0..linear.len()).filter(is_curved).collect();
    let pulsed = needle_guess(problem, task.simulator, &best.solved.results, &controls, margin)?;
    let iterate = Switches::find(problem, &pulsed).floated();
    Some(Start { origin: "a pulse that lowers the Hamiltonian", barrier: 1e-5, iterate })
}

/// The policy's schedule, if it meets the constraints at less cost than the best optimum.
fn better_policy(
    task: &Task<'_>,
    best: &Outcome<'_>,
    policy: &Policy,
    ledger: &mut Ledger,
) -> Option<Iterate> {
    let optimum = &best.iterate().trajectory;
    let initial: Vec<f64> = optimum.states.iter().map(|values| values[0]).collect();
    let request = Request {
        steering: Steering::Policy(policy),
        variables: &optimum.variables,
        initial: &initial,
        tolerance: 1e-6,
    };
    let run = task.simulator.run(request).ok()?;
    let least = task.cost(best.solved.results.objective) - 3.0 * task.tolerance * best.solved.size.reference;
    (task.cost(run.objective) < least && violation(task.problem, &run) <= task.tolerance).then_some(())?;
    let schedule = Iterate::simulated(task.problem, run.trajectory);
    offer(task, best, &schedule, ledger);
    Some(schedule)
}
