//! A control's arcs in words.

use super::{greatest_size, rounded, span};
use crate::solution::{Arc, ArcKind};

/// More arcs than this are no outline any more.
const ARCS_TOLD: usize = 6;
/// Changes under this share of a control's greatest size go unmentioned.
const NEGLIGIBLE: f64 = 5e-3;
/// A step under this share of a control's greatest size is no jump.
const CONTINUOUS: f64 = 0.08;
/// The mesh smears the jumps at the ends of a singular arc over up to this share of it.
const SMEARED: f64 = 0.05;

/// A period, and what to do in it.
pub type Step = ((f64, f64), String);

/// `0`, `at its maximum of 1`, `falling from 1 to 0`. `called` gives the words for a constraint.
pub fn describe_control(
    time: &[f64],
    values: &[f64],
    arcs: &[Arc],
    called: impl Fn(&str) -> String,
) -> Vec<Step> {
    let control = Samples { time, values, size: greatest_size(values.iter().copied()) };
    let told = if arcs.len() > ARCS_TOLD { ARCS_TOLD - 1 } else { arcs.len() };
    let mut steps: Vec<Step> =
        arcs[..told].iter().map(|arc| ((arc.from, arc.to), control.describe(arc, &called))).collect();
    if let (Some(&start), Some(&end)) = (time.first(), time.last())
        && (arcs.is_empty() || told < arcs.len())
    {
        let from = arcs.get(told).map_or(start, |arc| arc.from);
        steps.push(((from, end), control.outline(&control.joined(from, end)).in_words()));
    }
    steps.dedup_by(|next, step| (next.1 == step.1).then(|| step.0.1 = next.0.1).is_some());
    steps
}

/// One control over the whole horizon.
struct Samples<'a> {
    time: &'a [f64],
    values: &'a [f64],
    size: f64,
}

impl Samples<'_> {
    fn describe(&self, arc: &Arc, called: impl Fn(&str) -> String) -> String {
        let margin = SMEARED * (arc.to - arc.from);
        let inner = self.outline(without_ends(self.within(arc.from, arc.to)));
        let at_bound = |bound: &str| match inner.level() {
            Some(0.0) => "0".to_owned(),
            Some(level) => format!("at its {bound} of {}", rounded(level, 3)),
            None => format!("at its {bound}, {}", inner.in_words()),
        };
        match (arc.kind, &arc.constraint) {
            (ArcKind::Lower, _) => at_bound("minimum"),
            (ArcKind::Upper, _) => at_bound("maximum"),
            (ArcKind::Boundary, Some(name)) => {
                format!("keeping {} at its limit, {}", called(name), inner.in_words())
            }
            (ArcKind::Kept, _) => {
                format!("already done: {}", self.outline(self.within(arc.from, arc.to)).in_words())
            }
            (ArcKind::Singular, _) => {
                self.outline(self.within(arc.from + margin, arc.to - margin)).in_words()
            }
            _ => self.outline(&self.joined(arc.from, arc.to)).in_words(),
        }
    }

    /// The places of the samples from `from` to `to`: at a jump the one on the inside, and if there
    /// is none the last before.
    fn places(&self, from: f64, to: f64) -> std::ops::Range<usize> {
        let (after_start, before_end) =
            (self.time.partition_point(|&time| time <= from), self.time.partition_point(|&time| time < to));
        let starts_on_sample = after_start > 0 && self.time[after_start - 1] == from;
        let first = after_start.saturating_sub(usize::from(starts_on_sample || after_start >= before_end));
        let end = before_end.max(first + 1).min(self.values.len());
        first.min(end)..end
    }

    fn within(&self, from: f64, to: f64) -> &[f64] {
        &self.values[self.places(from, to)]
    }

    /// The samples within, and the neighbour at each end that they move on to without a jump.
    fn joined(&self, from: f64, to: f64) -> Vec<f64> {
        let (places, within) = (self.places(from, to), self.within(from, to));
        let moves = self.outline(within).level().is_none();
        let neighbour = |place: Option<usize>, end: Option<&f64>| {
            let value = *self.values.get(place?)?;
            (moves && (value - end?).abs() <= CONTINUOUS * self.size).then_some(value)
        };
        let (before, after) = (
            neighbour(places.start.checked_sub(1), within.first()),
            neighbour(Some(places.end), within.last()),
        );
        before.into_iter().chain(within.iter().copied()).chain(after).collect()
    }

    fn outline(&self, values: &[f64]) -> Outline {
        let negligible = NEGLIGIBLE * self.size;
        let finite = values.iter().filter(|value| value.is_finite());
        let tidy: Vec<f64> =
            finite.map(|&value| if value.abs() <= negligible { 0.0 } else { value }).collect();
        let (least, greatest) = span(tidy.iter().copied()).unwrap_or((f64::NAN, f64::NAN));
        let [first, last] = [tidy.first(), tidy.last()].map(|end| end.copied().unwrap_or(f64::NAN));
        let travel = tidy.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        Outline { first, last, least, greatest, travel, negligible }
    }
}

