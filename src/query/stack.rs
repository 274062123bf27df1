//! Room for deep recursion.

use crate::limits::STACK_BYTES;

/// Runs `work` with room for the deepest input within the limits, whatever thread calls the library.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, work)
}
