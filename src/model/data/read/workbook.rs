//! A sheet of an `.xlsx`, `.xls` or `.ods` workbook, fed to the splitter as if it were saved as CSV.

use std::fmt::Display;
use std::io::{self, Cursor, Read as _};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Ods, Range, Reader, Xls, XlsOptions, Xlsx};

use super::splitter::Splitter;
use super::unpacked::{Format, inspect};
use super::{DataError, Selection};
use crate::model::Diagnostic;
use crate::model::data::labels::loosely;
use crate::model::data::number::Reading;
use crate::model::data::request::setting;
use crate::model::data::{Read, ReadError, Table};
use crate::model::limits::{MAX_DATA_BYTES, MAX_DATA_CELLS, MAX_ROW_BYTES, MAX_UNPACKED_BYTES};
use crate::model::spelling::{list, suggest};

pub fn read(file: &str, input: impl io::Read, selection: &Selection) -> Result<Table, DataError> {
    let mut bytes = Vec::new();
    input.take(MAX_DATA_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(ReadError::from)?;
    if bytes.len() > MAX_DATA_BYTES {
        return Err(ReadError::TooLarge(MAX_DATA_BYTES).into());
    }
    let book = Book { file, selection };
    // The parsers index by offsets that a damaged file may have wrong.
    let table = catch_unwind(AssertUnwindSafe(|| book.read(&bytes)));
    Ok(table.unwrap_or_else(|_| Err(damaged(file, "it is damaged")))?)
}

pub(super) fn damaged(file: &str, cause: impl Display) -> Diagnostic {
    let help = "save it again as `.xlsx` or CSV; unpack an archive first".to_owned();
    Diagnostic::new(file, format!("cannot read the workbook: {cause}")).with_help(help)
}

struct Book<'b> {
    file: &'b str,
    selection: &'b Selection,
}

impl<'b> Book<'b> {
    fn read(&self, bytes: &[u8]) -> Read<Table> {
        let input = Cursor::new(bytes);
        match inspect(self.file, bytes)? {
            Format::Xlsx => self.stream(self.checked(Xlsx::new(input))?),
            Format::Ods => self.load(self.checked(Ods::new(input))?),
            Format::Xls => {
                let mut options = XlsOptions::default();
                options.max_cells = MAX_DATA_CELLS;
                self.load(self.checked(Xls::new_with_options(input, options))?)
            }
        }
    }

    fn checked<T>(&self, outcome: Result<T, impl Display>) -> Read<T> {
        outcome.map_err(|cause| damaged(self.file, cause))
    }

    /// Takes a cell at a time, so that the sheet is never in memory whole.
    fn stream(&self, mut book: Xlsx<Cursor<&[u8]>>) -> Read<Table> {
        let name = self.sheet_among(&book.sheet_names())?;
        let (mut cells, mut sheet) = (self.checked(book.worksheet_cells_reader(&name))?, self.sheet(&name));
        while let Some(cell) = self.checked(cells.next_cell())? {
            let (row, column) = cell.get_position();
            sheet.put(row as usize, column as usize, &cell.get_value().clone().into())?;
        }
        sheet.finish()
    }

    fn load<'d, R: Reader<Cursor<&'d [u8]>, Error: Display>>(&self, mut book: R) -> Read<Table> {
        let name = self.sheet_among(&book.sheet_names())?;
        let range: Range<Data> = self.checked(book.worksheet_range(&name))?;
        let ((top, left), mut sheet) = (range.start().unwrap_or_default(), self.sheet(&name));
        for (row, column, value) in range.used_cells() {
            sheet.put(top as usize + row, left as usize + column, value)?;
        }
        sheet.finish()
    }

    fn sheet(&self, name: &str) -> Sheet<'b> {
        let file = format!("{}[{name}]", self.file);
        let splitter = Splitter::new(&file, Some(b','), self.selection);
        Sheet { file, splitter, row: 0, column: 0, written: 0 }
    }

    fn sheet_among(&self, names: &[String]) -> Read<String> {
        let listed = || names.iter().map(String::as_str);
        let (message, help) = match (&self.selection.sheet, names) {
            (_, []) => return Err(damaged(self.file, "it has no sheet")),
            (None, [only]) => return Ok(only.clone()),
            (None, [first, ..]) => (
                format!("the workbook has {} sheets: {}", names.len(), list(listed())),
                format!("name the one to read, as in {}", setting("sheet", first)),
            ),
            (Some(wanted), _) => {
                let exact = listed().find(|name| name == wanted);
                if let Some(name) = exact.or_else(|| listed().find(|name| loosely(name) == loosely(wanted))) {
                    return Ok(name.to_owned());
                }
                (format!("there is no sheet `{wanted}`"), suggest(wanted, "sheets", listed()))
            }
        };
        Err(Diagnostic::new(self.file, message).with_help(help))
    }
}

/// Writes cells as lines of CSV, so that a line's number is its row's.
struct Sheet<'s> {
    file: String,
    splitter: Splitter<'s>,
    row: usize,
    column: usize,
    written: usize,
}

impl Sheet<'_> {
    fn put(&mut self, row: usize, column: usize, value: &Data) -> Read<()> {
        let text = spelt(value);
        if text.is_empty() {
            return Ok(());
        }
        if self.written > 0 && (row, column) <= (self.row, self.column) {
            return Err(damaged(&self.file, "its cells are out of order"));
        }
        let (lines, commas) = (row - self.row, if row == self.row { column - self.column } else { column });
        self.written += lines + commas + text.len();
        if self.written > MAX_UNPACKED_BYTES || lines.max(commas) > MAX_ROW_BYTES {
            let message = format!("the sheet is larger than the limit of {} MB", MAX_UNPACKED_BYTES >> 20);
            return Err(Diagnostic::new(&self.file, message));
        }
        (self.row, self.column) = (row, column);
        self.splitter.feed(&("\n".repeat(lines) + &",".repeat(commas) + &text))
    }

    fn finish(self) -> Read<Table> {
        self.splitter.finish()
    }
}

fn spelt(value: &Data) -> String {
    match value {
        // A zero after `1.234` keeps its point from being taken for a mark of thousands.
        Data::Float(number) if matches!(Reading::of(&number.to_string()), Reading::Ambiguous { .. }) => {
            format!("{number}0")
        }
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let clock = format!("T{hour:02}:{minute:02}:{second:02}");
            format!("{year:04}-{month:02}-{day:02}{}", clock.trim_start_matches("T00:00:00"))
        }
        Data::String(text) if text.contains([',', '"', '\n', '\r']) => {
            format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " "))
        }
        other => other.to_string(),
    }
}
