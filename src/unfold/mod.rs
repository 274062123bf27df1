//! Partial evaluation of whole threads: which step runs next, and what memory may hold.

mod front;
mod schedule;
mod survey;
mod symbolic;

pub use schedule::run_threads;
pub use symbolic::unfold;
