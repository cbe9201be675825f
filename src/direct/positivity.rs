//! Finds the states that the dynamics themselves keep from going negative.
//!
//! A set of states stays non-negative if each one's rate is non-negative whenever it is 0 and the
//! others are not negative. This is tested at seeded random points near a trajectory. For such a
//! state `min = 0` says nothing, so the answer cannot depend on whether the user wrote it.

use fastrand::Rng;

use super::iterate::Iterate;
use super::mesh::cell;
use crate::expr::{Expr, Kernel, Symbol};
use crate::model::{Problem, Stage, State, fill};
use crate::solution::largest;

const TRIALS: usize = 24;
/// A trial evaluates the equations this many times at most. With more states, some are set to 0 together.
const MOST_GROUPS: usize = 32;

pub fn positive_states(problem: &Problem, guess: &Iterate) -> Vec<bool> {
    let states = &guess.trajectory.states;
    let starts_positive = |(state, values): (&State, &Vec<f64>)| {
        let fixed_start = state.initial.and_then(|initial| problem.graph.as_constant(initial));
        fixed_start.map_or(state.min >= 0.0 && values[0] > 0.0, |initial| initial >= 0.0)
    };
    let mut positive: Vec<bool> = problem.states.iter().zip(states).map(starts_positive).collect();
    let mut trial = Trial::new(problem, guess);
    let mut rng = Rng::with_seed(0);
    // A state that fails may take others with it, so each failure starts the count again.
    let mut passed = 0;
    while passed < TRIALS.max(2 * problem.stages.len()) && positive.contains(&true) {
        passed = if trial.rules_out(&mut rng, passed, &mut positive) { 0 } else { passed + 1 };
    }
    positive
}

struct Trial<'a> {
    problem: &'a Problem,
    guess: &'a Iterate,
    sizes: Vec<f64>,
    /// For each stage.
    rates: Vec<Kernel>,
}

impl<'a> Trial<'a> {
    fn new(problem: &'a Problem, guess: &'a Iterate) -> Self {
        let size = |values: &Vec<f64>| Some(largest(values)).filter(|&size| size > 0.0).unwrap_or(1.0);
        let symbols = problem.running_symbols();
        let compile = |stage: &Stage| {
            let rates: Vec<Expr> = stage.dynamics.iter().map(|formula| formula.expr).collect();
            Kernel::compile(&problem.graph, &symbols, &rates)
        };
        let sizes = guess.trajectory.states.iter().map(size).collect();
        Self { problem, guess, sizes, rates: problem.stages.iter().map(compile).collect() }
    }

    /// Tries one point, with each state in turn set to 0. Says whether any state failed.
    fn rules_out(&mut self, rng: &mut Rng, round: usize, positive: &mut [bool]) -> bool {
        let (problem, trajectory) = (self.problem, &self.guess.trajectory);
        let stage = round % problem.stages.len();
        let segments = self.guess.timeline.segments.iter().filter(|segment| segment.stage == stage);
        let Some(segment) = rng.choice(segments.collect::<Vec<_>>()) else { return false };
        let time = segment.from + rng.f64() * (segment.to - segment.from);
        let sample = cell(&trajectory.time, time);

        let (kernel, running) = (&self.rates[stage], problem.running());
        let mut registers = kernel.registers();
        problem.load_sample(trajectory, sample, &mut registers);
        // A lag is drawn as its source is, and apart from it.
        for (value, symbol) in registers.iter_mut().zip(running.symbols()) {
            match problem.undelayed(symbol) {
                Symbol::State(state) => {
                    // Shrinking keeps sums such as N − I − R positive.
                    let size = self.sizes[state];
                    let shrunk = value.max(1e-3 * size) * rng.f64().powi(rng.i32(1..6));
                    *value = if positive[state] { shrunk } else { *value + size * 4.0 * (rng.f64() - 0.5) };
                }
                Symbol::Control(control) => {
                    let then = if symbol == Symbol::Control(control) { stage } else { rng.usize(..=stage) };
                    let (bounds, reach) = (problem.stages[then].bounds[control], 1e3 * (1.0 + value.abs()));
                    let limit = |bound| problem.timed_value(bound, &trajectory.variables, time, time);
                    let finite_or = |limit: f64, far: f64| if limit.is_finite() { limit } else { far };
                    let (min, max) =
                        (finite_or(limit(bounds.min), -reach), finite_or(limit(bounds.max), reach));
                    *value = [min, max, *value][rng.usize(..3)];
                }
                _ => {}
            }
        }
        fill(&mut registers, running.series(), problem.series.iter().map(|series| series.value(time, time)));
        registers[running.time()] = time;

        let point = registers[running.states()].to_vec();
        let mut tried: Vec<usize> = (0..point.len()).filter(|&state| positive[state]).collect();
        if tried.len() > MOST_GROUPS {
            rng.shuffle(&mut tried);
        }
        let (mut rates, mut any_failed) = (vec![0.0; point.len()], false);
        // An update can overshoot 0 from any value, so it is tried at the point itself too.
        let groups = tried.chunks(tried.len().div_ceil(MOST_GROUPS)).map(|group| (group, 0.0));
        for (group, share) in groups.chain(problem.discrete.then_some((&tried[..], 1.0))) {
            group.iter().for_each(|&state| registers[state] = share * point[state]);
            kernel.evaluate(&mut registers, &mut rates);
            for &state in group {
                registers[state] = point[state];
                if rates[state] < 0.0 {
                    (positive[state], any_failed) = (false, true);
                }
            }
        }
        any_failed
    }
}
