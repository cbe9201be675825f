//! The layout of data over time, with the times down a column or across the header.

use super::by_label::value_column;
use super::index::{choose_columns, columns_with_labels};
use super::matching::Matcher;
use super::times::{Clock, Stamp};
use super::{Axis, Entry, Layout};
use crate::model::data::row::{Row, is_date};
use crate::model::data::sample::Cell;
use crate::model::data::{Account, Labels, Read, Records, Request, SeriesUse, Table};
use crate::model::spelling::list;

/// The time of each row, or of each column.
pub struct Times {
    values: Vec<f64>,
    /// The column that has them; `None` if they run across.
    column: Option<usize>,
    pub are_dates: bool,
}

impl Times {
    pub fn of(&self, entry: &Entry) -> f64 {
        self.values[if self.column.is_some() { entry.row } else { entry.column }]
    }

    /// Where the time of `entry` is written.
    pub fn cell(&self, records: &Records<'_>, entry: &Entry) -> Cell {
        let in_header = (records.header.index, entry.column.saturating_sub(records.shift));
        self.column.map_or(in_header, |column| (records.rows[entry.row].index, column))
    }

    fn repeat(&self) -> bool {
        let mut sorted = self.values.clone();
        sorted.sort_by(f64::total_cmp);
        self.column.is_none() || sorted.windows(2).any(|pair| pair[0] == pair[1])
    }
}

impl<'t> Layout<'t> {
    /// With no axes, the table has one series for all the elements.
    pub fn by_time(
        table: &'t Table,
        series: &SeriesUse<'_>,
        request: &Request,
        account: &mut Account,
    ) -> Read<(Self, Times)> {
        let own = series.headings.iter().map(String::as_str).filter(|_| request.value.is_none());
        let own: Vec<&str> = own.collect();
        let (mut layout, times) = match header_of_times(table, &own, request) {
            Some(header) => Self::times_across(header, request, account)?,
            None => Self::times_down(
                Records::new(table, &[request.headings(), own].concat())?,
                series,
                request,
                account,
            )?,
        };
        if layout.axes.is_empty() {
            layout.find_index(series.sets, &times, request, account)?;
        }
        if layout.columns.is_empty() {
            if request.value.is_none()
                && (layout.axes.len() < series.sets.len()
                    || layout.records.value_columns(&layout.keys).is_empty())
            {
                return Err(layout.records.header.no_column(&series.headings[0]));
            }
            layout.columns.push(value_column(&layout.records, &layout.keys, request, account)?);
        }
        Ok((layout, times))
    }

    fn times_across(header: Row<'t>, request: &Request, account: &mut Account) -> Read<(Self, Times)> {
        let records = Records::under(header, |_| false);
        records.check_widths(records.rows.iter().copied())?;
        let stamps = stamps_in(header);
        let columns: Vec<usize> = stamps.iter().map(|stamp| stamp.column + records.shift).collect();
        let (times, are_dates) = Clock { heading: "", request, account }.read(stamps.into_iter())?;
        let mut values = vec![f64::NAN; records.width()];
        columns.iter().zip(times).for_each(|(&column, time)| values[column] = time);
        account.note("the times run across the columns".to_owned());
        Ok((
            Self { records, axes: Vec::new(), columns, keys: Vec::new() },
            Times { values, column: None, are_dates },
        ))
    }

    /// Leaves the columns of values open unless a heading names them.
    fn times_down(
        mut records: Records<'t>,
        series: &SeriesUse<'_>,
        request: &Request,
        account: &mut Account,
    ) -> Read<(Self, Times)> {
        let headings = request.value.as_ref().map_or(series.headings, std::slice::from_ref);
        let headed: Vec<usize> =
            headings.iter().flat_map(|heading| records.columns(heading, |_| false)).collect();
        let keys = records.time_columns(&headed, request, account)?;
        records.drop_totals(keys[0], account);
        let (values, are_dates) = records.read_times(&keys, request, account)?;
        if !are_dates {
            records.check_not_periods(keys[0], &values, request)?;
        }
        let times = Times { values, column: keys.last().copied(), are_dates };
        let required =
            || headings.iter().map(|heading| records.require(heading)).collect::<Read<Vec<usize>>>();
        let (axes, columns) = match series.sets {
            _ if request.value.is_some() || (series.sets.is_empty() && !headed.is_empty()) => {
                (Vec::new(), required()?)
            }
            [set]
                if !series.are_headings_stated && request.index.is_empty() && is_in_header(&records, set) =>
            {
                let axis = Axis::across(&records, &keys, &Matcher::new(set), request, account)?;
                let columns = axis.used_lines().collect();
                (vec![axis], columns)
            }
            _ if series.are_headings_stated || (!headed.is_empty() && request.index.is_empty()) => {
                let axis = Axis::of_columns(&required()?);
                let columns = axis.used_lines().collect();
                (vec![axis], columns)
            }
            _ => (Vec::new(), Vec::new()),
        };
        Ok((Self { records, axes, columns, keys }, times))
    }

