//! Bytes to text.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why a file gave no text.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("there is no such file")]
    Missing,
    #[error("it is a folder")]
    Folder,
    #[error("it is larger than the limit of {} MB", .0 >> 20)]
    TooLarge(usize),
    #[error("it is a workbook or an archive; save it as text (CSV for data)")]
    Workbook,
    #[error("it is not text in UTF-8, UTF-16 or Windows-1252")]
    NotText,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The text of a file of at most `limit` bytes, with its lines ended by `\n`.
pub fn read_text(path: &Path, limit: usize) -> Result<String, ReadError> {
    read_stream(open(path)?, limit)
}

pub fn read_stream(stream: impl Read, limit: usize) -> Result<String, ReadError> {
    let mut bytes = Vec::new();
    stream.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(ReadError::TooLarge(limit));
    }
    if is_workbook(&bytes) { Err(ReadError::Workbook) } else { decode_as(&bytes, utf16_of(&bytes)) }
}

pub(super) fn open(path: &Path) -> Result<File, ReadError> {
    if path.is_dir() {
        return Err(ReadError::Folder);
    }
    File::open(path).map_err(|error| {
        if error.kind() == io::ErrorKind::NotFound { ReadError::Missing } else { error.into() }
    })
}

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

pub(super) fn decode_as(bytes: &[u8], utf16: Option<&'static Encoding>) -> Result<String, ReadError> {
    let text = match utf16 {
        Some(encoding) => encoding.decode_without_bom_handling_and_without_replacement(bytes),
        None => Some(decode_bytewise(bytes)),
    };
    text.filter(|text| !text.contains('\0')).map(|text| normalize(&text)).ok_or(ReadError::NotText)
}

/// The kind of UTF-16 that a file starting with `bytes` is in, if any. Without a byte-order mark,
/// it shows in the zero bytes that are the high halves of ASCII characters.
pub(super) fn utf16_of(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let mut orders = [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter();
    orders.find(|&(_, high)| zeros(high) > bytes.len() / 4).map(|(encoding, _)| encoding)
}

/// UTF-8 or Windows-1252; or UTF-8 with a few bytes that an older editor has left in it.
fn decode_bytewise(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let proper =
        bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    if proper < stray {
        return legacy(bytes);
    }
    Cow::Owned(
        bytes
            .utf8_chunks()
            .flat_map(|chunk| [Cow::Borrowed(chunk.valid()), legacy(chunk.invalid())])
            .collect(),
    )
}

/// `text` without byte-order marks or a DOS end mark, and with its lines ended by `\n`.
pub fn normalize(text: &str) -> String {
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}
