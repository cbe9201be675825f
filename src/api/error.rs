//! The library's one error.

use crate::model::InputError;
use crate::report::SaveError;
use crate::study::scan::ScanError;
use crate::study::{SimulateError, SolveError};

/// Why there is no result. It prints the message that the command line would.
///
/// A solve that starts and then fails is no error: it is a [`Solution`](crate::Solution) with its
/// [`Status`](crate::Status).
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The problem file, a data file, a parameter or a policy's name is wrong.
    Input,
    /// An option, or an axis of a scan, is out of range or unknown.
    Options,
    /// The problem has a feature that the sweep cannot handle.
    SweepNotApplicable,
    /// The model cannot be evaluated or integrated.
    Model,
    /// The results could not be written.
    Save,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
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
    #[error("{message}")]
    Other { kind: ErrorKind, message: String },
}

impl Error {
    pub(crate) fn new(cause: impl Into<Cause>) -> Self {
        match cause.into() {
            Cause::Scan(ScanError::Solve(cause)) => Self(cause.into()),
            cause => Self(cause),
        }
    }

    pub(crate) fn other(kind: ErrorKind, message: String) -> Self {
        Self(Cause::Other { kind, message })
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            Cause::Input(_)
            | Cause::Solve(SolveError::Input(_))
            | Cause::Simulate(SimulateError::UnknownPolicy { .. }) => ErrorKind::Input,
            Cause::Solve(SolveError::InvalidOption { .. } | SolveError::TooLarge { .. }) => {
                ErrorKind::Options
            }
            Cause::Solve(SolveError::SweepNotApplicable { .. }) => ErrorKind::SweepNotApplicable,
            Cause::Solve(_) | Cause::Simulate(_) => ErrorKind::Model,
            Cause::Save(_) | Cause::Scan(ScanError::Journal { .. }) => ErrorKind::Save,
            Cause::Scan(_) => ErrorKind::Options,
            Cause::Other { kind, .. } => kind,
        }
    }
}
