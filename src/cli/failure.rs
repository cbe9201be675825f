//! The ways a command can end, and their exit codes.

use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::model::{Diagnostic, InputError};
use crate::report::SaveError;
use crate::simulate::SimulationError;
use crate::solution::RESULT_FORMAT;
use crate::study::scan::ScanError;
use crate::study::{SimulateError, SolveError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    /// No solution, or the methods disagree.
    Unsolved = 1,
    /// Bad input or usage.
    Refused = 2,
}

/// Why a command has no result.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{}", .0.to_string().trim_start_matches("error: ").trim_end())]
    Usage(clap::Error),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Solve(#[from] SolveError),
    #[error(transparent)]
    Simulate(#[from] SimulateError),
    #[error(transparent)]
    Scan(#[from] ScanError),
    #[error(transparent)]
    Save(#[from] SaveError),
    #[error("there is no example `{name}`\n help: {help}")]
    UnknownExample { name: String, help: String },
    #[error("{} exists and differs from the example; move it, or choose another folder with --out", path.display())]
    WouldOverwrite { path: PathBuf },
    #[error("cannot write to standard output: {0}")]
    Stdout(io::Error),
}

impl Failure {
    pub fn exit(&self) -> Exit {
        match self {
            Self::Solve(SolveError::Model(SimulationError::Stalled { .. }))
            | Self::Simulate(SimulateError::Model(SimulationError::Stalled { .. }))
            | Self::Simulate(SimulateError::NoOptimum { .. })
            | Self::Scan(ScanError::Unfinished { .. }) => Exit::Unsolved,
            _ => Exit::Refused,
        }
    }

    /// The mistakes in the input, if that is what failed.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Input(error) | Self::Solve(SolveError::Input(error)) => error.diagnostics(),
            _ => &[],
        }
    }

    pub fn to_json(&self) -> Value {
        let diagnostics: Vec<Value> = self.diagnostics().iter().map(diagnostic_json).collect();
        json!({ "format": RESULT_FORMAT, "status": "error", "error": self.to_string(), "diagnostics": diagnostics })
    }
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let (line, column) = diagnostic.position().unzip();
    json!({
        "file": diagnostic.file(),
        "line": line,
        "column": column,
        "message": diagnostic.message(),
        "help": diagnostic.help(),
    })
}
