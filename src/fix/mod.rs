//! The cheapest edits that forbid an outcome, or that keep it forbidden.
//!
//! A `subject` offers edits, each at the address of an instruction, and makes the version of the test that has
//! some of them. `search` keeps one formula with a selector for each edit, of which `cover` finds the cheapest
//! solution. While the version with those edits still has the outcome, `counterexample` turns that execution
//! into one more clause: the edits of which any repair needs at least one.

mod compiled;
mod costs;
mod counterexample;
mod cover;
mod edit;
mod forms;
mod in_c;
mod litmus;
mod operation;
mod repair;
mod search;
mod signals;
mod subject;
#[cfg(test)]
mod tests;

pub use costs::Costs;
pub use repair::{Conclusion, Goal, Repair, Request, fix};
pub use subject::{Action, Described};
