//! Litmus tests from cycles of edges.
//!
//! A cycle describes an execution that sequential consistency forbids. Its test is a program
//! and an outcome that only such an execution can reach.
//!
//! `parse` reads edges and `cycle` joins them. `plan` gives each event a location and a value,
//! `writer` turns each thread into code, and `text` lays the test out, or `toml` if it has real tables.
//! `enumerate` and `search`
//! make many cycles.

mod catalogue;
mod closing;
mod column;
mod cycle;
mod descriptor;
mod edge;
mod enumerate;
mod error;
mod event;
mod generated;
mod location;
mod name;
mod parse;
mod plan;
#[cfg(test)]
mod properties;
mod search;
mod spelling;
mod step;
mod suggest;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod toml;
mod walk;
mod writer;

pub use enumerate::cycles;
pub use generated::{Generated, from_cycle};
pub use search::{Candidate, search_space, search_space_with_tables};
