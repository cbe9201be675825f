//! A solution's samples, moved to suit a changed problem.
//!
//! Bounds and final values have no price in a solution. But whatever lies on one can move with it,
//! and the Lagrangian then changes by just that price. What lies off its bounds may move or not,
//! since the Lagrangian is stationary in it.

use super::Envelope;
use super::warp::Warp;
use crate::model::{Problem, Timeline, Variable};
use crate::solution::{Trajectory, largest};

/// A value follows a bound fully when on it, and hardly at all from this share of its size away.
const NEARNESS: f64 = 0.02;

/// Samples `2k` and `2k + 1` are the ends of piece `k`, within which the problem is smooth.
pub struct Samples {
    pub trajectory: Trajectory,
    /// For each, the solution's sample that it comes from.
    pub sources: Vec<usize>,
    pub timeline: Timeline,
    /// For each piece.
    pub stages: Vec<usize>,
    /// For each piece, whether it has opened between two times that were one.
    pub is_new: Vec<bool>,
}

impl Samples {
    pub fn new(envelope: &Envelope<'_>, changed: &Problem) -> Option<Self> {
        let Envelope { problem, solution, .. } = *envelope;
        let old: Vec<f64> = solution.variables.values().copied().collect();
        let follow = |((before, after), &value): ((&Variable, &Variable), &f64)| {
            let size =
                Some(before.max - before.min).filter(|range| *range < value.abs()).unwrap_or(value.abs());
            moved(value, [before.min, before.max], [after.min, after.max], size, 0.0)
        };
        let variables: Vec<f64> =
            problem.variables.iter().zip(&changed.variables).zip(&old).map(follow).collect();
        let (warp, timeline) =
            (Warp::new((problem, &old), (changed, &variables))?, Timeline::new(changed, &variables));
        let trajectory = Trajectory { variables, ..Trajectory::default() };
        let mut samples =
            Self { trajectory, sources: Vec::new(), timeline, stages: Vec::new(), is_new: Vec::new() };
        samples.cut(&solution.time, &warp, changed.discrete);
        samples.trajectory.states =
            (0..problem.states.len()).map(|state| samples.state(envelope, changed, state)).collect();
        let old_timeline = Timeline::new(problem, &old);
        let control = |control| samples.control(envelope, (changed, &old_timeline), control);
        samples.trajectory.controls = (0..problem.controls.len()).map(control).collect();
        Some(samples)
    }

    /// The time in the middle of a piece; in discrete time, its start.
    pub fn within(&self, piece: usize, discrete: bool) -> f64 {
        let (from, to) = (self.trajectory.time[2 * piece], self.trajectory.time[2 * piece + 1]);
        if discrete { from } else { from.midpoint(to) }
    }

    fn cut(&mut self, time: &[f64], warp: &Warp, discrete: bool) {
        let mut first = 0;
        for same in time.chunk_by(|a, b| a == b) {
            let (last, [ends, begins]) = (first + same.len() - 1, warp.apply(same[0]));
            if begins > ends {
                self.add_piece([(ends, first), (begins, last)], true, discrete);
            }
            if let Some(&next) = time.get(last + 1) {
                self.add_piece([(begins, last), (warp.apply(next)[0], last + 1)], false, discrete);
            }
            first = last + 1;
        }
    }

    fn add_piece(&mut self, ends: [(f64, usize); 2], is_new: bool, discrete: bool) {
        self.trajectory.time.extend(ends.map(|end| end.0));
        self.sources.extend(ends.map(|end| end.1));
        let piece = self.stages.len();
        self.stages.push(self.timeline.stage_at(self.within(piece, discrete)));
        self.is_new.push(is_new);
    }

    /// In a new piece a state that jumps has its value from the side that the piece belongs to.
    fn source_in(&self, sample: usize, keeps_earlier: impl Fn(usize) -> bool) -> usize {
        let piece = sample / 2;
        match self.is_new[piece] {
            true => self.sources[2 * piece + usize::from(piece == 0 || !keeps_earlier(piece))],
            false => self.sources[sample],
        }
    }

