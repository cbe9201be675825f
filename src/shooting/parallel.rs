//! Independent jobs on threads. The results do not depend on how many there are.

use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

/// The work that repays starting a thread, in scalar instructions.
const WORK_A_THREAD: usize = 1_000_000;

static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// Does `job` to each item. `work` is that of all together.
///
/// The threads end with the call. A lasting pool would hang a host program that forks, as R's does.
pub fn for_each<T: Send>(items: &mut [T], work: usize, job: impl Fn(&mut T) + Sync) {
    let threads = (work / WORK_A_THREAD).min(items.len()).min(*CORES);
    if threads <= 1 {
        return items.iter_mut().for_each(job);
    }
    let queue = Mutex::new(items.iter_mut());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).for_each(&job);
    thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others take its share.
            thread::Builder::new().spawn_scoped(scope, drain).ok();
        }
        drain();
    });
}
