//! Dates as times, counted from the start date in the problem's unit.

use chrono::{Datelike, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use super::Conventions;
use crate::model::Problem;

const SECONDS_A_DAY: f64 = 86_400.0;

/// How far below midnight a time may lie, through rounding, and still mean the day that follows.
const DAY_ROUNDING: f64 = 1e-6;

/// A unit of time in which dates are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TimeUnit {
    #[default]
    Days,
    Weeks,
    Months,
    Years,
}

impl TimeUnit {
    /// The unit that `[time] unit` names, if it is one of these.
    pub fn named(word: &str) -> Option<Self> {
        match word.trim().to_lowercase().trim_end_matches('s') {
            "week" | "wk" | "w" => Some(Self::Weeks),
            "month" | "mo" => Some(Self::Months),
            "year" | "yr" | "y" => Some(Self::Years),
            "day" | "d" => Some(Self::Days),
            _ => None,
        }
    }

    /// The date `count` whole units after `start`.
    fn after(self, start: NaiveDate, count: i64) -> Option<NaiveDate> {
        let months = match self {
            Self::Days => return start.checked_add_signed(TimeDelta::try_days(count)?),
            Self::Weeks => return start.checked_add_signed(TimeDelta::try_weeks(count)?),
            Self::Months => count,
            Self::Years => count.checked_mul(12)?,
        };
        let length = Months::new(months.unsigned_abs().try_into().ok()?);
        if months < 0 { start.checked_sub_months(length) } else { start.checked_add_months(length) }
    }
}

/// How dates become times. Months and years are the calendar's, so that the same day of each
/// month is a whole number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Calendar {
    pub start_date: Option<NaiveDate>,
    /// Dates count days if the problem names no unit, or another one.
    pub unit: Option<TimeUnit>,
    pub conventions: Conventions,
}

impl Calendar {
    /// The time of `moment`, if there is a start date.
    pub fn time_of(&self, moment: NaiveDateTime) -> Option<f64> {
        let (start, unit) = (self.start_date?, self.unit.unwrap_or_default());
        let months = 12 * i64::from(moment.year() - start.year()) + i64::from(moment.month())
            - i64::from(start.month());
        let mut whole = match unit {
            TimeUnit::Days => return Some(days_since(start, moment)),
            TimeUnit::Weeks => return Some(days_since(start, moment) / 7.0),
            TimeUnit::Months => months,
            TimeUnit::Years => months.div_euclid(12),
        };
        whole -= i64::from(unit.after(start, whole)? > moment.date());
        let (from, to) = (unit.after(start, whole)?, unit.after(start, whole + 1)?);
        Some(whole as f64 + days_since(from, moment) / (to - from).num_days() as f64)
    }

    /// The day in which `time` falls, if there is a start date.
    pub fn date_at(&self, time: f64) -> Option<NaiveDate> {
        let (start, unit) = (self.start_date.filter(|_| time.is_finite())?, self.unit.unwrap_or_default());
        let whole = time.floor();
        let (from, to) = (unit.after(start, whole as i64)?, unit.after(start, whole as i64 + 1)?);
        let days = (time - whole) * (to - from).num_days() as f64;
        TimeUnit::Days.after(from, (days + DAY_ROUNDING) as i64)
    }
}

impl Problem {
    pub(crate) fn calendar(&self) -> Calendar {
        Calendar {
            start_date: self.start_date,
            unit: self.time_unit.as_deref().and_then(TimeUnit::named),
            conventions: Conventions { decimal: None, dates: self.date_order },
        }
    }
}

/// The days from the start of `origin` to `moment`.
fn days_since(origin: NaiveDate, moment: NaiveDateTime) -> f64 {
    (moment - origin.and_time(NaiveTime::MIN)).num_seconds() as f64 / SECONDS_A_DAY
}
