//! `epiopt simulate`

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::answer::Answer;
use super::caller::Shared;
use super::failure::Failure;
use super::problem_flags::ProblemFlags;
use crate::model::read_controls;
use crate::report::{FileSet, save_simulation, simulation_summary};
use crate::study::{Plan, simulate};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    common: ProblemFlags,
    /// A policy of the problem file; `none` holds each control at the allowed value nearest 0
    #[arg(long, value_name = "NAME", default_value = "none")]
    policy: Vec<String>,
    /// A CSV file with the time and a column for each control, such as a solve's trajectory.csv
    #[arg(long, value_name = "FILE", conflicts_with = "policy", value_hint = ValueHint::FilePath)]
    controls: Option<PathBuf>,
}

pub fn run(Arguments { common, policy, controls }: Arguments, caller: &Shared) -> Result<Answer, Failure> {
    let (_, mut problem) = common.load(caller)?;
    let simulation = match controls {
        None => simulate(&problem, Plan::Policy(only(&policy)?))?,
        Some(path) => {
            let schedule = &read_controls(&problem, &path)?;
            problem.input_files.push(path.clone());
            simulate(&problem, Plan::Controls { file: &path.to_string_lossy(), schedule })?
        }
    };
    caller.warn(&simulation.warnings);
    let destination = common.destination(&problem, FileSet::Simulation, caller)?;
    Ok(Answer::new(problem, simulation, simulation_summary, save_simulation).bound_for(destination))
}

/// A later flag replaces an earlier one elsewhere, but here that would pass for a comparison.
fn only(policies: &[String]) -> Result<&str, Failure> {
    if policies.iter().any(|policy| *policy != policies[0]) {
        let message = "simulate runs one policy at a time; `epiopt solve` compares them all\n";
        return Err(Failure::Usage(clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message)));
    }
    Ok(&policies[0])
}
