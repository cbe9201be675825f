//! Tables with a header row and a column of times or dates.

use std::cmp::Reverse;
use std::sync::Arc;

use chrono::{NaiveDate, NaiveDateTime};
use rustc_hash::FxHashSet;

use super::labelled::too_wide;
use super::labels::{as_r_column, loosely};
use super::table::Row;
use super::{Calendar, DateOrder, Read, Sample, Table, parse_date};
use crate::model::spelling::suggest;

/// The headings under which a column of times is looked for, if none is named.
const TIME_HEADINGS: [&str; 5] = ["time", "t", "day", "days", "date"];

/// The day that spreadsheets number 0.
const SERIAL_ORIGIN: Option<NaiveDate> = NaiveDate::from_ymd_opt(1899, 12, 30);

/// Numbers that are dates this near `start_date` are not meant as times: 20 years, in days.
const PLAUSIBLE_DAYS: f64 = 7305.0;

/// The rows under a header.
pub(super) struct Records<'t> {
    pub header: Row<'t>,
    pub rows: Vec<Row<'t>>,
    /// 1 where the rows start with R's row numbers, for which the header has no cell.
    shift: usize,
}

/// The times and values of a series, in order of time.
pub fn read_series(
    table: &Arc<Table>,
    time: Option<&str>,
    value: &str,
    calendar: Calendar,
) -> Read<Vec<Sample>> {
    let records = Records::new(table, &[value].into_iter().chain(time).collect::<Vec<_>>())?;
    let column = records.require(value)?;
    let time_column = match time {
        Some(heading) => records.require(heading)?,
        None => records.time_column(|heading| heading == records.heading(column))?,
    };
    let (times, what) = (records.times(time_column, calendar)?, format!("`{value}`"));
    let mut points = Vec::with_capacity(times.len());
    for (row, time) in records.rows.iter().zip(times) {
        let value = row.is_number(column).then(|| row.number(column, &what, calendar.conventions));
        points.push((time, value.transpose()?, row));
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup_by(|a, b| (a.0, a.1) == (b.0, b.1));
    if let Some(pair) = points.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let row = pair[1].2;
        let message = format!("the time `{}` appears twice, with different values", row.cell(time_column));
        return Err(row
            .error(time_column, message)
            .with_help("for a jump, use `interpolate = \"step\"`".to_owned()));
    }
    let sample = |(time, value, row): (f64, Option<f64>, &Row<'_>)| Sample {
        time,
        last_time: time,
        value,
        table: Arc::clone(table),
        time_cell: (row.index, time_column),
        value_cell: (row.index, column),
    };
    Ok(points.into_iter().map(sample).collect())
}

