//! `epiopt compare`

use clap::Args;

use super::answer::Answer;
use super::caller::Shared;
use super::failure::Failure;
use super::problem_flags::ProblemFlags;
use super::solver_flags::SolverFlags;
use crate::report::{FileSet, comparison_summary, save_comparison};
use crate::solution::Method;
use crate::study::compare;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    #[command(flatten)]
    solver: SolverFlags,
}

pub fn run(Arguments { common, solver }: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let (_, problem) = common.load(caller)?;
    let options = solver.into_options(Method::Direct, caller)?;
    let destination = common.destination(&problem, FileSet::Solution, caller)?;
    let comparison = compare(&problem, &options)?;
    for solution in [&comparison.direct].into_iter().chain(&comparison.sweep) {
        let own = solution.warnings.iter().filter(|warning| !problem.warnings.contains(warning));
        caller.warn(own.map(|warning| format!("{}: {warning}", solution.method)));
    }
    let succeeded = comparison.succeeded();
    Ok(Answer::new(problem, comparison, comparison_summary, save_comparison)
        .bound_for(destination)
        .done_if(succeeded))
}
