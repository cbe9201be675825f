//! The flag that runs a command over draws of the parameters.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::caller::Shared;
use super::problem_flags::ProblemFlags;
use crate::model::{InputError, Problem, Source, read_draws};
use crate::study::Worlds;

#[derive(Args)]
pub struct DrawsFlag {
    /// A CSV file of plausible parameters, a row each, such as a fit's draws.csv
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    draws: Option<PathBuf>,
}

impl DrawsFlag {
    /// Reads the draws. Unless `problem` has a fit's estimates, it takes their medians.
    pub fn read(
        &self,
        (source, problem): (&Source, &mut Problem),
        common: &ProblemFlags,
        caller: &Shared,
    ) -> Result<Option<Worlds>, InputError> {
        let Some(path) = &self.draws else { return Ok(None) };
        let draws = read_draws(problem, path)?;
        let overridden = draws.names.iter().filter(|name| common.sets(name));
        caller.warn(
            overridden.map(|name| format!("--set {name} has no effect, since the draws give its values")),
        );
        let problems = draws.worlds(source, problem)?;
        problem.input_files.push(path.clone());
        if !common.is_fitted() {
            *problem = draws.median_world(source, problem)?;
        }
        Ok(Some(Worlds { draws, problems }))
    }
}
