//! Which columns hold the times of a table's rows.

use super::times::{Clock, Stamp};
use crate::model::Diagnostic;
use crate::model::data::date::is_weekday;
use crate::model::data::labels::loosely;
use crate::model::data::request::{quoted, setting};
use crate::model::data::row::{Row, is_date};
use crate::model::data::words::{Meaning, is_total};
use crate::model::data::{Account, Calendar, Read, Records, Request, TimeUnit};

/// The headings under which a column of times is looked for, if none is named.
const TIME_HEADINGS: [&str; 5] = ["time", "t", "day", "days", "date"];

impl Records<'_> {
    /// The column with a usual heading for times, such as `time` or `Time (days)`; or else the only
    /// one with dates.
    pub fn time_column(&self, is_taken: impl Fn(&str) -> bool) -> Read<usize> {
        let first_word = |cell: &str| loosely(cell.split([' ', '(', '[']).next().unwrap_or(cell));
        let headed = |heading: &&str| {
            let is_it = |cell: &str| cell == "time" || (first_word(cell) == *heading && !is_taken(cell));
            self.headings().find(|&(column, cell)| is_it(cell) && !self.is_part_of_date(column))
        };
        if let Some((column, _)) = TIME_HEADINGS.iter().find_map(headed) {
            return Ok(column);
        }
        match self.dated_columns()[..] {
            [] => self.numbered_dates_column().ok_or_else(|| self.no_times()),
            [column] => Ok(column),
            [one, other, ..] => {
                let [one, other] = [one, other].map(|column| self.heading(column));
                let help = format!("add {} or {}", setting("time", one), setting("time", other));
                Err(self.header.error(0, format!("both `{one}` and `{other}` hold dates")).with_help(help))
            }
        }
    }

    /// The times in `column`.
    pub fn times(&self, column: usize, calendar: Calendar) -> Read<Vec<f64>> {
        let request = Request { calendar, ..Request::default() };
        Ok(self.read_times(&[column], &request, &mut Account::default())?.0)
    }

    /// Whether `column` is the day of a month or of a week, or the time of day.
    fn is_part_of_date(&self, column: usize) -> bool {
        let (cell, is_day) = (self.rows[0].cell(column), loosely(self.heading(column)) == "day");
        let is_day_of_month = |row: &Row<'_>| matches!(row.cell(column).parse(), Ok(1..=31));
        is_weekday(&cell.to_lowercase())
            || (cell.contains(':') && !is_date(cell))
            || (is_day
                && self.column_meaning(Meaning::MONTH).is_some()
                && self.rows.iter().all(is_day_of_month))
    }

    /// The columns of dates, each once; or if there are none, those of weeks or months.
    fn dated_columns(&self) -> Vec<usize> {
        let first = self.rows[0];
        let is_free = |&column: &usize| {
            let mut cells = self.rows.iter().map(|row| row.cell(column));
            cells.any(|cell| cell != first.cell(column) && cell.contains(char::is_numeric))
        };
        let mut columns: Vec<usize> =
            (0..first.width()).filter(|&column| Stamp::at(first, column).is_dated()).collect();
        for is_better in [&is_free as &dyn Fn(&usize) -> bool, &|&column| is_date(first.cell(column))] {
            if columns.iter().any(is_better) {
                columns.retain(is_better);
            }
        }
        columns.dedup_by(|a, b| self.rows.iter().all(|row| row.cell(*a) == row.cell(*b)));
        columns
    }

    /// The column of a spreadsheet's serial numbers or of dates such as 20210331, or else of whole years.
    fn numbered_dates_column(&self) -> Option<usize> {
        let is_large =
            |column: usize| self.rows[0].cell(column).parse().is_ok_and(|number: f64| number > 20_000.0);
        let mut dates =
            self.headings().filter(|&(column, cell)| Meaning::DATE.is_in(cell) && is_large(column));
        let is_yearly =
            [Meaning::WEEK, Meaning::MONTH].into_iter().all(|meaning| self.column_meaning(meaning).is_none());
        match (dates.next(), dates.next()) {
            (None, _) => self.column_meaning(Meaning::YEAR).filter(|_| is_yearly),
            (Some((column, _)), other) => other.is_none().then_some(column),
        }
    }

    /// The first column of whole numbers whose heading has this meaning.
    fn column_meaning(&self, meaning: Meaning) -> Option<usize> {
        let range = if meaning == Meaning::YEAR { 1800..=2200 } else { 1..=53 };
        let is_in_range =
            |column: usize| self.rows[0].cell(column).parse().is_ok_and(|number| range.contains(&number));
        self.headings()
            .find(|&(column, cell)| meaning.is_in(cell) && is_in_range(column))
            .map(|(column, _)| column)
    }

    fn no_times(&self) -> Diagnostic {
        let period =
            [Meaning::WEEK, Meaning::MONTH].into_iter().find_map(|meaning| self.column_meaning(meaning));
        let help = period.and_then(|period| self.period_setting(period)).unwrap_or_else(|| {
            let first = self.headings().find(|&(column, _)| self.rows[0].is_datum(column));
            format!(
                "head it `time`, or name it, as in {}",
                setting("time", first.map_or("day", |(_, cell)| cell))
            )
        });
        self.header.error(0, "there is no column of times").with_help(help)
    }

    /// What to add so that the weeks or months in `period` get their year.
    fn period_setting(&self, period: usize) -> Option<String> {
        let mut columns = vec![self.column_meaning(Meaning::YEAR)?, period];
        let are_months = Meaning::MONTH.is_in(self.heading(period));
        columns.extend(self.columns("day", |_| false).first().filter(|_| are_months));
        let headings: Vec<String> = columns.iter().map(|&column| quoted(self.heading(column))).collect();
        let time = format!("time = [{}]", headings.join(", "));
        Some(match are_months {
            true => format!("write `{time}`"),
            false => format!(
                "write `{time}, weeks = \"mmwr\"` for the CDC's weeks, or with `weeks = \"iso\"` for Europe's"
            ),
        })
    }

    /// The columns that `time` names, with the year first; or else the one found.
    pub(super) fn time_columns(
        &self,
        values: &[usize],
        request: &Request,
        account: &mut Account,
    ) -> Read<Vec<usize>> {
        let mut columns =
            request.time.iter().map(|heading| self.require(heading)).collect::<Read<Vec<_>>>()?;
        if columns.is_empty() {
            let week = request.weeks.and_then(|_| self.column_meaning(Meaning::WEEK));
            let is_taken = |heading: &str| values.iter().any(|&column| self.heading(column) == heading);
            let column = week.map_or_else(|| self.time_column(is_taken), Ok)?;
            if !TIME_HEADINGS.contains(&self.heading(column)) {
                account.note(format!("the times are those of `{}`", self.heading(column)));
            }
            columns.push(column);
        }
        if let ([week], Some(_)) = (&columns[..], request.weeks)
            && matches!(self.rows[0].cell(*week).parse(), Ok(1..=53))
        {
            columns.extend(self.column_meaning(Meaning::YEAR));
        }
        let rank = |meaning: Meaning, column: usize| !meaning.is_in(self.heading(column));
        let is_year = |column: usize| self.rows[0].cell(column).parse().is_ok_and(|year: f64| year >= 1800.0);
        columns.sort_by_key(|&column| (!is_year(column), rank(Meaning::MONTH, column)));
        Ok(columns)
    }

    /// Leaves out the rows that have a word such as `Total` in place of a time.
    pub(super) fn drop_totals(&mut self, column: usize, account: &mut Account) {
        let is_sum = |row: &Row<'_>| {
            !row.cell(column).contains(|c: char| c.is_ascii_digit())
                && row.filled().any(|(_, cell)| is_total(cell))
        };
        if self.rows.iter().any(is_sum) && !self.rows.iter().all(is_sum) {
            self.rows.retain(|row| !is_sum(row));
            account.note("a row of totals is left out".to_owned());
        }
    }

    /// The time of each row, and whether they were dates.
    pub(super) fn read_times(
        &self,
        columns: &[usize],
        request: &Request,
        account: &mut Account,
    ) -> Read<(Vec<f64>, bool)> {
        let heading = self.heading(columns[columns.len() - 1]);
        let mut clock = Clock { heading, request, account };
        let &[column] = columns else {
            let are_months = columns.len() == 2 && request.weeks.is_none() && Meaning::MONTH.is_in(heading);
            clock.heading = if are_months { "month" } else { "week" };
            let stamps = self.rows.iter().map(|&row| Stamp::of_parts(row, columns, are_months));
            let (times, are_dates) = clock.read(stamps)?;
            let no_year =
                || self.rows[0].error(columns[0], "the first of several `time` columns must hold years");
            return if are_dates { Ok((times, true)) } else { Err(no_year()) };
        };
        clock.read(self.rows.iter().map(|&row| Stamp::at(row, column)))
    }

    /// Refuses the numbers in `column` if they are weeks or months of the year, and not times.
    pub(super) fn check_not_periods(&self, column: usize, times: &[f64], request: &Request) -> Read<()> {
        let (heading, calendar) = (self.heading(column), request.calendar);
        let (unit, name, last) = match Meaning::MONTH.is_in(heading) {
            true => (TimeUnit::Months, "month", 12.0),
            false => (TimeUnit::Weeks, "week", 52.0),
        };
        let is_named = Meaning::WEEK.is_in(heading) || Meaning::MONTH.is_in(heading);
        let are_periods = times.iter().all(|time| time.fract() == 0.0 && (1.0..=last + 1.0).contains(time));
        let year = self.column_meaning(Meaning::YEAR).filter(|&year| year != column && are_periods);
        let changes = |year: usize| self.rows.iter().any(|row| row.cell(year) != self.rows[0].cell(year));
        let are_of_a_year = year.is_some_and(|year| calendar.start_date.is_some() || changes(year));
        let counted_in = calendar.unit.or(calendar.start_date.map(|_| TimeUnit::Days));
        let is_other_unit = counted_in.is_some_and(|counted| counted != unit);
        let is_misfit = request.weeks.is_some() || (is_named && (are_of_a_year || is_other_unit));
        if !(is_misfit || (are_periods && wraps_round(times, last))) {
            return Ok(());
        }
        let help = self.period_setting(column).unwrap_or_else(|| {
            format!(
                "name a column of years too, as in `time = [\"year\", {}], weeks = \"iso\"`; or if they count \
                 {name}s from the start, set `unit = \"{name}s\"` in [time]",
                quoted(heading)
            )
        });
        Err(self.rows[0]
            .error(column, format!("`{heading}` holds {name} numbers, not times"))
            .with_help(help))
    }
}

/// Whether `numbers` count up or down by ones, and pass between `last` or the one after it and 1.
fn wraps_round(numbers: &[f64], last: f64) -> bool {
    let goes = |step: fn(&[f64]) -> (f64, f64)| {
        let steps = numbers.windows(2).map(step);
        let (turns, others): (Vec<_>, Vec<_>) = steps.partition(|&(from, to)| from >= last && to == 1.0);
        !turns.is_empty() && !others.is_empty() && others.iter().all(|(from, to)| to - from == 1.0)
    };
    goes(|pair| (pair[0], pair[1])) || goes(|pair| (pair[1], pair[0]))
}
