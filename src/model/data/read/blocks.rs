//! A text file of any size, decoded a few lines at a time.

use std::io;

use super::DataError;
use crate::model::data::ReadError;
use crate::model::data::encoding::{decode_as, utf16_of};

const BLOCK_BYTES: usize = 1 << 20;

/// Hands the text of at most `limit` bytes to `take`, in blocks, with its lines ended by `\n`.
pub fn for_each(
    mut input: impl io::Read,
    limit: usize,
    mut take: impl FnMut(&str) -> Result<(), DataError>,
) -> Result<(), DataError> {
    let (mut bytes, mut total, mut utf16) = (Vec::new(), 0, None);
    loop {
        let mut block = io::Read::take(&mut input, BLOCK_BYTES as u64);
        let added = io::Read::read_to_end(&mut block, &mut bytes).map_err(ReadError::from)?;
        if total == 0 {
            utf16 = utf16_of(&bytes);
        }
        total += added;
        if total > limit {
            return Err(ReadError::TooLarge(limit).into());
        }
        let is_last = added < BLOCK_BYTES;
        let end = if is_last { bytes.len() } else { safe_end(&bytes, utf16) };
        take(&decode_as(&bytes[..end], utf16)?)?;
        if is_last {
            return Ok(());
        }
        bytes.drain(..end);
    }
}

/// The end of the last ASCII character other than `\r`, where a cut parts no character and no `\r\n`.
fn safe_end(bytes: &[u8], utf16: Option<&'static encoding_rs::Encoding>) -> usize {
    let (width, low) = match utf16 {
        None => (1, 0),
        Some(encoding) => (2, usize::from(encoding == encoding_rs::UTF_16BE)),
    };
    let is_safe =
        |unit: &[u8]| unit[low].is_ascii() && unit[low] != b'\r' && (width == 1 || unit[1 - low] == 0);
    bytes.chunks_exact(width).rposition(is_safe).map_or(bytes.len(), |last| (last + 1) * width)
}
