//! Simulations under a few constant levels of the controls, ranked as first guesses.

use fastrand::Rng;

use super::guesser::{Guesser, shaken};
use super::misses::{breaks_limit, state_miss, violation};
use super::spacing::growth_time;
use crate::direct::Iterate;
use crate::simulate::{Run, SimulationError};

/// How far each control is from the allowed value nearest 0, as a share of the way to its bound.
/// A bound is often a formality, with the optimum orders of magnitude below it.
const LEVELS: [f64; 6] = [0.01, 0.1, 0.5, 0.001, 0.9, -0.3];
const STRONG: [f64; 2] = [0.5, 0.9];
const MOST_VALLEYS: usize = 2;
/// How many other values of the variables are tried.
const SHAKES: u64 = 16;
const BISECTIONS: usize = 5;
/// How finely a guess that is not simulated is sampled.
pub const SAMPLED_INTERVALS: usize = 100;

pub struct Guesses {
    /// Best first; never empty.
    pub ranked: Vec<Iterate>,
    /// The ranks of the others that may lead to another optimum, such as those that beat the levels on both sides.
    pub valleys: Vec<usize>,
    /// The cheapest that meets every constraint, as it was simulated.
    pub admissible: Option<Iterate>,
    /// The one that breaks the constraints least.
    pub closest: Option<Iterate>,
    /// Whether every simulation, even at full effort, broke a limit on the states.
    pub is_out_of_reach: bool,
    /// The time in which an uncontrolled outbreak grows by a factor e; infinite if there is none.
    pub growth_time: f64,
    /// Why a simulation failed, if one did.
    pub failure: Option<SimulationError>,
}

/// A simulation under one level of the controls.
struct Trial {
    level: f64,
    run: Run,
    /// The sum of the constraints' relative violations.
    broken: f64,
}

impl Trial {
    fn new(level: f64, run: Run) -> Self {
        Self {
            level,
            broken: run.constraints.iter().map(|check| (check.excess / check.scale).max(0.0)).sum(),
            run,
        }
    }
}

pub fn ranked_guesses(guesser: &mut Guesser<'_>) -> Guesses {
    let problem = guesser.problem;
    let growth_time = guesser.survey().map_or(f64::INFINITY, |rest| growth_time(&rest.trajectory));
    let (mut trials, failure) = guesser.try_levels();
    let straight = guesser.unsimulated();
    let value = |trial: &Trial| problem.sense.sign() * trial.run.objective;
    let miss = |trial: &Trial| state_miss(problem, &trial.run, &straight.trajectory);
    let least = trials.iter().map(value).fold(f64::INFINITY, f64::min);
    let typical = trials.iter().map(|trial| value(trial).abs()).fold(f64::MIN_POSITIVE, f64::max);
    let merit = |trial: &Trial| {
        let loss = (value(trial) - least) / least.abs().max(1e-3 * typical);
        loss.abs().ln_1p().copysign(loss) + 3.0 * (trial.broken + miss(trial)).ln_1p()
    };
    trials.sort_by(|a, b| merit(a).total_cmp(&merit(b)));
    let elsewhere = trials.first().and_then(|best| {
        let others = (1..=SHAKES).filter_map(|seed| guesser.try_variables(best.level, seed));
        others
            .min_by(|a, b| merit(&a.0).total_cmp(&merit(&b.0)))
            .filter(|other| merit(&other.0) < merit(best))
    });

    // A simulation that ends far from where it must is worse than a straight line.
    let has_targets = problem.states.iter().any(|state| state.terminal.is_some());
    let position = trials
        .iter()
        .position(|trial| miss(trial) > 2.0)
        .unwrap_or(trials.len())
        .min(if has_targets { 1 } else { 2 });
    let is_unbounded = problem
        .stages
        .iter()
        .flat_map(|stage| &stage.bounds)
        .any(|bounds| problem.graph.as_constant(bounds.max) == Some(f64::INFINITY));
    let is_valley = |rank: &usize| {
        let others = || trials.iter().enumerate().filter(|(other, _)| other != rank);
        let by_level = |a: &(usize, &Trial), b: &(usize, &Trial)| a.1.level.total_cmp(&b.1.level);
        let weaker = others().filter(|(_, other)| other.level < trials[*rank].level).max_by(by_level);
        let stronger = others().filter(|(_, other)| other.level > trials[*rank].level).min_by(by_level);
        // Without a bound the levels are arbitrary, and there may be a valley beyond the last.
        (is_unbounded && stronger.is_none())
            || weaker.into_iter().chain(stronger).all(|(neighbour, _)| neighbour > *rank)
    };
    let valleys = (0..trials.len()).filter(is_valley).map(|rank| rank + usize::from(rank >= position));
    let mut valleys: Vec<usize> = valleys.filter(|&rank| rank > 0).take(MOST_VALLEYS).collect();
    let admitted = trials.iter().filter(|trial| violation(problem, &trial.run) == 0.0);
    let admissible = admitted.min_by(|a, b| value(a).total_cmp(&value(b)));
    let admissible = admissible.map(|trial| Iterate::simulated(problem, trial.run.trajectory.clone()));
    let closest =
        trials.iter().min_by(|a, b| violation(problem, &a.run).total_cmp(&violation(problem, &b.run)));
    let closest = closest.map(|trial| guesser.adjusted(trial.run.trajectory.clone()));
    // Steady, strong effort may suppress an outbreak, and then lies in a valley of its own.
    let strong = (0..trials.len()).filter(|&rank| STRONG.contains(&trials[rank].level));
    let strong: Vec<usize> = strong
        .map(|rank| rank + usize::from(rank >= position))
        .filter(|rank| *rank > 0 && !valleys.contains(rank))
        .collect();
    valleys.extend(strong);
    let is_out_of_reach = !trials.is_empty() && trials.iter().all(|trial| breaks_limit(problem, &trial.run));
    let mut ranked: Vec<Iterate> =
        trials.into_iter().map(|trial| guesser.adjusted(trial.run.trajectory)).collect();
    ranked.insert(position, straight);
    if let Some((_, guess)) = elsewhere {
        valleys.push(ranked.len());
        ranked.push(guess);
    }
    Guesses { ranked, valleys, admissible, closest, is_out_of_reach, growth_time, failure }
}

