//! Makes a guess from levels of the controls.

use fastrand::Rng;

use crate::direct::grid::Grid;
use crate::direct::scales::telling_amount;
use crate::direct::scheme::ControlShape;
use crate::direct::times::time_spans;
use crate::direct::{Iterate, Mesh};
use crate::expr::Symbol;
use crate::model::{Problem, Timeline};
use crate::simulate::{Request, Run, SimulationError, Simulator, Steering};
use crate::solution::{Trajectory, largest};

pub const STEP_TOLERANCE: f64 = 1e-4;
/// A control this many times the amount that matters is no guess.
const OVERWHELMING: f64 = 2e3;

pub struct Guesser<'a> {
    pub problem: &'a Problem,
    pub simulator: &'a Simulator<'a>,
    pub variables: Vec<f64>,
    timeline: Timeline,
    initial: Vec<f64>,
    /// For each control, the furthest from 0 that a guess goes.
    pub reach: Vec<f64>,
    /// Whether the file's guesses of controls and states take the place of ours.
    pub heeds_file: bool,
}

impl<'a> Guesser<'a> {
    /// A free time that coincides with another, or a stage of length 0, would have no effect on the
    /// program. So the variables are shaken, as little as gives the most free times.
    pub fn new(
        problem: &'a Problem,
        simulator: &'a Simulator<'a>,
        guesses: Vec<f64>,
    ) -> Result<Self, SimulationError> {
        let merit = |timeline: &Timeline| {
            let mut stages: Vec<usize> = timeline.segments.iter().map(|segment| segment.stage).collect();
            stages.dedup();
            let is_roomy =
                timeline.segments.iter().all(|segment| segment.to - segment.from > 1e-5 * timeline.length());
            (stages.len(), timeline.breaks.iter().filter(|at| at.free.is_some()).count(), is_roomy)
        };
        let (mut timeline, mut variables, rng) =
            (Timeline::new(problem, &guesses), guesses.clone(), &mut Rng::with_seed(0));
        for reach in
            [0.02, 0.1, 0.4, 1.0].into_iter().flat_map(|reach| [reach; 12]).filter(|_| !guesses.is_empty())
        {
            let trial = shaken(problem, &guesses, reach, rng);
            let trial_timeline = Timeline::new(problem, &trial);
            if merit(&trial_timeline) > merit(&timeline) {
                (timeline, variables) = (trial_timeline, trial);
            }
        }
        if timeline.segments.is_empty() {
            let end = problem
                .stages
                .last()
                .map_or(f64::NAN, |stage| problem.terminal_value(stage.end, &variables, &[]));
            return Err(SimulationError::EmptyHorizon { end });
        }
        Ok(Self {
            problem,
            simulator,
            initial: simulator.initial_states(&variables),
            variables,
            timeline,
            reach: vec![f64::INFINITY; problem.controls.len()],
            heeds_file: true,
        })
    }

    /// Simulates the controls at rest, and from that limits the reach of any whose bound is a formality.
    pub fn survey(&mut self) -> Option<Iterate> {
        let heeds_file = std::mem::replace(&mut self.heeds_file, false);
        let at_rest = self.schedule(1, |_, _| 0.0);
        self.heeds_file = heeds_file;
        let trajectory = self.simulate(&at_rest).ok()?.trajectory;
        let rest = Iterate { timeline: self.timeline.clone(), trajectory, prices: None };
        // A state that is empty at rest says nothing of how much is much.
        let size =
            |values: &Vec<f64>| Some(largest(values)).filter(|&size| size > 0.0).unwrap_or(f64::INFINITY);
        let sizes: Vec<f64> = rest.trajectory.states.iter().map(size).collect();
        for (control, reach) in self.reach.iter_mut().enumerate() {
            *reach =
                OVERWHELMING * telling_amount(self.problem, &rest, &sizes, Symbol::Control(control), 0.0);
        }
        Some(rest)
    }

    /// `level` takes a control and the share of the horizon gone by.
    pub fn schedule(&self, intervals: usize, level: impl Fn(usize, f64) -> f64) -> Trajectory {
        let (problem, timeline) = (self.problem, self.timeline.clone());
        let grid = match problem.discrete {
            true => Grid::new(&Mesh::steps(timeline), ControlShape::Stepped),
            false => Grid::new(&Mesh::uniform(timeline, intervals), ControlShape::Linear),
        };
        let samples = 0..grid.samples.len();
        let column = |control| self.column(&grid, control, |share| level(control, share));
        Trajectory {
            time: samples.map(|sample| grid.time(sample)).collect(),
            states: Vec::new(),
            controls: (0..problem.controls.len()).map(column).collect(),
            variables: self.variables.clone(),
        }
    }

