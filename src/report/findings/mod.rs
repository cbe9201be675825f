//! What a result says, in sentences and small tables. The terminal and the HTML report both show these.

mod comparison;
mod fit;
mod levels;
mod limits;
mod outputs;
mod phases;
mod plan_tables;
mod policies;
mod reproduction;
mod scan;
mod schedule;
mod simulation;
mod solution;
mod trust;
mod uncertainty;

pub use comparison::{of_comparison, residuals};
pub use fit::of_fit;
pub use outputs::outcomes_table;
pub use plan_tables::{PlanTable, plan_tables};
pub use scan::{of_scan, scan_table, scan_warnings};
pub use simulation::of_simulation;
pub use solution::{CONFLICTS, CONSTRAINTS, OUTPUTS, POLICIES, SCHEDULE, has_plan, of_solution};
pub use trust::{objective_figure, trust};
pub use uncertainty::{DRAWS, SENSITIVITY, ranked};

use indexmap::IndexMap;

use super::words::precise;

/// A result in a few sentences.
pub struct Findings {
    pub outcome: Outcome,
    /// The one sentence to read first.
    pub headline: String,
    pub sections: Vec<Section>,
}

/// How far a result can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Good,
    Doubtful,
    Failed,
}

/// What there is to say on one subject, the weightiest first.
pub struct Section {
    pub title: &'static str,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub enum Part {
    Sentence(String),
    Table(Table),
    /// Under a heading, each period and what to do in it.
    Timetable(String, Vec<[String; 2]>),
}

/// Rows of cells under their headings.
#[derive(Clone)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl From<String> for Part {
    fn from(sentence: String) -> Self {
        Self::Sentence(sentence)
    }
}

impl Section {
    /// The first parts, in about `lines` lines, and a count of those left out.
    pub fn abridged(&self, mut lines: usize) -> Vec<Part> {
        let fits = |part: &&Part| {
            let needed = if let Part::Timetable(_, steps) = part { 1 + steps.len() } else { 1 };
            lines.checked_sub(needed).map(|left| lines = left).is_some()
        };
        let shown = self.parts.iter().take_while(fits).count().max(1);
        match self.parts.len().saturating_sub(shown) {
            0 | 1 => self.parts.clone(),
            rest => [&self.parts[..shown], &[format!("... and {rest} more").into()]].concat(),
        }
    }
}

impl Table {
    /// Whether a column holds figures, which line up on the right.
    pub fn has_figures(&self, column: usize) -> bool {
        let is_figure = |cell: &String| cell.chars().all(|c| c.is_ascii_digit() || "+-–.,e%() ".contains(c));
        self.rows.iter().filter_map(|row| row.get(column)).all(is_figure)
    }
}

impl Findings {
    fn new(outcome: Outcome, headline: String) -> Self {
        Self { outcome, headline, sections: Vec::new() }
    }

    /// Adds a section, unless it has nothing to say.
    pub fn with(mut self, title: &'static str, parts: impl IntoIterator<Item = impl Into<Part>>) -> Self {
        let parts: Vec<Part> = parts.into_iter().map(Into::into).collect();
        if !parts.is_empty() {
            self.sections.push(Section { title, parts });
        }
        self
    }

    /// Removes the section of this `title`, to show it elsewhere.
    pub fn take(&mut self, title: &str) -> Option<Section> {
        let position = self.sections.iter().position(|section| section.title == title)?;
        Some(self.sections.remove(position))
    }
}

fn named_values(values: &IndexMap<String, f64>) -> impl Iterator<Item = String> {
    values.iter().map(|(name, &value)| format!("{name} = {}", precise(value)))
}

/// `text` with a full stop, if it has none.
fn sentence(text: &str) -> String {
    format!("{}.", text.trim_end().trim_end_matches('.'))
}
