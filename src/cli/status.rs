//! How far a long solve has got: a line that is redrawn on a terminal, and a few lines in a log.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::note;
use crate::solution::Listener;

/// A terminal shows nothing for this long.
const QUIET: Duration = Duration::from_secs(1);
/// A log gets a line after this many seconds, and then each time that half as long again has passed.
const FIRST_LINE: u64 = 10;

pub fn listener() -> Listener {
    let started = Instant::now();
    if !io::stderr().is_terminal() {
        let due = AtomicU64::new(FIRST_LINE);
        return Listener::new(move |line| {
            let seconds = started.elapsed().as_secs();
            if seconds >= due.load(Ordering::Relaxed) {
                due.store(seconds + seconds / 2, Ordering::Relaxed);
                note(format_args!("{seconds} s: {line}"));
            }
        });
    }
    let style = ProgressStyle::with_template("{elapsed}: {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner());
    let display = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    Listener::new(move |line| {
        if started.elapsed() > QUIET {
            display.set_message(line.to_owned());
        }
    })
}
