//! What compiling a model leaves: a graph of operators, and the checks and choices that point into it.

use super::graph::{Graph, Id, Op};
use super::syntax::{Name, Property, Role, Site};
use super::vocabulary::Base;
use crate::error::{Error, ErrorKind, Place};
use crate::isa::Isa;
use crate::text::Source;
use std::borrow::Cow;

/// A model under one set of variants.
pub struct Compiled {
    pub graph: Graph,
    pub checks: Vec<Check>,
    /// The model's `with … from` choices.
    pub choices: Vec<Choice>,
    pub definitions: Vec<Definition>,
    /// The built-in sets and relations that the checks depend on.
    pub(super) reads: Vec<Base>,
    pub(super) isa: &'static Isa,
    pub sources: Vec<Source>,
}

pub struct Check {
    pub role: Role,
    pub name: Name,
    pub negated: bool,
    pub property: Property,
    pub subject: Id,
    /// For a check that asks for no cycle: a relation with the same cycles and fewer closures.
    pub edges: Option<Id>,
    pub site: Site,
}

pub struct Choice {
    pub name: Name,
    pub node: Id,
    /// A choice of the prelude is made only if something reads it.
    pub always_made: bool,
}

pub struct Definition {
    pub name: Name,
    pub node: Id,
    /// The whole binding.
    pub site: Site,
}

impl Compiled {
    pub fn place(&self, site: Site) -> Place {
        self.sources[site.file].place(site.span)
    }

    pub fn error(&self, kind: ErrorKind, site: Site, message: impl Into<String>) -> Error {
        Error::new(kind, message).at(self.place(site))
    }

    /// Whether any check depends on this built-in.
    pub fn reads(&self, base: impl Into<Base>) -> bool {
        self.reads.contains(&base.into())
    }

    /// The name of a node that is a built-in, for display.
    pub fn built_in_name(&self, node: Id) -> Option<Cow<'static, str>> {
        match &self.graph[node].op {
            Op::Base(base) => Some(base.name(self.isa)),
            _ => None,
        }
    }

    pub fn checks_of(&self, role: Role) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(move |check| check.role == role)
    }
}
