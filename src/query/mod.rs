//! The questions that eyot answers, and the types of the public API.

mod audit;
mod check;
mod diff;
mod dump;
pub(crate) mod formula;
mod model;
mod options;
mod search;
pub(crate) mod setup;
pub mod stages;
mod states;
mod test;
#[cfg(test)]
mod tests;
mod verify;

pub use audit::{Audit, Observed, audit};
pub use check::{Answer, Verdict, check};
pub use diff::{Diff, Difference, diff};
pub use dump::{Dump, dump};
pub use model::Model;
pub use options::{Options, Speedup};
pub use search::{Attempt, Search, Separator, Tally};
pub use states::{States, states};
pub use test::Test;
pub use verify::verify;

/// Runs `work` with room for the deepest input within the limits, whatever thread calls the library.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(crate::limits::STACK_BYTES / 2, crate::limits::STACK_BYTES, work)
}
