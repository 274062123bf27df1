//! Turns walks into tests, leaving out repeats and numbering names that coincide.

use std::collections::{HashMap, HashSet};

use super::cycle::Cycle;
use super::edge::Edge;
use super::generated::Generated;
use super::tables::Tables;

#[derive(Default)]
pub struct Catalogue {
    cycles: HashSet<String>,
    /// How many tests have had each conventional name.
    names: HashMap<String, usize>,
}

impl Catalogue {
    /// `None` if the walk makes no test, or one that was met before.
    pub fn admit(&mut self, walk: Vec<Edge>, tables: Option<Tables>) -> Option<Generated> {
        let cycle = Cycle::close(walk).ok()?.with_tables(tables);
        if !self.cycles.insert(cycle.to_string()) {
            return None;
        }
        let uses = self.names.entry(cycle.name.clone()).or_default();
        let name = match *uses {
            0 => cycle.name.clone(),
            earlier => format!("{}_{}", cycle.name, earlier + 1),
        };
        let test = Generated::new(name, &cycle).ok()?;
        *uses += 1;
        Some(test)
    }
}
