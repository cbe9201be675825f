//! Times in the problem's own unit, and as dates.

use chrono::{Datelike, NaiveDate};

use super::{significant, span};
use crate::model::{Calendar, Problem};

/// Units whose instants have a name in English: "day 90".
const COUNTED_UNITS: [&str; 8] = ["second", "minute", "hour", "day", "week", "month", "year", "step"];
/// A shorter horizon, in days, is told in numbers: its dates would not tell its times apart.
const FEWEST_DATES: f64 = 5.0;

/// Words for the times of one result.
#[derive(Clone, Debug)]
pub struct Clock {
    unit: Option<String>,
    calendar: Calendar,
    pub start: f64,
    pub end: f64,
}

impl Clock {
    pub fn new(problem: &Problem, time: &[f64]) -> Self {
        let (start, end) = span(time.iter().copied()).unwrap_or((problem.start, problem.start));
        let unit = problem.time_unit.clone().filter(|unit| !unit.trim().is_empty());
        let implied = problem.start_date.map(|_| "days").or(problem.discrete.then_some("steps"));
        let unit = unit.or(implied.map(str::to_owned));
        Self { unit, calendar: problem.calendar(), start, end }
    }

    /// The date at time 0 and the days in a unit of time, if times are told as dates.
    pub fn calendar(&self) -> Option<(NaiveDate, f64)> {
        // Months and years vary in length, but these many of them hold whole cycles of leap years.
        const UNITS: f64 = 48.0;
        let origin = self.calendar.start_date?;
        let days = (self.calendar.date_at(UNITS)? - origin).num_days() as f64 / UNITS;
        (days * (self.end - self.start) >= FEWEST_DATES).then_some((origin, days))
    }

    /// `day`, if time is counted in a unit that has such a name.
    pub fn unit(&self) -> Option<String> {
        let unit = self.unit.as_deref()?.trim().to_lowercase().trim_end_matches('s').to_owned();
        COUNTED_UNITS.contains(&unit.as_str()).then_some(unit)
    }

    /// A time to about a thousandth of the horizon.
    pub fn number(&self, time: f64) -> String {
        let resolution = ((self.end - self.start) / 1000.0).log10().floor();
        let digits = time.abs().log10().floor() - resolution + 1.0;
        if digits < 1.0 { "0".to_owned() } else { significant(time, digits.min(12.0) as usize) }
    }

    /// `day 90` or `time 90`.
    pub fn instant(&self, time: f64) -> String {
        format!("{} {}", self.unit().as_deref().unwrap_or("time"), self.number(time))
    }

    /// The instant and its date, if it has one: `day 90 (2021-04-01)`.
    pub fn dated(&self, time: f64) -> String {
        // The date follows the number as printed, so that 89.9999 is not the day before day 90.
        let date = self.calendar.date_at(self.number(time).parse().unwrap_or(time));
        self.instant(time) + &date.map(|date| format!(" ({date})")).unwrap_or_default()
    }

    /// The day whose start is nearest to `time`.
    fn nearest_day(&self, time: f64) -> Option<NaiveDate> {
        self.calendar.date_at(time + 0.5 / self.calendar()?.1)
    }

    /// The last day before `time`.
    fn eve(&self, time: f64) -> Option<NaiveDate> {
        self.nearest_day(time)?.pred_opt()
    }

    /// A date has its year only if the horizon has several.
    fn spelt(&self, date: NaiveDate) -> String {
        let has_one_year = self.years().is_some_and(|(first, last)| first == last);
        date.format(if has_one_year { "%-d %b" } else { "%-d %b %Y" }).to_string()
    }

    fn years(&self) -> Option<(i32, i32)> {
        Some((self.nearest_day(self.start)?.year(), self.eve(self.end)?.year()))
    }

    /// `1 Apr`, or `90`.
    pub fn mark(&self, time: f64) -> String {
        self.nearest_day(time).map_or_else(|| self.number(time), |date| self.spelt(date))
    }

    /// `4 Jan to 10 Jan`, where the last day is included, or `day 0 to 7`.
    pub fn period(&self, (from, to): (f64, f64)) -> String {
        match self.nearest_day(from).zip(self.eve(to)) {
            Some((first, last)) if first < last => format!("{} to {}", self.spelt(first), self.spelt(last)),
            Some((first, _)) => self.spelt(first),
            None => format!("{} to {}", self.instant(from), self.number(to)),
        }
    }

    /// `4 January 2021 to 4 July 2021`, or `day 0 to 182`.
    pub fn horizon(&self) -> String {
        let in_full = |(first, last): (NaiveDate, NaiveDate)| {
            [first, last].map(|date| date.format("%-d %B %Y").to_string()).join(" to ")
        };
        let dates = self.nearest_day(self.start).zip(self.eve(self.end));
        dates.map_or_else(|| self.period((self.start, self.end)), in_full)
    }

    /// The title of a time axis.
    pub fn axis_title(&self) -> String {
        match (self.years(), self.calendar.start_date, &self.unit) {
            (Some((first, last)), ..) if first == last => format!("date in {first}"),
            (Some((first, last)), ..) => format!("date, {first} to {last}"),
            (None, Some(origin), Some(unit)) => format!("{unit} from {origin}"),
            (None, _, Some(unit)) => format!("time ({unit})"),
            (None, _, None) => "time".to_owned(),
        }
    }
}
