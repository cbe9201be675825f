//! The fixed steps of a forecast, with all that is the same for every plan worked out beforehand.

use std::ops::Range;

use super::equations::Equations;
use super::past::is_remembered;
use crate::model::{FunctionalKind, Problem, Segment};
use crate::study::levels::calendar::Calendar;
use crate::study::levels::guide::Guide;

/// At the coarsest, no step is longer than this share of the horizon.
const LONGEST_STEP: f64 = 1.0 / 50.0;

pub struct Step {
    /// Its position among all the steps.
    pub number: usize,
    pub stage: usize,
    /// The stages that begin with it.
    pub begun: Range<usize>,
    pub from: f64,
    /// A time that picks the side of a jump.
    pub within: f64,
    /// 0 for the step that closes the horizon.
    pub length: f64,
    /// Whether anything may have jumped since the step before.
    pub is_fresh: bool,
    /// The places and values of the inputs that no plan changes: at the start, middle and end.
    pub givens: [Vec<(usize, f64)>; 3],
    /// For each integral, 1 if it runs in this step, -1 if it runs backward, else 0.
    pub gates: Vec<f64>,
    /// The signals that are taken as functionals at the start of this step.
    pub readings: Vec<usize>,
    /// What a unit of each limit's excess costs over this step.
    pub prices: Vec<f64>,
}

pub struct Planner<'a> {
    pub problem: &'a Problem,
    pub guide: &'a Guide,
    pub equations: &'a Equations,
}

impl Planner<'_> {
    /// The steps of each epoch, `density` times as many as at the coarsest.
    pub fn steps(&self, calendar: &Calendar<'_>, density: usize) -> Vec<Vec<Step>> {
        let timeline = &self.guide.iterate.timeline;
        let longest =
            self.problem.lags.iter().map(|lag| lag.delay).fold(LONGEST_STEP * timeline.length(), f64::min);
        let mut epochs: Vec<Vec<Step>> = calendar.epochs.iter().map(|_| Vec::new()).collect();
        for (index, &segment) in timeline.segments.iter().enumerate() {
            let span = segment.to - segment.from;
            let count = if self.problem.discrete {
                span.round() as usize
            } else {
                density * (span / longest).ceil() as usize
            };
            let length = span / count as f64;
            let steps = &mut epochs[calendar.epochs.partition_point(|epoch| epoch.to <= segment.from)];
            steps.push(Step {
                begun: timeline.stages_begun(index),
                ..self.step(segment, segment.from, length)
            });
            steps.extend(
                (1..count).map(|step| self.step(segment, segment.from + step as f64 * length, length)),
            );
            if index + 1 == timeline.segments.len() {
                steps.push(self.step(segment, segment.to, 0.0));
            }
        }
        epochs.iter_mut().flatten().enumerate().for_each(|(number, step)| step.number = number);
        epochs
    }

    fn step(&self, segment: Segment, from: f64, length: f64) -> Step {
        let Self { problem, guide, equations } = self;
        let within = if problem.discrete { from } else { segment.middle() };
        let is_fresh = problem.discrete || from == segment.from || length == 0.0;
        let timeline = &guide.iterate.timeline;
        let fixed = |time| problem.terminal_value(time, &guide.iterate.trajectory.variables, &[]);
        let (mut gates, mut readings) = (Vec::new(), Vec::new());
        for (position, &index) in equations.functionals.iter().enumerate() {
            match problem.functionals[index].kind {
                FunctionalKind::Integral { from, to } => {
                    gates.push(f64::from(fixed(from) <= within) - f64::from(fixed(to) <= within));
                }
                FunctionalKind::At(time)
                    if timeline.breaks[timeline.nearest_break(fixed(time))].time == from =>
                {
                    readings.push(position - equations.integrals);
                }
                _ => {}
            }
        }
        let middle = if problem.discrete { from } else { from + 0.5 * length };
        let limits = equations.stages[segment.stage].limits.iter();
        Step {
            number: 0,
            stage: segment.stage,
            begun: 0..0,
            from,
            within,
            length,
            is_fresh,
            givens: [0.0, 0.5, 1.0].map(|share| self.givens(from + share * length, within)),
            gates,
            readings,
            prices: limits.map(|limit| length * limit.price(|index| guide.density(index, middle))).collect(),
        }
    }

    fn givens(&self, time: f64, within: f64) -> Vec<(usize, f64)> {
        let (problem, running) = (self.problem, self.problem.running());
        let controls =
            running.controls().enumerate().filter(|&(control, _)| problem.levels_of(control).is_none());
        let controls = controls.map(|(control, place)| (place, self.guide.control(control, time, within)));
        let series = running.series().zip(problem.series.iter().map(|series| series.value(time, within)));
        let lagged = problem.lagged(&self.guide.iterate.trajectory, time, within);
        let lags = running
            .lags()
            .zip(lagged)
            .zip(&problem.lags)
            .filter(|(_, lag)| !is_remembered(problem, lag.source));
        controls.chain(series).chain(lags.map(|(given, _)| given)).chain([(running.time(), time)]).collect()
    }
}
