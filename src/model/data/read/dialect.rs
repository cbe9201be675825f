//! How a text is parted into cells.

use csv::{Reader, ReaderBuilder, StringRecord};

use crate::expr::is_blank;
use crate::model::data::row::is_datum;

/// The surest first.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// The bytes from which the delimiter is judged.
const SAMPLE_BYTES: usize = 1 << 18;

/// The rows at the top in which a header may show the delimiter.
const TITLE_ROWS: usize = 30;

/// Reading valid UTF-8 from memory, with rows of any length, cannot fail.
pub fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes())
}

/// One record, whose cells are cleaned only when they are asked for.
#[derive(Clone, Copy)]
pub struct Line<'r> {
    pub record: &'r StringRecord,
    pub delimiter: u8,
}

impl<'r> Line<'r> {
    fn written(self) -> impl Iterator<Item = &'r str> {
        self.record.iter().filter(move |cell| self.delimiter != b' ' || !cell.is_empty())
    }

    pub fn cells(self) -> impl Iterator<Item = &'r str> {
        self.written().map(clean)
    }

    /// Empty past the end of the line.
    pub fn cell(self, column: usize) -> &'r str {
        self.written().nth(column).map_or("", clean)
    }

    /// The cells up to the last that is not empty.
    pub fn width(self) -> usize {
        self.cells().zip(1..).filter(|(cell, _)| !cell.is_empty()).last().map_or(0, |(_, width)| width)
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

/// The delimiter that Excel's `sep=` line names, or else the one that yields the most numbers.
pub fn detect_delimiter(text: &str) -> u8 {
    if let Some(&[delimiter]) =
        text.lines().next().and_then(|line| line.strip_prefix("sep=")).map(str::as_bytes)
    {
        return delimiter;
    }
    let sample =
        &text[..(0..=text.len().min(SAMPLE_BYTES)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)];
    let occurring = DELIMITERS.into_iter().filter(|delimiter| sample.as_bytes().contains(delimiter));
    let has_header =
        DELIMITERS.into_iter().any(|delimiter| delimiter != b' ' && parts_a_header(sample, delimiter));
    let yields = occurring
        .filter(|&delimiter| delimiter != b' ' || !has_header)
        .map(|delimiter| (delimiter, numbers_yielded(sample, delimiter)));
    // A single column of names is not parted at their spaces.
    let best = yields.rev().max_by_key(|&(_, numbers)| numbers);
    best.filter(|&(delimiter, numbers)| delimiter != b' ' || numbers.1 > 0)
        .map_or(b',', |(delimiter, _)| delimiter)
}

/// Whether `delimiter` parts a row of words as it does the data under it. Spaces then part
/// nothing, though they would find two numbers in `0 to 4,11`.
fn parts_a_header(sample: &str, delimiter: u8) -> bool {
    let shape = |record: StringRecord| {
        let line = Line { record: &record, delimiter };
        (line.width(), line.cells().any(is_datum))
    };
    let shapes: Vec<(usize, bool)> =
        reader(sample, delimiter).records().flatten().take(TITLE_ROWS).map(shape).collect();
    shapes.windows(2).any(|pair| matches!(*pair, [(width @ 2.., false), (next, true)] if width == next))
}

/// The numbers and dates that `delimiter` yields: in the rows that it parts cleanly, and in all.
/// Commas and spaces also stand inside numbers and dates, so a row is not parted cleanly if a
/// cell of it still holds a surer delimiter.
fn numbers_yielded(sample: &str, delimiter: u8) -> (usize, usize) {
    let surer: Vec<char> =
        DELIMITERS.into_iter().take_while(|&other| other != delimiter).map(char::from).collect();
    let (mut clean, mut all) = (0, 0);
    for record in reader(sample, delimiter).records().flatten() {
        let line = Line { record: &record, delimiter };
        if line.width() > 1 {
            let (data, words): (Vec<_>, Vec<_>) = line.cells().partition(|cell| is_datum(cell));
            clean += if words.iter().any(|cell| cell.contains(&surer[..])) { 0 } else { data.len() };
            all += data.len();
        }
    }
    (clean, all)
}
