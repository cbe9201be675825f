//! How a scan is going.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Hears of it from any thread.
pub trait Progress: Sync {
    fn started(&self, points: usize, resumed: usize);
    fn finished(&self);
}

/// Tells a listener of each point in words.
pub struct Tally<F> {
    listener: F,
    points: AtomicUsize,
    done: AtomicUsize,
}

impl<F: Fn(&str) + Sync> Tally<F> {
    pub fn new(listener: F) -> Self {
        Self { listener, points: 0.into(), done: 0.into() }
    }
}

impl<F: Fn(&str) + Sync> Progress for Tally<F> {
    fn started(&self, points: usize, resumed: usize) {
        self.points.store(points, Ordering::Relaxed);
        self.done.store(resumed, Ordering::Relaxed);
    }

    fn finished(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        (self.listener)(&format!("{done} of {} points", self.points.load(Ordering::Relaxed)));
    }
}
