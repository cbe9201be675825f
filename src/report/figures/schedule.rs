//! The plan: each control over time, and an indexed one as a stack or a heat map.

use indexmap::IndexMap;

use super::groups::{Group, total};
use super::{Course, MOST_PANELS, over_time};
use crate::report::family::{Family, control_families};
use crate::report::plot::{Content, Curve, Figure, Fill, Lines, Panel, Pen, palette};
use crate::report::words::{Term, brief, span};
use crate::solution::{Arc, ArcKind};

/// More switch times than this would only crowd the chart.
const MOST_SWITCHES: usize = 8;

const CAPTION: &str = "What to do over time. A bound far from the plan is off the scale.";

pub fn figure(course: &Course, arcs: &IndexMap<String, Vec<Arc>>) -> Figure {
    let panels = |family: Family| match family.is_indexed() {
        true => of_family(course, &family),
        false => {
            vec![of_control(course, family.places.start, arcs.get(family.name).map_or(&[], Vec::as_slice))]
        }
    };
    let mut panels: Vec<Panel> =
        control_families(course.problem).into_iter().take(MOST_PANELS).flat_map(panels).collect();
    for panel in &mut panels {
        if let Content::Lines(lines) = &mut panel.content {
            lines.named = true;
        }
    }
    over_time("schedule", "Schedule", CAPTION, &course.clock, panels)
}

fn of_family(course: &Course, family: &Family) -> Vec<Panel> {
    let term = Term::of(course.problem, family.name);
    let mut group = Group::new(course, family, &course.trajectory.controls);
    group.is_held = true;
    if !family.adds_up(course.problem, group.greatest()) {
        return vec![group.spread(&term.axis_title())];
    }
    group.stack(&term.axis_title()).map(|stack| vec![stack]).unwrap_or_else(|| {
        let sums = total(&course.trajectory.controls[family.places.clone()]);
        let lines = shaded(course, Vec::new(), &sums, &term);
        vec![group.spread(&term.axis_title()), Panel::lines(&format!("{}, in total", term.title()), lines)]
    })
}

/// A control between its bounds, with its switch times.
pub fn of_control(course: &Course, control: usize, arcs: &[Arc]) -> Panel {
    let term = Term::of(course.problem, &course.problem.controls[control].name);
    let [lower, upper] = course.bounds(control);
    let bound = |values: &[f64]| Curve {
        optional: true,
        ..Curve::new("bounds", Pen::LIMIT, course.held_points(values))
    };
    let mut lines =
        shaded(course, vec![bound(&lower), bound(&upper)], &course.trajectory.controls[control], &term);
    lines.chart.reaches.extend(match arcs {
        [Arc { kind: ArcKind::Lower, .. }] => off_the_bound(&lower, &upper),
        [Arc { kind: ArcKind::Upper, .. }] => off_the_bound(&upper, &lower),
        _ => None,
    });
    if arcs.len() <= MOST_SWITCHES + 1 {
        lines.switches = arcs.iter().skip(1).map(|arc| (arc.from, course.clock.mark(arc.from))).collect();
        lines.switches.dedup_by(|a, b| a.1 == b.1);
    }
    Panel { note: range_note(&lower, &upper), ..Panel::lines(&term.title(), lines) }
}

/// `values` over `curves`, shaded down to 0 unless that would flatten them.
fn shaded(course: &Course, mut curves: Vec<Curve>, values: &[f64], term: &Term) -> Lines {
    let upper = course.held_points(values);
    curves.push(course.curve(upper.clone()));
    let mut lines = course.lines(curves);
    lines.chart.y_title = term.axis_title();
    if span(values.iter().copied())
        .is_some_and(|(low, high)| low >= 0.0 && (low < 0.8 * high || low > 0.999 * high))
    {
        let lower = vec![(course.clock.start, 0.0), (course.clock.end, 0.0)];
        lines.chart.fills.push(Fill {
            label: String::new(),
            colour: palette::tint(palette::BLUE, 0.14),
            lower,
            upper,
        });
    }
    lines
}

/// A control that never leaves a bound has only the solver's error for a scale. This is a better
/// end for its axis: the `opposite` bound, or a unit towards it.
fn off_the_bound(bound: &[f64], opposite: &[f64]) -> Option<f64> {
    let (&bound, &opposite) = bound.iter().zip(opposite).find(|(bound, opposite)| bound != opposite)?;
    Some(if opposite.is_finite() { opposite } else { bound + opposite.signum() * bound.abs().max(1.0) })
}

/// The bounds in words, since a far one is not drawn.
fn range_note(lower: &[f64], upper: &[f64]) -> String {
    match (span(lower.iter().copied()), span(upper.iter().copied())) {
        (Some((least, _)), Some((_, greatest))) => {
            format!("allowed: {} to {}", brief(least), brief(greatest))
        }
        (Some((least, _)), None) => format!("allowed: from {}", brief(least)),
        (None, Some((_, greatest))) => format!("allowed: up to {}", brief(greatest)),
        (None, None) => "unbounded".to_owned(),
    }
}
