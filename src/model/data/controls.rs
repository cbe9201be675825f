//! A schedule of controls: a result's `trajectory.csv` or `plan.csv`, or a file made by hand.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::row::Row;
use super::{Conventions, Read, Records, Table, read_text};
use crate::model::limits::{MAX_DATA_BYTES, MAX_DATA_CELLS};
use crate::model::{Diagnostic, InputError, Problem, Timeline};
use crate::solution::Trajectory;

/// Reads the controls of `problem` from the columns named after them.
///
/// The states are kept if the file has them all. A variable without a column takes its guess. A
/// held control, and any control in discrete time, keeps its value until the next row. So does every
/// control of a file that has `from` and `to` in place of times.
pub fn read_controls(problem: &Problem, path: &Path) -> Result<Trajectory, InputError> {
    let file = path.display().to_string();
    let text = read_text(path, MAX_DATA_BYTES)
        .map_err(|cause| Diagnostic::new(&file, format!("cannot read the controls: {cause}")))?;
    let table = Table::parse(&file, text)?;
    let sheet = Sheet::new(problem, &table)?;
    let (plan_end, schedule) = (sheet.plan_end, sheet.schedule()?);
    if !problem.discrete {
        let is_held = |control: usize| plan_end.is_some() || problem.controls[control].hold.is_some();
        let mut schedule = with_held_steps(schedule, is_held);
        plan_end.into_iter().for_each(|end| schedule.extend_to(end));
        return Ok(schedule);
    }
    let steps = Timeline::new(problem, &schedule.variables).end() - problem.start;
    if steps * problem.controls.len() as f64 > MAX_DATA_CELLS as f64 {
        return Err(table
            .error(format!("the schedule has more values than the limit of {MAX_DATA_CELLS}"))
            .into());
    }
    Ok(at_every_step(problem.start, steps.round() as usize, schedule))
}

/// A controls file, with its rows in order of time.
struct Sheet<'s> {
    problem: &'s Problem,
    records: Records<'s>,
    /// The names of the states, controls and variables.
    names: FxHashSet<&'s str>,
    time_column: usize,
    time: Vec<f64>,
    /// Where the last row ends, if the rows are periods.
    plan_end: Option<f64>,
}

impl<'s> Sheet<'s> {
    fn new(problem: &'s Problem, table: &'s Table) -> Read<Self> {
        let controls = problem.controls.iter().map(|control| control.name.as_str());
        let mut records =
            Records::new(table, &["time"].into_iter().chain(controls.clone()).collect::<Vec<_>>())?;
        let states = problem.states.iter().map(|state| state.name.as_str());
        let variables = problem.variables.iter().map(|variable| variable.name.as_str());
        let names: FxHashSet<&str> = controls.chain(states).chain(variables).collect();
        let headed = |heading: &str| {
            records.columns(heading, |_| false).first().copied().filter(|_| !names.contains(heading))
        };
        let period = headed("from").zip(headed("to")).filter(|_| headed("time").is_none());
        let (time_column, plan_end) = match period {
            Some((from, to)) => (from, records.times(to, problem.calendar())?.into_iter().reduce(f64::max)),
            None => (records.time_column(|heading| names.contains(heading))?, None),
        };
        let time = records.times(time_column, problem.calendar())?;
        let samples = in_order(time.into_iter().zip(records.rows).collect(), time_column)?;
        let time;
        (time, records.rows) = samples.into_iter().unzip();
        Ok(Self { problem, records, names, time_column, time, plan_end })
    }

    fn columns(&self, name: &str) -> Vec<usize> {
        let mut columns = self.records.columns(name, |heading| self.names.contains(heading));
        columns.retain(|&column| column != self.time_column);
        columns
    }

