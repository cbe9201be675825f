//! When a solve must stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long the checking of what has been found may go on past the deadline.
const GRACE: Duration = Duration::from_millis(400);

/// A time limit and an interrupt flag, which long loops poll.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    until: Option<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
    /// When it was first seen to have passed.
    noticed: Arc<OnceLock<Instant>>,
}

impl Deadline {
    pub fn new(limit: Option<Duration>, interrupt: Option<Arc<AtomicBool>>) -> Self {
        Self {
            until: limit.and_then(|limit| Instant::now().checked_add(limit)),
            interrupt,
            noticed: Arc::default(),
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