    /// A control at each sample, within its bounds, and constant where it is held.
    fn column(&self, grid: &Grid, control: usize, level: impl Fn(f64) -> f64) -> Vec<f64> {
        let (problem, definition) = (self.problem, &self.problem.controls[control]);
        let within = |sample: usize| grid.within(grid.segment_of(sample), grid.samples[sample].fraction);
        let value = |expr, sample: usize| {
            problem.timed_value(expr, &self.variables, grid.time(sample), within(sample))
        };
        let period = |sample: usize| {
            definition.hold.map_or(sample, |hold| ((within(sample) - problem.start) / hold + 1e-9) as usize)
        };
        let samples: Vec<usize> = (0..grid.samples.len()).collect();
        let of_period = |samples: &[usize]| {
            let (mut min, mut max) = (f64::NEG_INFINITY, f64::INFINITY);
            for &sample in samples {
                let bounds =
                    problem.stages[grid.timeline.segments[grid.segment_of(sample)].stage].bounds[control];
                (min, max) = (min.max(value(bounds.min, sample)), max.min(value(bounds.max, sample)));
            }
            let middle = grid.time(samples[0]).midpoint(grid.time(samples[samples.len() - 1]));
            let ours = at_level(
                min,
                max,
                self.reach[control],
                level((middle - grid.timeline.start()) / grid.timeline.length()),
            );
            let guess = definition
                .guess
                .filter(|_| self.heeds_file)
                .map(|guess| value(guess, samples[samples.len() / 2]));
            std::iter::repeat_n(guess.unwrap_or(ours).max(min).min(max), samples.len())
        };
        samples.chunk_by(|&a, &b| period(a) == period(b)).flat_map(of_period).collect()
    }

    pub fn simulate(&self, schedule: &Trajectory) -> Result<Run, SimulationError> {
        let steering = Steering::Schedule(schedule);
        self.simulator.run(Request {
            steering,
            variables: &self.variables,
            initial: &self.initial,
            tolerance: STEP_TOLERANCE,
        })
    }

    /// Each state stays where it starts, but for its guess or its final value.
    pub fn straight(&self, mut schedule: Trajectory) -> Iterate {
        schedule.states = self.initial.iter().map(|&value| vec![value; schedule.time.len()]).collect();
        self.adjusted(schedule)
    }

    /// Puts in the user's guesses of states, and bends the others to their final values and bounds.
    pub fn adjusted(&self, mut trajectory: Trajectory) -> Iterate {
        let (problem, timeline) = (self.problem, &self.timeline);
        for (state, values) in problem.states.iter().zip(&mut trajectory.states) {
            let target =
                state.terminal.map(|terminal| problem.terminal_value(terminal, &self.variables, &[]));
            for (index, (value, &time)) in values.iter_mut().zip(&trajectory.time).enumerate() {
                let bent = *value
                    + (target.unwrap_or(*value) - *value) * (time - timeline.start()) / timeline.length();
                let guess = state
                    .guess
                    .filter(|_| index > 0 && self.heeds_file)
                    .map(|guess| problem.timed_value(guess, &self.variables, time, time));
                *value =
                    guess.filter(|guess| guess.is_finite()).unwrap_or(bent).max(state.min).min(state.max);
            }
        }
        Iterate::simulated(problem, trajectory)
    }
}

/// Goes from the allowed value nearest 0 towards a bound, upwards if `level` is positive and there is room.
fn at_level(min: f64, max: f64, reach: f64, level: f64) -> f64 {
    let base = 0f64.max(min).min(max);
    let room = |distance: f64| {
        if distance.is_finite() { distance } else { base.abs().max(1.0) / (1.0 - level.abs()).max(0.1) }
    };
    let (up, down) = (room(max - base).min(reach), room(base - min).min(reach));
    if (level > 0.0 && up > 0.0) || down == 0.0 { base + level.abs() * up } else { base - level.abs() * down }
}

/// Random variables near `values`; `reach` is the share of its range that each may move.
pub fn shaken(problem: &Problem, values: &[f64], reach: f64, rng: &mut Rng) -> Vec<f64> {
    let length = Timeline::new(problem, values).length();
    let spans = time_spans(problem, values, length);
    let shake = |(index, &value): (usize, &f64)| {
        let (variable, is_time) = (&problem.variables[index], spans[index].is_normal());
        // A bound further off than this is a formality.
        let (span, far) = if is_time { (0.8 * spans[index], 3.0) } else { (2.0 * value.abs().max(1.0), 1e6) };
        let near_or = |bound: f64, other: f64| if (bound - value).abs() < far * span { bound } else { other };
        let (min, max) = (near_or(variable.min, value - span), near_or(variable.max, value + span));
        value + reach * (min + rng.f64() * (max - min) - value)
    };
    values.iter().enumerate().map(shake).collect()
}
