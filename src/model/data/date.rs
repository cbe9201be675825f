//! The usual spellings of a date, with or without a time of day.

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 5] = ["st", "nd", "rd", "th", "of"];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];

/// How to read a date such as 01/02/2021, which does not show its own order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DateOrder {
    Day,
    Month,
    Year,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Day, Self::Month, Self::Year];

    /// As the problem file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day-first",
            Self::Month => "month-first",
            Self::Year => "year-first",
        }
    }

    /// The orders in use for dates written like `text`.
    pub fn usual_for(text: &str) -> &'static [Self] {
        match text.chars().find(|c| !c.is_ascii_digit()) {
            Some('.') => &[Self::Day],
            Some('-') => &Self::ALL,
            _ => &[Self::Day, Self::Month],
        }
    }
}

/// Whether `text` starts like 2021-03-01, and so is no subtraction.
pub fn is_iso_date(text: &str) -> bool {
    let fits = |(byte, shape): (u8, u8)| if shape == b'-' { byte == b'-' } else { byte.is_ascii_digit() };
    text.len() >= 10 && text.bytes().zip(*b"0000-00-00").all(fits)
}

/// Whether `text` is like 31/03/2021 or 31-3-2021, which is also arithmetic.
pub fn is_date_in_figures(text: &str) -> bool {
    let is_recent = |order| parse_date(text, order).is_some_and(|date| (1900..=2100).contains(&date.year()));
    let has_three_parts = |separator| {
        let parts: Vec<&str> = text.splitn(4, separator).collect();
        parts.len() == 3
            && parts.iter().any(|part| part.len() == 4)
            && parts.iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()))
    };
    text.len() <= 10
        && ['/', '-'].into_iter().any(has_three_parts)
        && DateOrder::ALL.into_iter().any(is_recent)
}

/// Reads a date. `order` counts only where neither a month's name nor a leading year settles it.
pub fn parse_date(text: &str, order: DateOrder) -> Option<NaiveDateTime> {
    let (date, clock) = split_clock(text.trim())?;
    let date = date.to_lowercase();
    let mut numbers: Vec<&str> = Vec::new();
    let mut named_month = None;
    for word in words(&date) {
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            numbers.push(word);
        } else if let Some(month) = month_named(word) {
            named_month = Some(month);
        } else if !is_weekday(word) && !FILLERS.contains(&word) {
            return None;
        }
    }
    let (year, month, day) = match (&numbers[..], named_month, order) {
        (&[year, day], Some(month), _) if year.len() == 4 => (year, month, day),
        (&[day, year], Some(month), _) => (year, month, day),
        (&[all], None, _) if all.len() == 8 && date.len() == 8 => {
            (&all[..4], all[4..6].parse().ok()?, &all[6..])
        }
        (&[year, month, day], None, _) if year.len() == 4 => (year, month.parse().ok()?, day),
        (&[day, month, year], None, DateOrder::Day)
        | (&[month, day, year], None, DateOrder::Month)
        | (&[year, month, day], None, DateOrder::Year) => (year, month.parse().ok()?, day),
        _ => return None,
    };
    Some(NaiveDate::from_ymd_opt(full_year(year)?, month, day.parse().ok()?)?.and_time(clock))
}

fn abbreviates(word: &str, name: &str) -> bool {
    word.len() >= 3 && name.starts_with(word)
}

/// The number of the month that `word`, in lower case, names.
pub(super) fn month_named(word: &str) -> Option<u32> {
    MONTHS.iter().zip(1..).find(|(name, _)| abbreviates(word, name)).map(|(_, month)| month)
}

pub(super) fn is_weekday(word: &str) -> bool {
    WEEKDAYS.iter().any(|name| abbreviates(word, name))
}

/// Two digits mean 1969 to 2068, as in POSIX.
fn full_year(digits: &str) -> Option<i32> {
    match (digits.len(), digits.parse().ok()?) {
        (4, year) => Some(year),
        (2, year @ 69..) => Some(1900 + year),
        (2, year) => Some(2000 + year),
        _ => None,
    }
}

/// The date and the time of day. A time zone is dropped: the clock counts as it is written.
fn split_clock(text: &str) -> Option<(&str, NaiveTime)> {
    let Some((head, _)) = text.split_once(':') else { return Some((text, NaiveTime::MIN)) };
    let (date, clock) = text.split_at(head.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let clock = clock.split(['Z', '+', '-', 'U', 'G']).next()?.trim();
    let clock = CLOCKS.iter().find_map(|format| NaiveTime::parse_from_str(clock, format).ok())?;
    Some((date.trim_end_matches(['T', ' ']), clock))
}

/// The runs of digits and the runs of letters.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_separator = |c: char| c.is_whitespace() || "-/.,–".contains(c);
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_separator);
        let is_number = rest.chars().next()?.is_ascii_digit();
        let length = rest.find(|c: char| is_separator(c) || c.is_ascii_digit() != is_number);
        let word;
        (word, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(word)
    })
}
