//! What is wrong with an input, and where.

use std::fmt;
use std::ops::Range;

/// The characters of a source line shown on each side of a mistake.
const EXCERPT_MARGIN: usize = 70;

/// The characters of a message, which may quote any amount of the input.
const MESSAGE_LENGTH: usize = 500;

/// Bad input: every mistake found in a problem file, its data or its overrides.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))]
pub struct InputError {
    diagnostics: Vec<Diagnostic>,
}

impl InputError {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics }
    }

    /// The mistakes, in the order of the file.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl From<Diagnostic> for InputError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(vec![diagnostic])
    }
}

/// One mistake. It prints with the source line and a caret under the place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: String,
    excerpt: Option<Excerpt>,
    message: String,
    help: Option<String>,
}

/// A source line, split around the mistake.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    line: usize,
    column: usize,
    before: String,
    marked: String,
    after: String,
}

impl Diagnostic {
    pub(crate) fn new(file: &str, message: impl AsRef<str>) -> Self {
        let (file, message) = (printable(file, MESSAGE_LENGTH), printable(message.as_ref(), MESSAGE_LENGTH));
        Self(Box::new(Details { file, excerpt: None, message, help: None }))
    }

    /// Points at the bytes `span` of the file's `text`.
    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        let boundary = |offset: usize| (0..=offset.min(text.len())).rfind(|&k| text.is_char_boundary(k));
        let start = boundary(span.start).unwrap_or(0);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let end = boundary(span.end).unwrap_or(0).clamp(start, line_end);
        let before = &text[line_start..start];
        let shown =
            before.char_indices().nth_back(EXCERPT_MARGIN).map(|(cut, _)| format!("…{}", &before[cut..]));
        self.0.excerpt = Some(Excerpt {
            line: text[..start].matches('\n').count() + 1,
            column: before.chars().count() + 1,
            before: printable(shown.as_deref().unwrap_or(before), usize::MAX),
            marked: printable(&text[start..end], EXCERPT_MARGIN),
            after: printable(&text[end..line_end], EXCERPT_MARGIN),
        });
        self
    }

    /// Moves the place down, for a text that stands below so many `lines` of its file.
    pub(crate) fn below_lines(mut self, lines: usize) -> Self {
        self.0.excerpt.iter_mut().for_each(|excerpt| excerpt.line += lines);
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().map(|help| printable(&help, MESSAGE_LENGTH));
        self
    }

    /// The file at fault, or the override, as in `--set beta=x`.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line and the column, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.excerpt.as_ref().map(|excerpt| (excerpt.line, excerpt.column))
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The likely fix.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, excerpt, message, help } = &*self.0;
        match excerpt {
            None => write!(formatter, "{file}: {message}")?,
            Some(Excerpt { line, column, before, marked, after }) => {
                let indent = " ".repeat(before.chars().count());
                let carets = "^".repeat(marked.chars().count().max(1));
                writeln!(formatter, "{file}:{line}:{column}: {message}")?;
                writeln!(formatter, "{line:>5} | {before}{marked}{after}")?;
                write!(formatter, "{:>1$} | {indent}{carets}", "", line.to_string().len().max(5))?;
            }
        }
        help.iter().try_for_each(|help| write!(formatter, "\n help: {help}"))
    }
}

/// At most `length` characters of `text`, with none that would steer a terminal.
pub(super) fn printable(text: &str, length: usize) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = characters.by_ref().take(length).collect();
    shown.extend(characters.next().map(|_| '…'));
    shown
}
