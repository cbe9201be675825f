//! Expressions are read and printed by recursion, and a host's threads may have as little as 512 KB of stack.

/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;
/// With less than this left, the work moves to a new stack.
const ENOUGH_BYTES: usize = STACK_BYTES / 2;

/// Runs `work` on this thread, with room for the deepest input that the limits allow.
pub fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(ENOUGH_BYTES, STACK_BYTES, work)
}
