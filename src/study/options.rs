//! The choices that a solve takes.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::SolveError;
use crate::model::Problem;
use crate::model::limits::MAX_INTERVALS;
use crate::nlp;
use crate::solution::{Deadline, Listener, Method, Route, Scheme};

/// The relative error allowed when neither the file nor the caller gives one.
const DEFAULT_TOLERANCE: f64 = 1e-4;

/// How to solve. What is left unset comes from the file's `[solver]` table, or else the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Direct collocation or the sweep.
    pub method: Method,
    /// The route of the direct method; by default the one predicted to be faster.
    pub route: Option<Route>,
    /// The collocation scheme; trapezoid by default.
    pub scheme: Option<Scheme>,
    /// The relative error allowed in the objective and the constraints; 1e-4 by default.
    pub tol: Option<f64>,
    /// Fixes a uniform mesh of this many intervals instead of refining one.
    pub intervals: Option<usize>,
    /// Ends the solve after this long, with the best iterate.
    pub time_limit: Option<Duration>,
    /// Tries this many starts and keeps the best optimum. By default, as many as a bounded effort allows.
    pub starts: Option<usize>,
    /// IPOPT's own options, as names and values.
    pub ipopt: Vec<(String, String)>,
    /// Setting this flag from another thread ends the solve, with the best iterate.
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Is told of each attempt, mesh and verdict.
    pub trace: Option<Listener>,
    /// Is told at each iteration how far the solve has got.
    pub progress: Option<Listener>,
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), SolveError> {
        let invalid = |option: &str, reason: String| {
            Err(SolveError::InvalidOption { option: option.to_owned(), reason })
        };
        if self.tol.is_some_and(|tol| !(tol > 0.0 && tol < 1.0)) {
            return invalid("tol", "it must lie between 0 and 1".to_owned());
        }
        if self.intervals.is_some_and(|intervals| !(1..=MAX_INTERVALS).contains(&intervals)) {
            return invalid("intervals", format!("there must be from 1 to {MAX_INTERVALS}"));
        }
        if self.starts == Some(0) {
            return invalid("starts", "there must be at least 1".to_owned());
        }
        for (name, value) in &self.ipopt {
            nlp::check_option(name, value)
                .or_else(|reason| invalid(&format!("IPOPT option `{name}`"), reason))?;
        }
        Ok(())
    }

    pub(crate) fn traced(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { trace: Some(Listener::new(listener)), ..self }
    }

    /// Adds a line to the trace, if there is one.
    pub(crate) fn note(&self, line: fmt::Arguments<'_>) {
        self.trace.iter().for_each(|trace| trace.tell(&line.to_string()));
    }

    /// Counted from now.
    pub(crate) fn deadline(&self) -> Deadline {
        Deadline::new(self.time_limit, self.interrupt.clone()).reporting_to(self.progress.clone())
    }

    pub(crate) fn tolerance(&self, problem: &Problem) -> f64 {
        self.tol.or(problem.solver.tol).unwrap_or(DEFAULT_TOLERANCE)
    }

    /// A tolerance asked for by the caller overrides a mesh fixed by the file.
    pub(crate) fn fixed_intervals(&self, problem: &Problem) -> Option<usize> {
        self.intervals.or(problem.solver.intervals.filter(|_| self.tol.is_none()))
    }

    pub(crate) fn scheme_for(&self, problem: &Problem) -> Scheme {
        self.scheme.or(problem.solver.scheme).unwrap_or_default()
    }
}
