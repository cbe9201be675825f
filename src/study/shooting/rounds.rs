//! The runs of IPOPT from one start, each on more rows or a finer grid than the last.

use super::Job;
use crate::analysis::{Audit, Verifier};
use crate::direct::{Iterate, positive_states};
use crate::model::Problem;
use crate::nlp::Ending;
use crate::shooting::{Aim, Order, Results, Run, Search, Setback};
use crate::solution::{Conflict, Status};
use crate::study::record::shortfall;

const MOST_RUNS: usize = 80;
/// How often in a row a run may end short of its target and be taken up again.
const MOST_RETRIES: usize = 2;
/// The error that a first run is taken to, before the rows and the grid are looked at, if there are caps.
const ROUGH: f64 = 1e-2;
/// The shares of the tolerance that a last run aims for, and that it may end with.
const AIMED: f64 = 0.2;
const ACCEPTED: f64 = 0.5;
/// The relative error allowed in how far a limit must give.
const PRECISION: f64 = 5e-4;

/// How one start ended.
pub struct Attempt {
    pub status: Status,
    pub message: Option<String>,
    pub conflicts: Vec<Conflict>,
    pub results: Results,
    pub steps: usize,
    /// What errors in the objective are relative to.
    pub reference: f64,
    pub positive: Vec<bool>,
    pub audit: Audit,
}

impl Attempt {
    /// As it is minimised, if it is verified.
    pub fn optimum(&self, problem: &Problem) -> Option<f64> {
        (self.status == Status::Optimal).then(|| problem.sense.sign() * self.results.objective)
    }

    pub fn end(&mut self, status: Status, message: String) {
        (self.status, self.message) = (status, Some(message));
    }
}

pub struct Rounds<'a> {
    job: Job<'a>,
    search: Search<'a>,
    tolerance: f64,
    /// Each run, with its grid's steps, and how many came before this start.
    pub runs: Vec<(usize, Run)>,
    earlier_runs: usize,
}

/// Why a descent ended without an optimum.
enum Halt {
    Infeasible,
    Setback(Setback),
}

impl From<Setback> for Halt {
    fn from(setback: Setback) -> Self {
        Self::Setback(setback)
    }
}

impl<'a> Rounds<'a> {
    pub fn new(job: Job<'a>, search: Search<'a>) -> Self {
        Self { job, search, tolerance: job.options.tolerance(job.problem), runs: Vec::new(), earlier_runs: 0 }
    }

    /// The work of the last start, in scalar instructions.
    pub fn effort(&self) -> f64 {
        self.search.effort
    }

    pub fn restart(&mut self, seed: u64) {
        (self.earlier_runs, self.search.effort) = (self.runs.len(), 0.0);
        self.search.start_at_random(seed);
    }

    pub fn attempt(&mut self) -> Attempt {
        match self.refine() {
            Ok(attempt) => attempt,
            Err(Halt::Setback(setback)) => self.give_up(setback),
            Err(Halt::Infeasible) => self.explain(),
        }
    }

    /// Descends on finer and finer grids, until the controls' pieces and the simulation agree.
    fn refine(&mut self) -> Result<Attempt, Halt> {
        let (mut distance, mut coarser, mut change) = (1.0, None, 0.0);
        loop {
            let gap = self.descend(distance)?;
            if self.search.has_pieces() {
                let objective = self.search.objective();
                change = coarser
                    .map_or(f64::INFINITY, |other: f64| (other - objective).abs() / self.search.reference());
                if change > self.tolerance {
                    (coarser, distance) = (Some(objective), change.clamp(self.tolerance, 1e-3));
                    self.search.halve_pieces()?;
                    continue;
                }
            }
            let mut attempt = self.examine();
            let verification = &mut attempt.audit.verification;
            let overreach = attempt.results.elasticity * verification.constraint_violation;
            // The error of straight pieces falls by three quarters with each halving.
            let error = gap + change / 3.0 + verification.objective_error + overreach;
            verification.optimum_error = Some(error);
            verification.passed &= error <= self.tolerance;
            if verification.passed {
                return Ok(attempt);
            }
            distance = error.max(verification.constraint_violation).min(ROUGH);
            let shortfall = shortfall(&attempt.audit, self.tolerance);
            self.job.options.note(format_args!("shooting: {shortfall}"));
            let refined = if self.job.problem.discrete {
                Err("its steps are exact")
            } else {
                self.search.shorten_step(0.6)
            };
            if let Err(setback) = refined {
                let status =
                    if self.job.deadline.has_passed() { Status::NotConverged } else { Status::Inaccurate };
                attempt.end(status, format!("{shortfall}; then {setback}"));
                return Ok(attempt);
            }
        }
    }

