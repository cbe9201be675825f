//! The flags that say what sets the controls.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::failure::Failure;
use crate::model::{Problem, read_controls};
use crate::solution::Trajectory;
use crate::study::Plan;

#[derive(Args)]
pub struct PlanFlags {
    /// A policy of the problem file; `none` holds each control at the allowed value nearest 0
    #[arg(long, value_name = "NAME", default_value = "none")]
    policy: Vec<String>,
    /// A CSV file with the time and a column for each control, such as a solve's trajectory.csv
    #[arg(long, value_name = "FILE", conflicts_with = "policy", value_hint = ValueHint::FilePath)]
    controls: Option<PathBuf>,
}

/// The name and the content of the file of controls, if there is one.
type Schedule = Option<(String, Trajectory)>;

impl PlanFlags {
    /// Reads the file of controls, which then counts among the problem's inputs.
    pub fn read(&self, problem: &mut Problem) -> Result<Schedule, Failure> {
        // A later flag replaces an earlier one elsewhere, but here that would pass for a comparison.
        if self.policy.iter().any(|policy| *policy != self.policy[0]) {
            let message = "this runs one policy at a time; `epiopt solve` compares them all\n";
            return Err(Failure::Usage(clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message)));
        }
        let Some(path) = &self.controls else { return Ok(None) };
        problem.input_files.push(path.clone());
        Ok(Some((path.to_string_lossy().into_owned(), read_controls(problem, path)?)))
    }

    pub fn with<'a>(&'a self, schedule: &'a Schedule) -> Plan<'a> {
        match schedule {
            Some((file, schedule)) => Plan::Controls { file, schedule },
            None => Plan::Policy(&self.policy[0]),
        }
    }
}
