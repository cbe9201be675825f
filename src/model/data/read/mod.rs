//! The first two steps: a file is read as a stream, and only the rows that pass its filter are kept.

mod blocks;
mod dialect;
mod filter;
mod splitter;
mod unpacked;
mod workbook;

use std::io::Read as _;
use std::path::Path;

pub use filter::{Condition, Filtered};

use self::splitter::Splitter;
use super::encoding::{is_workbook, open};
use super::{DateOrder, Read, ReadError, Table, normalize};
use crate::model::Diagnostic;
use crate::model::limits::{MAX_DATA_BYTES, MAX_FILE_BYTES, MAX_STREAMED_BYTES};

/// The rows at the top of a file among which its header is looked for.
pub(super) const HEAD_ROWS: usize = 1_000;

/// The part of a file to keep.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Selection {
    pub sheet: Option<String>,
    pub conditions: Vec<Condition>,
    /// How to read the dates that a condition asks for.
    pub dates: Option<DateOrder>,
}

/// Why a file gave no table.
#[derive(Debug, thiserror::Error)]
pub enum DataError {
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    #[error(transparent)]
    Malformed(#[from] Diagnostic),
}

impl Table {
    /// All the rows of a CSV text, which messages call `file`.
    pub fn parse(file: &str, text: String) -> Read<Self> {
        Self::select(file, &text, &Selection::default())
    }

    /// The selected rows of a CSV text.
    pub fn select(file: &str, text: &str, selection: &Selection) -> Read<Self> {
        let mut splitter = text_splitter(file, selection)?;
        splitter.feed(&normalize(text))?;
        splitter.finish()
    }

    /// The selected rows of a CSV file or a workbook.
    pub fn open(path: &Path, selection: &Selection) -> Result<Self, DataError> {
        let (name, mut file) = (path.display().to_string(), open(path)?);
        if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_BYTES as u64) {
            return Err(ReadError::TooLarge(MAX_FILE_BYTES).into());
        }
        let mut signature = Vec::new();
        file.by_ref().take(4).read_to_end(&mut signature).map_err(ReadError::from)?;
        let bytes = signature.chain(file);
        if is_workbook(&signature) {
            return workbook::read(&name, bytes, selection);
        }
        let mut splitter = text_splitter(&name, selection)?;
        blocks::for_each(bytes, MAX_FILE_BYTES, |text| Ok(splitter.feed(text)?))?;
        Ok(splitter.finish()?)
    }

    /// Refuses a table that takes a problem past its limits, together with the `others` that it has.
    pub fn check_room_beside<'t>(&'t self, others: impl Iterator<Item = &'t Self> + Clone) -> Read<()> {
        let all = others.chain([self]);
        let kept: usize = all.clone().map(|table| table.text().len()).sum();
        let streamed: u64 = all.map(|table| table.bytes_read as u64).sum();
        if kept <= MAX_DATA_BYTES && streamed <= MAX_STREAMED_BYTES {
            return Ok(());
        }
        let (kept, streamed) = (MAX_DATA_BYTES >> 20, MAX_STREAMED_BYTES >> 30);
        let message =
            format!("the problem's files together pass the limit of {kept} MB kept or {streamed} GB read");
        Err(self
            .error(message)
            .with_help("keep fewer rows with `where`, and use the same `where` where you can".to_owned()))
    }
}

fn text_splitter<'s>(file: &str, selection: &'s Selection) -> Read<Splitter<'s>> {
    match selection.sheet {
        None => Ok(Splitter::new(file, None, selection)),
        Some(_) => {
            Err(Diagnostic::new(file, "this is text, which has no sheets")
                .with_help("remove `sheet`".to_owned()))
        }
    }
}
