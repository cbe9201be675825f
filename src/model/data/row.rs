//! One row of a table: its cells, what they hold, and where they are.

use super::labels::loosely;
use super::number::Reading;
use super::{Conventions, DateOrder, DecimalMark, Table, parse_date};
use crate::model::Diagnostic;
use crate::model::error::printable;
use crate::model::limits::MAX_NAME_LENGTH;
use crate::model::spelling::suggest;

/// One row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'t> {
    pub(super) table: &'t Table,
    pub index: usize,
}

impl<'t> Row<'t> {
    /// The cells up to the last that is not empty.
    pub fn width(self) -> usize {
        self.table.cells_of(self.index).len()
    }

    /// Empty past the end of the row.
    pub fn cell(self, column: usize) -> &'t str {
        self.table.cells_of(self.index).nth(column).map_or("", |cell| self.table.cell(cell))
    }

    /// The cells that are not empty, with their columns.
    pub fn filled(self) -> impl Iterator<Item = (usize, &'t str)> + Clone {
        (0..self.width()).map(move |column| (column, self.cell(column))).filter(|(_, cell)| !cell.is_empty())
    }

    /// The rows under this one; all, under no header.
    pub(super) fn below(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        self.table.rows().skip(self.index.wrapping_add(1))
    }

    /// Whether the row is a remark: a `# comment`, or words and nothing that starts like a number.
    pub fn is_remark(self) -> bool {
        let is_words =
            |(_, cell): (usize, &str)| !cell.starts_with(|c: char| c.is_ascii_digit()) && !is_datum(cell);
        self.cell(0).starts_with("# ") || self.filled().all(is_words)
    }

    pub fn is_number(self, column: usize) -> bool {
        Reading::of(self.cell(column)) != Reading::NotANumber
    }

    /// Whether the cell is a number or a date.
    pub fn is_datum(self, column: usize) -> bool {
        is_datum(self.cell(column))
    }

    /// The number in `column`, if it is one and has only one reading.
    pub(super) fn value(self, column: usize, conventions: Conventions) -> Option<f64> {
        let cell = self.cell(column);
        match Reading::of(cell) {
            Reading::Plain(value) | Reading::Marked(value, _) => Some(value),
            Reading::Ambiguous { by_point, by_comma } => {
                let mark = self.table.mark_for(cell, conventions)?;
                Some(if mark == DecimalMark::Point { by_point } else { by_comma })
            }
            Reading::NotANumber => None,
        }
    }

    /// The number in `column`, which messages call `what`.
    pub fn number(self, column: usize, what: &str, conventions: Conventions) -> Result<f64, Diagnostic> {
        self.value(column, conventions).ok_or_else(|| self.no_number(column, what))
    }

    /// Why `column` has no [`value`](Self::value).
    pub(super) fn no_number(self, column: usize, what: &str) -> Diagnostic {
        let cell = self.cell(column);
        let (message, help) = match Reading::of(cell) {
            Reading::Ambiguous { by_point, by_comma } => (
                format!("`{cell}` is ambiguous: it may be {by_point} or {by_comma}"),
                "state the decimal mark beside `csv`: `decimal = \".\"` gives the first, and \
                 `decimal = \",\"` the second",
            ),
            _ if cell.is_empty() => {
                (format!("the cell for {what} is missing"), "fill it in: an empty cell is not taken as 0")
            }
            _ => (
                format!("the cell for {what} is `{}`, not a number", printable(cell, MAX_NAME_LENGTH)),
                "replace it with a plain number, or remove its row",
            ),
        };
        self.error(column, message).with_help(help.to_owned())
    }

    /// The first cell that spells `heading`: exactly, or failing that loosely.
    pub(super) fn column_headed(self, heading: &str) -> Option<usize> {
        let (exact, loose) = (self.filled().find(|(_, cell)| *cell == heading), loosely(heading));
        exact.or_else(|| self.filled().find(|(_, cell)| loosely(cell) == loose)).map(|(column, _)| column)
    }

    pub(super) fn no_column(self, heading: &str) -> Diagnostic {
        let help = suggest(heading, "columns", self.filled().map(|(_, cell)| cell));
        self.error(0, format!("there is no column `{heading}`")).with_help(help)
    }

    /// Whether the last row's last cell has taken in the rest of the file.
    pub(super) fn has_open_quote(self) -> bool {
        let (_, written) = self.table.written_from(self.index).unwrap_or_default();
        self.cell(self.width() - 1).contains('\n') && written.matches('"').count() % 2 == 1
    }

    /// A mistake in the cell at `column`.
    pub fn error(self, column: usize, message: impl AsRef<str>) -> Diagnostic {
        let Some((first_line, written)) = self.table.written_from(self.index) else {
            return self.table.error(message);
        };
        let delimiter = self.table.delimiter;
        let rest = written.trim_start_matches('\n');
        let line = rest.lines().next().unwrap_or_default();
        let mut quoted = false;
        let mut cells = line.split_inclusive(|c| {
            quoted ^= c == '"';
            !quoted && c == char::from(delimiter)
        });
        let mut counted = 0;
        let mut start = 0;
        let found = cells.find(|cell| {
            counted += usize::from(delimiter != b' ' || *cell != " ");
            start += if counted > column { 0 } else { cell.len() };
            counted > column
        });
        let length = found.map_or(0, |cell| cell.trim_end_matches(char::from(delimiter)).len());
        let above = first_line + written.len() - rest.len();
        self.table.error(message).at(line, start..start + length).below_lines(above)
    }
}

pub(super) fn is_datum(cell: &str) -> bool {
    Reading::of(cell) != Reading::NotANumber || is_date(cell)
}

/// Whether `cell` is a date in some order. 20210331 is one, and also a number.
pub(super) fn is_date(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
        && DateOrder::ALL.iter().any(|&order| parse_date(cell, order).is_some())
}
