//! The flags of every command that takes a problem.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueHint};

use super::answer::Destination;
use super::caller::Shared;
use super::failure::Failure;
use super::values;
use crate::model::{Problem, Source, read_estimates};
use crate::report::{FileSet, check_folder};

#[derive(Args)]
pub struct ProblemFlags {
    /// A problem file, or the name of a built-in example
    #[arg(value_hint = ValueHint::FilePath)]
    problem: PathBuf,
    /// Replace a parameter; what depends on it follows. Repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::assignment)]
    set: Vec<(String, String)>,
    /// Set the parameters to the estimates of a fit; --set applies after it
    #[arg(long, value_name = "FIT.JSON", value_hint = ValueHint::FilePath)]
    fitted: Option<PathBuf>,
    /// Print one JSON object on stdout, and nothing else
    #[arg(long)]
    json: bool,
    /// The folder for the results [default: output/<problem>]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Write no plots and no HTML report
    #[arg(long)]
    no_plots: bool,
}

impl ProblemFlags {
    /// Reads and checks the problem, and passes on its warnings.
    pub fn load(&self, caller: &Shared) -> Result<(Arc<Source>, Problem), Failure> {
        let source = caller.open(&self.problem)?;
        let mut problem = source.build(&self.set)?;
        if let Some(path) = &self.fitted {
            let fit = read_estimates(&problem, path)?;
            problem = source.build(&[&fit.overrides[..], &self.set].concat())?;
            problem.warnings.extend(fit.warning);
        }
        caller.warn(&problem.warnings);
        Ok((source, problem))
    }

    pub fn is_fitted(&self) -> bool {
        self.fitted.is_some()
    }

    /// Whether `--set` names this parameter.
    pub fn sets(&self, name: &str) -> bool {
        self.set.iter().any(|(own, _)| own.trim() == name)
    }

    /// Where `files` go, if anywhere, once it is known that they can be written there.
    pub fn destination(
        &self,
        problem: &Problem,
        files: FileSet,
        caller: &Shared,
    ) -> Result<Option<Destination>, Failure> {
        let Some(folder) = self.out.clone().or_else(|| caller.default_folder(&problem.name)) else {
            return Ok(None);
        };
        check_folder(&folder, files, &problem.input_files)?;
        Ok(Some(Destination { folder, plots: !self.no_plots }))
    }
}
