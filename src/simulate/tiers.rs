//! Whether the controls of a simulation keep to their levels, stays and switches.

use super::Check;
use crate::model::{Levels, Problem};
use crate::solution::{Trajectory, largest};

/// The checks `u.levels`, `u.min_stay` and `u.max_switches` of each control in levels.
pub fn level_checks(problem: &Problem, trajectory: &Trajectory) -> Vec<(String, Check)> {
    let of_control = |levels: &Levels| {
        let name = &problem.controls[levels.control].name;
        checks(levels, trajectory).into_iter().map(move |(key, check)| (format!("{name}.{key}"), check))
    };
    problem.levels.iter().flat_map(of_control).collect()
}

fn checks(levels: &Levels, trajectory: &Trajectory) -> Vec<(&'static str, Check)> {
    let samples =
        trajectory.time.iter().zip(&trajectory.controls[levels.control]).filter(|(_, value)| !value.is_nan());
    let stray = |(&time, &left): (&f64, &f64)| {
        let (right, scale) =
            (levels.values[levels.nearest(left)], largest(&levels.values).max(f64::MIN_POSITIVE));
        Check { excess: (left - right).abs(), scale, left, right, time: Some(time) }
    };
    let worst = |a: &Check, b: &Check| b.excess.total_cmp(&a.excess);
    let stays = levels.stays(&trajectory.time, &trajectory.controls[levels.control]);
    let least = levels.least_periods as f64 * levels.hold;
    let brevity = |(span, _): &(std::ops::Range<f64>, usize)| {
        let left = span.end - span.start;
        Check { excess: least - left, scale: least, left, right: least, time: Some(span.start) }
    };
    let switches = stays.len().saturating_sub(1);
    let too_many = |most: usize| {
        let (left, right) = (switches as f64, most as f64);
        Check { excess: left - right, scale: 1.0, left, right, time: None }
    };
    let all = [
        ("levels", samples.map(stray).min_by(worst)),
        (
            if levels.least_periods > 1 { "min_stay" } else { "hold" },
            stays[..switches].iter().map(brevity).min_by(worst),
        ),
        ("max_switches", levels.most_switches.map(too_many)),
    ];
    all.into_iter().filter_map(|(key, check)| Some((key, check?))).collect()
}
