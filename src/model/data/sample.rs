//! One point of a series, with the place that it came from.

use std::sync::Arc;

use super::Table;
use crate::model::Diagnostic;

/// A row and a column of a table.
pub(super) type Cell = (usize, usize);

#[derive(Clone, Debug)]
pub struct Sample {
    /// With `every`, the start of the period.
    pub time: f64,
    /// The time of the last row that was joined into it. Without `every`, that is `time`.
    pub last_time: f64,
    /// `None` where the file marks it as missing.
    pub value: Option<f64>,
    pub(super) table: Arc<Table>,
    pub(super) time_cell: Cell,
    pub(super) value_cell: Cell,
}

impl Sample {
    /// A mistake in the time, shown at its cell.
    pub fn time_error(&self, message: impl AsRef<str>) -> Diagnostic {
        self.table.row(self.time_cell.0).error(self.time_cell.1, message)
    }

    /// A mistake in the value, shown at its cell.
    pub fn value_error(&self, message: impl AsRef<str>) -> Diagnostic {
        self.table.row(self.value_cell.0).error(self.value_cell.1, message)
    }
}
