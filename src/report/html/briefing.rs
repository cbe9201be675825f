//! A solution in the order that its reader needs it: the decision, the detail, and last the method.

use super::page::Page;
use super::{MOST_ROWS, WARNINGS, rows_title};
use crate::model::Problem;
use crate::report::findings::{
    self, CONFLICTS, CONSTRAINTS, DRAWS, Findings, OUTPUTS, POLICIES, Part, SCHEDULE, SENSITIVITY, Section,
};
use crate::report::pictures::Picture;
use crate::report::plan::Plan;
use crate::report::words::Clock;
use crate::solution::Solution;

/// Where a figure stands on the page.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Plan,
    Outcome,
    Limits,
    Draws,
    Sensitivity,
    Course,
    Method,
}

/// By the figure's name, which a later page of it extends.
fn place(picture: &Picture) -> Place {
    match picture.name.split('-').next() {
        Some("schedule") => Place::Plan,
        Some("outcome") => Place::Outcome,
        Some("constraints" | "budgets") => Place::Limits,
        Some("draws") => Place::Draws,
        Some("sensitivities") => Place::Sensitivity,
        Some("switching" | "costates") => Place::Method,
        _ => Place::Course,
    }
}

pub fn write(
    page: &mut Page,
    problem: &Problem,
    solution: &Solution,
    mut findings: Findings,
    pictures: &[Picture],
) {
    let (clock, has_plan) = (Clock::new(problem, &solution.time), findings::has_plan(solution));
    let at = |wanted: Place| pictures.iter().filter(move |picture| place(picture) == wanted);
    let show = |page: &mut Page, heading: &str, place: Place| {
        if at(place).next().is_some() {
            page.heading(heading);
        }
        page.figures(at(place));
    };
    page.headline(&findings);
    page.cards(&cards(solution, &clock, &mut findings));

    show(page, if has_plan { "The plan" } else { "Where the search ended" }, Place::Plan);
    if has_plan {
        let tables = findings::plan_tables(problem, &Plan::for_reading(problem, solution), &clock);
        tables.iter().for_each(|table| page.plan_table(table));
    }
    show(page, "What it leads to", Place::Outcome);
    if findings.take(OUTPUTS).is_some() {
        let mut outcomes = findings::outcomes_table(problem, solution);
        let title = rows_title("Outputs", outcomes.rows.len());
        outcomes.rows.truncate(MOST_ROWS);
        page.table(&title, &outcomes);
    }
    show(page, "The limits", Place::Limits);
    show(page, "Over the draws", Place::Draws);
    show(page, "What matters most", Place::Sensitivity);
    page.sections(findings.take(SENSITIVITY).as_slice());
    show(page, "The course of events", Place::Course);

    page.chapter("Methods and diagnostics");
    page.sections(&findings.sections);
    page.figures(at(Place::Method));
}

/// The first screen. Its sections leave `findings`, but for the warnings, of which it has room for few.
fn cards(solution: &Solution, clock: &Clock, findings: &mut Findings) -> Vec<(String, Section)> {
    let headings = [
        (CONFLICTS, "What would make a plan possible".to_owned()),
        (SCHEDULE, format!("What to do, {}", clock.horizon())),
        (POLICIES, "What it achieves".to_owned()),
        (CONSTRAINTS, "Which limits hold it back".to_owned()),
        (DRAWS, "If the parameters are not as estimated".to_owned()),
    ];
    let mut cards: Vec<_> =
        headings.into_iter().filter_map(|(title, heading)| Some((heading, findings.take(title)?))).collect();
    let warnings = findings
        .sections
        .iter()
        .filter(|section| section.title == WARNINGS)
        .flat_map(|section| &section.parts);
    let warnings = warnings.map(|part| match part {
        Part::Sentence(warning) => Part::Sentence(format!("Warning: {warning}")),
        other => other.clone(),
    });
    let parts = findings::trust(solution).into_iter().map(Part::from).chain(warnings).collect();
    cards.push(("Can it be trusted?".to_owned(), Section { title: "", parts }));
    cards
}
