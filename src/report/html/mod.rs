//! The report: one HTML file with no script and nothing to fetch.

mod briefing;
mod markup;
mod page;

use serde_json::{Map, Value};

use super::findings::{self, Findings, Table};
use super::pictures::Picture;
use super::words::{Clock, count, list, precise};
use crate::model::Problem;
use crate::solution::Solution;
use crate::study::scan::Scan;
use crate::study::{Comparison, Fit, Simulation};
use page::Page;

/// A table stops after this many rows; the JSON has them all.
const MOST_ROWS: usize = 2000;
const WARNINGS: &str = "Warnings";

pub fn of_solution(problem: &Problem, solution: &Solution, pictures: &[Picture]) -> String {
    let findings = findings::of_solution(problem, solution).with("Pontryagin", findings::residuals(solution));
    finish_solution(Page::new(problem), problem, solution, findings, pictures)
}

pub fn of_comparison(problem: &Problem, comparison: &Comparison, pictures: &[Picture]) -> String {
    let mut page = Page::new(problem);
    page.findings(&findings::of_comparison(comparison));
    let (overlays, others) =
        pictures.split_at(pictures.iter().take_while(|each| each.name.starts_with("comparison")).count());
    page.figures(overlays);
    page.chapter("The direct solution");
    finish_solution(
        page,
        problem,
        &comparison.direct,
        findings::of_solution(problem, &comparison.direct),
        others,
    )
}

pub fn of_simulation(problem: &Problem, simulation: &Simulation, pictures: &[Picture]) -> String {
    let mut page = Page::new(problem);
    page.findings(&with_warnings(
        findings::of_simulation(problem, simulation),
        problem,
        &simulation.warnings,
    ));
    page.pictures(pictures);
    finish(page, "The problem as simulated", problem, &Map::new())
}

pub fn of_scan(problem: &Problem, scan: &Scan, pictures: &[Picture]) -> String {
    let mut page = Page::new(problem);
    page.findings(&with_warnings(findings::of_scan(scan), problem, &findings::scan_warnings(scan)));
    page.pictures(pictures);
    page.table(&rows_title("Points", scan.rows.len()), &findings::scan_table(scan, MOST_ROWS));
    finish(page, "The problem before the scan's changes", problem, &scan.provenance)
}

pub fn of_fit(problem: &Problem, fit: &Fit, pictures: &[Picture]) -> String {
    let mut page = Page::new(problem);
    page.findings(&with_warnings(findings::of_fit(fit), problem, &fit.estimates.warnings));
    page.pictures(pictures);
    finish(page, "The problem, with its first guesses", problem, &fit.provenance)
}

fn with_warnings(findings: Findings, problem: &Problem, warnings: &[String]) -> Findings {
    let of_the_run = warnings.iter().filter(|warning| !problem.warnings.contains(warning));
    findings.with(WARNINGS, problem.warnings.iter().chain(of_the_run).cloned())
}

fn finish_solution(
    mut page: Page,
    problem: &Problem,
    solution: &Solution,
    findings: Findings,
    pictures: &[Picture],
) -> String {
    briefing::write(
        &mut page,
        problem,
        solution,
        with_warnings(findings, problem, &solution.warnings),
        pictures,
    );
    let clock = Clock::new(problem, &solution.time);
    let arcs = solution.arcs.iter().flat_map(|(control, arcs)| arcs.iter().map(move |arc| (control, arc)));
    let rows = arcs.map(|(control, arc)| {
        let kind =
            arc.constraint.as_ref().map_or(arc.kind.to_string(), |name| format!("{}: {name}", arc.kind));
        vec![control.clone(), kind, clock.number(arc.from), clock.number(arc.to)]
    });
    add_table(&mut page, "Arcs", &["control", "arc", "from", "to"], rows.collect());
    finish(page, "The problem as solved", problem, &solution.provenance)
}

fn finish(mut page: Page, heading: &str, problem: &Problem, provenance: &Map<String, Value>) -> String {
    page.heading(heading);
    let sizes = [
        (problem.states.len(), "state"),
        (problem.controls.len(), "control"),
        (problem.constraints.len(), "constraint"),
    ];
    page.paragraph(&format!("It has {}.", list(sizes.map(|(number, noun)| count(number, noun)))));
    let overrides = problem.overrides.iter().map(|(name, value)| vec![name.clone(), value.clone()]);
    add_table(&mut page, "Changed from the file by --set", &["name", "value"], overrides.collect());
    page.listing("Problem file", &problem.text);
    let parameters = problem.parameters.iter().map(|(name, &value)| vec![name.clone(), precise(value)]);
    add_table(&mut page, "Parameters", &["name", "value"], parameters.collect());
    let options = provenance.get("options").and_then(Value::as_object).into_iter().flatten();
    let options =
        options.filter(|(_, value)| !value.is_null() && value.as_array().is_none_or(|list| !list.is_empty()));
    let options = options
        .map(|(name, value)| vec![name.clone(), value.as_str().map_or(value.to_string(), str::to_owned)]);
    add_table(&mut page, "Solver options", &["name", "value"], options.collect());
    let version = env!("CARGO_PKG_VERSION");
    page.finish(&format!(
        "Made by epiopt {version} from {} (fingerprint {}).",
        problem.name, problem.fingerprint
    ))
}

fn add_table(page: &mut Page, title: &str, header: &[&str], mut rows: Vec<Vec<String>>) {
    let title = rows_title(title, rows.len());
    rows.truncate(MOST_ROWS);
    page.table(&title, &Table { header: header.iter().map(|&name| name.to_owned()).collect(), rows });
}

fn rows_title(title: &str, rows: usize) -> String {
    if rows > MOST_ROWS { format!("{title} (the first {MOST_ROWS} of {rows})") } else { title.to_owned() }
}
