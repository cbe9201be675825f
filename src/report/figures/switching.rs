//! Why each control is what it is: its arcs, and its switching function.

use super::{Course, over_time, schedule};
use crate::report::family::worth_showing;
use crate::report::plot::{Band, Chart, Content, Curve, Figure, Lines, Pen, Period, family, palette};
use crate::report::words::greatest_size;
use crate::solution::{Arc, ArcKind, Solution};

/// A switching function matters if doubling the control would change the objective by this share.
const SHARE_THAT_MATTERS: f64 = 0.005;
/// Of more controls than this, those with the most arcs are shown.
const MOST_CONTROLS: usize = 6;

const CAPTION: &str = "The shading names what decides each control. The switching function is what one more \
    unit of the control, for a unit of time, would add to the objective: it is zero where the control is free to move.";

pub fn figure(course: &Course, solution: &Solution) -> Figure {
    let controls = &course.problem.controls;
    let arcs = |control: usize| solution.arcs.get(&controls[control].name).map_or(&[][..], Vec::as_slice);
    let counts: Vec<f64> = (0..controls.len()).map(|control| arcs(control).len() as f64).collect();
    let panel = |control: usize| {
        let mut panel = schedule::of_control(course, control, arcs(control));
        if let Content::Lines(lines) = &mut panel.content {
            explain(lines, course, control, solution, arcs(control));
        }
        panel
    };
    let panels = worth_showing(&counts, MOST_CONTROLS).into_iter().map(panel).collect();
    let title = match controls.len() {
        ..=MOST_CONTROLS => "Arcs and switching functions".to_owned(),
        all => {
            format!("Arcs and switching functions (the {MOST_CONTROLS} of {all} controls with the most arcs)")
        }
    };
    over_time("switching", &title, CAPTION, &course.clock, panels)
}

fn explain(lines: &mut Lines, course: &Course, control: usize, solution: &Solution, arcs: &[Arc]) {
    let (name, [lower, upper]) = (&course.problem.controls[control].name, course.bounds(control));
    lines.named = true;
    lines.bands = arcs.iter().map(band).collect();
    lines.chart.fills.clear();
    lines.beneath = solution.switching.get(name).map(|switching| {
        // Where the bounds meet there is no choice, and nothing to show.
        let where_free = |((&value, lower), upper)| if lower < upper { value } else { f64::NAN };
        let values: Vec<f64> = switching.iter().zip(&lower).zip(&upper).map(where_free).collect();
        let curve = Curve::new("switching function", Pen::DERIVED, course.held_points(&values));
        Chart::about_zero(
            switching_title(name),
            curve,
            least_reach(course, control, solution.objective, arcs),
        )
    });
}

fn switching_title(name: &str) -> String {
    let name = family(name).unwrap_or(name);
    if name.chars().count() <= 4 { format!("∂H/∂{name}") } else { "switching".to_owned() }
}

/// Off the bounds the switching function is 0 but for the solver's error, which must not fill the
/// chart. So the axis reaches a size that would matter to the objective.
fn least_reach(course: &Course, control: usize, objective: f64, arcs: &[Arc]) -> f64 {
    if arcs.iter().all(|arc| matches!(arc.kind, ArcKind::Lower | ArcKind::Upper)) {
        return 0.0;
    }
    let size = greatest_size(course.trajectory.controls[control].iter().copied());
    SHARE_THAT_MATTERS * objective.abs() / (size * (course.clock.end - course.clock.start))
}

pub fn band(arc: &Arc) -> Band {
    let (kind, colour) = match arc.kind {
        ArcKind::Lower => ("lower bound", palette::GREY),
        ArcKind::Upper => ("upper bound", palette::ORANGE),
        ArcKind::Interior => ("interior", palette::SKY),
        ArcKind::Singular => ("singular", palette::GREEN),
        ArcKind::Boundary => ("boundary", palette::PURPLE),
        ArcKind::Kept => ("kept", palette::SLATE),
    };
    let name = arc.constraint.as_ref().map_or_else(|| kind.to_owned(), |name| format!("{kind}: {name}"));
    Band { period: Period { from: arc.from, to: arc.to, name }, kind, colour }
}
