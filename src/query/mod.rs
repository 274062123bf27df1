//! The questions that eyot answers, and the types of the public API.

mod assumptions;
mod audit;
pub(crate) mod caveats;
mod check;
mod diff;
mod diff_sides;
mod dump;
mod evidence;
pub(crate) mod explore;
pub(crate) mod formula;
mod model;
pub(crate) mod operational;
mod options;
mod search;
pub(crate) mod setup;
mod stack;
pub mod stages;
mod states;
mod test;
#[cfg(test)]
mod tests;
mod transitions;
pub(crate) mod unreachable;
mod verify;

pub use audit::{Audit, Observed, audit};
pub use check::{Answer, Verdict, check};
pub use diff::{Diff, Difference, diff};
pub use dump::{Dump, dump};
pub use evidence::{Evidence, Witness};
pub use model::Model;
pub use options::{Options, Speedup};
pub use search::{Attempt, Search, Separator, Tally};
pub use stack::with_stack;
pub use states::{States, states};
pub use test::Test;
pub use verify::{verified, verify};
