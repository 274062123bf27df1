//! Finds what the model's author calls a node of its graph, and where it is written.

use super::Rule;
use crate::cat::syntax::{Property, Role, Site};
use crate::cat::{Check, Compiled, Definition, Id, Op};
use crate::text::on_one_line;
use rustc_hash::{FxHashMap, FxHashSet};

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
}

pub fn is_about_cycles(axiom: &Check) -> bool {
    axiom.edges.is_some() && !axiom.negated
}

impl<'m> Rules<'m> {
    pub fn new(model: &'m Compiled) -> Self {
        let mut by_node = FxHashMap::<Id, Vec<&Definition>>::default();
        model.definitions.iter().for_each(|definition| by_node.entry(definition.node).or_default().push(definition));
        Self { model, by_node }
    }

    /// The axiom that does most of the model's work, such as Arm's `external`, and its place among the axioms.
    pub fn main_axiom(&self) -> Option<(usize, &'m Check)> {
        let weight = |axiom: &Check| {
            let clauses = self.model.graph.alternatives(axiom.subject, true).len();
            (is_about_cycles(axiom), axiom.property != Property::Empty, clauses, self.model.graph[axiom.subject].cost)
        };
        self.model.checks_of(Role::Axiom).enumerate().max_by_key(|(_, axiom)| weight(axiom))
    }

    fn text(&self, site: Site) -> &'m str {
        self.model.sources[site.file].slice(site.span)
    }

    pub fn subject(&self, axiom: &'m Check) -> Clause<'m> {
        self.enter(&Clause { node: axiom.subject, axiom, chain: Vec::new() }, axiom.subject)
    }

    /// The clause for an operand of `outer`. A node may have many names; the one that `outer` uses is taken.
    pub fn enter(&self, outer: &Clause<'m>, node: Id) -> Clause<'m> {
        let text = self.text(outer.chain.last().map_or(outer.axiom.site, |definition| definition.site));
        let words = || text.split(|c: char| !c.is_alphanumeric() && !"-_.'".contains(c));
        let names = self.by_node.get(&node).map_or(&[][..], Vec::as_slice);
        let used = names.iter().rfind(|own| words().any(|word| word == &*own.name));
        let is_built_in = |name: &str| words().any(|word| word == name);
        let first = names.first().filter(|_| !self.model.built_in_name(node).is_some_and(|name| is_built_in(&name)));
        Clause { node, axiom: outer.axiom, chain: outer.chain.iter().chain(used.or(first)).copied().collect() }
    }

    /// The alternatives whose cycles are those of `axiom`, through every union and closure.
    pub fn clauses(&self, axiom: &'m Check) -> Vec<Clause<'m>> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![self.subject(axiom)], FxHashSet::default());
        while let Some(clause) = pending.pop() {
            let node = &self.model.graph[clause.node];
            match node.op {
                _ if !seen.insert(clause.node) => {}
                Op::Union | Op::Plus => pending.extend(node.args.iter().rev().map(|&arg| self.enter(&clause, arg))),
                _ => found.push(clause),
            }
        }
        found
    }

    pub fn at(&self, name: &str, site: Site) -> Rule {
        let (place, text) = (self.model.place(site), self.text(site).to_owned());
        Rule { name: name.to_owned(), file: place.file, line: place.line, text, within: Vec::new() }
    }

    /// The innermost definition of a clause. The line is that of the clause itself, if it is written there.
    pub fn rule(&self, clause: &Clause<'m>) -> Rule {
        let (node, mut chain) = (&self.model.graph[clause.node], &clause.chain[..]);
        let built_in_name = self.model.built_in_name(clause.node);
        let mut built_in = built_in_name.as_deref();
        if let Some((last, outer)) = chain.split_last().filter(|(last, _)| last.node == clause.node) {
            let restates = self.model.sources[last.site.file].name.ends_with(RESTATES_BUILT_INS);
            (built_in, chain) = if restates { (Some(&*last.name), outer) } else { (None, chain) };
        }
        let site = chain.last().map_or(clause.axiom.site, |definition| definition.site);
        let is_inside = node.site.file == site.file
            && site.span.start <= node.site.span.start
            && node.site.span.end <= site.span.end;
        let is_named = built_in.is_none() && clause.has_name();
        let mut within: Vec<String> = chain.iter().map(|definition| definition.name.to_string()).collect();
        let name = built_in.map(str::to_owned).or_else(|| within.pop()).unwrap_or_else(|| match is_inside {
            true => on_one_line(self.text(node.site)),
            false => clause.axiom.name.to_string(),
        });
        let line = self.model.place(if is_inside && !is_named { node.site } else { site }).line;
        Rule { line, within, ..self.at(&name, site) }
    }
}
