//! A first guess of a free horizon. Its bounds may be open or huge, so simulations of growing
//! length find the time that the model itself needs.

use super::guesser::Guesser;
use super::misses::violation;
use crate::direct::times::{free_times, move_time};
use crate::model::{Problem, Timeline};
use crate::simulate::{Run, Simulator};

/// The lengths tried are the powers of √10 in this range.
const POWERS: std::ops::RangeInclusive<i32> = -10..=20;
const LEVELS: [f64; 3] = [0.01, 0.5, -0.5];
/// The search ends after this many lengths in a row that are no better, or one that takes this many steps.
const MOST_IDLE: usize = 3;
const MOST_STEPS: usize = 5000;
/// The variables' own guesses are kept if they give a horizon within this factor of the best.
const CLOSE: f64 = 5.0;

struct Probe {
    variables: Vec<f64>,
    length: f64,
    violation: f64,
    cost: f64,
}

impl Probe {
    fn beats(&self, other: &Self) -> bool {
        let margin = 0.05 * other.violation + 1e-3;
        self.violation < other.violation - margin
            || (self.violation <= other.violation + margin
                && self.cost < other.cost - 0.01 * other.cost.abs())
    }
}

/// `None` if the horizon is fixed, or the variables' guesses give it a fair length.
pub fn plausible_variables(problem: &Problem, simulator: &Simulator<'_>) -> Option<Vec<f64>> {
    let (guesses, end) = (problem.variable_guesses(), problem.stages.last()?.end);
    problem.graph.as_constant(end).is_none().then_some(())?;
    let given = problem.terminal_value(end, &guesses, &[]) - problem.start;
    let (mut best, mut idle, mut longest): (Option<Probe>, _, _) = (None, 0, 0.0);
    for power in POWERS {
        let variables = stretched(problem, &guesses, given, 10f64.powf(0.5 * f64::from(power)));
        let timeline = Timeline::new(problem, &variables);
        if timeline.length() <= 1.5 * longest
            || timeline.segments.last().is_none_or(|last| last.stage + 1 < problem.stages.len())
        {
            continue;
        }
        longest = timeline.length();
        let runs = simulations(problem, simulator, &variables);
        // Over too short a time nothing happens, and every limit is about as far as it was.
        if best.is_none() && !runs.is_empty() && !runs.iter().any(has_moved) {
            continue;
        }
        idle += 1;
        for run in &runs {
            let (violation, cost) = (violation(problem, run), problem.sense.sign() * run.objective);
            let probe = Probe { variables: variables.clone(), length: longest, violation, cost };
            if best.as_ref().is_none_or(|best| probe.beats(best)) {
                (best, idle) = (Some(probe), 0);
            }
        }
        if idle >= MOST_IDLE || runs.iter().all(|run| run.trajectory.time.len() > MOST_STEPS) {
            break;
        }
    }
    best.filter(|best| !(1.0 / CLOSE..=CLOSE).contains(&(best.length / given))).map(|best| best.variables)
}

/// The variables for two much longer horizons, the longest first, as far as the bounds allow.
pub fn longer_variables(problem: &Problem, variables: &[f64]) -> impl Iterator<Item = Vec<f64>> + use<> {
    let length = |variables: &[f64]| Timeline::new(problem, variables).length();
    let mut longer = [36.0, 6.0]
        .map(|factor| stretched(problem, variables, length(variables), factor * length(variables)))
        .to_vec();
    longer.retain(|longer| length(longer) > 1.5 * length(variables));
    longer.dedup();
    longer.into_iter()
}

/// The variables that stretch every free time alike, so that a horizon of length `given` gets `length`.
fn stretched(problem: &Problem, guesses: &[f64], given: f64, length: f64) -> Vec<f64> {
    let mut variables = guesses.to_vec();
    for time in free_times(problem) {
        let share = (problem.terminal_value(time, guesses, &[]) - problem.start) / given;
        let share = if given > 0.0 { share } else { 1.0 };
        move_time(problem, time, problem.start + share * length, &mut variables);
    }
    variables
}

fn simulations(problem: &Problem, simulator: &Simulator<'_>, variables: &[f64]) -> Vec<Run> {
    let Ok(mut guesser) = Guesser::new(problem, simulator, variables.to_vec()) else { return Vec::new() };
    guesser.survey();
    LEVELS.iter().filter_map(|&level| guesser.simulate(&guesser.schedule(1, |_, _| level)).ok()).collect()
}

/// Whether any state that does not start at 0 has changed by half, if there is such a state.
fn has_moved(run: &Run) -> bool {
    let starts = run.trajectory.states.iter().map(|values| values[0]);
    let mut seeded = starts.zip(&run.state_ranges).filter(|(start, _)| *start != 0.0).peekable();
    seeded.peek().is_none() || seeded.any(|(start, (least, greatest))| greatest - least >= 0.5 * start.abs())
}
