//! Data files in the shapes that agencies publish. The shapes are theirs; the numbers are made up.

mod labelled;
mod properties;
mod refusals;
mod series;
mod streams;

use super::completed;
use crate::model::{InputError, Problem, Source};

const AGES: &str = "['0-4', '5-9', '10+']";

/// A problem of three weeks from Monday 4 January 2021, whose set `g` has these `labels`.
fn source(labels: &str, entry: &str) -> Source {
    completed(&format!("sets.g = {labels}\n{entry}\n[time]\nstart_date = 2021-01-04\nend = 21"))
}

/// `key`, such as `X[g]`, read from `csv` with these `keys`.
fn with_values(labels: &str, key: &str, keys: &str, csv: &str) -> Result<Problem, InputError> {
    source(labels, &format!("parameters.'{key}' = {{ csv = 'd.csv', {keys} }}"))
        .with_table("d.csv", csv)
        .build(&[])
}

/// The series `key`, such as `s` or `s[g]`, read from `csv` with these `keys`.
fn with_series(labels: &str, key: &str, keys: &str, csv: &str) -> Result<Problem, InputError> {
    let entry = format!("series.'{key}' = {{ csv = 'd.csv', interpolate = 'step', {keys} }}");
    source(labels, &entry).with_table("d.csv", csv).build(&[])
}

#[track_caller]
fn accepted(outcome: Result<Problem, InputError>) -> Problem {
    outcome.unwrap_or_else(|error| panic!("{error}"))
}

fn numbers(problem: &Problem) -> Vec<f64> {
    problem.parameters.values().copied().collect()
}

fn points(problem: &Problem, series: usize) -> Vec<(f64, f64)> {
    let series = &problem.series[series];
    series.times.iter().copied().zip(series.values.iter().copied()).collect()
}

/// The warnings about the data file.
fn warnings(problem: &Problem) -> String {
    problem.warnings.iter().filter(|warning| warning.contains("d.csv")).cloned().collect()
}

#[track_caller]
fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "{words:?} is not in:\n{text}");
}

#[track_caller]
fn refusal(outcome: Result<Problem, InputError>) -> String {
    match outcome {
        Ok(problem) => panic!("accepted: {:?} {:?}", problem.parameters, problem.series),
        Err(error) => error.to_string(),
    }
}

/// Checks every case, and lists all that fail.
#[track_caller]
fn assert_each<'c>(cases: &[(&'c str, &'c str)], check: impl Fn(&'c str, &'c str) -> Result<(), String>) {
    let failures = cases
        .iter()
        .filter_map(|&(keys, csv)| Some(format!("{keys}\n{csv}\n{}\n\n", check(keys, csv).err()?)));
    let failures: String = failures.collect();
    assert!(failures.is_empty(), "{failures}");
}

fn equal<T: PartialEq + std::fmt::Debug>(found: T, expected: T) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("{found:?}, not {expected:?}")) }
}
