//! The errors and warnings of one build.

use std::collections::BTreeMap;

use super::context::Stop;
use crate::model::document::{Lines, Place};
use crate::model::error::printable;
use crate::model::limits::MAX_ERRORS;
use crate::model::{Diagnostic, InputError, Source};

/// The characters of a warning.
const WARNING_LENGTH: usize = 400;

/// At most one error and one warning a place, so that the elements of an indexed entry, and the
/// stages that share it, do not each repeat its mistake.
pub struct Findings<'a> {
    source: &'a Source,
    overrides: &'a [(String, String)],
    lines: Lines,
    errors: BTreeMap<Place, Diagnostic>,
    /// What the file lacks, and so has no place in it.
    omissions: Vec<Diagnostic>,
    warnings: BTreeMap<Place, String>,
}

impl<'a> Findings<'a> {
    pub fn new(source: &'a Source, overrides: &'a [(String, String)]) -> Self {
        let lines = Lines::new(source.text());
        Self {
            source,
            overrides,
            lines,
            errors: BTreeMap::new(),
            omissions: Vec::new(),
            warnings: BTreeMap::new(),
        }
    }

    pub fn is_clean(&self) -> bool {
        self.errors.is_empty() && self.omissions.is_empty()
    }

    /// Whether there are more errors than will be listed.
    pub fn is_full(&self) -> bool {
        self.errors.len() > MAX_ERRORS
    }

    /// Whether an error at `place` would be listed, and so is worth a search for its fix.
    pub fn has_room(&self, place: Place) -> bool {
        !self.is_full() && !self.errors.contains_key(&place)
    }

    pub fn error(&mut self, place: Place, message: impl AsRef<str>) -> Stop {
        self.error_with_search(place, message, || None)
    }

    pub fn error_with(&mut self, place: Place, message: impl AsRef<str>, help: impl Into<String>) -> Stop {
        self.error_with_search(place, message, || Some(help.into()))
    }

    /// An error whose help is worked out only if it will be shown.
    pub fn error_with_search(
        &mut self,
        place: Place,
        message: impl AsRef<str>,
        help: impl FnOnce() -> Option<String>,
    ) -> Stop {
        if self.has_room(place) {
            self.errors.insert(place, self.diagnostic(place, message, help()));
        }
        Stop::Failed
    }

    pub fn diagnostic(&self, place: Place, message: impl AsRef<str>, help: Option<String>) -> Diagnostic {
        let diagnostic = match place {
            Place::Setting(_) => Diagnostic::new(&self.locate(place), message),
            Place::File { start, end } => {
                Diagnostic::new(self.source.file(), message).at(self.source.text(), start..end)
            }
        };
        diagnostic.with_help(help)
    }

    /// An error inside the data file that is named at `place`.
    pub fn data_error(&mut self, place: Place, diagnostic: Diagnostic) -> Stop {
        if self.has_room(place) && self.errors.values().all(|listed| *listed != diagnostic) {
            self.errors.insert(place, diagnostic);
        }
        Stop::Failed
    }

    pub fn omission(&mut self, message: &str, help: &str) -> Stop {
        self.omissions.push(Diagnostic::new(self.source.file(), message).with_help(help.to_owned()));
        Stop::Failed
    }

    pub fn warn(&mut self, place: Place, message: impl AsRef<str>) {
        if self.warnings.len() < MAX_ERRORS {
            self.warnings.entry(place).or_insert_with(|| printable(message.as_ref(), WARNING_LENGTH));
        }
    }

    /// `sir.toml:21:5`, or `--set beta=2`.
    fn locate(&self, place: Place) -> String {
        match place {
            Place::Setting(position) => {
                let (name, value) = &self.overrides[position];
                format!("--set {name}={value}")
            }
            Place::File { start, .. } => {
                let (line, column) = self.lines.position(self.source.text(), start);
                format!("{}:{line}:{column}", self.source.file())
            }
        }
    }

    /// `what`, followed by its place in brackets.
    pub fn origin(&self, what: &str, place: Place) -> String {
        format!("{} ({})", printable(what, WARNING_LENGTH), self.locate(place))
    }

    pub fn into_error(self) -> InputError {
        let mut diagnostics: Vec<Diagnostic> = self.errors.into_values().collect();
        if diagnostics.len() > MAX_ERRORS {
            diagnostics[MAX_ERRORS] = Diagnostic::new(
                self.source.file(),
                format!("there are more errors than the {MAX_ERRORS} listed"),
            );
        }
        diagnostics.extend(self.omissions);
        InputError::new(diagnostics)
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.iter().map(|(&place, message)| format!("{}: {message}", self.locate(place))).collect()
    }
}
