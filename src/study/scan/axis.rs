//! A parameter to vary, as `--vary` spells it.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::ScanError;
use crate::model::limits::MAX_SCAN_POINTS;

/// The digits kept of an evenly spaced value, so that `1.2:3:10` has 1.4 and not 1.3999999999999999.
const DIGITS: usize = 14;

/// A parameter and the values it takes, in the order given. No value stands twice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub name: String,
    pub values: Vec<f64>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum AxisError {
    #[error("write NAME=A,B,C for a list, NAME=FROM:TO:COUNT for even steps, or NAME=FROM:TO:COUNT:log")]
    Shape,
    #[error("there are no values")]
    Empty,
    #[error("`{0}` is not a finite number")]
    Number(String),
    #[error("`{0}` is not a count from 1 to {MAX_SCAN_POINTS}; the order is FROM:TO:COUNT")]
    Count(String),
    #[error("a `log` range needs two ends above 0")]
    Logarithm,
    #[error("the value {0} stands twice")]
    Repeated(f64),
}

impl FromStr for Axis {
    type Err = AxisError;

    fn from_str(text: &str) -> Result<Self, AxisError> {
        let (name, values) = text.rsplit_once('=').ok_or(AxisError::Shape)?;
        let values = match values.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            _ if name.trim().is_empty() || values.trim().is_empty() => return Err(AxisError::Shape),
            [list] => list.split(',').map(number).collect::<Result<_, _>>()?,
            [from, to, size] => even_steps(number(from)?, number(to)?, count(size)?),
            [from, to, size, "log"] => even_ratios(number(from)?, number(to)?, count(size)?)?,
            _ => return Err(AxisError::Shape),
        };
        Self::new(name, values)
    }
}

impl Axis {
    /// The axis of values that a program gives.
    pub fn listed(name: &str, values: &[f64]) -> Result<Self, ScanError> {
        Self::new(name, values.to_vec()).map_err(|cause| ScanError::Axis { name: name.to_owned(), cause })
    }

    fn new(name: &str, values: Vec<f64>) -> Result<Self, AxisError> {
        if values.is_empty() {
            return Err(AxisError::Empty);
        }
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(AxisError::Number(value.to_string()));
        }
        let axis = Self { name: name.trim().to_owned(), values };
        match axis.ascending().windows(2).find(|pair| axis.values[pair[0]] == axis.values[pair[1]]) {
            Some(pair) => Err(AxisError::Repeated(axis.values[pair[0]])),
            None => Ok(axis),
        }
    }

    /// The positions of the values, from the least value to the greatest.
    pub(super) fn ascending(&self) -> Vec<usize> {
        let mut positions: Vec<usize> = (0..self.values.len()).collect();
        positions.sort_by(|&a, &b| self.values[a].total_cmp(&self.values[b]));
        positions
    }
}

/// A decimal, or a fraction such as `1/7`.
fn number(text: &str) -> Result<f64, AxisError> {
    let decimal = |part: &str| part.trim().replace('−', "-").parse::<f64>().ok();
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let value = decimal(above).zip(decimal(below)).map(|(above, below)| above / below);
    value.filter(|value| value.is_finite()).ok_or_else(|| AxisError::Number(text.trim().to_owned()))
}

fn count(text: &str) -> Result<usize, AxisError> {
    let count = text.parse().ok().filter(|count| (1..=MAX_SCAN_POINTS).contains(count));
    count.ok_or_else(|| AxisError::Count(text.to_owned()))
}

fn even_steps(from: f64, to: f64, count: usize) -> Vec<f64> {
    let noise = 4.0 * f64::EPSILON * from.abs().max(to.abs());
    between(from, to, count, |share| {
        let value = from * (1.0 - share) + to * share;
        if value.abs() < noise { 0.0 } else { value }
    })
}

fn even_ratios(from: f64, to: f64, count: usize) -> Result<Vec<f64>, AxisError> {
    if from <= 0.0 || to <= 0.0 {
        return Err(AxisError::Logarithm);
    }
    Ok(between(from, to, count, |share| from.powf(1.0 - share) * to.powf(share)))
}

/// The ends as given, and between them `at` of each even share of the way.
fn between(from: f64, to: f64, count: usize, at: impl Fn(f64) -> f64) -> Vec<f64> {
    let rounded = |value: f64| format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value);
    let value = |index: usize| match index {
        0 => from,
        _ if index + 1 == count => to,
        _ => rounded(at(index as f64 / (count - 1) as f64)),
    };
    (0..count).map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Result<Vec<f64>, AxisError> {
        text.parse().map(|axis: Axis| axis.values)
    }

    #[test]
    fn lists_and_ranges_give_the_values_as_people_would_write_them() {
        assert_eq!(values("B=0.01, 1e-3,−2"), Ok(vec![0.01, 0.001, -2.0]));
        assert_eq!(values("R0=1.2:3:10"), Ok(vec![1.2, 1.4, 1.6, 1.8, 2.0, 2.2, 2.4, 2.6, 2.8, 3.0]));
        assert_eq!(values("a=0.6:-0.3:4"), Ok(vec![0.6, 0.3, 0.0, -0.3]));
        assert_eq!(values("W=1e9:1e15:4:log"), Ok(vec![1e9, 1e11, 1e13, 1e15]));
        assert_eq!(values("gamma=1/8,1 / 4"), Ok(vec![0.125, 0.25]));
        assert_eq!(values("C[a, b]=2:5:1"), Ok(vec![2.0]));
    }

    #[test]
    fn each_mistake_has_its_own_error() {
        for text in ["B", "=1", "B=", "B=1:2", "B=1:2:3:lin"] {
            assert_eq!(values(text), Err(AxisError::Shape), "{text}");
        }
        for text in ["B=x", "B=1,,2", "B=nan", "B=1:inf:3", "B=1e999", "B=1/0", "B=1/2/3"] {
            assert!(matches!(values(text), Err(AxisError::Number(_))), "{text}");
        }
        for text in ["B=1:2:0", "B=1:2:0.1", "B=1:2:-3", "B=1:2:1000000000000"] {
            assert!(matches!(values(text), Err(AxisError::Count(_))), "{text}");
        }
        assert_eq!(values("B=0:1:3:log"), Err(AxisError::Logarithm));
        assert_eq!(values("B=1,2,1.0"), Err(AxisError::Repeated(1.0)));
    }
}
