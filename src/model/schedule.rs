//! Sampled controls as expressions of a problem, and their means over periods.

use super::{Interpolation, Problem, Series};
use crate::expr::{Expr, Symbol};
use crate::solution::largest;

/// A sample this near the line through its neighbours, relative to the control's size, is no corner.
const STRAIGHT: f64 = 1e-8;

impl Problem {
    pub(crate) fn add_series(
        &mut self,
        name: &str,
        interpolation: Interpolation,
        points: &[(f64, f64)],
    ) -> Expr {
        if points.iter().all(|point| point.1 == points[0].1) {
            return self.graph.constant(points.first().map_or(0.0, |point| point.1));
        }
        let (times, values) = points.iter().copied().unzip();
        self.series.push(Series { name: name.to_owned(), times, values, interpolation });
        self.graph.symbol(Symbol::Series(self.series.len() - 1))
    }

    /// An expression of the time that passes through a control's samples, taken as in a trajectory.
    /// One series cannot both slope and jump, so it is the sum of two.
    pub(crate) fn add_schedule(&mut self, name: &str, time: &[f64], values: &[f64]) -> Expr {
        let samples = time.iter().copied().zip(values.iter().copied()).filter(|sample| !sample.1.is_nan());
        let samples: Vec<(f64, f64)> = samples.collect();
        if self.discrete {
            return self.add_series(name, Interpolation::Step, &samples);
        }
        let (mut steps, mut ramps) = (Vec::new(), Vec::<(f64, f64)>::new());
        let (mut risen, mut previous) = (0.0, None);
        for same_time in samples.chunk_by(|a, b| a.0 == b.0) {
            let ((time, before), (_, after)) = (same_time[0], same_time[same_time.len() - 1]);
            risen += previous.map_or(0.0, |previous| before - previous);
            ramps.push((time, risen));
            if previous.is_none() || after != before {
                steps.push((time, after - risen));
            }
            previous = Some(after);
        }
        let ramps = corners(&ramps, STRAIGHT * largest(values));
        let steps = self.add_series(name, Interpolation::Step, &steps);
        let ramps = self.add_series(name, Interpolation::Linear, &ramps);
        self.graph.add(steps, ramps)
    }

    /// The mean of a control's samples from `from` to `to`, which lie within `time`.
    pub(crate) fn control_mean(&self, time: &[f64], values: &[f64], (from, to): (f64, f64)) -> f64 {
        let first = time.partition_point(|&time| time <= from).saturating_sub(1);
        // Summing the distances from the first value leaves a constant exactly as it is.
        let mut area = 0.0;
        for sample in (first..time.len() - 1).take_while(|&sample| time[sample] < to) {
            let (start, end) = (time[sample].max(from), time[sample + 1].min(to));
            if end > start {
                let rise = if self.discrete { 0.0 } else { values[sample + 1] - values[sample] };
                let share = (start.midpoint(end) - time[sample]) / (time[sample + 1] - time[sample]);
                area += (end - start) * (values[sample] - values[first] + share * rise);
            }
        }
        values[first] + area / (to - from)
    }
}

/// The points without which the line would stray from some point by more than `tolerance`.
fn corners(points: &[(f64, f64)], tolerance: f64) -> Vec<(f64, f64)> {
    let Some((&first, rest)) = points.split_first() else { return Vec::new() };
    let (mut kept, mut previous) = (vec![first], first);
    // The slopes from the last corner that pass near all the points since.
    let mut slopes = f64::NEG_INFINITY..=f64::INFINITY;
    for &(time, value) in rest {
        let slope = |from: (f64, f64), offset: f64| (value + offset - from.1) / (time - from.0);
        if !slopes.contains(&slope(kept[kept.len() - 1], 0.0)) {
            kept.push(previous);
            slopes = f64::NEG_INFINITY..=f64::INFINITY;
        }
        let corner = kept[kept.len() - 1];
        slopes = slopes.start().max(slope(corner, -tolerance))..=slopes.end().min(slope(corner, tolerance));
        previous = (time, value);
    }
    kept.extend(rest.last());
    kept
}

#[cfg(test)]
mod tests {
    use crate::model::Source;

    #[test]
    fn a_schedule_keeps_its_slopes_and_its_jumps() {
        let mut problem = Source::open("lockdown").unwrap().build(&[]).unwrap();
        let (time, values) = ([0.0, 1.0, 2.0, 2.0, 4.0, 6.0], [1.0, 2.0, 3.0, 0.0, 0.0, 4.0]);
        let schedule = problem.add_schedule("u", &time, &values);
        let at = |time: f64, within: f64| problem.timed_value(schedule, &[], time, within);
        assert_eq!(
            [at(0.5, 0.5), at(2.0, 1.5), at(2.0, 3.0), at(5.0, 5.0), at(9.0, 9.0)],
            [1.5, 3.0, 0.0, 2.0, 4.0]
        );
        assert_eq!(problem.series[1].times, [0.0, 2.0, 4.0, 6.0]);
        assert_eq!(problem.control_mean(&time, &values, (1.0, 5.0)), (2.5 + 1.0) / 4.0);
    }
}