impl<'t> Records<'t> {
    /// Takes as the header the last row above the data that has the most of `headings`.
    pub fn new(table: &'t Table, headings: &[&str]) -> Read<Self> {
        let wanted: FxHashSet<String> = headings.iter().map(|heading| loosely(heading)).collect();
        let score = |row: &Row<'_>| {
            (row.filled().filter(|(_, cell)| wanted.contains(&loosely(cell))).count(), row.width() > 1)
        };
        let is_data = |row: &Row<'_>| {
            let starts_with_datum = row.filled().next().is_some_and(|(column, _)| row.is_datum(column));
            row.width() > 1 && starts_with_datum && !row.is_remark() && score(row).0 == 0
        };
        let header = table.rows().take_while(|row| !is_data(row)).max_by_key(score).ok_or_else(|| {
            let help = format!(
                "add a first row that names the columns, such as `{}`",
                headings.first().unwrap_or(&"time")
            );
            table.error("the file has no header row").with_help(help)
        })?;
        let rows: Vec<Row<'_>> = table.rows().skip(header.index + 1).filter(|row| !row.is_remark()).collect();
        if rows.is_empty() {
            return Err(header.error(0, "there are no rows of data under the header"));
        }
        let is_numbered = |(row, number): (&Row<'_>, usize)| {
            row.has_one_more_cell_than(header) && row.cell(0) == number.to_string()
        };
        let shift = usize::from(rows.iter().zip(1..).all(is_numbered));
        match rows.iter().find(|row| row.width() > header.width() + shift) {
            Some(&row) => Err(too_wide(row, header.width())),
            None => Ok(Self { header, rows, shift }),
        }
    }

    fn heading(&self, column: usize) -> &'t str {
        self.header.cell(column - self.shift)
    }

    /// The columns headed `name`: exactly, or failing that loosely, unless the heading `is_taken`.
    pub fn columns(&self, name: &str, is_taken: impl Fn(&str) -> bool) -> Vec<usize> {
        let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            self.header
                .filled()
                .filter(|(_, cell)| test(cell))
                .map(|(column, _)| column + self.shift)
                .collect()
        };
        let exact = matching(&|cell| cell == name || cell.strip_prefix('\'') == Some(name));
        if !exact.is_empty() {
            return exact;
        }
        let (loose, in_r) = (loosely(name), as_r_column(name));
        matching(&|cell| (cell == in_r || loosely(cell) == loose) && !is_taken(cell))
    }

    /// The one column headed `name`.
    fn require(&self, name: &str) -> Read<usize> {
        self.only(name, &self.columns(name, |_| false))
    }

    /// The single one of `columns`, which are those headed `name`.
    pub fn only(&self, name: &str, columns: &[usize]) -> Read<usize> {
        match *columns {
            [column] => Ok(column),
            [] => {
                let help = suggest(name, "columns", self.header.filled().map(|(_, cell)| cell));
                Err(self.header.error(0, format!("there is no column `{name}`")).with_help(help))
            }
            [_, second, ..] => {
                Err(self.header.error(second - self.shift, format!("the column `{name}` appears twice")))
            }
        }
    }

    /// The column with a usual heading for times, such as `time` or `Time (days)`.
    pub fn time_column(&self, is_taken: impl Fn(&str) -> bool) -> Read<usize> {
        let first_word = |cell: &str| loosely(cell.split([' ', '(', '[']).next().unwrap_or(cell));
        let headed = |heading: &&str| {
            self.header
                .filled()
                .find(|(_, cell)| *cell == "time" || (first_word(cell) == *heading && !is_taken(cell)))
        };
        let found = TIME_HEADINGS.iter().find_map(headed).map(|(column, _)| column + self.shift);
        found.ok_or_else(|| {
            self.header.error(0, "there is no column of times").with_help("head it `time`".to_owned())
        })
    }

    /// The times in `column`: numbers as they are, and dates as days from the start date.
    pub fn times(&self, column: usize, calendar: Calendar) -> Read<Vec<f64>> {
        let first = self.rows[0];
        if first.is_number(column) || !first.is_datum(column) {
            let numbers = self.rows.iter().map(|row| row.number(column, "the time", calendar.conventions));
            let numbers = numbers.collect::<Read<Vec<f64>>>()?;
            let Some(dates) = calendar.start_date.and_then(|start| numbered_dates(&numbers, start)) else {
                return Ok(numbers);
            };
            return Ok(dates.into_iter().filter_map(|date| calendar.time_of(date)).collect());
        }
        let dates = self.dates(column, calendar.conventions.dates)?;
        dates.iter().map(|&date| calendar.time_of(date)).collect::<Option<_>>().ok_or_else(|| {
            let help = format!("add the date of time 0 to [time], as in `start_date = {}`", dates[0].date());
            first.error(column, "the times are dates, but the problem has no `start_date`").with_help(help)
        })
    }

    /// The dates in `column`, by the `stated` order or else the only one that fits them all.
    fn dates(&self, column: usize, stated: Option<DateOrder>) -> Read<Vec<NaiveDateTime>> {
        let orders =
            stated.as_ref().map_or(DateOrder::usual_for(self.rows[0].cell(column)), std::slice::from_ref);
        let read =
            |order| self.rows.iter().map_while(|row| parse_date(row.cell(column), order)).collect::<Vec<_>>();
        let mut readings: Vec<(DateOrder, Vec<NaiveDateTime>)> =
            orders.iter().map(|&order| (order, read(order))).collect();
        readings.sort_by_key(|(_, dates)| Reverse(dates.len()));
        let (order, dates) = readings.remove(0);
        if let Some(row) = self.rows.get(dates.len()) {
            let message = format!("`{}` is not a date like those above it", row.cell(column));
            return Err(row.error(column, message).with_help("write every date as in 2021-03-31".to_owned()));
        }
        for (other_order, others) in readings.iter().filter(|(_, others)| others.len() == dates.len()) {
            if let Some(k) = (0..dates.len()).find(|&k| dates[k] != others[k]) {
                let (row, one, other) = (self.rows[k], order.name(), other_order.name());
                let message = format!(
                    "the date `{}` is ambiguous: it is {} {one} and {} {other}",
                    row.cell(column),
                    dates[k].date(),
                    others[k].date()
                );
                let help = format!(
                    "write dates as in 2021-03-31, or add `date_order = \"{one}\"` or `\"{other}\"` to [time]"
                );
                return Err(row.error(column, message).with_help(help));
            }
        }
        Ok(dates)
    }
}

/// The dates that `numbers` are, if all are near `start`: a spreadsheet's serial numbers, or 20210331.
fn numbered_dates(numbers: &[f64], start: NaiveDate) -> Option<Vec<NaiveDateTime>> {
    let serial = |number: f64| {
        let elapsed = chrono::TimeDelta::try_seconds((number * 86_400.0).round() as i64)?;
        NaiveDateTime::from(SERIAL_ORIGIN?)
            .checked_add_signed(elapsed)
            .filter(|_| number > 2.0 * PLAUSIBLE_DAYS)
    };
    let compact = |number: f64| parse_date(&number.to_string(), DateOrder::Year);
    let is_near = |date: &NaiveDateTime| ((date.date() - start).num_days().abs() as f64) < PLAUSIBLE_DAYS;
    numbers
        .iter()
        .map(|&number| [serial(number), compact(number)].into_iter().flatten().find(is_near))
        .collect()
}
