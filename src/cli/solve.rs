//! `epiopt solve`

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::answer::Answer;
use super::caller::Shared;
use super::draws_flag::DrawsFlag;
use super::failure::Failure;
use super::problem_flags::ProblemFlags;
use super::solver_flags::{MethodFlag, SolverFlags};
use crate::model::Problem;
use crate::report::{FileSet, save_solution, solution_summary};
use crate::solution::{Solution, Status};
use crate::study::{Origin, add_sensitivities, solve, solve_draws};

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
    draws: DrawsFlag,
    /// Also find how the optimum changes with each parameter
    #[arg(long)]
    sensitivities: bool,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(
    Arguments { common, keep, until, draws, sensitivities, method, solver }: Arguments,
    caller: &Shared,
) -> Result<Answer, Failure> {
    let (source, mut problem) = common.load(caller)?;
    if let Some((file, until)) = keep.zip(until) {
        caller.warn(problem.keep(&file, &until)?);
    }
    let worlds = draws.read((&source, &mut problem), &common, caller)?;
    let mut options = solver.into_options(method.get(), caller)?;
    options.progress = options.trace.is_none().then(|| caller.status()).flatten();
    let destination = common.destination(&problem, FileSet::Solution, caller)?;
    let inspect = |solved: &Problem, solution: &mut Solution| {
        if sensitivities {
            add_sensitivities(
                Origin { source: &source, problem: &problem, worlds: worlds.as_ref() },
                solved,
                solution,
            );
        }
    };
    let solution = if let Some(worlds) = &worlds {
        solve_draws((&problem, if common.is_fitted() { "fit" } else { "median" }), worlds, &options, inspect)?
    } else {
        let mut solution = solve(&problem, &options)?;
        inspect(&problem, &mut solution);
        solution
    };
    drop(options);
    caller.warn(solution.warnings.iter().filter(|warning| !problem.warnings.contains(warning)));
    let is_optimal = solution.status == Status::Optimal;
    Ok(Answer::new(problem, solution, solution_summary, save_solution)
        .bound_for(destination)
        .done_if(is_optimal))
}
