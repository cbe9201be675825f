//! Solves a problem by the chosen method.

use std::time::Instant;

use super::{Options, levels, policies, prices, record, remedies, replan, route};
use crate::analysis::{negative_compartment, reproduction};
use crate::direct::Iterate;
use crate::indirect::sweep;
use crate::model::{InputError, Problem};
use crate::simulate::{SimulationError, Simulator};
use crate::solution::{Method, RESULT_FORMAT, Solution, Status};

/// Why a solve could not start. One that starts and fails is a [`Solution`] with its status.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SolveError {
    #[error("invalid {option}: {reason}")]
    InvalidOption { option: String, reason: String },
    #[error(
        "{intervals} intervals are too many for a model of this size: {most} already take about {gigabytes} GB"
    )]
    TooLarge { intervals: usize, most: usize, gigabytes: usize },
    #[error("the sweep does not apply: {reason}")]
    SweepNotApplicable { reason: String },
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Model(#[from] SimulationError),
}

/// What a solve hands to the solve of a neighbouring problem.
#[derive(Clone, Debug)]
pub struct WarmStart(Iterate);

pub fn solve(asked: &Problem, options: &Options) -> Result<Solution, SolveError> {
    let started = Instant::now();
    let deadline = options.deadline();
    let problem = &*replan::restated(asked, options.tolerance(asked))?;
    let (mut solution, _) = solve_from(problem, options, None)?;
    if matches!(solution.status, Status::Optimal | Status::Inaccurate) {
        policies::add_policy_gains(problem, options.tolerance(problem), &deadline, &mut solution);
    }
    if matches!(solution.status, Status::Optimal | Status::Inaccurate) && !deadline.is_overdue() {
        solution.reproduction = reproduction(problem, &solution.trajectory());
        solution.warnings.extend(negative_compartment(problem, &solution.trajectory()));
        prices::add_costate_findings(problem, &mut solution);
    }
    solution.remedies = remedies::remedies(problem, &solution);
    replan::mark_kept(asked, &mut solution);
    solution.seconds.total = started.elapsed().as_secs_f64();
    Ok(solution)
}

/// Solves from a neighbour's result, and from cold if that does not fit or does not work.
/// The policies and the Pontryagin residuals are left out.
pub fn solve_from(
    problem: &Problem,
    options: &Options,
    warm: Option<&WarmStart>,
) -> Result<(Solution, Option<WarmStart>), SolveError> {
    let started = Instant::now();
    options.check()?;
    problem.check_solvable()?;
    let deadline = options.deadline();
    let simulator = Simulator::new(problem).until(&deadline);
    let (mut solution, iterate) = match options.method {
        Method::Direct if !problem.levels.is_empty() => {
            (levels::solve(problem, &simulator, options, &deadline)?, None)
        }
        Method::Direct => route::solve(problem, &simulator, options, &deadline, warm.map(|warm| &warm.0))?,
        Method::Sweep => {
            let mut solution =
                sweep(problem, options.tolerance(problem), options.fixed_intervals(problem), &deadline)
                    .map_err(|reason| SolveError::SweepNotApplicable { reason: reason.to_string() })?;
            record::complete_sweep(problem, &simulator, options, &mut solution);
            (solution, None)
        }
    };
    solution.format = RESULT_FORMAT;
    solution.method = options.method;
    solution.sense = problem.sense;
    solution.parameters = problem.parameters.clone();
    solution.warnings.splice(0..0, problem.warnings.iter().cloned());
    let runs = std::mem::replace(&mut solution.provenance, options.provenance(problem));
    solution.provenance.extend(runs);
    solution.seconds.total = started.elapsed().as_secs_f64();
    Ok((solution, iterate.map(WarmStart)))
}
