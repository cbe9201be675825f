//! The CSV files. Numbers keep every digit, and one that is missing or not finite is an empty cell.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::plan::Plan;
use crate::model::{Calendar, Problem};
use crate::solution::{Columns, Solution, across};
use crate::study::Simulation;
use crate::study::scan::{Scan, ScanRow};

/// CSV text under construction.
#[derive(Default)]
struct Sheet {
    bytes: Vec<u8>,
}

impl Sheet {
    fn text(&mut self, text: &str) {
        let text = as_plain_text(text);
        if text.contains([',', ';', '"', '\t', '\n', '\r']) {
            self.bytes.extend(format!("\"{}\"", text.replace('"', "\"\"")).bytes());
        } else {
            self.bytes.extend(text.bytes());
        }
        self.bytes.push(b',');
    }

    fn number(&mut self, value: f64) {
        if value.is_finite() {
            self.bytes.extend_from_slice(zmij::Buffer::new().format_finite(value).as_bytes());
        }
        self.bytes.push(b',');
    }

    /// Ends the header, after the heading `date` if there are dates.
    fn end_header(&mut self, calendar: Calendar) {
        calendar.start_date.iter().for_each(|_| self.text("date"));
        self.end_row();
    }

    /// Ends a row, after the date of its `time` if there are dates.
    fn end_row_at(&mut self, time: f64, calendar: Calendar) {
        if calendar.start_date.is_some() {
            self.text(&calendar.date_at(time).map(|date| date.to_string()).unwrap_or_default());
        }
        self.end_row();
    }

    fn end_row(&mut self) {
        self.bytes.pop();
        self.bytes.push(b'\n');
    }
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads.
fn as_plain_text(text: &str) -> Cow<'_, str> {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}").into() } else { text.into() }
}

/// `plan.csv`: each period's ends, each control's mean, and the date on which the period begins.
pub fn plan(problem: &Problem, solution: &Solution) -> Vec<u8> {
    let (plan, mut sheet) = (Plan::new(problem, solution), Sheet::default());
    ["from", "to"]
        .into_iter()
        .chain(solution.controls.keys().map(String::as_str))
        .for_each(|name| sheet.text(name));
    sheet.end_header(problem.calendar());
    for (period, (from, to)) in plan.periods().enumerate() {
        let means = plan.means.iter().map(|means| means[period]);
        [from, to].into_iter().chain(means).for_each(|value| sheet.number(value));
        sheet.end_row_at(from, problem.calendar());
    }
    sheet.bytes
}

/// `trajectory.csv`: the time, states, controls, costates, variables and date.
pub fn trajectory(problem: &Problem, solution: &Solution) -> Vec<u8> {
    let groups = [("", &solution.states), ("", &solution.controls), ("costate:", &solution.costates)];
    samples(&solution.time, &groups, &solution.variables, problem.calendar())
}

/// `simulation.csv`: the time, states, controls, variables and date.
pub fn simulation(problem: &Problem, simulation: &Simulation) -> Vec<u8> {
    let groups = [("", &simulation.states), ("", &simulation.controls)];
    samples(&simulation.time, &groups, &simulation.variables, problem.calendar())
}

/// A row for each time. Each group of columns has a prefix for its names; `constants` fill theirs.
fn samples(
    time: &[f64],
    groups: &[(&str, &Columns)],
    constants: &IndexMap<String, f64>,
    calendar: Calendar,
) -> Vec<u8> {
    let mut sheet = Sheet::default();
    sheet.text("time");
    for (prefix, columns) in groups {
        columns.keys().for_each(|name| sheet.text(&format!("{prefix}{name}")));
    }
    constants.keys().for_each(|name| sheet.text(name));
    sheet.end_header(calendar);

    let columns: Vec<&Vec<f64>> = groups.iter().flat_map(|(_, columns)| columns.values()).collect();
    for (sample, &time) in time.iter().enumerate() {
        sheet.number(time);
        columns.iter().for_each(|column| sheet.number(column.get(sample).copied().unwrap_or(f64::NAN)));
        constants.values().for_each(|&value| sheet.number(value));
        sheet.end_row_at(time, calendar);
    }
    sheet.bytes
}

/// `draws.csv`: a row for each draw.
pub fn draws(columns: &Columns) -> Vec<u8> {
    let mut sheet = Sheet::default();
    columns.keys().for_each(|name| sheet.text(name));
    sheet.end_row();
    for draw in across(&columns.values().collect::<Vec<_>>()) {
        draw.for_each(|value| sheet.number(value));
        sheet.end_row();
    }
    sheet.bytes
}

/// `scan.csv`: a row for each point.
pub fn scan(scan: &Scan) -> Vec<u8> {
    let mut sheet = Sheet::default();
    scan_header(scan).iter().for_each(|name| sheet.text(name));
    sheet.end_row();
    for row in &scan.rows {
        row.parameters.values().for_each(|&value| sheet.number(value));
        sheet.text(&row.status.to_string());
        let results = [&row.objective].into_iter().chain(row.outputs.values()).chain(row.variables.values());
        results.for_each(|value| sheet.number(value.unwrap_or(f64::NAN)));
        sheet.text(&row.iterations.to_string());
        sheet.text(row.message.as_deref().unwrap_or_default());
        sheet.end_row();
    }
    sheet.bytes
}

/// Outputs have names of their own, so one that repeats another column's is written `output:NAME`.
fn scan_header(scan: &Scan) -> Vec<String> {
    let names = |map: fn(&ScanRow) -> &IndexMap<String, Option<f64>>| {
        scan.rows.first().into_iter().flat_map(move |row| map(row).keys().cloned())
    };
    let axes = scan.axes.iter().map(|axis| axis.name.clone());
    let before: Vec<String> = axes.chain(["status", "objective"].map(String::from)).collect();
    let after: Vec<String> =
        names(|row| &row.variables).chain(["iterations", "message"].map(String::from)).collect();
    let distinct = |name: String| {
        if before.contains(&name) || after.contains(&name) { format!("output:{name}") } else { name }
    };
    let outputs = names(|row| &row.outputs).map(distinct).collect();
    [before, outputs, after].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_numbers_stay_numbers() {
        let columns = Columns::from([
            ("=SUM(A1)".to_owned(), vec![-0.1, f64::NAN]),
            ("C[a, \"b\"]".to_owned(), vec![1e-300]),
        ]);
        let constants = IndexMap::from([("@T".to_owned(), 2.5)]);
        let text =
            String::from_utf8(samples(&[0.0, 1.0], &[("", &columns)], &constants, Calendar::default()))
                .unwrap();
        assert_eq!(text, "time,'=SUM(A1),\"C[a, \"\"b\"\"]\",'@T\n0.0,-0.1,1e-300,2.5\n1.0,,,2.5\n");
    }
}
