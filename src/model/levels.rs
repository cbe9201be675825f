//! Controls that take one of a few values.

use std::ops::Range;

use super::Problem;

/// Values closer than this share of the greatest level are the same.
const ROUNDING: f64 = 1e-9;

/// The rules of a held control in levels. Its bounds in the stages lie within them.
#[derive(Clone, Debug)]
pub struct Levels {
    pub control: usize,
    /// In rising order, at least one.
    pub values: Vec<f64>,
    pub hold: f64,
    /// The fewest periods at a level, at least 1. The horizon may cut the last stay short.
    pub least_periods: usize,
    pub most_switches: Option<usize>,
}

impl Levels {
    /// The period that is running at this time after the start.
    pub fn period_at(&self, elapsed: f64) -> usize {
        (elapsed / self.hold + ROUNDING) as usize
    }

    /// The positions of the levels from `min` to `max`.
    pub fn between(&self, min: f64, max: f64) -> Range<usize> {
        let margin = ROUNDING * crate::solution::largest(&self.values);
        self.values.partition_point(|&level| level < min - margin)
            ..self.values.partition_point(|&level| level <= max + margin)
    }

    /// The position of the level nearest to `value`.
    pub fn nearest(&self, value: f64) -> usize {
        self.values.windows(2).take_while(|pair| 0.5 * (pair[0] + pair[1]) < value).count()
    }

    /// Each stretch of time in which the samples of a control are nearest to one level, and its position.
    pub fn stays(&self, time: &[f64], values: &[f64]) -> Vec<(Range<f64>, usize)> {
        let mut stays: Vec<(Range<f64>, usize)> = Vec::new();
        for (step, &value) in time.windows(2).zip(values).filter(|(step, _)| step[1] > step[0]) {
            match stays.last_mut() {
                Some((span, level)) if *level == self.nearest(value) => span.end = step[1],
                _ => stays.push((step[0]..step[1], self.nearest(value))),
            }
        }
        stays
    }
}

impl Problem {
    pub(crate) fn levels_of(&self, control: usize) -> Option<&Levels> {
        self.levels.iter().find(|levels| levels.control == control)
    }
}
