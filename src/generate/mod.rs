//! Litmus tests from cycles of edges.
//!
//! A cycle describes an execution that sequential consistency forbids. Its test is a program
//! and an outcome that only such an execution can reach.

mod column;
mod cycle;
mod descriptor;
mod edge;
mod enumerate;
mod error;
mod event;
mod location;
mod name;
mod parse;
mod plan;
mod search;
mod step;
#[cfg(test)]
mod tests;
mod text;
mod thread;

use cycle::Cycle;
use enumerate::{Catalogue, Walks};
pub use error::GenerateError;

/// A generated test.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Generated {
    /// The conventional name, which is also fit to be a file name.
    pub name: String,
    /// The cycle in its usual spelling, starting at the first event of thread 0.
    pub cycle: String,
    /// The `.litmus` file.
    pub text: String,
}

impl Generated {
    fn new(name: String, cycle: &Cycle) -> Result<Self, GenerateError> {
        Ok(Self { text: format!("AArch64 {name}\n{}", text::body(cycle)?), cycle: cycle.to_string(), name })
    }

    /// Whether the test's `Variant=` line names `variant`.
    pub fn needs(&self, variant: &str) -> bool {
        let listed = self.text.lines().find_map(|line| line.strip_prefix("Variant="));
        listed.is_some_and(|list| list.split(',').any(|own| own == variant))
    }
}

/// A test for a search to try, and the number of edges in its cycle.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Candidate {
    pub size: usize,
    pub test: Generated,
}

/// The test for a cycle of edges, separated by spaces or commas.
pub fn from_cycle(cycle: &str) -> Result<Generated, GenerateError> {
    let cycle = Cycle::parse(cycle)?;
    Generated::new(cycle.name.clone(), &cycle)
}

/// Every cycle of up to `size` of these edges that makes a test, once, smallest first.
pub fn cycles(edges: &[String], size: usize) -> Result<impl Iterator<Item = Generated> + use<>, GenerateError> {
    let edges = enumerate::choices(&edges.join(" "))?;
    cycle::check_both_kinds(&edges)?;
    cycle::check_size(size.max(1))?;
    enumerate::check_effort(&edges, size)?;
    let mut catalogue = Catalogue::default();
    let walks = (2..=size).flat_map(move |size| Walks::of_size(&edges, size));
    Ok(walks.filter_map(move |walk| catalogue.admit(walk)))
}

/// Tests on which two models may differ, smallest first. There are more than a search
/// can finish.
pub fn search_space() -> impl Iterator<Item = Candidate> {
    let mut catalogue = Catalogue::default();
    search::walks().filter_map(move |walk| {
        let size = walk.len();
        let test = catalogue.admit(walk)?;
        Some(Candidate { size, test })
    })
}
