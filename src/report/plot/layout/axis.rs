//! The range of an axis, its ticks, and their labels.

use crate::report::plot::Chart;
use crate::report::words::{significant, span};

/// Values closer than this share of their size are drawn as one.
const CONSTANT: f64 = 1e-7;
/// An optional curve is on the chart if the others keep this share of its height.
const LEAST_SHARE: f64 = 0.2;
/// The share of the range left free above and below the curves.
const HEADROOM: f64 = 0.06;
/// Sizes beyond this, or under its inverse, would overflow the arithmetic of ticks.
const HUGE: f64 = 1e290;

const SUFFIXES: [(f64, &str); 3] = [(1e9, "B"), (1e6, "M"), (1e3, "k")];

/// A range of positive length.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    logarithmic: bool,
}

impl Axis {
    /// From `low` to `high`, or around them if they are the same.
    pub fn new((low, high): (f64, f64), logarithmic: bool) -> Self {
        let (low, high) = span([low, high].map(|end| end.clamp(-HUGE, HUGE))).unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let (low, high) = match size {
            _ if size < 1.0 / HUGE => (-1.0, 1.0),
            _ if high - low <= CONSTANT * size => (low - 0.1 * size, high + 0.1 * size),
            _ => (low, high),
        };
        Self { low, high, logarithmic: logarithmic && low > 0.0 }
    }

    /// The vertical axis that shows a chart's curves.
    pub fn of_chart(chart: &Chart) -> Self {
        let curves = |optional: bool| chart.curves.iter().filter(move |curve| curve.optional == optional);
        let needed = curves(false).flat_map(|curve| curve.values()).chain(chart.reaches.iter().copied());
        let filled = chart.fills.iter().flat_map(|fill| fill.lower.iter().chain(&fill.upper));
        let needed = span(needed.chain(filled.map(|point| point.1)));
        let mut range = needed;
        for (low, high) in curves(true).filter_map(|curve| span(curve.values())) {
            for end in [low, high] {
                let wider = range.map_or((end, end), |(low, high)| (low.min(end), high.max(end)));
                let share = needed.map_or(0.0, |(low, high)| (high - low) / (wider.1 - wider.0));
                // Curves that are flat anyway lose nothing.
                if !(1e-5..LEAST_SHARE).contains(&share) {
                    range = Some(wider);
                }
            }
        }
        Self::new(range.unwrap_or((0.0, 1.0)), false).padded(HEADROOM)
    }

    /// With `share` of the range added at each end.
    pub fn padded(self, share: f64) -> Self {
        if self.logarithmic {
            let factor = (share * (self.high.ln() - self.low.ln())).exp();
            return Self { low: self.low / factor, high: self.high * factor, ..self };
        }
        let margin = share * (self.high - self.low);
        Self { low: self.low - margin, high: self.high + margin, ..self }
    }

    /// 0 at the low end and 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        if self.logarithmic {
            (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// At most `most` round values in the range, and their labels.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let most = most.max(1);
        if self.logarithmic {
            let (first, last) = (self.low.log10().ceil() as i32, self.high.log10().floor() as i32);
            let stride = ((last - first + 1).max(1) as usize).div_ceil(most);
            let powers = (first..=last).step_by(stride).map(|power| 10f64.powi(power));
            return powers.map(|value| (value, label(value, value, value))).collect();
        }
        let power = 10f64.powf(((self.high - self.low) / (most + 1) as f64).log10().floor());
        let multiples =
            |step: f64| (self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64;
        let steps = [1.0, 2.0, 2.5, 5.0, 10.0, 20.0].map(|factor| factor * power);
        let step = steps.into_iter().find(|&step| multiples(step).count() <= most).unwrap_or(50.0 * power);
        let size = self.low.abs().max(self.high.abs());
        multiples(step)
            .map(|multiple| multiple as f64 * step)
            .map(|value| (value, label(value, step, size)))
            .collect()
    }
}

/// The label of a tick on an axis that reaches `size` in steps of `step`: `2.5M`, `0.02`, `4e-6`.
pub fn label(value: f64, step: f64, size: f64) -> String {
    let digits = ((size / step).log10().ceil() as usize + 2).min(12);
    // Thousands are spelled out while they are short, so that a year stays a year.
    let suffix = SUFFIXES.iter().find(|&&(unit, _)| size >= unit.max(1e4) && size < 1e12);
    let text = match suffix {
        _ if value == 0.0 => "0".to_owned(),
        Some((unit, suffix)) => significant(value / unit, digits) + suffix,
        None if size < 1e-3 => scientific(value, digits),
        None => significant(value, digits),
    };
    text.replace('-', "−")
}

fn scientific(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1);
    format!("{:e}", rounded.parse().unwrap_or(value))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::{Curve, Pen};

    fn labels(range: (f64, f64), logarithmic: bool, most: usize) -> String {
        let ticks = Axis::new(range, logarithmic).ticks(most);
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_short() {
        assert_eq!(labels((0.0, 1e7), false, 5), "0 2.5M 5M 7.5M 10M");
        assert_eq!(labels((-0.31, 0.0), false, 4), "−0.3 −0.2 −0.1 0");
        assert_eq!(labels((2019.5, 2022.0), false, 4), "2020 2021 2022");
        assert_eq!(labels((0.0, 6.1e-5), false, 4), "0 2e−5 4e−5 6e−5");
        assert_eq!(labels((49_990_000.0, 50_000_000.0), false, 3), "49.99M 49.995M 50M");
        assert_eq!(labels((0.0009, 11.0), true, 5), "0.001 0.01 0.1 1 10");
    }

    #[test]
    fn a_far_bound_is_left_off_the_axis_and_a_near_one_is_on_it() {
        let top = |bound: f64| {
            let control = Curve::new("", Pen::RESULT, vec![(0.0, 0.0), (1.0, 0.02)]);
            let bound = Curve { optional: true, ..Curve::new("", Pen::LIMIT, vec![(0.0, bound)]) };
            Axis::of_chart(&Chart::of(vec![control, bound])).high
        };
        assert!(top(1.0) < 0.03 && top(f64::INFINITY) < 0.03);
        assert!(top(0.05) > 0.05);
    }
}
