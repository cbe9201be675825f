//! A table's header, and the rows of data under it.

use rustc_hash::FxHashSet;

use super::labels::{as_r_column, loosely, whole_number};
use super::request::setting;
use super::row::Row;
use super::words::{is_footnote, is_prose};
use super::{Read, Table};
use crate::model::Diagnostic;
use crate::model::spelling::list;

pub(super) struct Records<'t> {
    pub header: Row<'t>,
    pub rows: Vec<Row<'t>>,
    /// 1 where the rows start with R's row names, for which the header has no cell.
    pub shift: usize,
}

impl Table {
    /// The row above the data that has the most of `headings`, if any has one.
    pub(super) fn header_with(&self, headings: &[&str]) -> Option<Row<'_>> {
        let wanted: FxHashSet<String> =
            headings.iter().flat_map(|heading| [loosely(heading), loosely(&as_r_column(heading))]).collect();
        let found = |row: Row<'_>| row.filled().filter(|(_, cell)| wanted.contains(&loosely(cell))).count();
        let is_data = |row: Row<'_>| {
            let starts_with_datum = row.filled().next().is_some_and(|(column, _)| row.is_datum(column));
            row.width() > 1 && starts_with_datum && !row.is_remark() && found(row) == 0
        };
        let above = self.head().take_while(|&row| !is_data(row)).filter(|&row| found(row) > 0);
        // A pair of words may be a title, such as `Indicator,doses`; a wider row may be data.
        let nearness = |row: Row<'_>| {
            if row.width() <= 2 && row.is_remark() { row.index as isize } else { -(row.index as isize) }
        };
        let header = above
            .max_by_key(|&row| (found(row), row.width() > 1, row.is_remark(), row.width(), nearness(row)))?;
        // Files that were joined end to end repeat their header.
        self.head().find(|row| row.filled().eq(header.filled()))
    }

    /// The header, by its looks alone: the first of the widest rows of words over the longest run of data.
    pub(super) fn likely_header(&self) -> Row<'_> {
        let head: Vec<(Row<'_>, bool)> = self.head().map(|row| (row, row.is_remark())).collect();
        let runs = head.chunk_by(|a, b| a.1 == b.1).filter(|run| !run[0].1);
        let body = runs.rev().max_by_key(|run| run.iter().map(|(row, _)| row.width() - 1).sum::<usize>());
        let Some(&[(first, _), ..]) = body else { return head[0].0 };
        let above =
            head.iter().filter(|(row, is_words)| *is_words && row.index < first.index).map(|&(row, _)| row);
        let fitting =
            above.filter(|row| row.width() + 1 >= first.width() && (row.width() > 1 || first.width() == 1));
        let header =
            fitting.max_by_key(|row| (row.filled().count(), !row.filled().any(|(_, cell)| is_aside(cell))));
        header.unwrap_or(first)
    }
}

/// Whether `cell` belongs in a row of units or of tags, under the header.
fn is_aside(cell: &str) -> bool {
    cell.starts_with(['#', '(', '['])
}

