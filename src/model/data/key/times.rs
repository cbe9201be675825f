//! Cells to times: numbers as they are, and dates, weeks and months by the calendar.

use std::cmp::Reverse;

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::model::Diagnostic;
use crate::model::data::date::month_named;
use crate::model::data::labels::whole_number;
use crate::model::data::row::{Row, is_date};
use crate::model::data::week::{Period, parse_period};
use crate::model::data::words::Meaning;
use crate::model::data::{Account, DateOrder, Read, Request, WeekSystem, parse_date};

/// The day that spreadsheets number 0.
const SERIAL_ORIGIN: Option<NaiveDate> = NaiveDate::from_ymd_opt(1899, 12, 30);

/// Numbers that are dates this near `start_date` are not meant as times: 20 years, in days.
const PLAUSIBLE_DAYS: i64 = 7305;

const WEEKS_HELP: &str = "add `weeks = \"iso\"` (from Monday, as in Europe) or `weeks = \"mmwr\"` (from Sunday, as the CDC counts)";

/// The text of a time, and the cell that a message about it points at.
#[derive(Clone)]
pub struct Stamp<'t> {
    pub text: String,
    pub row: Row<'t>,
    pub column: usize,
}

impl<'t> Stamp<'t> {
    /// R writes the heading `1/22/20` as `X1.22.20`.
    pub fn at(row: Row<'t>, column: usize) -> Self {
        let cell = row.cell(column);
        let unmangled = cell.strip_prefix('X').filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        Self { text: unmangled.map_or(cell.to_owned(), |rest| rest.replace('.', "/")), row, column }
    }

    /// The year in the first of `columns`, with its week, its month, or its month and day.
    pub fn of_parts(row: Row<'t>, columns: &[usize], are_months: bool) -> Self {
        let part = |&column: &usize| {
            let cell = row.cell(column);
            let number = whole_number(cell).or_else(|| month_named(&cell.to_lowercase()).map(u64::from));
            number.map_or(cell.to_owned(), |number| number.to_string())
        };
        let parts: Vec<String> = columns.iter().map(part).collect();
        Self { text: parts.join(if are_months { "M" } else { "-" }), row, column: columns[1] }
    }

    /// Whether it is a date, a week or a month, and no plain number.
    pub fn is_dated(&self) -> bool {
        self.text.parse::<f64>().is_err() && (is_date(&self.text) || parse_period(&self.text).is_some())
    }

    fn error(&self, message: String) -> Diagnostic {
        self.row.error(self.column, message)
    }
}

/// Reads stamps under one heading.
pub struct Clock<'c> {
    pub heading: &'c str,
    pub request: &'c Request,
    pub account: &'c mut Account,
}

