//! Runs a litmus test on a machine: plans it for a harness of `harness/`, builds it, and counts what comes back.

mod flat_table;
mod footprint;
mod levels;
mod movement;
mod observed;
mod plan;
mod source;
mod system;
mod tables;
#[cfg(test)]
mod tests;
mod tools;
mod user;
mod watch;

pub use plan::{Harness, Plan, Unplanned};
pub use source::{Counting, test_source};
pub use tools::{HARNESS_FILES, MAKEFILE, Machine, Workshop, makefile_settings};
pub use watch::{Complaint, Counts, Ending, watch};
