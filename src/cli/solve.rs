//! `epiopt solve`

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::answer::Answer;
use super::caller::Shared;
use super::failure::Failure;
use super::problem_flags::ProblemFlags;
use super::solver_flags::{MethodFlag, SolverFlags};
use crate::report::{FileSet, save_solution, solution_summary};
use crate::solution::Status;
use crate::study::solve;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    /// A CSV file of the controls carried out so far, such as an earlier plan.csv
    #[arg(long, value_name = "FILE", requires = "until", value_hint = ValueHint::FilePath)]
    keep: Option<PathBuf>,
    /// Fix the controls to those of --keep up to this time or date, and plan the rest
    #[arg(long, value_name = "TIME", requires = "keep", allow_hyphen_values = true)]
    until: Option<String>,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(
    Arguments { common, keep, until, method, solver }: Arguments,
    caller: &Shared,
) -> Result<Answer, Failure> {
    let (_, mut problem) = common.load(caller)?;
    if let Some((file, until)) = keep.zip(until) {
        caller.warn(problem.keep(&file, &until)?);
    }
    let options = solver.into_options(method.get(), caller)?;
    let destination = common.destination(&problem, FileSet::Solution, caller)?;
    let solution = solve(&problem, &options)?;
    caller.warn(solution.warnings.iter().filter(|warning| !problem.warnings.contains(warning)));
    let is_optimal = solution.status == Status::Optimal;
    Ok(Answer::new(problem, solution, solution_summary, save_solution)
        .bound_for(destination)
        .done_if(is_optimal))
}
