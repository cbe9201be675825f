//! The rows kept of a file, as trimmed cells that know their places.

use std::ops::Range;

use super::number::Reading;
use super::read::{Filtered, HEAD_ROWS};
use super::row::Row;
use super::{Conventions, DecimalMark};
use crate::model::Diagnostic;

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

    /// The numbers of the cells of `row`; none, if there is no such row.
    pub(super) fn cells_of(&self, row: usize) -> Range<usize> {
        self.rows.get(row).map_or(0..0, |row| row.cells.start as usize..row.cells.end as usize)
    }

    pub(super) fn cell(&self, number: usize) -> &str {
        &self.content[self.ends[number] as usize..self.ends[number + 1] as usize]
    }

    /// The line of the file at which `row` starts, counted from 0, and the text kept from there on.
    pub(super) fn written_from(&self, row: usize) -> Option<(usize, &str)> {
        self.rows.get(row).map(|row| (row.line as usize, &self.text[row.start as usize..]))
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
    pub(super) fn mark_for(&self, cell: &str, conventions: Conventions) -> Option<DecimalMark> {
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
