//! Files as people save them and agencies publish them.
//!
//! Every use of a table takes the same steps. [`read`] streams the file and keeps the rows that
//! pass its filter. [`key`] finds where the labels and the times are, and matches them to the
//! problem's. [`combine`] joins the cells that then fall on one element. A choice between readings
//! goes into an [`Account`], and what could be read in two ways is refused.

mod account;
mod bands;
mod calendar;
mod combine;
mod controls;
mod cover;
mod date;
mod draws;
mod encoding;
mod key;
mod labelled;
mod labels;
mod number;
mod read;
mod records;
mod request;
mod row;
mod sample;
mod set;
mod table;
mod timed;
mod week;
mod words;

pub use account::Account;
pub use calendar::{Calendar, TimeUnit};
pub use controls::read_controls;
pub use date::{DateOrder, is_date_in_figures, is_iso_date, parse_date};
pub use draws::read_draws;
pub use encoding::{ReadError, normalize, read_stream, read_text};
pub use labelled::read_values;
pub use labels::Labels;
pub use number::DecimalMark;
pub use read::{Condition, DataError, Selection};
use records::Records;
pub use request::{Combine, Request};
pub use sample::Sample;
pub use set::read_labels;
pub use table::Table;
pub use timed::{SeriesUse, read_series};
pub use week::WeekSystem;

type Read<T> = Result<T, super::Diagnostic>;

/// What the problem file says about a CSV file, to settle what the file itself leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conventions {
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
}
