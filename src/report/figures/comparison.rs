//! The direct method's controls and costates over the sweep's, with their difference.

use super::{Course, MOST_PANELS, over_time};
use crate::report::plot::{Chart, Curve, Figure, Lines, Panel, Pattern, Pen, palette};
use crate::report::words::greatest_size;
use crate::solution::Solution;

/// The sweep lies beneath and is wider, so that both show where they agree.
const SWEEP: Pen = Pen::new(palette::SAND, 7.0, Pattern::Solid);
const DIRECT: Pen = Pen::new(palette::BLUE, 1.8, Pattern::Solid);

/// Differences under this share of a curve are not magnified.
const ROUNDING: f64 = 1e-6;

const CONTROLS: &str = "The controls that the two methods found independently. \
    A narrow spike in the difference is a jump that they place at slightly different times.";
const COSTATES: &str =
    "The direct method's costates come from its multipliers, and the sweep's from the adjoint equations.";

type Points = Vec<(f64, f64)>;

pub fn figures(course: &Course, direct: &Solution, sweep: &Solution) -> Vec<Figure> {
    let Some(sweep_course) = Course::of_solution(course.problem, sweep) else { return Vec::new() };
    let control = |(name, values): (&String, &Vec<f64>)| {
        let (ours, theirs) =
            (course.held_points(values), sweep_course.held_points(sweep.controls.get(name)?));
        let difference = difference(&ours, &theirs, ours.iter().chain(&theirs));
        Some(panel(course, name, ours, theirs, difference))
    };
    // A costate bends between its samples, so only the coarser mesh's show a true difference.
    let costate = |(name, values): (&String, &Vec<f64>)| {
        let (ours, theirs) = (course.points(values), sweep_course.points(sweep.costates.get(name)?));
        let difference = difference(&ours, &theirs, coarser(&ours, &theirs).chain(coarser(&theirs, &ours)));
        Some(panel(course, name, ours, theirs, difference))
    };
    let controls = direct.controls.iter().take(MOST_PANELS).filter_map(control).collect();
    let costates = direct.costates.iter().take(MOST_PANELS).filter_map(costate).collect();
    vec![
        over_time("comparison", "Controls by both methods", CONTROLS, &course.clock, controls),
        over_time("comparison-costates", "Costates by both methods", COSTATES, &course.clock, costates),
    ]
}

fn panel(course: &Course, name: &str, direct: Points, sweep: Points, difference: Points) -> Panel {
    let size = greatest_size(direct.iter().map(|point| point.1));
    let difference = Curve::new("direct − sweep", Pen::DERIVED, difference);
    let beneath = Chart::about_zero("difference".to_owned(), difference, ROUNDING * size);
    let curves = vec![Curve::new("sweep", SWEEP, sweep), Curve::new("direct", DIRECT, direct)];
    let mut lines = Lines { beneath: Some(beneath), ..course.lines(curves) };
    lines.chart.y_title = name.to_owned();
    Panel::lines(name, lines)
}

/// `a − b` just before and just after the time of each of `samples`.
fn difference<'a>(a: &Points, b: &Points, samples: impl IntoIterator<Item = &'a (f64, f64)>) -> Points {
    if a.len() < 2 || b.len() < 2 {
        return Vec::new();
    }
    let mut times: Vec<f64> = samples.into_iter().map(|point| point.0).collect();
    times.sort_by(f64::total_cmp);
    // Both methods put a node on each break, but may round its time differently.
    let instant = 1e-9 * (a[a.len() - 1].0 - a[0].0);
    let at = |time: f64, within: f64| (time, on_piece(a, within, time) - on_piece(b, within, time));
    let stretches = times.windows(2).filter(|stretch| stretch[1] - stretch[0] > 2.0 * instant);
    stretches.flat_map(|ends| [at(ends[0], ends[0] + instant), at(ends[1], ends[1] - instant)]).collect()
}

/// The ends of the pieces of `own` that are no shorter than those of `other` around them.
fn coarser<'a>(own: &'a Points, other: &'a Points) -> impl Iterator<Item = &'a (f64, f64)> {
    let length = |[before, after]: [(f64, f64); 2]| after.0 - before.0;
    let is_coarser = move |ends: &&[(f64, f64)]| {
        other.len() > 1
            && ends.iter().all(|end| length([ends[0], ends[1]]) >= 0.99 * length(piece(other, end.0)))
    };
    own.windows(2).filter(is_coarser).flatten()
}

/// The points on either side of `within`.
fn piece(points: &Points, within: f64) -> [(f64, f64); 2] {
    let next = points.partition_point(|point| point.0 <= within).clamp(1, points.len() - 1);
    [points[next - 1], points[next]]
}

/// The value at `time` of the straight piece around `within`.
fn on_piece(points: &Points, within: f64, time: f64) -> f64 {
    let [before, after] = piece(points, within);
    before.1 + (after.1 - before.1) * (time - before.0) / (after.0 - before.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_jump_leaves_no_spike_in_the_difference() {
        let step = |height: f64| vec![(0.0, 0.0), (1.0, 0.0), (1.0, height), (2.0, height)];
        assert_eq!(difference(&step(5.0), &step(4.0), &step(5.0)), step(1.0));
    }
}
