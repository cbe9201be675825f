//! The result of a scan.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::Error;
use crate::model::Problem;
use crate::report::{save_scan, scan_summary, to_json};
use crate::solution::Status;
use crate::study::scan;

/// The solves over a grid of parameter values. It prints as a summary for people.
#[derive(Clone)]
pub struct Scan {
    problem: Arc<Problem>,
    record: scan::Scan,
}

impl Scan {
    pub(super) fn new(problem: &Arc<Problem>, record: scan::Scan) -> Self {
        Self { problem: Arc::clone(problem), record }
    }

    /// The points, with the last axis changing fastest. An interrupt leaves out those not finished.
    pub fn points(&self) -> impl ExactSizeIterator<Item = ScanPoint<'_>> {
        self.record.rows.iter().map(ScanPoint)
    }

    /// The text of `scan.json`.
    pub fn to_json(&self) -> String {
        to_json(&self.record)
    }

    /// Writes `scan.json`, `scan.csv`, the plots and `scan.html` into `folder`.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        save_scan(&self.problem, &self.record, folder.as_ref(), true).map(drop).map_err(Error::new)
    }

    /// Like [`save`](Self::save), without the plots and the report.
    pub fn save_data(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        save_scan(&self.problem, &self.record, folder.as_ref(), false).map(drop).map_err(Error::new)
    }
}

impl fmt::Display for Scan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(scan_summary(&self.problem, &self.record).trim_end())
    }
}

impl fmt::Debug for Scan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Scan").field("points", &self.record.points).finish_non_exhaustive()
    }
}

/// The solve at one point of a scan. It has numbers only if it is optimal or inaccurate.
#[derive(Clone, Copy, Debug)]
pub struct ScanPoint<'s>(&'s scan::ScanRow);

impl<'s> ScanPoint<'s> {
    /// The value here of a parameter that is varied.
    pub fn parameter(self, name: &str) -> Option<f64> {
        self.0.parameters.get(name).copied()
    }

    /// How the solve ended.
    pub fn status(self) -> Status {
        self.0.status
    }

    /// Why the status is not [`Status::Optimal`], or else the solve's warnings.
    pub fn message(self) -> Option<&'s str> {
        self.0.message.as_deref()
    }

    /// The objective, with the sign that the file gives it.
    pub fn objective(self) -> Option<f64> {
        self.0.objective
    }

    /// The value of an entry of `[outputs]`.
    pub fn output(self, name: &str) -> Option<f64> {
        *self.0.outputs.get(name)?
    }

    /// The value chosen for an entry of `[variables]`.
    pub fn variable(self, name: &str) -> Option<f64> {
        *self.0.variables.get(name)?
    }
}
