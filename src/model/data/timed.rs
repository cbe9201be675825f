//! Data over time: the samples of a series, or of each element of an indexed one.

use std::sync::Arc;

use super::account::rounded;
use super::combine::{Fault, Joiner, check_one_series};
use super::cover::{self, Span};
use super::key::{Entry, Layout, Times};
use super::{Account, Combine, Labels, Read, Request, Sample, Table};
use crate::model::Interpolation;
use crate::model::limits::{MAX_INTERVALS, MAX_TERMS};

/// How far before the start of a period a time may lie, through rounding, and still be in it.
const PERIOD_ROUNDING: f64 = 1e-9;

/// What the problem does with a table of data over time.
pub struct SeriesUse<'u> {
    pub name: &'u str,
    pub sets: &'u [&'u Labels],
    /// The column of each element, unless `value` names one for all or the table is a long one.
    pub headings: &'u [String],
    pub are_headings_stated: bool,
    /// The horizon, with a free end at its guess.
    pub start: f64,
    pub end: f64,
    pub is_end_free: bool,
    /// `None` for observations, which are all used, and of which any may be missing.
    pub interpolation: Option<Interpolation>,
}

/// The samples of each element, in order of time; or one list, if all elements share it.
pub fn read_series(
    table: &Arc<Table>,
    series: &SeriesUse<'_>,
    request: &Request,
) -> Read<(Vec<Vec<Sample>>, Account)> {
    let mut account = Account::of(table);
    let (layout, times) = Layout::by_time(table, series, request, &mut account)?;
    let joiner = Joiner::new(&layout, request);
    let mut reader =
        Reader { table, series, request, layout: &layout, times: &times, joiner, account, spans: Vec::new() };
    let (mut entries, mut elements) = (layout.entries()?, vec![Vec::new(); layout.size()]);
    let mut room = MAX_TERMS;
    for group in entries.chunk_by_mut(|a, b| a.element == b.element) {
        let samples = reader.samples(group)?;
        room = room.checked_sub(samples.len()).ok_or_else(|| {
            table.error(format!("the series have more points than the limit of {MAX_TERMS}"))
        })?;
        elements[group[0].element] = samples;
    }
    for (element, samples) in elements.iter_mut().enumerate().filter(|(_, samples)| samples.is_empty()) {
        samples.push(reader.filled(element)?);
    }
    let mut account = reader.finish()?;
    let values = || elements.iter().flatten().filter_map(|sample| sample.value);
    (account.count, account.total) = (values().count(), Some(rounded(values().sum())));
    Ok((elements, account))
}

struct Reader<'r> {
    table: &'r Arc<Table>,
    series: &'r SeriesUse<'r>,
    request: &'r Request,
    layout: &'r Layout<'r>,
    times: &'r Times,
    joiner: Joiner<'r>,
    account: Account,
    spans: Vec<Span>,
}

/// The entries at one time, or in one period, and what they come to.
struct Point<'e> {
    time: f64,
    entries: &'e [Entry],
    value: Result<f64, Fault>,
}

