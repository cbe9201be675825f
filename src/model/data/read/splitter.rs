//! Text, fed in pieces of any size, to the rows of a [`Table`].

use csv::StringRecord;

use super::dialect::{Line, detect_delimiter, reader};
use super::filter::Filter;
use super::{HEAD_ROWS, Selection};
use crate::model::Diagnostic;
use crate::model::data::{Read, Table};
use crate::model::limits::{MAX_DATA_BYTES, MAX_DATA_CELLS, MAX_ROW_BYTES};

/// The new text that is gathered before it is split.
const BATCH_BYTES: usize = 1 << 20;

pub struct Splitter<'s> {
    table: Table,
    filter: Filter<'s>,
    delimiter: Option<u8>,
    /// The text not split yet, of which the first `tried` bytes held no whole row.
    pending: String,
    tried: usize,
    /// The line at which `pending` starts, counted from 0.
    line: usize,
}

impl<'s> Splitter<'s> {
    /// Without a `delimiter`, the text shows it.
    pub fn new(file: &str, delimiter: Option<u8>, selection: &'s Selection) -> Self {
        let (table, filter) = (Table::empty(file), Filter::new(selection));
        Self { table, filter, delimiter, pending: String::new(), tried: 0, line: 0 }
    }

    pub fn feed(&mut self, text: &str) -> Read<()> {
        self.pending.push_str(text);
        self.table.bytes_read += text.len();
        if self.pending.len() >= self.tried + BATCH_BYTES { self.split(false) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Read<Table> {
        self.split(true)?;
        let Some(last) = self.table.rows().next_back() else {
            return Err(self.table.error("the file is empty"));
        };
        if last.has_open_quote() {
            return Err(last.error(last.width() - 1, "this quote is never closed"));
        }
        self.table.filtered = self.filter.finish(&self.table)?;
        Ok(self.table)
    }

    /// Takes the rows out of `pending`. One that ends with it may go on, unless the text `is_whole`.
    fn split(&mut self, is_whole: bool) -> Read<()> {
        let text = std::mem::take(&mut self.pending);
        let delimiter = *self.delimiter.get_or_insert_with(|| detect_delimiter(&text));
        self.table.delimiter = delimiter;
        let (mut rows, mut record, mut start) = (reader(&text, delimiter), StringRecord::new(), 0);
        while rows.read_record(&mut record).unwrap_or(false) {
            let end = rows.position().byte() as usize;
            if end == text.len() && !is_whole {
                break;
            }
            let written = text.get(start..end).unwrap_or_default();
            // A quote that is never closed takes the rest of the file into the last cell.
            let is_suspect = end == text.len() && written.matches('"').count() % 2 == 1;
            self.take(Line { record: &record, delimiter }, written, is_suspect)?;
            start = end;
        }
        self.pending = text.get(start..).unwrap_or_default().to_owned();
        self.tried = self.pending.len();
        if self.tried > MAX_ROW_BYTES {
            let message = format!(
                "the row at line {} is longer than the limit of {} MB",
                self.line + 1,
                MAX_ROW_BYTES >> 20
            );
            return Err(self
                .table
                .error(message)
                .with_help("look there for a quote that is never closed".to_owned()));
        }
        Ok(())
    }

    fn take(&mut self, line: Line<'_>, written: &str, is_suspect: bool) -> Read<()> {
        let number = self.line;
        self.line += written.bytes().filter(|&byte| byte == b'\n').count();
        if line.cells().all(str::is_empty) {
            return Ok(());
        }
        self.table.rows_read += 1;
        let is_open = is_suspect && line.record.iter().next_back().is_some_and(|cell| cell.contains('\n'));
        let is_kept = self.filter.passes(line, &self.table)? || is_open;
        if is_kept || self.table.rows_read <= HEAD_ROWS {
            line.cells().for_each(|cell| self.table.note_decimal_mark(cell));
        }
        if is_kept {
            self.check_room(line.record.len(), written.len())?;
            self.table.push(number, written, line.cells().take(line.width()));
        }
        Ok(())
    }

    fn check_room(&self, cells: usize, bytes: usize) -> Result<(), Diagnostic> {
        if self.table.cell_count() + cells <= MAX_DATA_CELLS
            && self.table.text().len() + bytes <= MAX_DATA_BYTES
        {
            return Ok(());
        }
        let message = format!(
            "the rows to keep pass the limit of {MAX_DATA_CELLS} cells or {} MB",
            MAX_DATA_BYTES >> 20
        );
        let help = "keep fewer, as in `where = { location = \"Italy\" }`".to_owned();
        Err(self.table.error(message).with_help(help))
    }
}
