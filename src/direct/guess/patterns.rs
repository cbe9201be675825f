//! A search by simulation among schedules that are constant over a few periods.
//!
//! It takes finite steps, and so sees what derivatives cannot: that full effort for two periods ends
//! an outbreak where each alone only delays it, or that doing nothing is stationary but not best.

use super::guesser::Guesser;
use super::misses::violation;
use crate::direct::Iterate;
use crate::model::Problem;
use crate::simulate::{Run, Simulator};
use crate::solution::Deadline;

/// The periods, unless a control is held over at most `MOST_HELD`.
const PERIODS: usize = 8;
const MOST_HELD: f64 = 12.0;
/// The levels that each period is tried at, once the best window of full effort is known.
const LEVELS: [f64; 5] = [0.0, 1.0, 0.4, -0.4, -1.0];
/// More controls than this move together.
const MOST_APART: usize = 2;
const INTERVALS: usize = 48;

struct Hunt<'a> {
    guesser: Guesser<'a>,
    deadline: &'a Deadline,
    /// Each period's share of the horizon.
    period: f64,
    /// The best so far: its merit, its levels by group and period, and its simulation.
    best: Option<(f64, Vec<Vec<f64>>, Run)>,
    /// What differences of the objective are relative to.
    size: f64,
    tried: Vec<Vec<Vec<f64>>>,
    steps: usize,
    most_steps: usize,
}

/// The best pattern, with the variables of `optimum`, and the steps of one state that were simulated.
pub fn pattern_guess(
    problem: &Problem,
    simulator: &Simulator<'_>,
    (optimum, size): (&Iterate, f64),
    (most_steps, deadline): (usize, &Deadline),
) -> (Option<Iterate>, usize) {
    let Ok(mut guesser) = Guesser::new(problem, simulator, optimum.trajectory.variables.clone()) else {
        return (None, 0);
    };
    guesser.heeds_file = false;
    guesser.survey();
    let holds = problem.controls.iter().filter_map(|control| control.hold);
    let held = holds.fold(0.0, f64::max) / optimum.timeline.length();
    let period = if held * MOST_HELD >= 1.0 { held } else { 1.0 / PERIODS as f64 };
    let periods = (1.0 / period - 1e-9).ceil() as usize;
    let groups = if problem.controls.len() <= MOST_APART { problem.controls.len() } else { 1 };
    let mut hunt =
        Hunt { guesser, deadline, period, best: None, size, tried: Vec::new(), steps: 0, most_steps };

    // Effort pays early, so windows begin in the first half.
    for (from, to) in (0..=periods / 2).flat_map(|from| (from..=periods).map(move |to| (from, to))) {
        hunt.attempt(vec![(0..periods).map(|k| f64::from((from..to).contains(&k))).collect(); groups]);
    }
    for (group, period) in (0..groups).flat_map(|group| (0..periods).map(move |period| (group, period))) {
        for level in LEVELS {
            let Some((_, levels, _)) = &hunt.best else { break };
            let mut levels = levels.clone();
            levels[group][period] = level;
            hunt.attempt(levels);
        }
    }
    (hunt.best.map(|(_, _, run)| hunt.guesser.adjusted(run.trajectory)), hunt.steps)
}

impl Hunt<'_> {
    fn attempt(&mut self, levels: Vec<Vec<f64>>) {
        let schedule = self.guesser.schedule(INTERVALS, |control, share| {
            let levels = &levels[control.min(levels.len() - 1)];
            levels[((share / self.period) as usize).min(levels.len() - 1)]
        });
        if self.steps > self.most_steps
            || self.deadline.has_passed()
            || self.tried.contains(&schedule.controls)
        {
            return;
        }
        let run = self.guesser.simulate(&schedule);
        self.tried.push(schedule.controls);
        let (Ok(run), problem) = (run, self.guesser.problem) else { return };
        self.steps += run.trajectory.time.len() * problem.states.len();
        let merit = problem.sense.sign() * run.objective / self.size + violation(problem, &run).ln_1p();
        if self.best.as_ref().is_none_or(|best| merit < best.0) && merit.is_finite() {
            self.best = Some((merit, levels, run));
        }
    }
}
