//! Commands run by another program, which gets their results and keeps its own streams and signals.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use clap::Parser;

use super::Arguments;
use super::answer::{Answer, Destination};
use super::caller::{Caller, Shared};
use super::failure::{Exit, Failure};
use crate::api::{Error, ErrorKind, Options, Problem};
use crate::model::{InputError, Source};
use crate::stack;
use crate::study::scan::{Progress, Tally};

/// Runs one of the program's commands on `problem`, for the flags that have no method of their own.
///
/// `arguments` are the command and its flags, without the problem. Nothing is printed, and nothing is saved
/// without `--out`. Of `options`, only [`interrupt`](Options::interrupt) and [`progress`](Options::progress)
/// are heeded: the flags say the rest.
///
/// ```
/// let problem = epiopt::Problem::open("lockdown")?;
/// let report = epiopt::run_command(&problem, ["solve", "--sensitivities"], &epiopt::Options::new())?;
/// assert!(report.succeeded() && report.to_json().contains("elasticity"));
/// # Ok::<(), epiopt::Error>(())
/// ```
pub fn run_command(
    problem: &Problem,
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    options: &Options,
) -> Result<Report, Error> {
    let mut given = arguments.into_iter().map(Into::into);
    let opening = ["epiopt".into(), given.next().unwrap_or_default(), "PROBLEM".into()];
    let set = problem.overrides().iter().map(|(name, value)| format!("--set={name}={value}").into());
    let parsed = stack::with_room(|| Arguments::try_parse_from(opening.into_iter().chain(set).chain(given)));
    let command = parsed.map_err(Failure::Usage)?.command;

    let host =
        Arc::new(Host { problem: problem.clone(), options: options.clone(), warnings: Mutex::default() });
    let answer = stack::with_room(|| command.run(&(Arc::clone(&host) as Shared)))?;
    answer.deliver().map_err(Error::new)?;
    let warnings = host.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone();
    Ok(Report { answer, warnings })
}

/// What [`run_command`] found. It prints as the command's summary.
pub struct Report {
    answer: Answer,
    warnings: Vec<String>,
}

impl Report {
    /// Whether the command's exit code would be 0.
    pub fn succeeded(&self) -> bool {
        self.answer.exit == Exit::Done
    }

    /// The command's warnings, less the [problem's own](Problem::warnings).
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// What the command prints with `--json`.
    pub fn to_json(&self) -> String {
        self.answer.result.json()
    }

    /// Writes the command's files into `folder`.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.write(folder.as_ref(), true)
    }

    /// Like [`save`](Self::save), without the plots and the report.
    pub fn save_data(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.write(folder.as_ref(), false)
    }

    fn write(&self, folder: &Path, plots: bool) -> Result<(), Error> {
        self.answer
            .result
            .save(&Destination { folder: folder.to_owned(), plots })
            .map(drop)
            .map_err(Error::new)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.answer.result.summary().trim_end())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Report").field("succeeded", &self.succeeded()).finish_non_exhaustive()
    }
}

struct Host {
    problem: Problem,
    options: Options,
    warnings: Mutex<Vec<String>>,
}

impl Caller for Host {
    fn open(&self, _: &Path) -> Result<Arc<Source>, InputError> {
        Ok(self.problem.source())
    }

    fn default_folder(&self, _: &str) -> Option<PathBuf> {
        None
    }

    fn interrupt(&self) -> Option<Arc<AtomicBool>> {
        self.options.study.interrupt.clone()
    }

    fn note(&self, line: &str) {
        self.options.study.note(format_args!("{line}"));
    }

    fn warning(&self, warning: &str) {
        if self.problem.warnings().all(|own| own != warning) {
            self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning.to_owned());
        }
    }

    fn progress(&self) -> Box<dyn Progress + '_> {
        Box::new(Tally::new(|line| self.note(line)))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Solve(cause) => Self::new(cause),
            Failure::Simulate(cause) => Self::new(cause),
            Failure::Scan(cause) => Self::new(cause),
            Failure::Save(cause) => Self::new(cause),
            Failure::Usage(_) => {
                // The parser goes on to explain the command line, which the host's user has not typed.
                let message = failure.to_string();
                let paragraphs = message.split("\n\n").map(str::trim_end);
                let cause = paragraphs
                    .take_while(|text| !text.starts_with("Usage:") && !text.starts_with("For more"));
                Self::other(ErrorKind::Options, cause.collect::<Vec<_>>().join("\n"))
            }
            _ => Self::other(ErrorKind::Input, failure.to_string()),
        }
    }
}
