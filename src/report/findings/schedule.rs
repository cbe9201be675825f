//! What to do and when: a short timetable for each control.

use indexmap::IndexMap;

use super::{Part, levels, outputs, phases};
use crate::model::Problem;
use crate::report::family::{Family, control_families};
use crate::report::plan::Plan;
use crate::report::words::{Clock, Step, Term, describe_control, rounded};
use crate::solution::{Arc, Columns, Solution};

/// The variables, then the controls.
pub fn of_solution(problem: &Problem, solution: &Solution) -> Vec<Part> {
    let variables =
        outputs::lines(problem, &solution.variables, |name| outputs::digits_of(problem, solution, name));
    let plan = Plan::for_reading(problem, solution);
    let controls = timetables(problem, &plan, (&solution.time, &solution.controls), &solution.arcs);
    variables.into_iter().map(Part::from).chain(controls).collect()
}

/// A control without an index is told by its `arcs`, and an indexed one by the phases of the `plan`.
pub fn timetables(
    problem: &Problem,
    plan: &Plan,
    (time, controls): (&[f64], &Columns),
    arcs: &IndexMap<String, Vec<Arc>>,
) -> Vec<Part> {
    let clock = Clock::new(problem, time);
    let timetable = |family: Family| {
        let control = family.places.start;
        let values = controls.get_index(control).map_or(&[][..], |(_, values)| values);
        let steps = if family.is_indexed() {
            phases::outline(problem, &family, plan)
        } else if let Some(stays) =
            problem.levels_of(control).and_then(|rules| levels::stays(rules, time, values))
        {
            stays
        } else {
            let arcs = arcs.get(family.name).map_or(&[][..], Vec::as_slice);
            describe_control(time, values, arcs, |name| Term::limit(problem, name).called())
        };
        timetable(heading(problem, &family, plan, &clock), steps, &clock)
    };
    control_families(problem).into_iter().filter(|_| !plan.edges.is_empty()).map(timetable).collect()
}

/// `Vaccinations (people a day), 29,000,000 people in all`
fn heading(problem: &Problem, family: &Family, plan: &Plan, clock: &Clock) -> String {
    let term = Term::of(problem, family.name);
    let total = || rounded(family.places.clone().map(|control| plan.total(control)).sum(), 3);
    let in_all =
        clock.unit().and_then(|unit| Some(format!(", {} {} in all", total(), term.unit_of_total(&unit)?)));
    term.title_with_unit() + &in_all.unwrap_or_default()
}

fn timetable(heading: String, steps: Vec<Step>, clock: &Clock) -> Part {
    match &steps[..] {
        [(_, what)] => Part::Sentence(format!("{heading}, throughout: {what}.")),
        _ => Part::Timetable(
            heading,
            steps.into_iter().map(|(period, what)| [clock.period(period), what]).collect(),
        ),
    }
}