impl<'t> Records<'t> {
    /// The rows of data under the header that has the most of `headings`.
    pub fn new(table: &'t Table, headings: &[&str]) -> Read<Self> {
        let likely = table.likely_header();
        // The rows of a long table hold the labels that a wide one has as headings.
        let is_data = |row: Row<'_>| {
            let is_value = |(column, cell)| row.is_datum(column) && !headings.contains(&cell);
            likely.index < row.index && likely.width() >= row.width() && row.filled().any(is_value)
        };
        let header = table.header_with(headings).filter(|&row| !is_data(row)).or_else(|| {
            likely.filled().next().is_some_and(|(column, _)| !likely.is_datum(column)).then_some(likely)
        });
        let header = header.ok_or_else(|| {
            let example = headings.first().unwrap_or(&"time");
            let help = format!("add a first row that names the columns, such as `{example}`");
            table.error("the file has no header row").with_help(help)
        })?;
        let records = Self::under(header, |_| false);
        if records.rows.is_empty() {
            return Err(header.error(0, "there are no rows of data under the header"));
        }
        records.check_widths(records.rows.iter().copied())?;
        Ok(records)
    }

    /// The rows under `header`, without remarks and footnotes, unless a row `is_wanted` or
    /// `where` has chosen it.
    pub fn under(header: Row<'t>, is_wanted: impl Fn(Row<'t>) -> bool) -> Self {
        let mut conditions = header.table.filtered.iter().flat_map(|filtered| &filtered.conditions);
        let are_chosen = conditions
            .any(|(_, condition)| condition.keeps && condition.values.iter().all(|value| !value.is_empty()));
        let is_wanted = |row| are_chosen || is_wanted(row);
        let mut rows: Vec<Row<'t>> =
            header.below().filter(|&row| is_wanted(row) || !row.is_remark()).collect();
        rows.truncate(first_footnote(&rows, is_wanted).unwrap_or(rows.len()));
        let shift = match &header.table.filtered {
            Some(filtered) => filtered.shift,
            None => usize::from(starts_with_names(header, &rows)),
        };
        Self { header, rows, shift }
    }

    pub fn table(&self) -> &'t Table {
        self.header.table
    }

    /// The columns that the header or a row reaches.
    pub fn width(&self) -> usize {
        self.rows.iter().map(|row| row.width()).fold(self.header.width() + self.shift, usize::max)
    }

    pub fn heading(&self, column: usize) -> &'t str {
        column.checked_sub(self.shift).map_or("", |column| self.header.cell(column))
    }

    /// A mistake in the heading of `column`.
    pub fn heading_error(&self, column: usize, message: impl AsRef<str>) -> Diagnostic {
        self.header.error(column.saturating_sub(self.shift), message)
    }

    /// The headings that are not empty, with their columns.
    pub fn headings(&self) -> impl Iterator<Item = (usize, &'t str)> + Clone + use<'t> {
        let shift = self.shift;
        self.header.filled().map(move |(column, cell)| (column + shift, cell))
    }

    /// The columns headed `name`: exactly, or failing that loosely, unless the heading `is_taken`.
    pub fn columns(&self, name: &str, is_taken: impl Fn(&str) -> bool) -> Vec<usize> {
        let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            self.headings().filter(|(_, cell)| test(cell)).map(|(column, _)| column).collect()
        };
        let exact = matching(&|cell| cell == name || cell.strip_prefix('\'') == Some(name));
        if !exact.is_empty() {
            return exact;
        }
        let (loose, in_r) = (loosely(name), as_r_column(name));
        matching(&|cell| (cell == in_r || loosely(cell) == loose) && !is_taken(cell))
    }

    /// The one column headed `name`.
    pub fn require(&self, name: &str) -> Read<usize> {
        self.only(name, &self.columns(name, |_| false))
    }

    /// The single one of `columns`, which are those headed `name`.
    pub fn only(&self, name: &str, columns: &[usize]) -> Read<usize> {
        match *columns {
            [column] => Ok(column),
            [] => Err(self.header.no_column(name)),
            [_, second, ..] => Err(self.heading_error(second, format!("the column `{name}` appears twice"))),
        }
    }

    /// The columns that have a number in them, other than `keys` and those that a filter has looked at.
    pub fn numeric_columns(&self, keys: &[usize]) -> Vec<usize> {
        let mut is_numeric = vec![false; self.width()];
        for row in &self.rows {
            for (column, found) in is_numeric.iter_mut().enumerate().take(row.width()) {
                *found = *found || row.is_number(column);
            }
        }
        let is_free = |column: usize| !keys.contains(&column) && !self.table().is_filtered_by(column);
        (0..is_numeric.len()).filter(|&column| is_numeric[column] && is_free(column)).collect()
    }

    /// Like [`numeric_columns`](Self::numeric_columns), without the row numbers in front of the keys.
    pub fn value_columns(&self, keys: &[usize]) -> Vec<usize> {
        let mut columns = self.numeric_columns(keys);
        let is_in_front = |column: usize| keys.iter().all(|&key| column < key);
        if let [first, _, ..] = columns[..]
            && is_in_front(first)
            && (self.counts_rows(first) || (self.header.width() > 1 && self.heading(first).is_empty()))
        {
            columns.remove(0);
        }
        columns
    }

    /// The one column that may hold the values, where none is named.
    pub fn only_value_column(&self, keys: &[usize]) -> Read<usize> {
        match self.value_columns(keys)[..] {
            [] => Ok(keys.iter().max().map_or(0, |last| last + 1)),
            [column] => Ok(column),
            ref several => {
                let headings =
                    several.iter().map(|&column| self.heading(column)).filter(|cell| !cell.is_empty());
                let example = setting("value", headings.clone().next_back().unwrap_or("column"));
                let help = format!("name the one to read, as in {example}; there are {}", list(headings));
                Err(self.rows[0].error(several[1], "there are several columns of numbers").with_help(help))
            }
        }
    }

    /// Whether `column` counts the rows, as R and pandas do in front of a table.
    pub fn counts_rows(&self, column: usize) -> bool {
        let counts_from = |first| {
            self.rows.iter().zip(first..).all(|(row, k): (_, u64)| whole_number(row.cell(column)) == Some(k))
        };
        counts_from(0) || counts_from(1)
    }

    /// Refuses a row that is wider than the header.
    pub fn check_widths(&self, mut rows: impl Iterator<Item = Row<'t>>) -> Read<()> {
        let width = self.header.width() + self.shift;
        rows.find(|row| row.width() > width).map_or(Ok(()), |row| Err(too_wide(row, width)))
    }
}

/// The first row of prose after the last row that is laid out as the first is, or that `is_wanted`.
fn first_footnote<'t>(rows: &[Row<'t>], is_wanted: impl Fn(Row<'t>) -> bool) -> Option<usize> {
    let first = *rows.first()?;
    let telling = (0..first.width()).find(|&column| first.is_datum(column))?;
    let opening = |row: Row<'t>| row.filled().next().map_or("", |(_, cell)| cell);
    // `Source: a survey, 2021` may have a number where the data do.
    let is_cited = |row: Row<'t>| {
        is_footnote(opening(row)) && row.width() < first.width() && !is_footnote(opening(first))
    };
    let tail = rows.iter().rposition(|&row| is_wanted(row) || (row.is_datum(telling) && !is_cited(row)))? + 1;
    Some(tail + rows[tail..].iter().position(|&row| is_prose(opening(row)))?)
}

/// Whether the rows are as R's `write.table` writes them, with a name or a number for which
/// `header` has no cell. Between commas, an extra cell is more likely half of a number.
fn starts_with_names(header: Row<'_>, rows: &[Row<'_>]) -> bool {
    let is_named = |(row, number): (&Row<'_>, usize)| {
        row.width() == header.width() + 1 && (row.cell(0).parse() == Ok(number) || !row.is_datum(0))
    };
    header.table.delimiter != b',' && header.width() > 0 && rows.iter().zip(1..).all(is_named)
}

pub(super) fn too_wide(row: Row<'_>, column: usize) -> Diagnostic {
    let help =
        "a decimal comma or a thousands separator may have split a number; quote it, or remove it".to_owned();
    row.error(column, "this cell has no heading above it").with_help(help)
}
