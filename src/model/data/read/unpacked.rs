//! What kind of workbook a file is, and whether it unpacks within the limits.

use std::io::{self, BufReader, Cursor, Read as _};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::workbook::damaged;
use crate::model::Diagnostic;
use crate::model::data::Read;
use crate::model::limits::{MAX_DATA_BYTES, MAX_DATA_CELLS, MAX_UNPACKED_BYTES};

/// The part of an `.ods` file that holds its sheets.
const ODS_CONTENT: &str = "content.xml";

pub enum Format {
    Xlsx,
    Xls,
    Ods,
}

pub fn inspect(file: &str, bytes: &[u8]) -> Read<Format> {
    if !bytes.starts_with(b"PK") {
        return Ok(Format::Xls);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let too_large = |limit: String| {
        Diagnostic::new(file, format!("the workbook unpacks to more than the limit of {limit}"))
            .with_help("save the sheet as CSV, which may be far larger".to_owned())
    };
    if !is_within_limits(&mut archive).map_err(|cause| damaged(file, cause))? {
        let (whole, texts) = (MAX_UNPACKED_BYTES >> 20, MAX_DATA_BYTES >> 21);
        return Err(too_large(format!("{whole} MB, or {texts} MB besides its sheets")));
    }
    let Ok(content) = archive.by_name(ODS_CONTENT) else { return Ok(Format::Xlsx) };
    let (cells, text) = ods_size(content).map_err(|cause| damaged(file, cause))?;
    if cells > MAX_DATA_CELLS || text > MAX_DATA_BYTES {
        return Err(too_large(format!("{MAX_DATA_CELLS} cells or {} MB of text", MAX_DATA_BYTES >> 20)));
    }
    Ok(Format::Ods)
}

/// Unpacks each part into nothing, since the size that it declares may be false. Sheets are
/// streamed later; the other parts are held in memory, and so have a lower limit.
fn is_within_limits(archive: &mut ZipArchive<Cursor<&[u8]>>) -> io::Result<bool> {
    let (mut room, mut room_in_memory) = (MAX_UNPACKED_BYTES as u64, MAX_DATA_BYTES as u64 / 2);
    for position in 0..archive.len() {
        let part = archive.by_index(position)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let is_held = name != ODS_CONTENT && !name.contains("worksheets/") && !name.contains("media/");
        let limit = if is_held { room.min(room_in_memory) } else { room };
        let size = if part.size() > limit {
            part.size()
        } else {
            io::copy(&mut part.take(limit + 1), &mut io::sink())?
        };
        if size > limit {
            return Ok(false);
        }
        room -= size;
        room_in_memory -= if is_held { size } else { 0 };
    }
    Ok(true)
}

/// The cells and the bytes of text of all sheets, once repeated rows and cells are written out.
/// A sheet counts as the rectangle up to its last cell with a value.
fn ods_size(content: impl io::Read) -> Result<(usize, usize), quick_xml::Error> {
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    let mut size = OdsSize::default();
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer)? {
            Event::Start(tag) | Event::Empty(tag) => size.open(&tag),
            Event::Text(text) => size.add_text(text.len()),
            Event::Eof => return Ok((size.cells(), size.text)),
            _ => {}
        }
    }
}

#[derive(Default)]
struct OdsSize {
    earlier_sheets: usize,
    text: usize,
    /// The rows and columns passed, and those up to the last value.
    passed: (usize, usize),
    used: (usize, usize),
    /// How often the current row and the current cell stand.
    repeats: (usize, usize),
    /// Whether the current cell has a value.
    is_filled: bool,
}

impl OdsSize {
    fn open(&mut self, tag: &BytesStart<'_>) {
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten();
        let count =
            |name: &str| attribute(name).and_then(|count| count.value.parse().ok()).unwrap_or(1_usize);
        match tag.name().as_ref() {
            "table:table" => {
                *self = Self { earlier_sheets: self.cells(), text: self.text, ..Self::default() }
            }
            "table:table-row" => {
                self.repeats.0 = count("table:number-rows-repeated");
                self.passed = (self.passed.0.saturating_add(self.repeats.0), 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.repeats.1 = count("table:number-columns-repeated");
                self.passed.1 = self.passed.1.saturating_add(self.repeats.1);
                let holds_value = |key: &str| key.starts_with("office:") || key == "table:formula";
                self.is_filled =
                    tag.attributes().flatten().any(|attribute| holds_value(attribute.key.as_ref()));
                if self.is_filled {
                    self.used = (self.passed.0, self.used.1.max(self.passed.1));
                    self.add_text(attribute("office:string-value").map_or(0, |text| text.value.len()));
                    self.add_text(attribute("table:formula").map_or(0, |text| text.value.len()));
                }
            }
            "text:s" => self.add_text(count("text:c")),
            _ => {}
        }
    }

    fn add_text(&mut self, bytes: usize) {
        if self.is_filled {
            self.text =
                self.text.saturating_add(bytes.saturating_mul(self.repeats.0).saturating_mul(self.repeats.1));
        }
    }

    fn cells(&self) -> usize {
        self.earlier_sheets.saturating_add(self.used.0.saturating_mul(self.used.1))
    }
}
