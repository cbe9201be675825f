//! `where` and `except`, applied to each row as it is read.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::dialect::Line;
use super::{HEAD_ROWS, Selection};
use crate::model::Diagnostic;
use crate::model::data::bands::Band;
use crate::model::data::labels::loosely;
use crate::model::data::{DateOrder, Read, Table, is_iso_date, parse_date};
use crate::model::limits::MAX_NAME_LENGTH;
use crate::model::spelling::{list, suggest};

/// The distinct cells of a column whose verdict is remembered.
const REMEMBERED: usize = 20_000;

/// The values that a column must have, or must not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub heading: String,
    pub values: Vec<String>,
    pub keeps: bool,
}

/// What filtering a table has shown of it.
#[derive(Debug)]
pub struct Filtered {
    /// The row that has the conditions' headings.
    pub header: usize,
    /// 1 where the rows start with R's row names, for which the header has no cell.
    pub shift: usize,
    /// Each condition, with its column.
    pub conditions: Vec<(usize, Condition)>,
}

pub struct Filter<'s> {
    selection: &'s Selection,
    /// The header's row and width, once it is found.
    header: Option<(usize, usize)>,
    /// Known from the first row under the header.
    shift: Option<usize>,
    tests: Vec<Test<'s>>,
}

struct Test<'s> {
    condition: &'s Condition,
    column: usize,
    /// Whether each cell met is one of the values.
    verdicts: IndexMap<String, bool, FxBuildHasher>,
    /// Whether each value has been met.
    met: Vec<bool>,
}

impl<'s> Filter<'s> {
    pub fn new(selection: &'s Selection) -> Self {
        Self { selection, header: None, shift: None, tests: Vec::new() }
    }

    /// Whether to add `line` to `table`. The header and all above it are kept.
    pub fn passes(&mut self, line: Line<'_>, table: &Table) -> Read<bool> {
        if self.selection.conditions.is_empty() {
            return Ok(true);
        }
        let is_near_top = table.rows_read <= HEAD_ROWS;
        if is_near_top && self.take_as_header(line, table.rows().len()) {
            return Ok(true);
        }
        let Some((_, width)) = self.header else {
            return if is_near_top { Ok(true) } else { Err(self.no_header(table)) };
        };
        let shift = *self
            .shift
            .get_or_insert_with(|| usize::from(line.delimiter != b',' && line.width() == width + 1));
        // Every test sees every row, so that a value which is never met is the one at fault.
        let dates = self.selection.dates;
        let failed = self.tests.iter_mut().map(|test| test.passes(line.cell(test.column + shift), dates));
        Ok(failed.filter(|passed| !passed).count() == 0)
    }

    /// A wider row replaces an earlier one, which was a title such as `location,Italy`.
    fn take_as_header(&mut self, line: Line<'_>, row: usize) -> bool {
        if self.header.is_some_and(|(_, width)| line.width() <= width) {
            return false;
        }
        let test = |condition: &'s Condition| {
            let loose = loosely(&condition.heading);
            let exact = line.cells().position(|cell| cell == condition.heading);
            let column = exact.or_else(|| line.cells().position(|cell| loosely(cell) == loose))?;
            Some(Test {
                condition,
                column,
                verdicts: IndexMap::default(),
                met: vec![false; condition.values.len()],
            })
        };
        let Some(tests) = self.selection.conditions.iter().map(test).collect() else { return false };
        *self = Self { selection: self.selection, header: Some((row, line.width())), shift: None, tests };
        true
    }

    fn no_header(&self, table: &Table) -> Diagnostic {
        let header = table.likely_header();
        let headings = || self.selection.conditions.iter().map(|condition| condition.heading.as_str());
        let missing = headings().find(|heading| header.column_headed(heading).is_none());
        header.no_column(missing.or(headings().next()).unwrap_or_default())
    }

    /// Fails if a value is in no row, since it is then most likely misspelt.
    pub fn finish(self, table: &Table) -> Read<Option<Filtered>> {
        if self.selection.conditions.is_empty() {
            return Ok(None);
        }
        let (header, _) = self.header.ok_or_else(|| self.no_header(table))?;
        for Test { condition, column, verdicts, met } in &self.tests {
            if let Some((value, _)) = condition.values.iter().zip(met).find(|(_, met)| !**met) {
                let message = format!("no row has `{value}` in the column `{}`", condition.heading);
                let help = suggest(value, "values there", verdicts.keys().map(String::as_str));
                return Err(table.row(header).error(*column, message).with_help(help));
            }
        }
        if table.rows().len() == header + 1 {
            let headings = list(self.tests.iter().map(|test| test.condition.heading.as_str()));
            return Err(table
                .row(header)
                .error(0, format!("no row meets the conditions on {headings} together")));
        }
        let shift = self.shift.unwrap_or(0);
        let conditions =
            self.tests.iter().map(|test| (test.column + shift, test.condition.clone())).collect();
        Ok(Some(Filtered { header, shift, conditions }))
    }
}

impl Test<'_> {
    fn passes(&mut self, cell: &str, dates: Option<DateOrder>) -> bool {
        let is_listed = self.verdicts.get(cell).copied().unwrap_or_else(|| {
            let mut is_listed = false;
            for (value, met) in self.condition.values.iter().zip(&mut self.met) {
                let is_same = means(cell, value, dates);
                (*met, is_listed) = (*met || is_same, is_listed || is_same);
            }
            if self.verdicts.len() < REMEMBERED && cell.len() <= 4 * MAX_NAME_LENGTH {
                self.verdicts.insert(cell.to_owned(), is_listed);
            }
            is_listed
        });
        is_listed == self.condition.keeps
    }
}

/// Whether `cell` spells the label, the age band or the date `value`.
fn means(cell: &str, value: &str, dates: Option<DateOrder>) -> bool {
    if is_iso_date(value) && value.len() == 10 {
        let orders = dates.as_ref().map_or(DateOrder::usual_for(cell), std::slice::from_ref);
        let mut readings = orders.iter().filter_map(|&order| parse_date(cell, order)).peekable();
        return readings.peek().is_some() && readings.all(|moment| moment.date().to_string() == value);
    }
    cell == value
        || loosely(cell) == loosely(value)
        || Band::of(value).is_some_and(|band| !band.is_one_year() && Band::of(cell) == Some(band))
}
