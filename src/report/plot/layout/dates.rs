//! The ticks of an axis of dates.

use chrono::{Datelike, Months, NaiveDate, TimeDelta};

use crate::report::plot::Dates;

/// From one tick to the next.
#[derive(Clone, Copy)]
enum Step {
    Days(i64),
    Months(u32),
}

/// At most `most` dates from `low` to `high`, as times with their labels. Days count from the
/// origin, so that they fall where a weekly plan changes. `None` if no calendar step fits.
pub fn ticks(dates: Dates, (low, high): (f64, f64), most: usize) -> Option<Vec<(f64, String)>> {
    let day = |days: f64| dates.origin.checked_add_signed(TimeDelta::try_days(days as i64)?);
    let first = day((low * dates.days_a_unit - 1e-6).ceil())?;
    let last = day((high * dates.days_a_unit + 1e-6).floor())?;
    let days = [1, 2, 7, 14].map(Step::Days);
    let months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600].map(Step::Months);
    let (step, marked) = days.into_iter().chain(months).find_map(|step| {
        let all = std::iter::successors(step.first_from(first, dates.origin), |&date| step.after(date));
        let marked: Vec<NaiveDate> = all.take_while(|&date| date <= last).take(most + 1).collect();
        (marked.len() <= most).then_some((step, marked))
    })?;
    let tick = |date: &NaiveDate| {
        let time = (*date - dates.origin).num_days() as f64 / dates.days_a_unit;
        (time, date.format(step.format(first.year() != last.year())).to_string())
    };
    (!marked.is_empty()).then(|| marked.iter().map(tick).collect())
}

impl Step {
    fn first_from(self, date: NaiveDate, origin: NaiveDate) -> Option<NaiveDate> {
        match self {
            Self::Days(days) => {
                date.checked_add_signed(TimeDelta::days((origin - date).num_days().rem_euclid(days)))
            }
            Self::Months(months) => {
                let next = 12 * u32::try_from(date.year()).ok()? + date.month0() + u32::from(date.day() > 1);
                let month = next.next_multiple_of(months);
                NaiveDate::from_ymd_opt((month / 12) as i32, month % 12 + 1, 1)
            }
        }
    }

    fn after(self, date: NaiveDate) -> Option<NaiveDate> {
        match self {
            Self::Days(days) => date.checked_add_signed(TimeDelta::days(days)),
            Self::Months(months) => date.checked_add_months(Months::new(months)),
        }
    }

    /// Where there is one year, the axis's title has it.
    fn format(self, spans_years: bool) -> &'static str {
        match self {
            Self::Months(12..) => "%Y",
            Self::Months(_) if spans_years => "%b %Y",
            _ => "%-d %b",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_fall_on_weeks_months_or_years() {
        let origin = NaiveDate::from_ymd_opt(2021, 1, 4).unwrap();
        let marked = |days_a_unit: f64, end: f64| {
            let ticks = ticks(Dates { origin, days_a_unit }, (0.0, end), 4).unwrap();
            ticks.iter().map(|(time, label)| format!("{time} {label}")).collect::<Vec<_>>().join(", ")
        };
        assert_eq!(marked(7.0, 3.0), "0 4 Jan, 1 11 Jan, 2 18 Jan, 3 25 Jan");
        assert_eq!(marked(1.0, 100.0), "28 1 Feb, 56 1 Mar, 87 1 Apr");
        assert_eq!(marked(1.0, 500.0), "178 Jul 2021, 362 Jan 2022");
        assert_eq!(marked(1.0, 1200.0), "362 2022, 727 2023, 1092 2024");
    }
}
