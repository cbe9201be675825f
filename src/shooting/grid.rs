//! The times at which the states are computed.
//!
//! Each segment of the timeline is cut into pieces, along which a control that is not held is
//! straight, and each piece into steps. The pieces' ends are the knots.

use std::ops::Range;

use crate::model::{Problem, Timeline};

#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The pieces of the whole horizon at the start, and how often each has been halved since.
    pub pieces: usize,
    pub halvings: u32,
    /// The longest step, and into how many each is then split.
    pub step: f64,
    pub splits: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub time: f64,
    /// A time that picks the piece of a series and the period of a held control.
    pub within: f64,
    pub segment: usize,
    pub stage: usize,
    /// The last knot, and the share of the way from there to the next.
    pub knot: usize,
    pub share: f64,
    /// The length of the step to the next sample; 0 at the end of a segment, whose time stands twice.
    pub step: f64,
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub samples: Vec<Sample>,
    pub discrete: bool,
}

impl Grid {
    pub fn new(problem: &Problem, timeline: &Timeline, resolution: Resolution) -> Self {
        let (mut samples, mut first_knot) = (Vec::new(), 0);
        for (index, segment) in timeline.segments.iter().enumerate() {
            let length = segment.to - segment.from;
            let count = |ratio: f64| ((ratio - 1e-9).ceil() as usize).max(1);
            let (pieces, steps) = if problem.discrete {
                (count(length), 1)
            } else {
                let pieces =
                    count(resolution.pieces as f64 * length / timeline.length()) << resolution.halvings;
                (pieces, resolution.splits * count(length / pieces as f64 / resolution.step))
            };
            let total = pieces * steps;
            // A control may jump from one segment to the next, and so has a knot on each side.
            first_knot += usize::from(index > 0 && !problem.discrete && timeline.breaks[index].jumps);
            let is_open = problem.discrete && index + 1 < timeline.segments.len();
            samples.extend((0..total + usize::from(!is_open)).map(|k| {
                let time =
                    if k == total { segment.to } else { segment.from + length * k as f64 / total as f64 };
                Sample {
                    time,
                    within: if problem.discrete { time } else { segment.middle() },
                    segment: index,
                    stage: segment.stage,
                    // The last time of a discrete problem keeps the controls before it.
                    knot: first_knot + k / steps - usize::from(problem.discrete && k == total),
                    share: (k % steps) as f64 / steps as f64,
                    step: if k == total { 0.0 } else { length / total as f64 },
                }
            }));
            first_knot += pieces;
        }
        Self { samples, discrete: problem.discrete }
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    pub fn steps(&self) -> usize {
        self.samples.iter().filter(|sample| sample.step > 0.0).count()
    }

    /// The sample of a break of the timeline: on its later side, unless it is the last.
    pub fn sample_at(&self, time: f64) -> usize {
        let is_before = |sample: &Sample| sample.time + 0.5 * sample.step.max(1e-9 * self.length()) < time;
        let first = self.samples.partition_point(is_before).min(self.len() - 1);
        first + usize::from(self.samples[first].step == 0.0 && first + 1 < self.len())
    }

    fn length(&self) -> f64 {
        self.samples[self.len() - 1].time - self.samples[0].time
    }

    fn of_segment(&self, segment: usize) -> Range<usize> {
        let before = |limit: usize| self.samples.partition_point(|sample| sample.segment < limit);
        before(segment)..before(segment + 1)
    }

    /// The sample that stands nearest to one of another grid.
    pub fn nearest(&self, other: Sample) -> usize {
        let range = self.of_segment(other.segment);
        let passed = self.samples[range.clone()]
            .partition_point(|sample| sample.time + 0.5 * sample.step < other.time);
        (range.start + passed).min(range.end - 1)
    }

    /// Each sample's share of the horizon: by the trapezoid rule, or in discrete time its step.
    pub fn weights(&self) -> Vec<f64> {
        let before = |k: usize| if k == 0 { 0.0 } else { self.samples[k - 1].step };
        let weight = |(k, sample): (usize, &Sample)| {
            if self.discrete { sample.step } else { 0.5 * (before(k) + sample.step) }
        };
        self.samples.iter().enumerate().map(weight).collect()
    }

    /// The knots, and enough of the samples between them to make about `wanted` in all.
    pub fn thinned(&self, wanted: usize) -> Vec<usize> {
        let (stride, mut since) = ((self.len() / wanted).max(1), 0);
        let is_kept = |&k: &usize| {
            since = if self.samples[k].share == 0.0 { 0 } else { since + 1 };
            since % stride == 0
        };
        (0..self.len()).filter(is_kept).collect()
    }
}