    fn values(&self, name: &str, rows: &[Row<'_>]) -> Read<Vec<f64>> {
        let (column, what) = (self.records.only(name, &self.columns(name))?, format!("`{name}`"));
        rows.iter().map(|row| row.number(column, &what, Conventions::default())).collect()
    }

    fn schedule(self) -> Read<Trajectory> {
        let Problem { states, controls, variables, .. } = self.problem;
        let states = states.iter().map(|state| self.values(&state.name, &self.records.rows).ok());
        Ok(Trajectory {
            states: states.collect::<Option<_>>().unwrap_or_default(),
            controls: controls.iter().map(|control| self.control(&control.name)).collect::<Read<_>>()?,
            variables: variables
                .iter()
                .map(|variable| self.variable(&variable.name, variable.guess))
                .collect::<Read<_>>()?,
            time: self.time,
        })
    }

    /// In discrete time the last row may be empty, since the last time has no control.
    fn control(&self, name: &str) -> Read<Vec<f64>> {
        let column = self.records.only(name, &self.columns(name))?;
        match &self.records.rows[..] {
            [rows @ .., last] if self.problem.discrete && !rows.is_empty() && !last.is_number(column) => {
                let mut values = self.values(name, rows)?;
                values.push(values[rows.len() - 1]);
                Ok(values)
            }
            rows => self.values(name, rows),
        }
    }

    fn variable(&self, name: &str, guess: f64) -> Read<f64> {
        let Some(&column) = self.columns(name).first() else { return Ok(guess) };
        let rows: Vec<Row<'_>> =
            self.records.rows.iter().copied().filter(|row| !row.cell(column).is_empty()).collect();
        let values = self.values(name, &rows)?;
        match values.iter().position(|&value| value != values[0]) {
            Some(k) => {
                Err(rows[k]
                    .error(column, format!("the variable `{name}` is a constant, but its column changes")))
            }
            None => Ok(values.first().copied().unwrap_or(guess)),
        }
    }
}

/// Sorts the rows by time. The two rows of a jump must stand together, which tells their order.
fn in_order(mut samples: Vec<(f64, Row<'_>)>, column: usize) -> Read<Vec<(f64, Row<'_>)>> {
    let descends = samples.is_sorted_by(|a, b| a.0 >= b.0) && samples[0].0 > samples[samples.len() - 1].0;
    if descends {
        samples.reverse();
    }
    let was_sorted = samples.is_sorted_by(|a, b| a.0 <= b.0);
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    samples.dedup_by(|a, b| a.1.filled().eq(b.1.filled()));
    for same_time in samples.chunk_by(|a, b| a.0 == b.0) {
        let cause = match same_time.len() {
            2 if !was_sorted => "twice, and the rows are not in order of time",
            3.. => "more than twice",
            _ => continue,
        };
        let row = same_time[same_time.len() - 1].1;
        let help =
            "a jump is two successive rows with one time: the values before it, then after it".to_owned();
        return Err(row
            .error(column, format!("the time `{}` appears {cause}", row.cell(column)))
            .with_help(help));
    }
    Ok(samples)
}

/// Turns each change of a held control from one time to the next into a jump at the later one.
fn with_held_steps(schedule: Trajectory, is_held: impl Fn(usize) -> bool) -> Trajectory {
    let changes_at = |k: usize| {
        let mut held = schedule.controls.iter().enumerate().filter(|&(control, _)| is_held(control));
        k > 0 && schedule.time[k - 1] < schedule.time[k] && held.any(|(_, values)| values[k - 1] != values[k])
    };
    // Each new sample, as the rows that its held controls and the rest come from.
    let mut samples = Vec::new();
    for k in 0..schedule.time.len() {
        let jump_follows = schedule.time.get(k + 1) == Some(&schedule.time[k]);
        samples.extend(changes_at(k).then(|| (k - 1, k)));
        samples.extend((!changes_at(k) || !jump_follows).then_some((k, k)));
    }
    let resample = |values: &Vec<f64>, held: bool| {
        samples.iter().map(|&(step, k)| values[if held { step } else { k }]).collect()
    };
    Trajectory {
        time: resample(&schedule.time, false),
        states: schedule.states.iter().map(|values| resample(values, false)).collect(),
        controls: schedule
            .controls
            .iter()
            .enumerate()
            .map(|(control, values)| resample(values, is_held(control)))
            .collect(),
        variables: schedule.variables,
    }
}

/// The schedule at each time of a discrete model.
fn at_every_step(start: f64, steps: usize, schedule: Trajectory) -> Trajectory {
    let time: Vec<f64> = (0..=steps).map(|step| start + step as f64).collect();
    let row_at = |time: f64| schedule.time.partition_point(|&listed| listed <= time).saturating_sub(1);
    let resample = |values: &Vec<f64>| {
        time[..steps].iter().map(|&time| values[row_at(time)]).chain([f64::NAN]).collect()
    };
    let controls = schedule.controls.iter().map(resample).collect();
    let states = if schedule.time == time { schedule.states } else { Vec::new() };
    Trajectory { time, states, controls, variables: schedule.variables }
}
