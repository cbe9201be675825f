//! `epiopt simulate`

use clap::Args;

use super::answer::Answer;
use super::caller::Shared;
use super::draws_flag::DrawsFlag;
use super::failure::Failure;
use super::plan_flags::PlanFlags;
use super::problem_flags::ProblemFlags;
use crate::report::{FileSet, save_simulation, simulation_summary};
use crate::study::{simulate, simulate_draws};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    #[command(flatten)]
    plan: PlanFlags,
    #[command(flatten)]
    draws: DrawsFlag,
}

pub fn run(Arguments { common, plan, draws }: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let (source, mut problem) = common.load(caller)?;
    let schedule = plan.read(&mut problem)?;
    let simulation = match draws.read((&source, &mut problem), &common, caller)? {
        Some(worlds) => simulate_draws(&problem, &worlds, plan.with(&schedule))?,
        None => simulate(&problem, plan.with(&schedule))?,
    };
    caller.warn(simulation.warnings.iter().filter(|warning| !problem.warnings.contains(warning)));
    let destination = common.destination(&problem, FileSet::Simulation, caller)?;
    Ok(Answer::new(problem, simulation, simulation_summary, save_simulation).bound_for(destination))
}
