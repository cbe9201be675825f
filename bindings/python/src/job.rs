//! Long work runs on a thread of its own. Python's thread waits without the GIL, and wakes to pass on
//! progress and to run signal handlers, which is how Ctrl-C arrives.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use epiopt::Options;
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);
/// How long an exception waits for the work to stop. After that it is left to stop unwatched.
const GRACE: Duration = Duration::from_secs(1);

/// Calls `progress` with each line. Once `is_cancelled()` the work is asked to stop, and returns
/// what it has. An exception stops it too, and is raised.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Options) -> T + Send + 'static,
    progress: &Bound<'_, PyAny>,
    is_cancelled: &Bound<'_, PyAny>,
) -> PyResult<T> {
    let stop = Arc::new(AtomicBool::new(is_cancelled.call0()?.is_truthy()?));
    let (sender, mut lines) = mpsc::channel();
    let options = Options::new().interrupt(Arc::clone(&stop));
    let options = options.progress(move |line| drop(sender.send(line.to_owned())));
    // The channel closes when the work ends, since that drops the options.
    let worker = thread::Builder::new().name("epiopt".to_owned()).spawn(move || work(&options))?;

    let watched = watch(py, &mut lines, |line| {
        py.check_signals()?;
        line.map(|line| progress.call1((line,))).transpose()?;
        stop.fetch_or(is_cancelled.call0()?.is_truthy()?, Ordering::Relaxed);
        Ok(())
    });
    if let Err(exception) = watched {
        stop.store(true, Ordering::Relaxed);
        let until = Instant::now() + GRACE;
        py.detach(
            move || while lines.recv_timeout(until.saturating_duration_since(Instant::now())).is_ok() {},
        );
        return Err(exception);
    }
    Ok(py.detach(|| worker.join()).unwrap_or_else(|panic| resume_unwind(panic)))
}

/// Calls `wake` with each line, and with none after each `POLL` of silence, until the channel closes.
fn watch(
    py: Python<'_>,
    lines: &mut Receiver<String>,
    wake: impl Fn(Option<String>) -> PyResult<()>,
) -> PyResult<()> {
    loop {
        let lines = &mut *lines;
        match py.detach(move || lines.recv_timeout(POLL)) {
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
            line => wake(line.ok())?,
        }
    }
}
