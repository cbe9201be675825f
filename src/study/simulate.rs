//! Simulates a problem under a named policy or given controls, and reports in the user's names.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::policies::following;
use super::provenance::provenance;
use super::{Options, solve_from};
use crate::analysis::reproduction;
use crate::model::{Policy, Problem};
use crate::simulate::{
    ConstraintOutcome, Request, SimulationError, Simulator, Steering, constraint_outcomes,
};
use crate::solution::{Columns, RESULT_FORMAT, Reproduction, Sense, Spread, Status, Trajectory};

/// The relative error allowed in each step.
pub(super) const STEP_TOLERANCE: f64 = 1e-10;

/// What to simulate.
#[derive(Clone, Copy, Debug)]
pub enum Plan<'a> {
    /// A policy of the file, or `none`.
    Policy(&'a str),
    /// Given controls, with the name of the file they came from. The trajectory's variables and
    /// free initial states are used if it has them; otherwise their guesses are.
    Controls { file: &'a str, schedule: &'a Trajectory },
}

/// Why a simulation gave no result.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SimulateError {
    #[error("there is no policy `{name}`; this problem has {}", .known.join(", "))]
    UnknownPolicy { name: String, known: Vec<String> },
    #[error("the policy `{name}` follows the optimum, and none was found: {reason}")]
    NoOptimum { name: String, reason: String },
    #[error("in draw {draw}, {error}")]
    InDraw { draw: usize, error: SimulationError },
    #[error(transparent)]
    Model(#[from] SimulationError),
}

/// The result of a simulation.
#[derive(Clone, Debug, Serialize)]
pub struct Simulation {
    pub(crate) format: u32,
    /// Exactly one of `policy` and `controls_file` is there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) policy: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) controls_file: Option<String>,
    /// NaN, and in JSON null, if the problem has none.
    pub(crate) objective: f64,
    pub(crate) sense: Sense,
    pub(crate) parameters: IndexMap<String, f64>,
    pub(crate) variables: IndexMap<String, f64>,
    pub(crate) outputs: IndexMap<String, f64>,
    /// Every named constraint, then the bounds and final values that are violated.
    pub(crate) constraints: IndexMap<String, ConstraintOutcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reproduction: Option<Reproduction>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) draws: Option<Spread>,
    pub(crate) warnings: Vec<String>,
    pub(crate) provenance: Map<String, Value>,
    pub(crate) time: Vec<f64>,
    pub(crate) states: Columns,
    pub(crate) controls: Columns,
}

/// A policy that follows the optimum has the problem solved first.
pub fn simulate(problem: &Problem, plan: Plan<'_>) -> Result<Simulation, SimulateError> {
    match plan {
        Plan::Policy(name) if find_policy(problem, name)?.followers().next().is_some() => {
            let no_optimum = |reason: String| SimulateError::NoOptimum { name: name.to_owned(), reason };
            let (solution, _) = solve_from(problem, &Options::default(), None)
                .map_err(|error| no_optimum(error.to_string()))?;
            if solution.status != Status::Optimal {
                return Err(no_optimum(solution.message.unwrap_or_default()));
            }
            let optimum = solution.trajectory();
            simulate_from(&following(problem, &optimum), plan, Some(&optimum))
        }
        Plan::Policy(_) => simulate_from(problem, plan, None),
        Plan::Controls { schedule, .. } => simulate_from(problem, plan, Some(schedule)),
    }
}

/// The variables and the free initial states are those of `given`, if it has them.
fn simulate_from(
    problem: &Problem,
    plan: Plan<'_>,
    given: Option<&Trajectory>,
) -> Result<Simulation, SimulateError> {
    let (simulator, mut warnings) = (Simulator::new(problem), problem.warnings.clone());
    let variables = choose_variables(problem, given, &mut warnings);
    let initial = choose_initial_states(problem, simulator.initial_states(&variables), given, &mut warnings);
    // Without its states, a schedule does not dictate where the result is sampled.
    let bare =
        given.map(|schedule| Trajectory { states: Vec::new(), ..schedule.clone() }).unwrap_or_default();
    let (steering, policy, controls_file) = match plan {
        Plan::Policy(name) => (Steering::Policy(find_policy(problem, name)?), Some(name.to_owned()), None),
        Plan::Controls { file, .. } => (Steering::Schedule(&bare), None, Some(file.to_owned())),
    };
    let run = simulator.run(Request {
        steering,
        variables: &variables,
        initial: &initial,
        tolerance: STEP_TOLERANCE,
    })?;
    let tolerance = Options::default().tolerance(problem);
    let constraints = constraint_outcomes(problem, &run, controls_file.is_some(), tolerance);
    let reproduction = reproduction(problem, &run.trajectory);
    let Trajectory { time, states, controls, .. } = run.trajectory;
    Ok(Simulation {
        format: RESULT_FORMAT,
        policy,
        controls_file,
        objective: if problem.has_objective { run.objective } else { f64::NAN },
        sense: problem.sense,
        parameters: problem.parameters.clone(),
        variables: problem.variables.iter().map(|variable| variable.name.clone()).zip(variables).collect(),
        outputs: problem.outputs.keys().cloned().zip(run.outputs).collect(),
        constraints,
        reproduction,
        draws: None,
        warnings,
        provenance: provenance(problem, json!({ "tol": tolerance })),
        time,
        states: problem.states.iter().map(|state| state.name.clone()).zip(states).collect(),
        controls: problem.controls.iter().map(|control| control.name.clone()).zip(controls).collect(),
    })
}

pub(super) fn find_policy<'p>(problem: &'p Problem, name: &str) -> Result<&'p Policy, SimulateError> {
    problem.policies.iter().find(|policy| policy.name == name).ok_or_else(|| SimulateError::UnknownPolicy {
        name: name.to_owned(),
        known: problem.policies.iter().map(|policy| format!("`{}`", policy.name)).collect(),
    })
}

pub(super) fn choose_variables(
    problem: &Problem,
    given: Option<&Trajectory>,
    warnings: &mut Vec<String>,
) -> Vec<f64> {
    let mut values = problem.variable_guesses();
    for (index, (value, variable)) in values.iter_mut().zip(&problem.variables).enumerate() {
        match given.and_then(|schedule| schedule.variables.get(index)).filter(|value| value.is_finite()) {
            Some(&given) => *value = given,
            None => warnings.push(format!("the variable `{}` is taken at its guess, {value}", variable.name)),
        }
    }
    values
}

fn choose_initial_states(
    problem: &Problem,
    mut values: Vec<f64>,
    given: Option<&Trajectory>,
    warnings: &mut Vec<String>,
) -> Vec<f64> {
    for (index, (value, state)) in values.iter_mut().zip(&problem.states).enumerate() {
        match given.and_then(|schedule| schedule.states.get(index)?.first()).filter(|value| value.is_finite())
        {
            _ if state.initial.is_some() => {}
            Some(&given) => *value = given,
            None => warnings
                .push(format!("the initial value of `{}` is free, and is taken as {value}", state.name)),
        }
    }
    values
}
