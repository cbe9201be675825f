//! When a solve must stop, and who is told how far it has got.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long the checking of what has been found may go on past the deadline.
const GRACE: Duration = Duration::from_millis(400);

/// Takes lines of text from a solve.
#[derive(Clone)]
pub struct Listener(Arc<dyn Fn(&str) + Send + Sync>);

impl Listener {
    pub fn new(listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self(Arc::new(listener))
    }

    pub fn tell(&self, line: &str) {
        self.0(line);
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Listener")
    }
}

/// A time limit and an interrupt flag, which long loops poll.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    until: Option<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
    /// When it was first seen to have passed.
    noticed: Arc<OnceLock<Instant>>,
    progress: Option<Listener>,
}

impl Deadline {
    pub fn new(limit: Option<Duration>, interrupt: Option<Arc<AtomicBool>>) -> Self {
        Self {
            until: limit.and_then(|limit| Instant::now().checked_add(limit)),
            interrupt,
            ..Self::default()
        }
    }

    pub fn reporting_to(self, progress: Option<Listener>) -> Self {
        Self { progress, ..self }
    }

    /// Says what the solve is doing now, if anyone listens.
    pub fn report(&self, line: impl FnOnce() -> String) {
        if let Some(listener) = &self.progress {
            listener.tell(&line());
        }
    }

    /// Why the solve must stop now, if it must.
    pub fn reason(&self) -> Option<&'static str> {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Some("the run was interrupted")
        } else if self.until.is_some_and(|until| Instant::now() >= until) {
            Some("the time limit was reached")
        } else {
            None
        }
    }

    pub fn has_passed(&self) -> bool {
        self.reason().is_some()
    }

    /// Whether there is no time left even to check the result.
    pub fn is_overdue(&self) -> bool {
        self.has_passed() && self.noticed.get_or_init(Instant::now).elapsed() > GRACE
    }
}