    /// Finds a column of labels for each of `sets`, if the table is a long one.
    fn find_index(
        &mut self,
        sets: &[&Labels],
        times: &Times,
        request: &Request,
        account: &mut Account,
    ) -> Read<()> {
        let matchers: Vec<Matcher<'_>> = sets.iter().map(|labels| Matcher::new(labels)).collect();
        let matchers: Vec<&Matcher<'_>> = matchers.iter().collect();
        let mut keys =
            request.index.iter().map(|heading| self.records.require(heading)).collect::<Read<Vec<_>>>()?;
        if keys.is_empty() && !sets.is_empty() {
            let is_long = times.repeat();
            let candidates = |matcher: &&Matcher<'_>| {
                let mut columns = columns_with_labels(self.records.rows.iter().copied(), matcher);
                // Where no time comes twice, numbers are more likely data than labels.
                columns.retain(|&(column, _)| {
                    !self.keys.contains(&column)
                        && !self.columns.contains(&column)
                        && (is_long || !self.records.rows[0].is_number(column))
                });
                columns
            };
            let candidates: Vec<_> = matchers.iter().map(candidates).collect();
            keys =
                choose_columns(&self.records, &matchers, &candidates, request, account)?.unwrap_or_default();
            if keys.is_empty() {
                let names = list(sets.iter().map(|labels| labels.set.as_str()));
                account.warn(format!("no column has the labels of {names}, so all get the same series"));
            }
        }
        for (matcher, &column) in matchers.iter().zip(&keys) {
            self.axes.push(Axis::down(&self.records, column, matcher, request, account)?);
        }
        self.keys.extend(keys);
        Ok(())
    }
}

fn is_in_header(records: &Records<'_>, set: &Labels) -> bool {
    Matcher::new(set).keys(records.headings().map(|(_, heading)| heading), false).1.covered > 0
}

/// The dates in `row`, or if it has none its numbers.
fn stamps_in(row: Row<'_>) -> Vec<Stamp<'_>> {
    let stamps = row.filled().map(|(column, _)| Stamp::at(row, column));
    let (dated, others): (Vec<_>, Vec<_>) = stamps.partition(Stamp::is_dated);
    let is_number = |stamp: &Stamp<'_>| row.is_number(stamp.column) || stamp.text.parse::<u32>().is_ok();
    if dated.is_empty() { others.into_iter().filter(is_number).collect() } else { dated }
}

/// The header, if it ends in times that have numbers under them, and no column is the series' `own`.
fn header_of_times<'t>(table: &'t Table, own: &[&str], request: &Request) -> Option<Row<'t>> {
    if request.value.is_some() || !request.time.is_empty() {
        return None;
    }
    let is_header = |&header: &Row<'t>| {
        let Some(first) = header.below().find(|row| !row.is_remark()) else { return false };
        let stamps = stamps_in(header);
        let is_dated = |row: Row<'_>| row.filled().any(|(column, _)| Stamp::at(row, column).is_dated());
        let [start, _, ..] = &stamps[..] else { return false };
        let names_a_series = || own.iter().any(|heading| header.column_headed(heading).is_some());
        let is_described = start.column > 0 && !first.is_datum(0) && !names_a_series();
        (start.is_dated() || is_described || stamps.iter().all(|stamp| is_date(&stamp.text)))
            && !is_dated(first)
            && first.width() + 1 >= start.column
            && header.width() + 1 >= first.width()
    };
    // Only titles may stand above it.
    let widest = table.head().map(Row::width).max()?;
    table
        .head()
        .find(|row| {
            row.width() + 1 >= widest
                && row.filled().count() > 1
                && (row.width() == widest || !row.is_remark())
        })
        .filter(is_header)
}
