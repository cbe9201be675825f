//! Independent jobs, shared among the cores. The results do not depend on how many there are.
//!
//! The threads end with each call. A lasting pool would hang a host program that forks, as R's does.

use std::panic::resume_unwind;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use crate::stack::with_room;

/// The work that repays starting a thread, in scalar instructions.
const WORK_A_THREAD: usize = 1_000_000;

pub static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

/// Does `job` to each item. `work` is that of all together.
pub fn for_each<T: Send>(items: &mut [T], work: usize, job: impl Fn(&mut T) + Sync) {
    let threads = (work / WORK_A_THREAD).min(items.len()).min(*CORES);
    if threads <= 1 {
        return items.iter_mut().for_each(job);
    }
    let queue = Mutex::new(items.iter_mut());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(threads, &|| std::iter::from_fn(next).for_each(&job));
}

/// `job` of each item, in their order, for jobs that are each worth a thread.
pub fn map_in_parallel<I: Sync, T: Send>(items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let mut slots: Vec<(&I, Option<T>)> = items.iter().map(|item| (item, None)).collect();
    for_each(&mut slots, usize::MAX, |(item, result)| *result = Some(with_room(|| job(item))));
    slots.into_iter().filter_map(|(_, result)| result).collect()
}

/// Runs `work` on this thread and on others, `count` in all. If the system refuses one, the rest do its share.
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        let others: Vec<_> =
            (1..count).filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        work();
        others.into_iter().for_each(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic)));
    });
}
