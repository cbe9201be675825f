//! How much of the horizon the data of a series cover.

use super::account::rounded;
use super::{Account, Combine, Request, SeriesUse};

/// The share of the horizon that data must cover to draw no warning.
const ENOUGH: f64 = 0.5;

/// The times at which one element of a series has values.
#[derive(Clone, Copy)]
pub struct Span {
    element: usize,
    first: f64,
    last: f64,
    /// The last value is taken to be recent for a period, or for as long as the one before it.
    until: f64,
}

impl Span {
    /// `None` if there are no `times`, which increase.
    pub fn of(element: usize, times: &[f64], period: Option<f64>) -> Option<Self> {
        let (&first, &last) = (times.first()?, times.last()?);
        let until = last + period.unwrap_or(last - times[times.len().saturating_sub(2)]);
        Some(Self { element, first, last, until })
    }

    fn share(&self, series: &SeriesUse<'_>) -> f64 {
        (self.until.min(series.end) - self.first.max(series.start)) / (series.end - series.start)
    }
}

/// Gives `account` the range of all `spans`, and says how much the shortest covers.
pub fn report(
    spans: &[Span],
    series: &SeriesUse<'_>,
    request: &Request,
    are_dates: bool,
    account: &mut Account,
) {
    let spelt = |time: f64| {
        let date = request.calendar.date_at(time).filter(|_| are_dates);
        date.map_or(rounded(time).to_string(), |date| date.to_string())
    };
    account.from = spans.iter().map(|span| span.first).reduce(f64::min).map(spelt);
    account.to = spans.iter().map(|span| span.last).reduce(f64::max).map(spelt);
    if series.interpolation.is_none() {
        return;
    }
    let Some(shortest) = spans.iter().min_by(|a, b| a.share(series).total_cmp(&b.share(series))) else {
        return account.warn(format!("`{}` has no value from the start of the horizon on", series.name));
    };
    let share = shortest.share(series);
    let name = match series.sets {
        [set] if spans.iter().any(|span| span.share(series) > share) => {
            format!("{}[{}]", series.name, set.get(shortest.element))
        }
        _ => series.name.to_owned(),
    };
    let times = format!("the times of `{name}`, {} to {},", spelt(shortest.first), spelt(shortest.last));
    let beyond = match (request.every, request.combine) {
        (Some(_), Some(Combine::Sum)) => "the other periods sum to 0",
        _ => "the end values extend outward",
    };
    let percent = (100.0 * share.max(0.0)).floor();
    if shortest.first > series.end || shortest.until < series.start {
        account.warn(format!("{times} all lie outside the horizon"));
    } else if share < ENOUGH {
        account.warn(format!("{times} cover only {percent}% of the horizon; {beyond}"));
    } else if share < 1.0 {
        account.note(format!("{times} cover {percent}% of the horizon; {beyond}"));
    }
}