/// On a coarse mesh, the samples beside a switch lie between the bounds.
fn without_ends(values: &[f64]) -> &[f64] {
    match values {
        [_, _, inner @ .., _, _] if !inner.is_empty() => inner,
        [_, inner @ .., _] if !inner.is_empty() => inner,
        _ => values,
    }
}

/// The shape of a stretch of samples; all NaN if none is finite.
struct Outline {
    first: f64,
    last: f64,
    least: f64,
    greatest: f64,
    /// The sum of all its rises and falls.
    travel: f64,
    negligible: f64,
}

impl Outline {
    /// The value that it keeps, if it keeps one.
    fn level(&self) -> Option<f64> {
        (self.greatest - self.least <= self.negligible).then(|| self.least.midpoint(self.greatest))
    }

    fn has_peak(&self) -> bool {
        self.greatest > self.first.max(self.last) + self.negligible
    }

    fn has_trough(&self) -> bool {
        self.least < self.first.min(self.last) - self.negligible
    }

    /// Whether it turns more than once: a single turn travels at most twice the range.
    fn wanders(&self) -> bool {
        (self.has_peak() && self.has_trough())
            || self.travel > 2.0 * (self.greatest - self.least + self.negligible)
    }

    fn in_words(&self) -> String {
        let [first, last, least, greatest] =
            [self.first, self.last, self.least, self.greatest].map(|value| rounded(value, 3));
        match (self.level(), self.has_peak(), self.has_trough()) {
            _ if self.first.is_nan() => first,
            (Some(0.0), ..) => "0".to_owned(),
            (Some(level), ..) => format!("at {}", rounded(level, 3)),
            _ if self.wanders() => format!("varying between {least} and {greatest}"),
            (None, true, _) => format!("rising from {first} to {greatest} and falling to {last}"),
            (None, false, true) => format!("falling from {first} to {least} and rising to {last}"),
            (None, false, false) if self.last > self.first => format!("rising from {first} to {last}"),
            (None, false, false) => format!("falling from {first} to {last}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sentence for `control` sampled each day, with arcs that end on the days given.
    fn sentence(control: impl Fn(f64) -> f64, ends: &[(ArcKind, f64)]) -> String {
        let time: Vec<f64> = (0..=100).map(f64::from).collect();
        let values: Vec<f64> = time.iter().map(|&time| control(time)).collect();
        let starts = [0.0].into_iter().chain(ends.iter().map(|end| end.1));
        let arcs: Vec<Arc> =
            starts.zip(ends).map(|(from, &(kind, to))| Arc { kind, from, to, constraint: None }).collect();
        let steps = describe_control(&time, &values, &arcs, str::to_owned).into_iter();
        steps.map(|((_, to), what)| format!("{what} until {to}")).collect::<Vec<_>>().join("; ")
    }

    #[test]
    fn a_ramp_runs_from_bound_to_bound_although_no_sample_is_on_its_ends() {
        let ramp = |time: f64| ((60.5 - time) / 40.0).clamp(0.0, 1.0);
        let arcs = [(ArcKind::Upper, 20.5), (ArcKind::Interior, 60.5), (ArcKind::Lower, 100.0)];
        assert_eq!(
            sentence(ramp, &arcs),
            "at its maximum of 1 until 20.5; falling from 1 to 0 until 60.5; 0 until 100"
        );
    }

    #[test]
    fn a_singular_level_is_read_away_from_its_smeared_jump() {
        let control = |time: f64| (1.0 - 0.4 * (time - 30.0)).clamp(0.25, 1.0);
        let arcs = [(ArcKind::Upper, 30.0), (ArcKind::Singular, 100.0)];
        assert_eq!(sentence(control, &arcs), "at its maximum of 1 until 30; at 0.25 until 100");
    }

    #[test]
    fn dozens_of_arcs_are_summed_up() {
        let kinds = [ArcKind::Lower, ArcKind::Upper].into_iter().cycle();
        let arcs: Vec<_> = kinds.zip((1..=25).map(|arc| 4.0 * f64::from(arc))).collect();
        let told = sentence(|time| (time / 4.0).floor() % 2.0, &arcs);
        assert!(told.ends_with("0 until 20; varying between 0 and 1 until 100"), "{told}");
    }
}
