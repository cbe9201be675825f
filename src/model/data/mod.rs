//! Files as people save them: any usual encoding, CSV dialect and spelling of numbers and dates.
//! What could be read in two ways is refused.

mod calendar;
mod controls;
mod date;
mod encoding;
mod labelled;
mod labels;
mod number;
mod sample;
mod table;
mod timed;

pub use calendar::{Calendar, TimeUnit};
pub use controls::read_controls;
pub use date::{DateOrder, is_date_in_figures, is_iso_date, parse_date};
pub use encoding::{ReadError, normalize, read_text};
pub use labelled::{read_matrix, read_vector};
pub use labels::Labels;
pub use number::DecimalMark;
pub use sample::Sample;
pub use table::Table;
pub use timed::read_series;

use timed::Records;

type Read<T> = Result<T, super::Diagnostic>;

/// What the problem file says about a CSV file, to settle what the file itself leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conventions {
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
}