impl Guesser<'_> {
    /// Straight lines of the states, under a modest level.
    pub fn unsimulated(&self) -> Iterate {
        self.straight(self.schedule(SAMPLED_INTERVALS, |_, _| LEVELS[1]))
    }

    /// Simulates with seeded random variables, if there are any. The objective is often flat in a
    /// time, as when a lockdown starts after the peak.
    fn try_variables(&self, level: f64, seed: u64) -> Option<(Trial, Iterate)> {
        let rng = &mut Rng::with_seed(seed);
        let variables = shaken(self.problem, &self.variables, 1.0, rng);
        let mut guesser =
            (!variables.is_empty()).then(|| Guesser::new(self.problem, self.simulator, variables).ok())??;
        guesser.reach.clone_from(&self.reach);
        guesser.heeds_file = self.heeds_file;
        let run = guesser.simulate(&guesser.schedule(SAMPLED_INTERVALS, |_, _| level)).ok()?;
        let guess = guesser.adjusted(run.trajectory.clone());
        Some((Trial::new(level, run), guess))
    }

    /// Simulates each level, and then closes in on the least that keeps the states within their limits.
    fn try_levels(&self) -> (Vec<Trial>, Option<SimulationError>) {
        let problem = self.problem;
        let bounds =
            problem.stages.iter().flat_map(|stage| &stage.bounds).flat_map(|bounds| [bounds.min, bounds.max]);
        let mut exprs = problem.controls.iter().filter_map(|control| control.guess).chain(bounds);
        let intervals =
            if exprs.any(|expr| problem.graph.as_constant(expr).is_none()) { SAMPLED_INTERVALS } else { 1 };
        let (mut trials, mut tried, mut failure) = (Vec::new(), Vec::new(), None);
        let mut attempt = |level: f64, trials: &mut Vec<Trial>| {
            let schedule = self.schedule(intervals, |_, _| level);
            if !tried.contains(&schedule.controls) {
                match self.simulate(&schedule) {
                    Ok(run) => trials.push(Trial::new(level, run)),
                    Err(error) => drop(failure.get_or_insert(error)),
                }
                tried.push(schedule.controls);
            }
        };
        LEVELS.into_iter().for_each(|level| attempt(level, &mut trials));
        for extreme in [0.0, 1.0] {
            if trials.iter().all(|trial| breaks_limit(problem, &trial.run)) {
                attempt(extreme, &mut trials);
            }
        }
        for _ in 0..BISECTIONS {
            trials.sort_by(|a, b| a.level.total_cmp(&b.level));
            let is_cured = |pair: &&[Trial]| {
                let mut checks = pair[0].run.constraints.iter().zip(&pair[1].run.constraints);
                pair[0].level > 0.0
                    && checks
                        .any(|(less, more)| less.time.is_some() && less.excess > 0.0 && more.excess <= 0.0)
            };
            let Some(pair) = trials.windows(2).rev().find(is_cured) else { break };
            attempt(0.5 * (pair[0].level + pair[1].level), &mut trials);
        }
        if trials.iter().all(|trial| breaks_limit(problem, &trial.run)) {
            trials.extend(self.policy_runs().into_iter().map(|run| Trial::new(1.0, run)));
        }
        (trials, failure)
    }
}
