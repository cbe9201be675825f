//! Turns plans into verified solutions, and keeps the best.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::calendar::{Calendar, Plan};
use super::{Task, record, relaxation};
use crate::expr::Symbol;
use crate::model::{Interpolation, Problem, Series};
use crate::solution::{Seconds, Solution, Status};
use crate::study::{Options, SolveError, WarmStart, solve_from};

pub struct Trials<'t> {
    task: &'t Task<'t>,
    started: Instant,
    tried: FxHashSet<Plan>,
    warm: Option<WarmStart>,
    /// The best that meets the constraints, or else the nearest to that.
    pub best: Option<Solution>,
    /// Of all the solves.
    pub iterations: usize,
    pub seconds: Seconds,
}

pub fn is_solved(solution: &Solution) -> bool {
    matches!(solution.status, Status::Optimal | Status::Inaccurate)
}

/// The lesser is the better.
fn standing(solution: &Solution) -> (u8, f64) {
    let objective = solution.sense.sign() * solution.objective;
    match solution.status {
        Status::Optimal => (0, objective),
        Status::Inaccurate => (1, objective),
        Status::Infeasible => (2, solution.verification.constraint_violation),
        Status::NotConverged => (3, 0.0),
    }
}

impl<'t> Trials<'t> {
    pub fn new(task: &'t Task<'t>) -> Self {
        let (started, seconds) = (Instant::now(), Seconds::default());
        Self { task, started, tried: FxHashSet::default(), warm: None, best: None, iterations: 0, seconds }
    }

    /// The best so far, if it meets the constraints.
    pub fn solved(&self) -> Option<&Solution> {
        self.best.as_ref().filter(|best| is_solved(best))
    }

    pub fn count(&self) -> usize {
        self.tried.len()
    }

    /// The optimum when the levels may be mixed, from the controls of `guess` if there is one.
    pub fn relax(&mut self, guess: Option<&Solution>) -> Result<Solution, SolveError> {
        let mut mixed = relaxation::mixed(self.task.problem);
        if let Some(guess) = guess {
            start_from(&mut mixed, guess);
        }
        let (mut solution, _) =
            self.solve(&mixed, guess.map_or(self.task.options.starts, |_| Some(1)), None)?;
        relaxation::hide_weights(self.task.problem, &mut solution);
        Ok(solution)
    }

    /// Says whether `plan` is new and the best so far. All else that can be chosen is optimised for it.
    pub fn try_plan(&mut self, calendar: &Calendar<'_>, plan: &Plan) -> Result<bool, SolveError> {
        if !self.tried.insert(plan.clone()) {
            return Ok(false);
        }
        let (solution, warm) = if self.task.has_freedom() {
            let warm = self.warm.clone();
            self.solve(&relaxation::fixed(self.task.problem, plan), Some(1), warm.as_ref())?
        } else {
            let Ok(solution) = record::simulated(self.task, calendar, plan) else { return Ok(false) };
            (solution, None)
        };
        let is_best = self.best.as_ref().is_none_or(|best| standing(&solution) < standing(best));
        if is_best {
            (self.best, self.warm) = (Some(solution), warm);
        }
        Ok(is_best)
    }

    fn solve(
        &mut self,
        problem: &Problem,
        starts: Option<usize>,
        warm: Option<&WarmStart>,
    ) -> Result<(Solution, Option<WarmStart>), SolveError> {
        let time_limit =
            self.task.options.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()));
        let (solution, warm) =
            solve_from(problem, &Options { time_limit, starts, ..self.task.options.clone() }, warm)?;
        self.iterations += solution.iterations;
        self.seconds.solver += solution.seconds.solver;
        self.seconds.kkt += solution.seconds.kkt;
        self.seconds.evaluations += solution.seconds.evaluations;
        Ok((solution, warm))
    }
}

/// Makes the controls and variables of `guess` the first guess of `problem`.
fn start_from(problem: &mut Problem, guess: &Solution) {
    for (control, values) in problem.controls.iter_mut().zip(guess.controls.values()) {
        let steps = guess.time.windows(2).zip(values).filter(|(step, _)| step[1] > step[0]);
        let (mut times, mut values): (Vec<f64>, Vec<f64>) =
            steps.map(|(step, &value)| (step[0], value)).unzip();
        if let Some(hold) = control.hold {
            // One value a period, so that the series adds no break to the timeline.
            let periods = (0..)
                .map(|period| problem.start + f64::from(period) * hold)
                .take_while(|&time| time <= times[times.len() - 1]);
            (times, values) = periods
                .map(|time| (time, values[times.partition_point(|&from| from <= time + 1e-9 * hold) - 1]))
                .unzip();
            control.guess = Some(problem.graph.symbol(Symbol::Series(problem.series.len())));
            problem.series.push(Series {
                name: String::new(),
                times,
                values,
                interpolation: Interpolation::Step,
            });
        }
    }
    problem
        .variables
        .iter_mut()
        .zip(guess.variables.values())
        .for_each(|(variable, &value)| variable.guess = value);
}
