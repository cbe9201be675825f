//! The third step: where a table has its labels and its times, and which element each cell is for.

mod axis;
mod by_label;
mod by_position;
mod by_time;
mod index;
mod matching;
mod time_column;
mod times;

pub use axis::Axis;
pub use by_time::Times;

use super::{Read, Records};
use crate::model::limits::MAX_DATA_CELLS;

/// How the cells of a table map to the elements over some sets. The last set varies fastest.
pub struct Layout<'t> {
    pub records: Records<'t>,
    pub axes: Vec<Axis>,
    /// The columns that hold the values.
    pub columns: Vec<usize>,
    /// The columns that hold labels or times.
    pub keys: Vec<usize>,
}

/// A cell that counts toward an element.
#[derive(Clone, Copy)]
pub struct Entry {
    pub element: usize,
    /// Differs between the finer age bands that make up one element.
    pub part: usize,
    /// A position among the records' rows.
    pub row: usize,
    pub column: usize,
}

impl Layout<'_> {
    pub fn size(&self) -> usize {
        self.axes.iter().fold(1, |size: usize, axis| size.saturating_mul(axis.count))
    }

    /// In order of their elements, then as in the file.
    pub fn entries(&self) -> Read<Vec<Entry>> {
        let mut entries = Vec::new();
        for row in 0..self.records.rows.len() {
            for &column in &self.columns {
                spread(Entry { element: 0, part: 0, row, column }, &self.axes, &mut entries);
                if entries.len() > MAX_DATA_CELLS {
                    let message = format!("there are more values to read than the limit of {MAX_DATA_CELLS}");
                    return Err(self.records.table().error(message));
                }
            }
        }
        entries.sort_by_key(|entry| entry.element);
        Ok(entries)
    }
}

/// Adds `entry` for each element that it counts toward; where a set's age bands overlap, several.
fn spread(entry: Entry, axes: &[Axis], entries: &mut Vec<Entry>) {
    let [axis, rest @ ..] = axes else { return entries.push(entry) };
    let Some(key) = axis.key(entry.row, entry.column) else { return };
    let part = entry.part.wrapping_mul(256).wrapping_add(key.part());
    for position in &key.positions {
        spread(Entry { element: entry.element * axis.count + position, part, ..entry }, rest, entries);
    }
}
