//! Weeks and months, each of which stands for its first day.

use chrono::{Datelike, Days, NaiveDate, Weekday};

use super::date::{month_named, words};

/// How the weeks of a year are numbered. In both, week 1 is the one with 4 January in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WeekSystem {
    /// From Monday.
    Iso,
    /// From Sunday, as the CDC counts.
    Mmwr,
}

impl WeekSystem {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Iso => "ISO",
            Self::Mmwr => "MMWR",
        }
    }

    /// `None` if the year has no such week.
    pub(super) fn first_day(self, year: i32, week: u32) -> Option<NaiveDate> {
        let start = if self == Self::Iso { Weekday::Mon } else { Weekday::Sun };
        let first = NaiveDate::from_ymd_opt(year, 1, 4)?.week(start).checked_first_day()?;
        let day = first.checked_add_days(Days::new(7 * u64::from(week.checked_sub(1)?)))?;
        (day.checked_add_days(Days::new(3))?.year() == year).then_some(day)
    }
}

/// What the number beside a year is marked as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Period {
    Week,
    Month,
}

/// A year and a number in it: `2020-W53`, `KW 53/2020`, `2020M03`, `March 2020`, and unmarked
/// `2020-53` or `202053`.
pub(super) fn parse_period(text: &str) -> Option<(i32, u32, Option<Period>)> {
    let text = text.to_lowercase().replace('_', " ");
    let (mut numbers, mut kind, mut month) = (Vec::new(), None, None);
    for word in words(&text) {
        match word {
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => numbers.push(word),
            "w" | "kw" | "wk" | "week" | "ew" | "s" => kind = Some(Period::Week),
            "m" => kind = Some(Period::Month),
            _ => (kind, month) = (Some(Period::Month), Some(month_named(word)?)),
        }
    }
    let (year, number) = match (&numbers[..], month) {
        (&[year], Some(month)) => (year, month),
        (&[both], None) if both.len() == 6 => (&both[..4], both[4..].parse().ok()?),
        (&[year, number] | &[number, year], None) if year.len() == 4 && number.len() <= 2 => {
            (year, number.parse().ok()?)
        }
        _ => return None,
    };
    let year = year.parse().ok().filter(|year| (1800..=2200).contains(year))?;
    (1..=53).contains(&number).then_some((year, number, kind))
}
