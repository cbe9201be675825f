//! `epiopt fit`

use std::time::Duration;

use clap::Args;

use super::answer::Answer;
use super::caller::Shared;
use super::failure::Failure;
use super::plan_flags::PlanFlags;
use super::problem_flags::ProblemFlags;
use super::values;
use crate::fit::Choices;
use crate::model::limits::MAX_DRAWS;
use crate::report::{FileSet, fit_summary, save_fit};
use crate::solution::{Deadline, Status};
use crate::study::fit;

const MAX_STARTS: usize = 1000;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    #[command(flatten)]
    plan: PlanFlags,
    /// Also write draws.csv: this many plausible sets of parameters, for solve and simulate
    #[arg(long, value_name = "N", value_parser = values::count::<MAX_DRAWS>, allow_hyphen_values = true)]
    draws: Option<usize>,
    /// Start from this many guesses [default: until several find the best optimum]
    #[arg(long, value_name = "N", value_parser = values::count::<MAX_STARTS>, allow_hyphen_values = true)]
    starts: Option<usize>,
    /// Seeds the starts and the draws
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// End the fit after this long, and keep what it has found
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_hyphen_values = true)]
    time_limit: Option<Duration>,
}

pub fn run(arguments: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let Arguments { common, plan, draws, starts, seed, time_limit } = arguments;
    let (source, mut problem) = common.load(caller)?;
    let schedule = plan.read(&mut problem)?;
    let for_fit = source.build_for_fit(&problem)?;
    problem.input_files.extend_from_slice(&for_fit.input_files);
    let destination = common.destination(&problem, FileSet::Fit, caller)?;
    let deadline = Deadline::new(time_limit, caller.interrupt());
    let fit = fit(&problem, &for_fit, plan.with(&schedule), Choices { starts, draws, seed }, deadline)?;
    caller.warn(fit.estimates.warnings.iter().filter(|warning| !problem.warnings.contains(warning)));
    let is_optimal = fit.estimates.status == Status::Optimal;
    Ok(Answer::new(problem, fit, fit_summary, save_fit).bound_for(destination).done_if(is_optimal))
}