    fn keeps_stage(&self, piece: usize) -> bool {
        self.stages[piece] == self.stages[piece - 1]
    }

    fn state(&self, envelope: &Envelope<'_>, changed: &Problem, state: usize) -> Vec<f64> {
        let (before, after) = (&envelope.problem.states[state], &changed.states[state]);
        let values = &envelope.solution.states[state];
        let size = largest(values);
        let value = |sample: usize| {
            let source = self.source_in(sample, |piece| self.keeps_stage(piece));
            match after.terminal.filter(|_| source + 1 == values.len()) {
                Some(terminal) => changed.terminal_value(terminal, &self.trajectory.variables, &[]),
                None if source == 0 && after.initial.is_some() => values[0],
                None => moved(values[source], [before.min, before.max], [after.min, after.max], size, 0.0),
            }
        };
        (0..self.sources.len()).map(value).collect()
    }

    fn control(
        &self,
        envelope: &Envelope<'_>,
        (changed, old_timeline): (&Problem, &Timeline),
        control: usize,
    ) -> Vec<f64> {
        let Envelope { problem, solution, .. } = *envelope;
        let (values, old) = (
            &solution.controls[control],
            Trajectory { time: solution.time.clone(), ..Trajectory::default() },
        );
        let (size, old_variables): (_, Vec<f64>) =
            (largest(values), solution.variables.values().copied().collect());
        // A held control keeps to its periods, and a free one to its stages.
        let keeps_earlier = |piece: usize| match changed.controls[control].hold {
            Some(hold) => [piece - 1, piece]
                .map(|piece| ((self.within(piece, false) - changed.start) / hold) as i64)
                .is_sorted_by(|a, b| a == b),
            None => self.keeps_stage(piece),
        };
        let value = |sample: usize| {
            let (piece, source) = (sample / 2, self.source_in(sample, keeps_earlier));
            let bounds = |problem: &Problem, stage: usize, variables: &[f64], time: f64, within: f64| {
                let bounds = problem.stages[stage].bounds[control];
                [bounds.min, bounds.max].map(|bound| problem.timed_value(bound, variables, time, within))
            };
            let (time, within) = (self.trajectory.time[sample], self.within(piece, changed.discrete));
            let after = bounds(changed, self.stages[piece], &self.trajectory.variables, time, within);
            if self.is_new[piece] {
                return values[source].max(after[0]).min(after[1]);
            }
            if problem.kept.as_ref().is_some_and(|kept| within < kept.release(problem, control)) {
                return values[source];
            }
            let start = self.sources[2 * piece];
            let within = problem.sample_side(&old, start);
            let before =
                bounds(problem, old_timeline.stage_at(within), &old_variables, old.time[source], within);
            let slope = solution.switching.get_index(control).map_or(0.0, |(_, slopes)| slopes[source]);
            let range = Some(before[1] - before[0]).filter(|range| *range < 100.0 * size || size == 0.0);
            moved(values[source], before, after, range.unwrap_or(size), problem.sense.sign() * slope)
        };
        (0..self.sources.len()).map(value).collect()
    }
}

/// `value` after its bounds have moved from `before` to `after`. Between bounds that coincide, it
/// follows the one that the `slope` of the cost presses it to.
fn moved(value: f64, before: [f64; 2], after: [f64; 2], size: f64, slope: f64) -> f64 {
    let shift = |side: usize| {
        let distance = (value - before[side]).abs() / (NEARNESS * size);
        match after[side] - before[side] {
            change if change == 0.0 || !change.is_finite() => 0.0,
            change if value == before[side] || size == 0.0 => change,
            change => change * (-distance.powi(4)).exp(),
        }
    };
    value + if before[0] == before[1] { shift(usize::from(slope < 0.0)) } else { shift(0) + shift(1) }
}
