//! The reproduction numbers in a line.

use crate::model::Problem;
use crate::report::words::{Clock, significant};
use crate::solution::Reproduction;

const DIGITS: usize = 4;

pub fn lines(problem: &Problem, numbers: Option<&Reproduction>, time: &[f64]) -> Option<String> {
    let Reproduction { basic, effective } = numbers?;
    if basic.is_nan() {
        return Some(
            "R0 is undefined: some of the infected never leave, or a rate is not a number without them."
                .to_owned(),
        );
    }
    let course = match effective.iter().rposition(|&number| number >= 1.0) {
        None => "is below 1 throughout".to_owned(),
        Some(last) if effective[last + 1..].iter().all(|number| number.is_nan()) => {
            "is 1 or more at the end".to_owned()
        }
        Some(last) => {
            let share = (effective[last] - 1.0) / (effective[last] - effective[last + 1]);
            let falls = time[last] + share * (time[last + 1] - time[last]);
            format!("stays below 1 from {}", Clock::new(problem, time).dated(falls))
        }
    };
    Some(format!("R0 is {}. The effective number {course}.", significant(*basic, DIGITS)))
}
