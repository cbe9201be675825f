//! The rows that are linear in the decisions: differentiated once, and used to fix what they leave no room.

use super::course::Course;
use super::rows::Group;

/// A row with less room than this, relative to its size, has none.
const NO_ROOM: f64 = 1e-9;
/// The share of what a row allows that a first guess may use.
const KEPT: f64 = 0.95;

/// `offset + Σ slope·decision`
pub struct Line {
    /// Its place among the rows.
    pub index: usize,
    offset: f64,
    pub slopes: Vec<(usize, f64)>,
}

impl Line {
    pub fn value(&self, z: &[f64]) -> f64 {
        self.offset + self.slopes.iter().map(|&(decision, slope)| slope * z[decision]).sum::<f64>()
    }

    /// If `z` breaks the row, moves the decisions that raise it the same share of the way to `idle`,
    /// until it has a little room. Those past the end of `idle` stay.
    pub fn draw_back(&self, z: &mut [f64], idle: &[f64]) {
        let rise =
            |&(k, slope): &(usize, f64)| idle.get(k).map_or(0.0, |idle| (slope * (z[k] - idle)).max(0.0));
        let (excess, rises) = (self.value(z), self.slopes.iter().map(rise).collect::<Vec<f64>>());
        let kept = KEPT * (1.0 - excess / rises.iter().sum::<f64>()).max(0.0);
        for (&(k, _), _) in self.slopes.iter().zip(rises).filter(|&(_, rise)| excess > 0.0 && rise > 0.0) {
            z[k] = idle[k] + kept * (z[k] - idle[k]);
        }
    }

    /// A limit of 0 on a sum of doses leaves the barrier no interior. This fixes such decisions on
    /// their bounds, and says whether the row is one of these.
    pub fn pin(&self, size: f64, min: &mut [f64], max: &mut [f64]) -> bool {
        let easiest =
            |&(decision, slope): &(usize, f64)| if slope > 0.0 { min[decision] } else { max[decision] };
        let values: Vec<f64> = self.slopes.iter().map(easiest).collect();
        let least =
            self.offset + self.slopes.iter().zip(&values).map(|(term, value)| term.1 * value).sum::<f64>();
        let is_pinned = least.abs() <= NO_ROOM * size;
        for (&(decision, _), value) in self.slopes.iter().zip(values).filter(|_| is_pinned) {
            (min[decision], max[decision]) = (value, value);
        }
        is_pinned
    }

    /// What the first unit of a pinned row is worth: the least price that keeps its decisions where
    /// they are, if their bounds would let them move. `slopes` are the Lagrangian's, and take it in.
    pub fn first_unit(&self, course: &Course<'_>, slopes: &mut [f64]) -> f64 {
        let movable = self.slopes.iter().filter(|term| course.min[term.0] < course.max[term.0]);
        let price = movable.map(|&(decision, slope)| -slopes[decision] / slope).fold(0.0, f64::max);
        self.slopes.iter().for_each(|&(decision, slope)| slopes[decision] += price * slope);
        price
    }
}

pub fn lines(groups: Vec<Group>, course: &Course<'_>) -> Vec<Line> {
    let (mut lines, origin) = (Vec::new(), vec![0.0; course.len()]);
    for mut group in groups {
        group.evaluate(course, &origin);
        group.differentiate(course, &origin, || false);
        for mut member in group.members {
            member.slopes.retain(|term| term.1 != 0.0);
            lines.push(Line { index: member.index, offset: member.value, slopes: member.slopes });
        }
    }
    lines
}
