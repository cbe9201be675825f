//! The intervals that the horizon is cut into. Every break of the timeline is a node.

use crate::model::{Segment, Timeline};

/// By how much neighbouring intervals of a graded mesh may differ, relative to their length.
const GRADING: f64 = 0.2;
/// The fewest intervals of a graded mesh in a segment that may stretch, and in one between switches.
const FEWEST_IF_FREE: usize = 8;
const FEWEST_IF_FLOATING: usize = 4;

#[derive(Clone, Debug)]
pub struct Mesh {
    pub timeline: Timeline,
    /// Each segment's nodes, from 0 to 1.
    pub fractions: Vec<Vec<f64>>,
}

/// The length wanted of an interval, as a straight line between knots.
#[derive(Clone, Debug)]
pub struct Spacing {
    times: Vec<f64>,
    sizes: Vec<f64>,
    /// How many intervals fit before each knot.
    counts: Vec<f64>,
}

impl Spacing {
    /// From the size wanted between each pair of `times`, which may repeat.
    pub fn new(times: &[f64], wanted: &[f64]) -> Self {
        let (mut knots, mut sizes) = (vec![times[0]], vec![f64::INFINITY]);
        for (pair, &size) in times.windows(2).zip(wanted).filter(|(pair, _)| pair[1] > pair[0]) {
            let last = sizes.len() - 1;
            sizes[last] = sizes[last].min(size);
            knots.extend([0.5 * (pair[0] + pair[1]), pair[1]]);
            sizes.extend([size, size]);
        }
        for k in 1..knots.len() {
            sizes[k] = sizes[k].min(sizes[k - 1] + GRADING * (knots[k] - knots[k - 1]));
        }
        for k in (1..knots.len()).rev() {
            sizes[k - 1] = sizes[k - 1].min(sizes[k] + GRADING * (knots[k] - knots[k - 1]));
        }
        let mut spacing = Self { times: knots, sizes, counts: vec![0.0] };
        for k in 1..spacing.times.len() {
            spacing.counts.push(spacing.count_from(k - 1, spacing.times[k]));
        }
        spacing
    }

    pub fn total(&self) -> f64 {
        self.counts[self.counts.len() - 1]
    }

    fn slope(&self, knot: usize) -> f64 {
        let slope = (self.sizes[knot + 1] - self.sizes[knot]) / (self.times[knot + 1] - self.times[knot]);
        // Never exactly 0, so that one formula serves.
        if slope.abs() > 1e-30 { slope } else { 1e-30 }
    }

    /// ∫ dt / size, up to a time that follows `knot`.
    fn count_from(&self, knot: usize, time: f64) -> f64 {
        let slope = self.slope(knot);
        self.counts[knot] + (slope * (time - self.times[knot]) / self.sizes[knot]).ln_1p() / slope
    }

    fn count_at(&self, time: f64) -> f64 {
        self.count_from(cell(&self.times, time), time)
    }

    fn time_at(&self, count: f64) -> f64 {
        let knot = cell(&self.counts, count);
        let slope = self.slope(knot);
        self.times[knot] + self.sizes[knot] * (slope * (count - self.counts[knot])).exp_m1() / slope
    }
}

/// The k with edges[k] <= value < edges[k + 1], or the nearest such cell.
pub fn cell(edges: &[f64], value: f64) -> usize {
    edges.partition_point(|&edge| edge <= value).clamp(1, edges.len() - 1) - 1
}

impl Mesh {
    /// Shares `intervals` among the segments by length; each gets at least one.
    pub fn uniform(timeline: Timeline, intervals: usize) -> Self {
        let lengths: Vec<f64> = timeline.segments.iter().map(|segment| segment.to - segment.from).collect();
        let spare = intervals.saturating_sub(lengths.len()) as f64;
        let mut counts: Vec<usize> =
            lengths.iter().map(|length| ((spare * length / timeline.length()) as usize).max(1)).collect();
        // The rest go one by one to the segment whose intervals are longest. Positive floats order as their bits do.
        let step = |segment: usize, count: usize| ((lengths[segment] / count as f64).to_bits(), segment);
        let mut longest: std::collections::BinaryHeap<_> =
            (0..counts.len()).map(|k| step(k, counts[k])).collect();
        for _ in counts.iter().sum()..intervals {
            if let Some((_, segment)) = longest.pop() {
                counts[segment] += 1;
                longest.push(step(segment, counts[segment]));
            }
        }
        Self { fractions: counts.into_iter().map(even).collect(), timeline }
    }

    /// The steps of discrete time.
    pub fn steps(timeline: Timeline) -> Self {
        let steps = |segment: &Segment| even(((segment.to - segment.from).round() as usize).max(1));
        Self { fractions: timeline.segments.iter().map(steps).collect(), timeline }
    }

    /// Follows `spacing`, with `density` times as many intervals as it asks for.
    pub fn graded(timeline: Timeline, spacing: &Spacing, density: f64) -> Self {
        let nodes = |(segment, ends): (&Segment, &[crate::model::Break])| {
            let (first, last) = (spacing.count_at(segment.from), spacing.count_at(segment.to));
            let fewest_at = |end: &crate::model::Break| match (end.free, end.floats) {
                (Some(_), _) => FEWEST_IF_FREE,
                (None, true) => FEWEST_IF_FLOATING,
                (None, false) => 1,
            };
            let fewest = fewest_at(&ends[0]).max(fewest_at(&ends[1]));
            let mut nodes = even((((last - first) * density - 0.2).ceil() as usize).max(fewest));
            if last - first > 1e-3 {
                let inner = 1..nodes.len() - 1;
                for node in &mut nodes[inner] {
                    let time = spacing.time_at(first + *node * (last - first));
                    *node = (time - segment.from) / (segment.to - segment.from);
                }
            }
            nodes
        };
        Self {
            fractions: timeline.segments.iter().zip(timeline.breaks.windows(2)).map(nodes).collect(),
            timeline,
        }
    }

    pub fn intervals(&self) -> usize {
        self.fractions.iter().map(|nodes| nodes.len() - 1).sum()
    }
}

fn even(intervals: usize) -> Vec<f64> {
    (0..=intervals).map(|node| node as f64 / intervals as f64).collect()
}
