//! The diagram of the flows, the named flows over time, and the reproduction number.

use indexmap::{IndexMap, IndexSet};

use super::groups::{Group, total};
use super::{Course, MOST_PANELS, over_time};
use crate::analysis::reproduction;
use crate::model::{Arrow, Problem, split_element};
use crate::report::family::{Family, families};
use crate::report::plot::{Content, Curve, Diagram, Figure, Link, Panel, Pen};
use crate::report::words::Term;

/// A diagram with more boxes or arrows could not be read.
const MOST_BOXES: usize = 40;
const MOST_LINKS: usize = 120;

const DIAGRAM: &str = "A box for each state that has flows, whatever its indices. An arrow bears its flow's name, \
    or else its rate as written. A loop is a flow between the elements of one state.";
const FLOWS: &str = "The people who take each named flow in a unit of time. \
    The effective reproduction number is that of the next-generation matrix; above 1, infections spread.";

pub fn diagram(problem: &Problem) -> Figure {
    let arrows = &problem.flows.arrows;
    let has_flows = |name: &&str| {
        arrows.iter().flat_map(|arrow| [&arrow.from, &arrow.to]).any(|end| end.as_deref() == Some(name))
    };
    let names: IndexSet<&str> = problem
        .states
        .iter()
        .map(|state| split_element(&state.name).map_or(&*state.name, |(name, _)| name))
        .collect();
    let boxes: IndexSet<&str> = names.into_iter().filter(has_flows).collect();
    let mut labels: IndexMap<[Option<usize>; 2], IndexSet<&str>> = IndexMap::new();
    for Arrow { from, to, label } in arrows {
        labels.entry([from, to].map(|end| boxes.get_index_of(end.as_deref()?))).or_default().insert(label);
    }
    let is_legible = (1..=MOST_BOXES).contains(&boxes.len()) && labels.len() <= MOST_LINKS;
    let link = |(ends, labels): (_, IndexSet<&str>)| Link { ends, label: Vec::from_iter(labels).join(", ") };
    let diagram = Diagram {
        boxes: boxes.into_iter().map(str::to_owned).collect(),
        links: labels.into_iter().map(link).collect(),
    };
    let panel = Panel { title: String::new(), note: String::new(), content: Content::Diagram(diagram) };
    let (name, title) = ("diagram".to_owned(), "Compartments and flows".to_owned());
    Figure {
        name,
        title,
        caption: DIAGRAM,
        panels: Vec::from_iter(is_legible.then_some(panel)),
        ..Figure::default()
    }
}

/// An indexed flow has two panels, its total and its elements. These come first, so that they stand side by side.
pub fn flows(course: &Course, rivals: &[Course]) -> Figure {
    let named = &course.problem.flows.named;
    let (indexed, single): (Vec<_>, Vec<_>) = families(named.iter().map(|flow| &flow.name))
        .into_iter()
        .take(MOST_PANELS)
        .partition(Family::is_indexed);
    let mut panels: Vec<Panel> =
        indexed.iter().chain(&single).flat_map(|family| flow_panels(course, rivals, family)).collect();
    let number = reproduction_panel(course, rivals);
    let title = match (panels.is_empty(), number.is_some()) {
        (true, _) => "Reproduction number",
        (false, true) => "Flows and the reproduction number",
        (false, false) => "Flows",
    };
    panels.extend(number);
    over_time("flows", title, FLOWS, &course.clock, panels)
}

fn flow_panels(course: &Course, rivals: &[Course], family: &Family) -> Vec<Panel> {
    let (named, term) =
        (&course.problem.flows.named[family.places.clone()], Term::of(course.problem, family.name));
    let columns = |course: &Course| {
        named.iter().map(|flow| course.evaluate(|stage| Some(flow.total[stage]))).collect::<Vec<_>>()
    };
    let y_title = match term.axis_title() {
        title if title == term.title() => {
            format!("per {}", course.clock.unit().as_deref().unwrap_or("unit of time"))
        }
        unit => unit,
    };
    let mut lines =
        course.lines(course.beside(rivals, |course| course.held_points(&total(&columns(course)))));
    (lines.chart.y_title, lines.chart.reaches) = (y_title.clone(), vec![0.0]);
    let whole = Panel::lines(&(term.title() + if family.is_indexed() { ", in total" } else { "" }), lines);
    let alone = Family { places: 0..named.len(), ..family.clone() };
    let parts = family.is_indexed().then(|| Group::new(course, &alone, &columns(course)).spread(&y_title));
    [whole].into_iter().chain(parts).collect()
}

fn reproduction_panel(course: &Course, rivals: &[Course]) -> Option<Panel> {
    course.problem.reproduction.as_ref()?;
    let numbers = |course: &Course| {
        let found = reproduction(course.problem, &course.trajectory);
        course.held_points(&found.map(|found| found.effective).unwrap_or_default())
    };
    let threshold = Curve::new("", Pen::LIMIT, vec![(course.clock.start, 1.0), (course.clock.end, 1.0)]);
    let curves = course.beside(rivals, numbers).into_iter().map(|curve| Curve { optional: false, ..curve });
    let mut lines = course.lines([threshold].into_iter().chain(curves).collect());
    (lines.chart.y_title, lines.chart.reaches) = ("cases per case".to_owned(), vec![0.0]);
    Some(Panel::lines("Effective reproduction number", lines))
}
