//! A CSV file of any usual dialect, as rows of trimmed cells.

use std::ops::Range;

use super::number::Reading;
use super::{Conventions, DateOrder, DecimalMark, parse_date};
use crate::expr::is_blank;
use crate::model::Diagnostic;
use crate::model::error::printable;
use crate::model::limits::{MAX_DATA_CELLS, MAX_NAME_LENGTH};

/// The surest first.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// The bytes from which the delimiter is judged.
const SAMPLE_BYTES: usize = 1 << 18;

/// The rows of a file that have anything in them.
#[derive(Debug)]
pub struct Table {
    file: String,
    text: String,
    delimiter: u8,
    /// The cells, one after the other; cell `k` ends at `ends[k + 1]`.
    content: String,
    ends: Vec<usize>,
    /// Each row's first byte in the text, and its cells up to the last that is not empty.
    rows: Vec<(usize, Range<usize>)>,
    /// The decimal mark, if the numbers show one and only one.
    evident_mark: Option<DecimalMark>,
}

/// One row of a [`Table`].
#[derive(Clone, Copy)]
pub struct Row<'t> {
    table: &'t Table,
    pub index: usize,
}

impl Table {
    pub fn parse(file: &str, text: String) -> Result<Self, Diagnostic> {
        let mut table = Self::split(detect_delimiter(&text), text).ok_or_else(|| {
            Diagnostic::new(file, format!("the file has more cells than the limit of {MAX_DATA_CELLS}"))
        })?;
        if table.rows.is_empty() {
            return Err(Diagnostic::new(file, "the file is empty"));
        }
        table.file = file.to_owned();
        table.check_quotes()?;
        let mut marks = table.cells().filter_map(|cell| match Reading::of(cell) {
            Reading::Marked(_, mark) => Some(mark),
            _ => None,
        });
        let evident_mark = marks.next().filter(|&first| marks.all(|mark| mark == first));
        drop(marks);
        Ok(Self { evident_mark, ..table })
    }

    /// A quote that is never closed takes the rest of the file into the last cell.
    fn check_quotes(&self) -> Result<(), Diagnostic> {
        let Some(last) = self.rows().next_back() else { return Ok(()) };
        let (column, written) =
            (last.width() - 1, self.text.get(self.rows[last.index].0..).unwrap_or_default());
        if last.cell(column).contains('\n') && written.matches('"').count() % 2 == 1 {
            return Err(last.error(column, "this quote is never closed"));
        }
        Ok(())
    }

    /// Fails if there are too many cells.
    fn split(delimiter: u8, text: String) -> Option<Self> {
        if text.bytes().filter(|&byte| byte == b'\n' || (byte == delimiter)).count() > 2 * MAX_DATA_CELLS {
            return None;
        }
        let (mut content, mut ends, mut rows) = (String::new(), vec![0], Vec::new());
        let mut dialect = csv::ReaderBuilder::new();
        let mut reader =
            dialect.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
        while reader.read_record(&mut record).unwrap_or(false) {
            let first = ends.len() - 1;
            let mut last = first;
            for cell in record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(clean) {
                content.push_str(cell);
                ends.push(content.len());
                last = if cell.is_empty() { last } else { ends.len() - 1 };
            }
            ends.truncate(last + 1);
            if last > MAX_DATA_CELLS {
                return None;
            } else if last > first {
                rows.push((record.position().map_or(0, |position| position.byte() as usize), first..last));
            }
        }
        Some(Self { file: String::new(), text, delimiter, content, ends, rows, evident_mark: None })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn cell_count(&self) -> usize {
        self.ends.len() - 1
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.ends.windows(2).map(|ends| &self.content[ends[0]..ends[1]])
    }

    pub(super) fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index }
    }

    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator {
        (0..self.rows.len()).map(|index| Row { table: self, index })
    }

    pub(super) fn error(&self, message: impl AsRef<str>) -> Diagnostic {
        Diagnostic::new(&self.file, message)
    }

    /// The mark by which to read a cell such as `1,234`, if anything tells.
    fn mark_for(&self, cell: &str, conventions: Conventions) -> Option<DecimalMark> {
        let customary = match (self.delimiter == b';', cell.contains(',')) {
            (true, true) => Some(DecimalMark::Comma),
            (false, false) => Some(DecimalMark::Point),
            _ => None,
        };
        conventions.decimal.or(self.evident_mark).or(customary)
    }
}

impl<'t> Row<'t> {
    /// The cells up to the last that is not empty.
    pub fn width(self) -> usize {
        self.table.rows[self.index].1.len()
    }

