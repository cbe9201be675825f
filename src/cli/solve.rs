//! `epiopt solve`

use clap::Args;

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
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(Arguments { common, method, solver }: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let (_, problem) = common.load(caller)?;
    let options = solver.into_options(method.get(), caller)?;
    let destination = common.destination(&problem, FileSet::Solution, caller)?;
    let solution = solve(&problem, &options)?;
    caller.warn(solution.warnings.iter().filter(|warning| !problem.warnings.contains(warning)));
    let is_optimal = solution.status == Status::Optimal;
    Ok(Answer::new(problem, solution, solution_summary, save_solution)
        .bound_for(destination)
        .done_if(is_optimal))
}
