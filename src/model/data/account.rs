//! What was read from a file, for the user to check against what they know of it.

use serde::Serialize;

use super::Table;

/// One use of a data file.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Account {
    /// What the problem reads from it.
    pub name: String,
    pub file: String,
    pub rows_used: usize,
    /// The rows with anything in them, titles and header included.
    pub rows: usize,
    /// The numbers or labels read.
    pub count: usize,
    /// The sum of the numbers; `None` for a set.
    pub total: Option<f64>,
    /// The first and the last date of a series, or its times if the problem has no dates.
    pub from: Option<String>,
    pub to: Option<String>,
    /// Each choice that was made.
    pub notes: Vec<String>,
    /// Those of the notes that may hide a mistake.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Account {
    pub(super) fn of(table: &Table) -> Self {
        Self { file: table.file.clone(), rows: table.rows_read, ..Self::default() }
    }

    pub(super) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(super) fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning.clone());
            self.note(warning);
        }
    }

    /// A line of figures, then one for each note.
    pub fn lines(&self) -> Vec<String> {
        let Self { name, file, rows_used, rows, count, .. } = self;
        let mut figures = format!("{name}: {rows_used} of the {} of {file}, ", counted(*rows, "row"));
        figures += &counted(*count, if self.total.is_some() { "value" } else { "label" });
        if let (Some(from), Some(to)) = (&self.from, &self.to) {
            figures += &format!(" from {from} to {to}");
        }
        figures.extend(self.total.map(|total| format!(", total {}", rounded(total))));
        [figures].into_iter().chain(self.notes.iter().map(|note| format!("  {note}"))).collect()
    }
}

/// `1 row`, `2 rows`
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `number` without the noise that adding leaves in its last digits.
pub(super) fn rounded(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number)
}