impl Clock<'_> {
    /// The time of each of `stamps`, of which there is at least one, and whether they were dates.
    pub fn read<'t>(&mut self, stamps: impl Iterator<Item = Stamp<'t>>) -> Read<(Vec<f64>, bool)> {
        let mut distinct: IndexMap<String, Stamp<'t>, FxBuildHasher> = IndexMap::default();
        let position = |stamp: Stamp<'t>| {
            distinct
                .get_index_of(&stamp.text)
                .unwrap_or_else(|| distinct.insert_full(stamp.text.clone(), stamp).0)
        };
        let positions: Vec<usize> = stamps.map(position).collect();
        let (times, are_dates) = self.read_distinct(&distinct.into_values().collect::<Vec<_>>())?;
        Ok((positions.into_iter().map(|position| times[position]).collect(), are_dates))
    }

    fn read_distinct(&mut self, stamps: &[Stamp<'_>]) -> Read<(Vec<f64>, bool)> {
        let (first, calendar) = (&stamps[0], self.request.calendar);
        let is_weekly = self.request.weeks.is_some() || Meaning::WEEK.is_in(self.heading);
        let is_period =
            parse_period(&first.text).is_some() && !is_date(&first.text) && (first.is_dated() || is_weekly);
        let mut dates = if is_period {
            self.periods(stamps, is_weekly)?
        } else if first.is_dated() {
            dates(stamps, calendar.conventions.dates)?
        } else {
            let numbers = stamps.iter().map(|stamp| self.number(stamp)).collect::<Read<Vec<f64>>>()?;
            let Some(dates) = self.numbered_dates(&numbers) else { return Ok((numbers, false)) };
            dates
        };
        self.drop_time_of_day(&mut dates);
        let times =
            dates.iter().map(|&date| calendar.time_of(date)).collect::<Option<_>>().ok_or_else(|| {
                let earliest = dates.iter().fold(dates[0], |earliest, &date| earliest.min(date)).date();
                first
                    .error("the times are dates, but the problem has no `start_date`".to_owned())
                    .with_help(format!("add the date of time 0 to [time], as in `start_date = {earliest}`"))
            })?;
        Ok((times, true))
    }

    fn number(&self, stamp: &Stamp<'_>) -> Read<f64> {
        match whole_number(&stamp.text).filter(|_| stamp.row.cell(stamp.column).starts_with('X')) {
            Some(heading) => Ok(heading as f64),
            None => stamp.row.number(stamp.column, "the time", self.request.calendar.conventions),
        }
    }

    /// A bulletin stamped 17:00 is that day's, and must not hold through most of the next.
    fn drop_time_of_day(&mut self, dates: &mut [NaiveDateTime]) {
        let mut clocks = FxHashMap::default();
        let is_daily =
            dates.iter().all(|date| *clocks.entry(date.date()).or_insert(date.time()) == date.time());
        if is_daily && dates.iter().any(|&date| date != date.date().into()) {
            dates.iter_mut().for_each(|date| *date = date.date().into());
            self.account.note("there is one time a day, so the time of day is dropped".to_owned());
        }
    }

    /// The first day of each week or month.
    fn periods(&mut self, stamps: &[Stamp<'_>], is_weekly: bool) -> Read<Vec<NaiveDateTime>> {
        let unlike = |stamp: &Stamp<'_>| {
            stamp.error(format!("`{}` is not a week or a month like those above it", stamp.text))
        };
        let marked = parse_period(&stamps[0].text).and_then(|(_, _, kind)| kind);
        let parse = |stamp: &Stamp<'_>| {
            parse_period(&stamp.text).filter(|period| period.2 == marked).ok_or_else(|| unlike(stamp))
        };
        let periods = stamps.iter().map(parse).collect::<Read<Vec<_>>>()?;
        let are_weeks = marked
            .map_or(is_weekly || periods.iter().any(|period| period.1 > 12), |kind| kind == Period::Week);
        let system = match (are_weeks, self.request.weeks, marked) {
            (false, ..) => None,
            (true, Some(system), _) => Some(system),
            (true, None, Some(_)) => Some(WeekSystem::Iso),
            (true, None, None) => {
                let message = format!("`{}` is a week, and weeks are numbered in two ways", stamps[0].text);
                return Err(stamps[0].error(message).with_help(WEEKS_HELP.to_owned()));
            }
        };
        let name = system.map_or("month".to_owned(), |system| format!("{} week", system.name()));
        self.account.note(format!("each {name} stands for its first day"));
        let first_day = |(stamp, (year, number, _)): (&Stamp<'_>, (i32, u32, _))| {
            let day = system
                .map_or(NaiveDate::from_ymd_opt(year, number, 1), |system| system.first_day(year, number));
            let help = || system.map(|_| WEEKS_HELP.to_owned());
            day.map(Into::into)
                .ok_or_else(|| stamp.error(format!("{year} has no {name} {number}")).with_help(help()))
        };
        stamps.iter().zip(periods).map(first_day).collect()
    }

    /// The dates that `numbers` are, if all are near the start date: a spreadsheet's serial
    /// numbers, 20210331, or under such a heading years.
    fn numbered_dates(&mut self, numbers: &[f64]) -> Option<Vec<NaiveDateTime>> {
        let start = self.request.calendar.start_date?;
        let serial = |number: f64| {
            let elapsed = TimeDelta::try_seconds((number * 86_400.0).round() as i64)?;
            NaiveDateTime::from(SERIAL_ORIGIN?)
                .checked_add_signed(elapsed)
                .filter(|_| elapsed.num_days() > 2 * PLAUSIBLE_DAYS)
        };
        let compact = |number: f64| parse_date(&number.to_string(), DateOrder::Year);
        let is_near = |date: &NaiveDateTime| (date.date() - start).num_days().abs() < PLAUSIBLE_DAYS;
        let may_be_years = self.heading.is_empty() || Meaning::YEAR.is_in(self.heading);
        let year = |number: f64| {
            let is_year = may_be_years && number.fract() == 0.0 && (1800.0..=2200.0).contains(&number);
            NaiveDate::from_ymd_opt(number as i32, 1, 1).filter(|_| is_year).map(Into::into)
        };
        let date = |&number: &f64| {
            [serial(number), compact(number)].into_iter().flatten().find(is_near).or(year(number))
        };
        let dates: Vec<NaiveDateTime> = numbers.iter().map(date).collect::<Option<_>>()?;
        self.account.note(format!("the times are taken as dates: {} is {}", numbers[0], dates[0].date()));
        Some(dates)
    }
}

/// The dates of `stamps`, by the `stated` order or else the only one that fits them all.
fn dates(stamps: &[Stamp<'_>], stated: Option<DateOrder>) -> Read<Vec<NaiveDateTime>> {
    let orders = stated.as_ref().map_or(DateOrder::usual_for(&stamps[0].text), std::slice::from_ref);
    let read = |order| stamps.iter().map_while(|stamp| parse_date(&stamp.text, order)).collect::<Vec<_>>();
    let mut readings: Vec<(DateOrder, Vec<NaiveDateTime>)> =
        orders.iter().map(|&order| (order, read(order))).collect();
    readings.sort_by_key(|(_, dates)| Reverse(dates.len()));
    let (order, dates) = readings.remove(0);
    if let Some(stamp) = stamps.get(dates.len()) {
        let message = format!("`{}` is not a date like those before it", stamp.text);
        return Err(stamp.error(message).with_help("write every date as in 2021-03-31".to_owned()));
    }
    for (other_order, others) in readings.iter().filter(|(_, others)| others.len() == dates.len()) {
        if let Some(k) = (0..dates.len()).find(|&k| dates[k] != others[k]) {
            let (one, other) = (order.name(), other_order.name());
            let (text, date, other_date) = (&stamps[k].text, dates[k].date(), others[k].date());
            let message =
                format!("the date `{text}` is ambiguous: it is {date} {one} and {other_date} {other}");
            let help = format!("add `date_order = \"{one}\"` or `date_order = \"{other}\"` to [time]");
            return Err(stamps[k].error(message).with_help(help));
        }
    }
    Ok(dates)
}
