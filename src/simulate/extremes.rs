//! The least and greatest values that the signals and the path constraints reach.

use super::program::StageProgram;

/// Each look inside a step costs as much as the step. Where more than this many are wanted, as in a
/// thousand draws, the worst excess gets its own, and the others share the quarters of the step.
const MOST_LOOKS: usize = 8;

/// An interval that grows to hold what it is shown.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub least: f64,
    pub greatest: f64,
}

impl Range {
    pub const EMPTY: Self = Self { least: f64::INFINITY, greatest: f64::NEG_INFINITY };

    #[inline]
    pub fn include(&mut self, value: f64) {
        if value < self.least {
            self.least = value;
        }
        if value > self.greatest {
            self.greatest = value;
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    /// The greatest absolute value; 0 if empty.
    pub fn size(self) -> f64 {
        self.greatest.max(-self.least).max(0.0)
    }
}

/// The instant at which one side of a path constraint fared worst.
#[derive(Clone, Copy, Debug)]
pub struct Worst {
    pub excess: f64,
    pub left: f64,
    pub right: f64,
    pub time: f64,
}

/// The extremes over a stretch of one stage.
#[derive(Clone, Debug)]
pub struct Extremes {
    pub stage: usize,
    /// The interval of the schedule that the stretch lies in, in a piecewise run.
    pub interval: usize,
    pub ranges: Vec<Range>,
    /// For each of the stage's sides.
    pub worst: Vec<Worst>,
}

impl Extremes {
    pub fn new(stage: usize, interval: usize, program: &StageProgram) -> Self {
        let unseen = Worst { excess: f64::NEG_INFINITY, left: f64::NAN, right: f64::NAN, time: f64::NAN };
        let ranges = vec![Range::EMPTY; program.uses_control.len()];
        Self { stage, interval, ranges, worst: vec![unseen; program.sides.len()] }
    }

    /// Takes in the signals at one instant. NaN is passed over.
    pub fn include(&mut self, program: &StageProgram, time: f64, signals: &[f64]) {
        self.ranges.iter_mut().zip(signals).for_each(|(range, &value)| range.include(value));
        for (worst, side) in self.worst.iter_mut().zip(&program.sides) {
            let (left, right) = (signals[side.left], signals[side.right]);
            let excess = side.comparison.relation.excess(left - right);
            if excess > worst.excess {
                *worst = Worst { excess, left, right, time };
            }
        }
    }

    /// Given the signals at the start, middle and end of a step, adds to `shares` the places in
    /// it where a watched state, one of the other signals before `shared`, or an excess, may set a record.
    pub fn find_records(
        &self,
        program: &StageProgram,
        shared: usize,
        step: &[Vec<f64>; 3],
        shares: &mut Vec<f64>,
    ) {
        let [start, middle, end] = step;
        let mut highest: Option<(f64, f64)> = None;
        for index in program.watched.iter().copied().chain(program.first_computed..shared) {
            let range = self.ranges[index];
            let turn = turning_point([start[index], middle[index], end[index]]);
            shares.extend(
                turn.filter(|&(_, value)| value < range.least || value > range.greatest).map(|turn| turn.0),
            );
        }
        for (worst, side) in self.worst.iter().zip(&program.sides) {
            let turn =
                turning_point([start, middle, end].map(|signals| signals[side.left] - signals[side.right]));
            let beats =
                |&(_, difference): &(f64, f64)| side.comparison.relation.excess(difference) > worst.excess;
            let Some((share, difference)) = turn.filter(beats) else { continue };
            let size = middle[side.left].abs().max(middle[side.right].abs());
            let excess = side.comparison.relation.excess(difference) / size;
            highest = highest.filter(|highest| highest.1 >= excess).or(Some((share, excess)));
            shares.push(share);
        }
        if shares.len() > MOST_LOOKS {
            let is_wanted = |quarter: &f64| shares.iter().any(|share| (share - quarter).abs() <= 0.125);
            *shares =
                [0.25, 0.5, 0.75].into_iter().filter(is_wanted).chain(highest.map(|turn| turn.0)).collect();
        }
    }
}

/// The place and value of the vertex of the parabola through values at 0, 1/2 and 1, if between.
#[inline]
fn turning_point([start, middle, end]: [f64; 3]) -> Option<(f64, f64)> {
    let (first_slope, last_slope) = (4.0 * middle - 3.0 * start - end, 3.0 * end - 4.0 * middle + start);
    (first_slope * last_slope < 0.0).then(|| {
        let share = first_slope / (first_slope - last_slope);
        (share, start + 0.5 * first_slope * share)
    })
}
