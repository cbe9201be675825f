//! The result of a fit.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use super::Error;
use crate::fit::Estimate;
use crate::model::Problem;
use crate::report::{fit_summary, save_fit, to_json};
use crate::solution::Status;
use crate::study;

/// Estimates of a problem's parameters from its data. It prints as a summary for people.
#[derive(Clone)]
pub struct Fit {
    problem: Arc<Problem>,
    record: study::Fit,
}

impl Fit {
    pub(super) fn new(problem: Arc<Problem>, record: study::Fit) -> Self {
        Self { problem, record }
    }

    /// How the fit ended.
    pub fn status(&self) -> Status {
        self.record.estimates.status
    }

    /// Why the status is not [`Status::Optimal`].
    pub fn message(&self) -> Option<&str> {
        self.record.estimates.message.as_deref()
    }

    /// What deserves a look, such as parameters that the data cannot tell apart.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.record.estimates.warnings.iter().map(String::as_str)
    }

    /// At the estimates, with its constants.
    pub fn log_likelihood(&self) -> f64 {
        self.record.estimates.log_likelihood
    }

    /// The estimates of the problem's own parameters, ready for [`Problem::with`](crate::Problem::with).
    pub fn parameters(&self) -> impl Iterator<Item = (&str, f64)> {
        let all =
            self.record.estimates.parameters.iter().map(|(name, found)| (name.as_str(), found.estimate));
        all.filter(|(name, _)| self.problem.parameters.contains_key(*name))
    }

    /// The estimate of a parameter, of a noise's such as `cases.sd`, or else of an output.
    pub fn estimate(&self, name: &str) -> Option<f64> {
        self.find(name).map(|found| found.estimate)
    }

    /// Its 95% profile interval. An end that nothing limits is infinite.
    pub fn interval(&self, name: &str) -> Option<RangeInclusive<f64>> {
        self.find(name).map(|found| found.lower..=found.upper)
    }

    fn find(&self, name: &str) -> Option<&Estimate> {
        let estimates = &self.record.estimates;
        estimates.parameters.get(name).or_else(|| estimates.outputs.get(name))
    }

    /// The text of `fit.json`.
    pub fn to_json(&self) -> String {
        to_json(&self.record)
    }

    /// Writes `fit.json`, the plots and the report into `folder`.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        save_fit(&self.problem, &self.record, folder.as_ref(), true).map(drop).map_err(Error::new)
    }

    /// Like [`save`](Self::save), without the plots and the report.
    pub fn save_data(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        save_fit(&self.problem, &self.record, folder.as_ref(), false).map(drop).map_err(Error::new)
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(fit_summary(&self.problem, &self.record).trim_end())
    }
}

impl fmt::Debug for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Fit").field("status", &self.status()).finish_non_exhaustive()
    }
}