    /// Empty past the end of the row.
    pub fn cell(self, column: usize) -> &'t str {
        let Table { content, ends, rows, .. } = self.table;
        rows[self.index].1.clone().nth(column).map_or("", |cell| &content[ends[cell]..ends[cell + 1]])
    }

    /// The cells that are not empty, with their columns.
    pub fn filled(self) -> impl Iterator<Item = (usize, &'t str)> {
        (0..self.width()).map(move |column| (column, self.cell(column))).filter(|(_, cell)| !cell.is_empty())
    }

    /// Whether the row is a remark: a `# comment`, or words and nothing that starts like a number.
    pub fn is_remark(self) -> bool {
        let is_words =
            |(_, cell): (usize, &str)| !cell.starts_with(|c: char| c.is_ascii_digit()) && !is_datum(cell);
        self.cell(0).starts_with("# ") || self.filled().all(is_words)
    }

    /// Whether the row is as R's `write.table` writes it, with a name for which `header` has no
    /// cell. Between commas, an extra cell is more likely half of a number.
    pub fn has_one_more_cell_than(self, header: Self) -> bool {
        self.table.delimiter != b',' && self.width() == header.width() + 1
    }

    pub fn is_number(self, column: usize) -> bool {
        Reading::of(self.cell(column)) != Reading::NotANumber
    }

    /// Whether the cell is a number or a date.
    pub fn is_datum(self, column: usize) -> bool {
        is_datum(self.cell(column))
    }

    /// The number in `column`, which messages call `what`.
    pub fn number(self, column: usize, what: &str, conventions: Conventions) -> Result<f64, Diagnostic> {
        let cell = self.cell(column);
        let (message, help) = match Reading::of(cell) {
            Reading::Plain(value) | Reading::Marked(value, _) => return Ok(value),
            Reading::Ambiguous { by_point, by_comma } => match self.table.mark_for(cell, conventions) {
                Some(DecimalMark::Point) => return Ok(by_point),
                Some(DecimalMark::Comma) => return Ok(by_comma),
                None => (
                    format!("`{cell}` is ambiguous: it may be {by_point} or {by_comma}"),
                    "save it with decimal points and no thousands separators, or state the decimal mark \
                     beside `csv`, as in `decimal = \",\"`",
                ),
            },
            Reading::NotANumber if cell.is_empty() => {
                (format!("the cell for {what} is missing"), "fill it in: an empty cell is not taken as 0")
            }
            Reading::NotANumber => (
                format!("the cell for {what} is `{}`, not a number", printable(cell, MAX_NAME_LENGTH)),
                "replace it with a plain number, or remove its row",
            ),
        };
        Err(self.error(column, message).with_help(help.to_owned()))
    }

    /// A mistake in the cell at `column`.
    pub fn error(self, column: usize, message: impl AsRef<str>) -> Diagnostic {
        let Table { text, rows, delimiter, .. } = self.table;
        let rest = text.get(rows[self.index].0..).unwrap_or_default().trim_start_matches('\n');
        let line = rest.lines().next().unwrap_or_default();
        let mut quoted = false;
        let mut cells = line.split_inclusive(|c| {
            quoted ^= c == '"';
            !quoted && c == char::from(*delimiter)
        });
        let mut counted = 0;
        let mut offset = 0;
        let found = cells.find(|cell| {
            counted += usize::from(*delimiter != b' ' || *cell != " ");
            offset += if counted > column { 0 } else { cell.len() };
            counted > column
        });
        let start = text.len() - rest.len() + offset;
        let length = found.map_or(0, |cell| cell.trim_end_matches(char::from(*delimiter)).len());
        self.table.error(message).at(text, start..start + length)
    }
}

/// A cell without the spaces around it, the quotes that a space hid from the CSV reader, or the
/// `="…"` by which a spreadsheet is told to leave it alone.
fn clean(cell: &str) -> &str {
    let cell = cell.trim_matches(is_blank);
    let unquoted =
        cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let unquoted = unquoted.or_else(|| cell.strip_prefix('\'')?.strip_suffix('\''));
    unquoted.map_or(cell, |inner| inner.trim_matches(is_blank))
}

fn is_datum(cell: &str) -> bool {
    Reading::of(cell) != Reading::NotANumber
        || DateOrder::ALL.iter().any(|&order| parse_date(cell, order).is_some())
}

/// The delimiter that Excel's `sep=` line names, or else the one that yields the most numbers.
fn detect_delimiter(text: &str) -> u8 {
    if let Some(&[delimiter]) =
        text.lines().next().and_then(|line| line.strip_prefix("sep=")).map(str::as_bytes)
    {
        return delimiter;
    }
    let sample =
        &text[..(0..=text.len().min(SAMPLE_BYTES)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)];
    let occurring = DELIMITERS.into_iter().filter(|delimiter| sample.as_bytes().contains(delimiter));
    occurring.rev().max_by_key(|&delimiter| numbers_yielded(sample, delimiter)).unwrap_or(b',')
}

/// The numbers and dates that `delimiter` yields: in the rows that it parts cleanly, and in all.
/// Commas and spaces also stand inside numbers and dates, so a row is not parted cleanly if a
/// cell of it still holds a surer delimiter.
fn numbers_yielded(sample: &str, delimiter: u8) -> (usize, usize) {
    let surer: Vec<char> =
        DELIMITERS.into_iter().take_while(|&other| other != delimiter).map(char::from).collect();
    let table = Table::split(delimiter, sample.to_owned());
    let (mut clean, mut all) = (0, 0);
    for row in table.iter().flat_map(Table::rows).filter(|row| row.width() > 1) {
        let (data, words): (Vec<_>, Vec<_>) = row.filled().partition(|(_, cell)| is_datum(cell));
        clean += if words.iter().any(|(_, cell)| cell.contains(&surer[..])) { 0 } else { data.len() };
        all += data.len();
    }
    (clean, all)
}