    /// Solves with the present pieces, from a schedule that is about `distance` off. Returns the gap.
    fn descend(&mut self, mut distance: f64) -> Result<f64, Halt> {
        let (mut retries, last_target) = (0, AIMED * self.tolerance);
        loop {
            let rough = if self.search.has_caps() { (0.02 * distance).min(ROUGH) } else { 0.0 };
            let target = rough.max(last_target);
            let run = self.run(Order { distance, target, is_retry: retries > 0, ..self.order() })?;
            let fault = self.search.revise(self.search.rough_error())?;
            let is_feasible = self.search.violation() <= ACCEPTED * self.tolerance;
            // More rows are no help to a run that could not meet those it had.
            if fault > 0.0 && (is_feasible || run.ending == Ending::Converged) {
                (distance, retries) = (fault.max(target).min(1.0), 0);
            } else if is_feasible && run.gap <= ACCEPTED * self.tolerance && target == last_target {
                return Ok(run.gap);
            } else if run.ending == Ending::Converged && target > last_target {
                distance = target.min(50.0 * last_target);
            } else if retries == MOST_RETRIES || run.ending == Ending::Diverged {
                return Err(run.ending.describe().into());
            } else {
                if !is_feasible {
                    self.restore()?;
                }
                self.search.forget_curvature();
                (distance, retries) = (if is_feasible { run.gap.min(1.0) } else { 1.0 }, retries + 1);
            }
        }
    }

    /// Looks for a schedule that keeps the limits.
    fn restore(&mut self) -> Result<(), Halt> {
        let finest = AIMED * self.tolerance;
        let target_at = |violation: f64| (PRECISION * violation.asinh().min(1.0)).max(finest);
        let mut least = 0.0;
        self.search.retreat();
        loop {
            let target = target_at(self.search.violation());
            let run = self.run(Order { aim: Aim::Feasibility, target, ..self.order() })?;
            let has_changed = self.search.revise(0.0)? > 0.0;
            let violation = self.search.violation();
            if self.search.conflicts(self.tolerance).is_empty() {
                return Ok(());
            }
            // More rows can only raise the least excess, so it is known once they stop doing so.
            let has_settled = !has_changed || (violation - least).abs() <= self.tolerance * (1.0 + violation);
            least = violation;
            match run.gap <= 0.01 * violation.asinh() {
                _ if run.ending == Ending::Converged && target > 2.0 * target_at(violation) => {}
                true if has_settled => return Err(Halt::Infeasible),
                false if !has_changed => return Err(run.ending.describe().into()),
                _ => {}
            }
        }
    }

    fn order(&self) -> Order<'a> {
        let (target, options) = (AIMED * self.tolerance, &self.job.options.ipopt);
        Order { aim: Aim::Optimum, distance: 1.0, target, is_retry: false, options }
    }

    fn run(&mut self, order: Order<'_>) -> Result<Run, Setback> {
        if self.runs.len() - self.earlier_runs >= MOST_RUNS || self.search.effort > self.search.allowance {
            return Err("shooting reached its limit of work");
        }
        let run = self.search.run(order);
        self.runs.push((self.search.steps(), run));
        self.job.options.note(format_args!(
            "shooting: {} decisions, {} rows and {} steps: {} in {} iterations; objective {:.7e}, gap {:.1e}, excess {:.1e}",
            run.decisions,
            run.rows,
            self.search.steps(),
            run.ending.describe(),
            run.work.iterations,
            self.job.problem.sense.sign() * self.search.objective(),
            run.gap,
            self.search.violation(),
        ));
        self.job.deadline.reason().map_or(Ok(run), Err)
    }

    /// Verifies the present schedule, and calls it optimal.
    fn examine(&mut self) -> Attempt {
        let (Job { problem, simulator, .. }, reference) = (self.job, self.search.reference());
        self.job.deadline.report(|| "checking the schedule by simulation".to_owned());
        let mut results = self.search.results();
        let iterate =
            Iterate { timeline: results.timeline.clone(), trajectory: results.trajectory, prices: None };
        let positive = positive_states(problem, &iterate);
        results.trajectory = iterate.trajectory;
        let verifier = Verifier { problem, simulator, positive: &positive, tolerance: self.tolerance };
        let audit = verifier.verify(&results.trajectory, results.objective, reference, false);
        let (status, steps) = (Status::Optimal, self.search.steps());
        Attempt { status, message: None, conflicts: Vec::new(), results, steps, reference, positive, audit }
    }

    pub fn give_up(&mut self, setback: Setback) -> Attempt {
        let mut attempt = self.examine();
        attempt.audit.verification.passed = false;
        attempt.end(Status::NotConverged, setback.to_owned());
        attempt
    }

    fn explain(&mut self) -> Attempt {
        let mut attempt = Attempt { conflicts: self.search.conflicts(self.tolerance), ..self.examine() };
        attempt.audit.verification.passed = false;
        let hindrances: Vec<String> =
            self.search.hindrances().iter().map(|name| format!("`{name}`")).collect();
        let within =
            if hindrances.is_empty() { String::new() } else { format!(" within {}", hindrances.join(", ")) };
        let message = match &attempt.conflicts[..] {
            [only] => format!("no schedule{within} was found that meets `{}`", only.constraint),
            all => format!(
                "no schedule{within} was found that meets all the limits; it would do if these {} gave together",
                all.len()
            ),
        };
        attempt.end(Status::Infeasible, message);
        attempt
    }
}
