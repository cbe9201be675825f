//! Numbers to a sensible count of digits.

/// `value` to so many significant digits, without trailing zeros. Whole digits are never dropped.
pub fn significant(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return if value.is_nan() { "undefined".to_owned() } else { value.to_string() };
    }
    if value == 0.0 {
        return "0".to_owned();
    }
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>() {
        Ok(exponent @ -4..12) => {
            let decimals = (digits as i32 - 1 - exponent).max(0) as usize;
            without_trailing_zeros(&format!("{value:.decimals$}")).to_owned()
        }
        _ => format!("{}e{exponent}", without_trailing_zeros(mantissa)),
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

/// `value` to so many significant digits and no more, with its thousands set apart: `18,270`.
pub fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    let text = significant(value, digits);
    if !(1e3..1e12).contains(&value.abs()) {
        return text;
    }
    let (mut text, first) = (text, usize::from(value < 0.0));
    let point = text.find('.').unwrap_or(text.len());
    for place in (first + 1..point).rev().skip(2).step_by(3) {
        text.insert(place, ',');
    }
    text
}

/// As [`rounded`], but also without the digits that are smaller than its `error`.
pub fn rounded_to(value: f64, digits: usize, error: f64) -> String {
    let holding = value.abs().log10().floor() - error.abs().log10().floor() + 1.0;
    if holding < 1.0 { "0".to_owned() } else { rounded(value, holding.min(digits as f64) as usize) }
}

/// A result that people will quote: six digits.
pub fn precise(value: f64) -> String {
    significant(value, 6)
}

/// A figure inside a sentence: three digits, and `2.5M` for millions.
pub fn brief(value: f64) -> String {
    abbreviated(value, 3)
}

pub fn abbreviated(value: f64, digits: usize) -> String {
    // Rounding first keeps 999,999 from becoming 1000k.
    let value = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    match value.abs() {
        1e4..1e6 => format!("{}k", significant(value / 1e3, digits)),
        1e6..1e9 => format!("{}M", significant(value / 1e6, digits)),
        1e9..1e12 => format!("{}B", significant(value / 1e9, digits)),
        _ => significant(value, digits),
    }
}

/// Labels for sorted `values`, with as few digits as tell them apart.
pub fn distinct_labels(values: &[f64]) -> Vec<String> {
    let labels = |digits: usize| values.iter().map(|&value| abbreviated(value, digits)).collect::<Vec<_>>();
    let are_distinct = |labels: &Vec<String>| labels.windows(2).all(|pair| pair[0] != pair[1]);
    (3..9).map(labels).find(are_distinct).unwrap_or_else(|| labels(9))
}

/// A relative error: `2.1e-6`.
pub fn small(value: f64) -> String {
    if value.is_normal() && value.abs() < 0.01 { format!("{value:.1e}") } else { significant(value, 2) }
}

pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 3))
}

/// The least and greatest of the finite `values`, if there are any.
pub fn span(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The greatest finite absolute value, or 0.
pub fn greatest_size(values: impl IntoIterator<Item = f64>) -> f64 {
    span(values).map_or(0.0, |(low, high)| high.max(-low))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_figure_has_only_the_digits_that_hold() {
        let rounded =
            [(18_272.29, 4), (-1_662_533.0, 3), (999.96, 4), (1234.56, 5), (0.012_34, 2), (-123.4, 3)]
                .map(|(value, digits)| rounded(value, digits));
        assert_eq!(rounded, ["18,270", "-1,660,000", "1,000", "1,234.6", "0.012", "-123"]);
        assert_eq!([2463.0, 27.0, 2.0].map(|gain| rounded_to(gain, 3, 18.0)), ["2,460", "30", "0"]);
    }

    #[test]
    fn digits_are_counted_from_the_first_that_is_not_zero() {
        let cases = [
            (0.594_942_31, "0.594942"),
            (47_996_139.4, "47996139"),
            (-0.000_123_456_78, "-0.000123457"),
            (2.5e-7, "2.5e-7"),
            (0.999_999_9, "1"),
            (100.0, "100"),
            (-0.0, "0"),
            (3e15, "3e15"),
            (f64::NAN, "undefined"),
        ];
        for (value, text) in cases {
            assert_eq!(precise(value), text);
        }
        assert_eq!(
            [brief(999_999.0), brief(2.5e6), brief(-1.234e10), percent(0.25)],
            ["1M", "2.5M", "-12.3B", "25%"]
        );
    }
}
