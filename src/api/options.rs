//! How to solve.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::solution::{Method, Scheme};
use crate::study;

/// How to solve. What is left unset comes from the file's `[solver]` table, or else the default.
/// A value out of range is an error of the solve that uses it.
///
/// ```
/// use epiopt::{Options, Scheme};
///
/// let options = Options::new().scheme(Scheme::HermiteSimpson).tolerance(1e-6);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) study: study::Options,
    pub(super) threads: Option<usize>,
}

impl Options {
    /// The defaults: the direct method, with the mesh refined until the tolerance holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Direct collocation or the sweep. A comparison uses both.
    pub fn method(mut self, method: Method) -> Self {
        self.study.method = method;
        self
    }

    /// The direct method's collocation formula; trapezoid by default.
    pub fn scheme(mut self, scheme: Scheme) -> Self {
        self.study.scheme = Some(scheme);
        self
    }

    /// The relative error allowed in the objective and the constraints; 1e-4 by default.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.study.tol = Some(tolerance);
        self
    }

    /// Fixes a uniform mesh of this many intervals, instead of refining one.
    pub fn intervals(mut self, intervals: usize) -> Self {
        self.study.intervals = Some(intervals);
        self
    }

    /// Tries this many seeded first guesses, and keeps the best optimum.
    pub fn starts(mut self, starts: usize) -> Self {
        self.study.starts = Some(starts);
        self
    }

    /// Ends the solve after this long, with its best iterate.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.study.time_limit = Some(limit);
        self
    }

    /// Ends the solve once another thread sets `flag`, with its best iterate.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.study.interrupt = Some(flag);
        self
    }

    /// Calls `listener`, from any thread, with a line for each step of a solve and each point of a scan.
    /// The words are for people, and may change.
    pub fn progress(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { study: self.study.traced(listener), ..self }
    }

    /// How many points of a scan to solve at once; by default one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Sets one of IPOPT's own options, such as `max_iter`.
    pub fn ipopt(mut self, name: &str, value: &str) -> Self {
        self.study.ipopt.push((name.to_owned(), value.to_owned()));
        self
    }
}
