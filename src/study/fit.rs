//! Fits a problem's parameters to its data, and reports in the user's names.

use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::provenance::provenance;
use super::simulate::{choose_variables, find_policy};
use super::{Plan, SimulateError};
use crate::fit::{Choices, Estimates, Subject, estimate};
use crate::model::Problem;
use crate::simulate::Steering;
use crate::solution::{Deadline, RESULT_FORMAT, Trajectory};

/// The result of a fit: the content of `fit.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Fit {
    pub(crate) format: u32,
    #[serde(flatten)]
    pub(crate) estimates: Estimates,
    pub(crate) seconds: f64,
    pub(crate) provenance: Map<String, Value>,
}

/// `problem` is as other commands see it, and `for_fit` is from `Source::build_for_fit`.
pub fn fit(
    problem: &Problem,
    for_fit: &Problem,
    plan: Plan<'_>,
    choices: Choices,
    deadline: Deadline,
) -> Result<Fit, SimulateError> {
    let (started, mut warnings) = (Instant::now(), for_fit.warnings.clone());
    let bare;
    let (steering, given, (key, steered_by)) = match plan {
        Plan::Policy(name) => {
            let policy = find_policy(for_fit, name)?;
            if policy.followers().next().is_some() {
                let reason = "a fit cannot solve for it; give the controls with --controls".to_owned();
                return Err(SimulateError::NoOptimum { name: name.to_owned(), reason });
            }
            (Steering::Policy(policy), None, ("policy", name))
        }
        Plan::Controls { file, schedule } => {
            bare = Trajectory { states: Vec::new(), ..schedule.clone() };
            (Steering::Schedule(&bare), Some(schedule), ("controls_file", file))
        }
    };
    let variables = choose_variables(problem, given, &mut warnings);
    let free = problem.states.iter().filter(|state| state.initial.is_none());
    warnings.extend(free.map(|state| {
        format!(
            "the initial value of `{}` is free, and is taken at its guess; to fit it, make it a parameter",
            state.name
        )
    }));
    let mut estimates = estimate(&Subject::new(for_fit, steering, &variables, deadline), choices)?;
    estimates.warnings.splice(0..0, warnings);
    let options =
        json!({ key: steered_by, "starts": choices.starts, "draws": choices.draws, "seed": choices.seed });
    let seconds = started.elapsed().as_secs_f64();
    Ok(Fit { format: RESULT_FORMAT, estimates, seconds, provenance: provenance(for_fit, options) })
}
