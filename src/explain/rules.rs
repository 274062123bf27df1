//! Finds what the model's author calls a node of its graph, and where it is written.

use super::account::Rule;
use super::hop::{Hop, Link};
use crate::cat::syntax::{Property, Role, Site};
use crate::cat::{Check, Compiled, Definition, Id, Op, Sort};
use crate::text::on_one_line;
use rustc_hash::{FxHashMap, FxHashSet};

/// The name that models give to their choice of coherence order.
pub const COHERENCE: &str = "co";

/// This prelude defines `po` and others again, which is no news to a reader.
const RESTATES_BUILT_INS: &str = "without-registers.cat";

pub struct Rules<'m> {
    pub model: &'m Compiled,
    by_node: FxHashMap<Id, Vec<&'m Definition>>,
}

/// A node, and the definitions that led to it from an axiom.
#[derive(Clone)]
pub struct Clause<'m> {
    pub node: Id,
    axiom: &'m Check,
    chain: Vec<&'m Definition>,
}

impl Clause<'_> {
    pub fn has_name(&self) -> bool {
        self.chain.last().is_some_and(|last| last.node == self.node)
    }

    /// The innermost definition on the way to the node, or else the axiom.
    fn site(&self) -> Site {
        self.chain.last().map_or(self.axiom.site, |definition| definition.site)
    }
}

/// The axiom that does most of the model's work, such as Arm's `external`.
pub struct MainAxiom<'m> {
    /// Its place among the axioms.
    pub index: usize,
    pub check: &'m Check,
}

fn is_within(inner: Site, outer: Site) -> bool {
    inner.file == outer.file && outer.span.start <= inner.span.start && inner.span.end <= outer.span.end
}

/// Whether some text of a model has `name` as a whole word.
fn mentions(text: &str, name: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && !"-_.'".contains(c)).any(|word| word == name)
}

pub fn is_about_cycles(axiom: &Check) -> bool {
    axiom.edges.is_some() && !axiom.negated
}

impl<'m> Rules<'m> {
    pub fn new(model: &'m Compiled) -> Self {
        let mut by_node = FxHashMap::<Id, Vec<&Definition>>::default();
        for definition in &model.definitions {
            by_node.entry(definition.node).or_default().push(definition);
        }
        Self { model, by_node }
    }

    pub fn main_axiom(&self) -> Option<MainAxiom<'m>> {
        let graph = &self.model.graph;
        let weight = |axiom: &Check| {
            let clauses = graph.alternatives(axiom.subject, true).len();
            (is_about_cycles(axiom), axiom.property != Property::Empty, clauses, graph[axiom.subject].cost)
        };
        let axioms = self.model.checks_of(Role::Axiom).enumerate().map(|(index, check)| MainAxiom { index, check });
        axioms.max_by_key(|axiom| weight(axiom.check))
    }

    pub fn link(&self, hop: &Hop) -> Link {
        Link::of(&self.model.graph[hop.node].op)
    }

    pub fn is_coherence(&self, hop: &Hop) -> bool {
        matches!(self.model.graph[hop.node].op, Op::With(index) if &*self.model.choices[index].name == COHERENCE)
    }

    /// The last definition of `name`, if it is a relation that can be evaluated alone.
    pub fn relation_named(&self, name: &str) -> Option<&'m Definition> {
        let definition = self.model.definitions.iter().rfind(|definition| &*definition.name == name)?;
        let node = &self.model.graph[definition.node];
        if node.sort == Sort::Relation && node.free.is_empty() { Some(definition) } else { None }
    }

    fn text(&self, site: Site) -> &'m str {
        self.model.sources[site.file].slice(site.span)
    }

    pub fn subject(&self, axiom: &'m Check) -> Clause<'m> {
        self.enter(&Clause { node: axiom.subject, axiom, chain: Vec::new() }, axiom.subject)
    }

    /// The clause for an operand of `outer`.
    pub fn enter(&self, outer: &Clause<'m>, node: Id) -> Clause<'m> {
        let mut chain = outer.chain.clone();
        if let Some(definition) = self.definition_meant(self.text(outer.site()), node) {
            chain.push(definition);
        }
        Clause { node, axiom: outer.axiom, chain }
    }

    /// A node may have many names. The one that `text` uses is taken, or else the first.
    fn definition_meant(&self, text: &str, node: Id) -> Option<&'m Definition> {
        let definitions = self.by_node.get(&node)?;
        if let Some(used) = definitions.iter().rfind(|definition| mentions(text, &definition.name)) {
            return Some(used);
        }
        let uses_built_in = self.model.built_in_name(node).is_some_and(|name| mentions(text, &name));
        if uses_built_in { None } else { definitions.first().copied() }
    }

    /// The alternatives whose cycles are those of `axiom`, through every union and closure.
    pub fn clauses(&self, axiom: &'m Check) -> Vec<Clause<'m>> {
        let mut found = Vec::new();
        let mut pending = vec![self.subject(axiom)];
        let mut seen = FxHashSet::default();
        while let Some(clause) = pending.pop() {
            if !seen.insert(clause.node) {
                continue;
            }
            let node = &self.model.graph[clause.node];
            match node.op {
                Op::Union | Op::Plus => pending.extend(node.args.iter().rev().map(|&arg| self.enter(&clause, arg))),
                _ => found.push(clause),
            }
        }
        found
    }

    pub fn at(&self, name: &str, site: Site) -> Rule {
        let place = self.model.place(site);
        let text = self.text(site).to_owned();
        Rule { name: name.to_owned(), file: place.file, line: place.line, text, within: Vec::new() }
    }

    /// The innermost definition of a clause. The line is that of the clause itself, if it is written there.
    pub fn rule(&self, clause: &Clause<'m>) -> Rule {
        let mut clause = clause.clone();
        let built_in = self.take_built_in_name(&mut clause);
        let site = clause.site();
        let written_at = self.model.graph[clause.node].site;
        let is_written_there = is_within(written_at, site);
        let is_whole_definition = built_in.is_none() && clause.has_name();
        let line = self.model.place(if is_written_there && !is_whole_definition { written_at } else { site }).line;

        let mut within: Vec<String> = clause.chain.iter().map(|definition| definition.name.to_string()).collect();
        let name = match built_in.or_else(|| within.pop()) {
            Some(name) => name,
            None if is_written_there => on_one_line(self.text(written_at)),
            None => clause.axiom.name.to_string(),
        };
        Rule { line, within, ..self.at(&name, site) }
    }

    /// The name of the built-in that a clause is to a reader. A definition that only restates one leaves the chain.
    fn take_built_in_name(&self, clause: &mut Clause<'m>) -> Option<String> {
        if !clause.has_name() {
            return self.model.built_in_name(clause.node).map(|name| name.to_string());
        }
        let restates = self.model.sources[clause.site().file].name.ends_with(RESTATES_BUILT_INS);
        if restates { clause.chain.pop().map(|definition| definition.name.to_string()) } else { None }
    }
}
