//! Summaries for the terminal. Each ends with a newline. Warnings go to stderr, so they are left out.

use super::findings::{self, Findings, Part, SCHEDULE, Section, Table};
use super::plan::Plan;
use super::words::{Clock, count, printable, title};
use crate::model::Problem;
use crate::solution::Solution;
use crate::study::scan::Scan;
use crate::study::{Comparison, Fit, Simulation};

const WIDTH: usize = 100;
/// The room for a section's title.
const MARGIN: usize = 14;
const LINES_A_SECTION: usize = 8;
const SCHEDULE_LINES: usize = 14;
/// Half a year of weeks.
const PLAN_ROWS: usize = 28;
const SCAN_ROWS: usize = 40;

pub fn solution_summary(problem: &Problem, solution: &Solution) -> String {
    let (mut findings, table) = (findings::of_solution(problem, solution), plan_table(problem, solution));
    if table.is_some() && solution.variables.is_empty() {
        findings.take(SCHEDULE);
    }
    summary(problem, &findings, table)
}

/// The plan by its holding periods, if it has such and they fit on the screen.
fn plan_table(problem: &Problem, solution: &Solution) -> Option<String> {
    if !findings::has_plan(solution) || problem.controls.iter().all(|control| control.hold.is_none()) {
        return None;
    }
    let (plan, clock) = (Plan::for_reading(problem, solution), Clock::new(problem, &solution.time));
    let [plan] = &findings::plan_tables(problem, &plan, &clock)[..] else { return None };
    let rows = aligned(&plan.table);
    let fits = plan.table.rows.len() <= PLAN_ROWS && rows.lines().all(|row| row.chars().count() <= WIDTH);
    let note = plan.note.as_ref().map(|note| wrapped("", note, 0)).unwrap_or_default();
    fits.then(|| wrapped("", &plan.title, 0) + &rows + &note)
}

pub fn comparison_summary(problem: &Problem, comparison: &Comparison) -> String {
    summary(problem, &findings::of_comparison(comparison), None)
}

pub fn simulation_summary(problem: &Problem, simulation: &Simulation) -> String {
    summary(problem, &findings::of_simulation(problem, simulation), None)
}

pub fn fit_summary(problem: &Problem, fit: &Fit) -> String {
    summary(problem, &findings::of_fit(fit), None)
}

pub fn scan_summary(problem: &Problem, scan: &Scan) -> String {
    let mut rows = aligned(&findings::scan_table(scan, SCAN_ROWS));
    if scan.rows.len() > SCAN_ROWS {
        rows += &format!("... and {} in scan.csv\n", count(scan.rows.len() - SCAN_ROWS, "more row"));
    }
    summary(problem, &findings::of_scan(scan), Some(rows))
}

fn summary(problem: &Problem, findings: &Findings, table: Option<String>) -> String {
    let heading = wrapped("", title(problem), 0) + &wrapped("", &findings.headline, 0);
    let sections = findings.sections.iter().map(section).collect();
    let parts = [heading, table.unwrap_or_default(), sections];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Its lines beside its title.
fn section(section: &Section) -> String {
    let lines = if section.title == SCHEDULE { SCHEDULE_LINES } else { LINES_A_SECTION };
    let margin = " ".repeat(MARGIN);
    let part = |part: &Part| match part {
        Part::Sentence(sentence) => wrapped(&margin, sentence, MARGIN + 2),
        Part::Table(table) => aligned(table).lines().map(|row| format!("{margin}{row}\n")).collect(),
        Part::Timetable(heading, steps) => {
            let width = steps.iter().map(|[when, _]| when.chars().count()).max().unwrap_or(0);
            let step = |[when, what]: &[String; 2]| {
                wrapped(&format!("{margin}  {when:width$}  "), what, MARGIN + width + 6)
            };
            wrapped(&margin, heading, MARGIN + 2) + &steps.iter().map(step).collect::<String>()
        }
    };
    let text: String = section.abridged(lines).iter().map(part).collect();
    format!("{:MARGIN$}{}", section.title, text.strip_prefix(&margin).unwrap_or(&text))
}

/// `text` after `lead`, broken between words; later lines are indented.
fn wrapped(lead: &str, text: &str, indent: usize) -> String {
    let mut lines = lead.to_owned();
    let mut column = lead.chars().count();
    for (index, word) in printable(text).split_whitespace().enumerate() {
        let length = word.chars().count();
        if index > 0 && column + 1 + length > WIDTH {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        } else if index > 0 {
            lines.push(' ');
            column += 1;
        }
        lines += word;
        column += length;
    }
    lines + "\n"
}

fn aligned(table: &Table) -> String {
    let rows = || [&table.header].into_iter().chain(&table.rows);
    let width =
        |column: usize| rows().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let columns =
        (0..table.header.len()).filter_map(|column| Some((width(column)?, table.has_figures(column))));
    let columns: Vec<(usize, bool)> = columns.collect();
    let line = |row: &Vec<String>| {
        let cell = |(cell, &(width, has_figures)): (&String, &(usize, bool))| match has_figures {
            true => format!("{:>width$}", printable(cell)),
            false => format!("{:width$}", printable(cell)),
        };
        row.iter().zip(&columns).map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows().map(line).collect()
}
