//! The states beside their courses under the policies, and the costates.

use super::groups::{Group, total};
use super::{Course, MOST_PANELS, over_time};
use crate::report::family::{Family, families};
use crate::report::plot::{Curve, Figure, Panel, Pen};
use crate::report::words::{Term, span};
use crate::solution::Columns;

/// The axis of a positive state starts at 0 if the state falls under this share of its greatest value.
const NEAR_ZERO: f64 = 0.7;
const COSTATE_ROWS: usize = 30;

const STATES: &str = "Each state on its own scale. A policy's line may run off the scale. \
    “No action” keeps every control at the allowed value nearest 0.";
const COSTATES: &str = "What one more unit of each state, at that time, would add to the objective.";

fn state_families<'a>(course: &Course<'a>) -> impl Iterator<Item = Family<'a>> + use<'a> {
    families(course.problem.states.iter().map(|state| &state.name)).into_iter().take(MOST_PANELS)
}

/// An indexed state has two panels, its total and its elements. These come first, so that they stand side by side.
pub fn figure(course: &Course, rivals: &[Course]) -> Figure {
    let (indexed, single): (Vec<_>, Vec<_>) = state_families(course).partition(Family::is_indexed);
    let pair = |family: &Family| {
        let y_title = Term::of(course.problem, family.name).axis_title();
        [
            whole(course, rivals, family),
            Group::new(course, family, &course.trajectory.states).spread(&y_title),
        ]
    };
    let panels = indexed.iter().flat_map(pair).chain(single.iter().map(|state| whole(course, rivals, state)));
    over_time("states", "States", STATES, &course.clock, panels.collect())
}

/// A state, or the total of an indexed one.
fn whole(course: &Course, rivals: &[Course], family: &Family) -> Panel {
    let (term, state) = (Term::of(course.problem, family.name), &course.problem.states[family.places.start]);
    // A bound of 0 says only that people are not negative.
    let bounds = [state.min, state.max].into_iter().filter(|bound| bound.is_finite() && *bound != 0.0);
    let bounds = bounds.filter(|_| !family.is_indexed()).map(|bound| {
        let points = vec![(course.clock.start, bound), (course.clock.end, bound)];
        Curve { optional: true, ..Curve::new("bounds", Pen::LIMIT, points) }
    });
    let curves = course
        .beside(rivals, |course| course.points(&total(&course.trajectory.states[family.places.clone()])));
    let range = span(curves.iter().flat_map(Curve::values));
    let mut lines = course.lines(bounds.chain(curves).collect());
    lines.chart.y_title = term.axis_title();
    if range.is_some_and(|(low, high)| low > 0.0 && low < NEAR_ZERO * high) {
        lines.chart.reaches = vec![0.0];
    }
    Panel::lines(&(term.title() + if family.is_indexed() { ", in total" } else { "" }), lines)
}

pub fn costates(course: &Course, costates: &Columns) -> Figure {
    let (problem, columns): (_, Vec<Vec<f64>>) = (course.problem, costates.values().cloned().collect());
    let panel = |family: Family| {
        let term = Term::of(problem, family.name);
        let y_title = format!("per unit of {}", family.name);
        if family.is_indexed() {
            let mut group = Group::new(course, &family, &columns);
            group.most_rows = COSTATE_ROWS;
            return group.spread(&y_title);
        }
        let mut lines =
            course.lines(vec![Curve::new("", Pen::RESULT, course.points(&columns[family.places.start]))]);
        lines.chart.y_title = y_title;
        Panel::lines(&term.title(), lines)
    };
    let is_whole = columns.len() == problem.states.len()
        && columns.iter().all(|column| column.len() == course.trajectory.time.len());
    let panels = state_families(course).filter(|_| is_whole).map(panel).collect();
    let title = format!("Costates: the change of {}", Term::objective(problem).called().replace('`', ""));
    over_time("costates", &title, COSTATES, &course.clock, panels)
}