impl Reader<'_> {
    /// The samples of the element that has these `entries`.
    fn samples(&mut self, entries: &mut [Entry]) -> Read<Vec<Sample>> {
        let (times, start, every) = (self.times, self.series.start, self.request.every);
        let period_of = |entry: &Entry| {
            let time = times.of(entry);
            every.map_or(time, |every| start + every * ((time - start) / every + PERIOD_ROUNDING).floor())
        };
        entries.sort_by(|a, b| times.of(a).total_cmp(&times.of(b)));
        let early = entries.partition_point(|entry| every.is_some() && period_of(entry) < start);
        if early > 0 {
            self.account.note("the rows before the start are in no period, and are left out".to_owned());
        }
        let periods = entries[early..].chunk_by(|a, b| period_of(a) == period_of(b));
        let points = periods.map(|entries| Point {
            time: period_of(&entries[0]),
            entries,
            value: self.joiner.join(entries),
        });
        let points = points.collect();
        let points = self.without_faults(points)?;
        self.check_joins(&points)?;
        let known: Vec<f64> =
            points.iter().filter(|point| point.value.is_ok()).map(|point| point.time).collect();
        self.spans.extend(Span::of(entries[0].element, &known, every));
        let samples =
            points.iter().map(|point| self.sample(point.time, point.value.ok(), point.entries)).collect();
        self.with_empty_periods(samples, entries)
    }

    /// Drops the points with a fault that are never used, and fails on the others. Observations
    /// keep those that are missing.
    fn without_faults<'e>(&self, mut points: Vec<Point<'e>>) -> Read<Vec<Point<'e>>> {
        let is_missing = |point: &Point<'_>| matches!(point.value, Err(Fault::Missing(_)));
        let are_observations = self.series.interpolation.is_none();
        if self.request.skips_missing && !are_observations {
            points.retain(|point| !is_missing(point));
        }
        let used = self.used(&points);
        for (k, point) in points.iter().enumerate() {
            match point.value {
                Err(Fault::Repeated) => {
                    let (row, column) = self.times.cell(&self.layout.records, &point.entries[0]);
                    let what = format!("the time `{}`", self.table.row(row).cell(column));
                    return Err(self.joiner.explain(Fault::Repeated, point.entries, &what, true));
                }
                Err(fault) if used.contains(&k) && !(are_observations && is_missing(point)) => {
                    let heading = self.layout.records.heading(point.entries[0].column);
                    return Err(self.joiner.explain(fault, point.entries, &format!("`{heading}`"), true));
                }
                _ => {}
            }
        }
        points.retain(|point| point.value.is_ok() || are_observations);
        Ok(points)
    }

    /// The points that bear on the horizon.
    fn used(&self, points: &[Point<'_>]) -> std::ops::Range<usize> {
        let Some(interpolation) = self.series.interpolation else { return 0..points.len() };
        let first = points.partition_point(|point| point.time <= self.series.start).saturating_sub(1);
        let inside = points.partition_point(|point| self.series.is_end_free || point.time < self.series.end);
        first..(inside + usize::from(interpolation == Interpolation::Linear)).max(first + 1)
    }

    /// Without periods, a sum means something only if the same groups report at each time.
    fn check_joins(&mut self, points: &[Point<'_>]) -> Read<()> {
        if self.request.every.is_some() {
            return Ok(());
        }
        if points.iter().all(|point| point.entries.len() == 1) {
            let single: Vec<_> =
                points.iter().filter_map(|point| Some((point.entries[0], point.value.ok()?))).collect();
            return check_one_series(self.layout, &single, self.request, &mut self.account);
        }
        let used = self.used(points);
        let sizes = points.iter().take(used.end).skip(used.start).map(|point| point.entries.len());
        if let (Some(fewest), Some(most), Some(Combine::Sum)) =
            (sizes.clone().min(), sizes.max(), self.request.combine)
            && fewest < most
        {
            self.account.warn(format!(
                "from {fewest} to {most} rows are summed at each time; if some do not report every time, sum by period, as in `every = 7`"
            ));
        }
        Ok(())
    }

    fn sample(&self, time: f64, value: Option<f64>, entries: &[Entry]) -> Sample {
        let (records, last) = (&self.layout.records, &entries[entries.len() - 1]);
        let (time_cell, value_cell) =
            (self.times.cell(records, last), (records.rows[last.row].index, last.column));
        Sample {
            time,
            last_time: self.times.of(last).max(time),
            value,
            table: Arc::clone(self.table),
            time_cell,
            value_cell,
        }
    }

    /// Gives each period without rows its sum of 0, or else the value of `fill`. For a series, one
    /// after the last keeps that from extending.
    fn with_empty_periods(&self, samples: Vec<Sample>, entries: &[Entry]) -> Read<Vec<Sample>> {
        let empty = if self.request.combine == Some(Combine::Sum) { Some(0.0) } else { self.request.fill };
        let (Some(every), Some(_), start) = (self.request.every, empty, self.series.start) else {
            return Ok(samples);
        };
        let number = |time: f64| ((time - start) / every + PERIOD_ROUNDING).floor();
        let mut occupied: Vec<f64> = entries.iter().map(|entry| number(self.times.of(entry))).collect();
        occupied.dedup();
        let is_series = self.series.interpolation.is_some();
        let last = (occupied[occupied.len() - 1] + f64::from(is_series)).max(0.0);
        if last > MAX_INTERVALS as f64 {
            return Err(self
                .table
                .error(format!("`every` makes more periods than the limit of {MAX_INTERVALS}")));
        }
        let first = if is_series { 0 } else { occupied[0].max(0.0) as usize };
        let is_empty =
            |period: &f64| occupied.get(occupied.partition_point(|other| other < period)) != Some(period);
        let periods = (first..=last as usize).map(|period| period as f64).filter(is_empty);
        let added = periods.map(|period| self.sample(start + every * period, empty, &entries[..1]));
        let mut samples: Vec<Sample> = samples.into_iter().chain(added).collect();
        samples.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(samples)
    }

    /// The one sample of an element for which the table has no value.
    fn filled(&mut self, element: usize) -> Read<Sample> {
        let heading = self.series.headings.get(element).map_or(self.series.name, String::as_str);
        let Some(fill) = self.request.fill else {
            let help = "`fill = 0` gives a value to what the table lacks".to_owned();
            return Err(self.table.error(format!("there is no value for `{heading}`")).with_help(help));
        };
        self.account.note(format!("a series that the table lacks is {fill} throughout"));
        let (time, cell) = (self.series.start, (self.layout.records.header.index, 0));
        Ok(Sample {
            time,
            last_time: time,
            value: Some(fill),
            table: Arc::clone(self.table),
            time_cell: cell,
            value_cell: cell,
        })
    }

    fn finish(mut self) -> Read<Account> {
        cover::report(&self.spans, self.series, self.request, self.times.are_dates, &mut self.account);
        self.joiner.finish(&mut self.account)?;
        Ok(self.account)
    }
}
