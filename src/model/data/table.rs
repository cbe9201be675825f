//! The rows kept of a file, as trimmed cells that know their places.

use std::ops::Range;

use super::labels::loosely;
use super::number::Reading;
use super::read::{Filtered, HEAD_ROWS};
use super::{Conventions, DateOrder, DecimalMark, parse_date};
use crate::model::Diagnostic;
use crate::model::error::printable;
use crate::model::limits::MAX_NAME_LENGTH;
use crate::model::spelling::suggest;

/// The rows of a file that have anything in them, and that pass its filter.
#[derive(Debug)]
pub struct Table {
    pub(super) file: String,
    /// The rows as they were written.
    text: String,
    pub(super) delimiter: u8,
    /// The cells, one after the other; cell `k` ends at `ends[k + 1]`.
    content: String,
    ends: Vec<u32>,
    rows: Vec<Extent>,
    /// Whether some number shows a decimal point, and whether some shows a decimal comma.
    marks: (bool, bool),
    pub(super) filtered: Option<Filtered>,
    /// The size of the file, and its rows, before filtering.
    pub(super) bytes_read: usize,
    pub(super) rows_read: usize,
}

/// Where a row is. The limits keep all of these within 32 bits.
#[derive(Debug)]
struct Extent {
    /// Its first byte in the text, and that byte's line in the file, counted from 0.
    start: u32,
    line: u32,
    /// Its cells, up to the last that is not empty.
    cells: Range<u32>,
}

/// One row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'t> {
    pub(super) table: &'t Table,
    pub index: usize,
}

impl Table {
    pub(super) fn empty(file: &str) -> Self {
        Self {
            file: file.to_owned(),
            text: String::new(),
            delimiter: b',',
            content: String::new(),
            ends: vec![0],
            rows: Vec::new(),
            marks: (false, false),
            filtered: None,
            bytes_read: 0,
            rows_read: 0,
        }
    }

    /// Adds the row that is `written` from `line` on.
    pub(super) fn push<'c>(&mut self, line: usize, written: &str, cells: impl Iterator<Item = &'c str>) {
        let (start, first) = (self.text.len() as u32, self.cell_count() as u32);
        self.text.push_str(written);
        for cell in cells {
            self.content.push_str(cell);
            self.ends.push(self.content.len() as u32);
        }
        self.rows.push(Extent { start, line: line as u32, cells: first..self.cell_count() as u32 });
    }

    pub(super) fn note_decimal_mark(&mut self, cell: &str) {
        let is_news = (!self.marks.0 || !self.marks.1) && cell.contains(['.', ',']);
        match is_news.then(|| Reading::of(cell)) {
            Some(Reading::Marked(_, DecimalMark::Point)) => self.marks.0 = true,
            Some(Reading::Marked(_, DecimalMark::Comma)) => self.marks.1 = true,
            _ => {}
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn cell_count(&self) -> usize {
        self.ends.len() - 1
    }

    pub(super) fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index }
    }

    /// The header of a table that has none: a row without cells.
    pub(super) fn no_header(&self) -> Row<'_> {
        self.row(usize::MAX)
    }

    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    /// The rows that may be the header: the one that a filter has found, or else those at the top.
    pub(super) fn head(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        let top = 0..self.rows.len().min(HEAD_ROWS);
        let rows = self.filtered.as_ref().map_or(top, |filtered| filtered.header..filtered.header + 1);
        rows.map(|index| self.row(index))
    }

    /// Whether a filter has looked at `column`, which so holds no values.
    pub(super) fn is_filtered_by(&self, column: usize) -> bool {
        self.filtered.iter().flat_map(|filtered| &filtered.conditions).any(|&(tested, _)| tested == column)
    }

    pub(super) fn error(&self, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::new(&self.file, message)
    }

    /// The mark by which to read a cell such as `1,234`, if anything tells.
    fn mark_for(&self, cell: &str, conventions: Conventions) -> Option<DecimalMark> {
        let evident = match self.marks {
            (true, false) => Some(DecimalMark::Point),
            (false, true) => Some(DecimalMark::Comma),
            _ => None,
        };
        let customary = match (self.delimiter == b';', cell.contains(',')) {
            (true, true) => Some(DecimalMark::Comma),
            (false, false) => Some(DecimalMark::Point),
            _ => None,
        };
        conventions.decimal.or(evident).or(customary)
    }
}

impl<'t> Row<'t> {
    fn cells(self) -> Range<usize> {
        self.table.rows.get(self.index).map_or(0..0, |row| row.cells.start as usize..row.cells.end as usize)
    }

    /// The cells up to the last that is not empty.
    pub fn width(self) -> usize {
        self.cells().len()
    }

    /// Empty past the end of the row.
    pub fn cell(self, column: usize) -> &'t str {
        let Table { content, ends, .. } = self.table;
        self.cells().nth(column).map_or("", |cell| &content[ends[cell] as usize..ends[cell + 1] as usize])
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
        let written = &self.table.text[self.table.rows[self.index].start as usize..];
        self.cell(self.width() - 1).contains('\n') && written.matches('"').count() % 2 == 1
    }

    /// A mistake in the cell at `column`.
    pub fn error(self, column: usize, message: impl AsRef<str>) -> Diagnostic {
        let Table { text, rows, delimiter, .. } = self.table;
        let Some(extent) = rows.get(self.index) else { return self.table.error(message) };
        let written = &text[extent.start as usize..];
        let rest = written.trim_start_matches('\n');
        let line = rest.lines().next().unwrap_or_default();
        let mut quoted = false;
        let mut cells = line.split_inclusive(|c| {
            quoted ^= c == '"';
            !quoted && c == char::from(*delimiter)
        });
        let mut counted = 0;
        let mut start = 0;
        let found = cells.find(|cell| {
            counted += usize::from(*delimiter != b' ' || *cell != " ");
            start += if counted > column { 0 } else { cell.len() };
            counted > column
        });
        let length = found.map_or(0, |cell| cell.trim_end_matches(char::from(*delimiter)).len());
        let above = extent.line as usize + written.len() - rest.len();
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
