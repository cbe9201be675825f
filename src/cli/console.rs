//! Results go to stdout, and all else to stderr. A reader that has gone away is no failure.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::answer::Answer;
use super::caller::Caller;
use super::failure::{Exit, Failure};
use super::{process, status};
use crate::model::{InputError, Source};
use crate::report::to_json;
use crate::solution::Listener;
use crate::study::scan::Progress;

/// The terminal that runs the `epiopt` program.
#[derive(Clone, Copy)]
pub struct Console {
    /// Whether stdout is one JSON object.
    pub json: bool,
}

impl Caller for Console {
    fn open(&self, problem: &Path) -> Result<Arc<Source>, InputError> {
        if problem == Path::new("-") { Source::from_standard_input() } else { Source::open(problem) }
            .map(Arc::new)
    }

    fn default_folder(&self, problem_name: &str) -> Option<PathBuf> {
        // The stem of `...toml` is `..`, which is no folder of its own. Windows drops final spaces too.
        let is_usable = !problem_name.trim_matches(['.', ' ']).is_empty();
        Some(Path::new("output").join(if is_usable { problem_name } else { "problem" }))
    }

    fn interrupt(&self) -> Option<Arc<AtomicBool>> {
        Some(process::stop_flag())
    }

    fn note(&self, line: &str) {
        note(line);
    }

    fn warning(&self, warning: &str) {
        note(format_args!("warning: {warning}"));
    }

    fn status(&self) -> Option<Listener> {
        Some(status::listener())
    }

    /// Drawn only if stderr is a terminal, and cleared when dropped.
    fn progress(&self) -> Box<dyn Progress + '_> {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} points, {eta} left");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        Box::new(ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear))
    }
}

impl Progress for ProgressBar {
    fn started(&self, points: usize, resumed: usize) {
        if resumed > 0 {
            note(format_args!("Resuming: {resumed} of {points} points are already solved."));
        }
        self.set_length(points as u64);
        self.set_position(resumed as u64);
        self.reset_eta();
    }

    fn finished(&self) {
        self.inc(1);
    }
}

impl Console {
    /// Saves a result, and prints it and where it is. One that could not be saved is printed all the same.
    pub fn present(self, answer: &Answer, with_summary: bool) -> Result<Exit, Failure> {
        let saved = answer.deliver();
        print(&match &saved {
            _ if self.json && with_summary => wrapped(answer, saved.as_deref().unwrap_or_default()),
            _ if self.json => answer.result.json(),
            Ok(paths) if !paths.is_empty() => answer.result.summary() + &saved_files(paths),
            _ => answer.result.summary(),
        })?;
        Ok(saved.map_or_else(|error| complain(&error.into()), |_| answer.exit))
    }

    /// Reports a failure that left no result.
    pub fn fail(self, failure: &Failure) -> Exit {
        if self.json && !matches!(failure, Failure::Stdout(_)) {
            // Stderr has the same message, should this fail too.
            print(&to_json(&failure.to_json())).ok();
        }
        complain(failure)
    }
}

/// The result's JSON, beside what a program would otherwise need a second run for.
fn wrapped(answer: &Answer, files: &[PathBuf]) -> String {
    let files = to_json(&files.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>());
    let (summary, result) = (to_json(&answer.result.summary()), answer.result.json());
    format!(r#"{{"summary": {summary}, "files": {files}, "result": {result}}}"#)
}

fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    forgive_closed_pipe(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
}

/// Prints the help or the version, which the parser hands over as an error.
pub fn show(help: &clap::Error) -> Result<Exit, Failure> {
    forgive_closed_pipe(help.print()).map(|()| Exit::Done)
}

/// Writes a line to stderr. If that fails, there is nowhere left to say so.
pub fn note(line: impl Display) {
    writeln!(io::stderr(), "{line}").ok();
}

fn complain(failure: &Failure) -> Exit {
    match (failure, failure.diagnostics()) {
        (Failure::Usage(mistake), _) => drop(mistake.print()),
        (_, []) => note(format_args!("error: {failure}")),
        (_, mistakes) => {
            note(mistakes.iter().map(|each| format!("error: {each}")).collect::<Vec<_>>().join("\n\n"))
        }
    }
    failure.exit()
}

fn forgive_closed_pipe(written: io::Result<()>) -> Result<(), Failure> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::Stdout(error)),
        _ => Ok(()),
    }
}

/// `Saved in output/seiar: trajectory.csv, solution.json, report.html and 5 plots`
fn saved_files(paths: &[PathBuf]) -> String {
    let has = |path: &Path, extension: &str| path.extension().is_some_and(|found| found == extension);
    let plots = paths.iter().filter(|path| has(path, "svg")).count();
    let documents = paths.iter().filter(|path| !has(path, "svg") && !has(path, "png"));
    let names: Vec<_> =
        documents.clone().filter_map(|path| Some(path.file_name()?.to_string_lossy())).collect();
    let folder = documents.filter_map(|path| path.parent()).next().unwrap_or(Path::new("."));
    let plots = match plots {
        0 => String::new(),
        1 => " and a plot".to_owned(),
        _ => format!(" and {plots} plots"),
    };
    format!("\nSaved in {}: {}{plots}\n", folder.display(), names.join(", "))
}
