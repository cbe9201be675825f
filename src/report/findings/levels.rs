//! What it costs to keep to levels.

use super::trust::digits;
use crate::model::{Levels, Problem};
use crate::report::words::{Step, Term, capitalised, percent, rounded};
use crate::solution::{Solution, Status};

/// More stays than this are left to the table of the plan.
const STAYS_TOLD: usize = 16;

pub const NOT_PROVED: &str =
    "It is the best plan in levels that the search found, and is not proved to be the best there is.";

pub fn price_of_levels(problem: &Problem, solution: &Solution) -> Vec<String> {
    let Some(relaxed) = solution.relaxed_objective else { return Vec::new() };
    let term = Term::objective(problem);
    let amount = |value: f64, digits: usize| term.amount(&rounded(value, digits));
    let mixed = capitalised(&format!(
        "{} would be {} if the levels could be mixed",
        term.called(),
        amount(relaxed, digits(solution))
    ));
    if !matches!(solution.status, Status::Optimal | Status::Inaccurate) {
        return vec![format!("{mixed}.")];
    }
    let cost = (solution.objective - relaxed).abs();
    let share = Some(cost / relaxed.abs())
        .filter(|share| share.is_finite())
        .map(|share| format!(" ({})", percent(share)));
    vec![
        format!("{mixed}, so keeping to them costs {}{}.", amount(cost, 3), share.unwrap_or_default()),
        NOT_PROVED.to_owned(),
    ]
}

/// Each stay and its level, if they are few enough to tell.
pub fn stays(levels: &Levels, time: &[f64], values: &[f64]) -> Option<Vec<Step>> {
    let is_a_level = |value: &f64| value.is_nan() || !levels.between(*value, *value).is_empty();
    let stays = Some(levels.stays(time, values))
        .filter(|stays| stays.len() <= STAYS_TOLD && values.iter().all(is_a_level))?;
    Some(
        stays
            .into_iter()
            .map(|(span, level)| ((span.start, span.end), rounded(levels.values[level], 6)))
            .collect(),
    )
}
