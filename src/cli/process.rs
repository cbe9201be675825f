//! What acts on the whole process, and so is for the program alone: signals and the allocator's settings.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Once};

/// The exit code that shells give a process ended by Ctrl-C.
const INTERRUPTED: c_int = 130;
const STOPPING: &str = "\nStopping, and saving what there is. Press Ctrl-C again to end at once.\n";

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// A flag that Ctrl-C or SIGTERM sets from now on. A further Ctrl-C ends the process at once.
pub fn stop_flag() -> Arc<AtomicBool> {
    static CAUGHT: Once = Once::new();
    // Made before any handler can run, since a handler may not allocate.
    let flag = Arc::clone(&STOP);
    CAUGHT.call_once(|| [libc::SIGINT, libc::SIGTERM].into_iter().for_each(catch));
    flag
}

/// A signal that the parent chose to ignore, as shells do for background jobs, stays ignored.
fn catch(signal: c_int) {
    let handler: extern "C" fn(c_int) = on_signal;
    // SAFETY: the handler does only what is allowed in one.
    unsafe {
        if libc::signal(signal, libc::SIG_IGN) != libc::SIG_IGN {
            libc::signal(signal, handler as libc::sighandler_t);
        }
    }
}

extern "C" fn on_signal(signal: c_int) {
    let is_first = !STOP.swap(true, Ordering::Relaxed);
    // SAFETY: `write` and `_exit` are async-signal-safe, and the text is static.
    unsafe {
        if is_first {
            libc::write(2, STOPPING.as_ptr().cast(), STOPPING.len() as _);
        } else if signal == libc::SIGINT {
            // Not on SIGTERM, which `timeout` and schedulers send both to a process and to its group.
            libc::_exit(INTERRUPTED);
        }
    }
}

/// IPOPT allocates and frees long vectors all the time. Left alone, glibc hands them back to the
/// kernel, and every new one is paid for in page faults.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only set thresholds, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 20);
    }
}
