//! Follows one pair of a relation down the model's operators, to the built-in edges that make it.

use super::hop::{Fact, Hop, Link, Path};
use super::route::{Rows, cheapest};
use crate::cat::{Evaluator, Id, Op, Sort};
use crate::error::{Error, ErrorKind, Result};
use crate::logic::{Bit, BitSet};
use crate::trace::{Effect, Kind};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::rc::Rc;

/// Past these, a relation is taken whole and not looked into.
const DEPTH: usize = 300;
const PAIRS: usize = 100_000;

pub struct Deriver<'d, 'e> {
    pub evaluator: &'d mut Evaluator<'e>,
    pub effects: &'d [Effect],
    /// `None` while a pair is being derived, so that a recursive definition never rests on itself.
    known: FxHashMap<Fact, Option<Path>>,
    rows: FxHashMap<Id, Rc<Rows>>,
    /// For the variable of a recursive definition that is being looked into, its body.
    bodies: FxHashMap<Id, Id>,
    depth: usize,
}

/// One of several relations, and a way in which it holds of some pair.
pub struct Strand {
    /// Its place among them.
    pub index: usize,
    pub node: Id,
    pub path: Path,
}

pub fn unconfirmed() -> Error {
    Error::new(ErrorKind::Internal, "this is a fault in eyot: the concrete check rejects a step of the explanation")
}

/// Whether a path had better go by another effect, if it can.
pub fn is_minor(effect: &Effect) -> bool {
    effect.kind.is_register() || (effect.kind == Kind::Signal && effect.address.is_none() && !effect.data.is_empty())
}

impl<'d, 'e> Deriver<'d, 'e> {
    pub fn new(evaluator: &'d mut Evaluator<'e>, effects: &'d [Effect]) -> Self {
        Self {
            evaluator,
            effects,
            known: FxHashMap::default(),
            rows: FxHashMap::default(),
            bodies: FxHashMap::default(),
            depth: 0,
        }
    }

    pub fn holds(&mut self, fact: Fact) -> Result<bool> {
        Ok(self.evaluator.value(fact.node)?.get(fact.from, fact.to) == Bit::TRUE)
    }

    fn link(&self, hop: &Hop) -> Link {
        Link::of(&self.evaluator.model.graph[hop.node].op)
    }

    pub fn cost(&self, path: &[Hop]) -> u32 {
        path.iter().map(|hop| self.link(hop).cost()).fold(0, u32::saturating_add)
    }

    fn rows(&mut self, node: Id) -> Result<Rc<Rows>> {
        if let Some(known) = self.rows.get(&node) {
            return Ok(known.clone());
        }
        let mut rows = Rows::new(self.effects.len());
        rows.add(&*self.evaluator.relation(node)?);
        let rows = Rc::new(rows);
        self.rows.insert(node, rows.clone());
        Ok(rows)
    }

    /// A cheap way in which `fact` holds; `None` if it does not.
    pub fn path(&mut self, fact: Fact) -> Result<Option<Path>> {
        if let Some(known) = self.known.get(&fact) {
            return Ok(known.clone());
        }
        if !self.holds(fact)? {
            return Ok(None);
        }
        self.evaluator.logic.check_limits()?;
        self.known.insert(fact, None);
        self.depth += 1;
        let is_tractable = self.depth < DEPTH && self.known.len() < PAIRS;
        let found = if is_tractable { self.look_into(fact) } else { Ok(None) };
        self.depth -= 1;
        let path = found?.or_else(|| self.taken_whole(fact));
        self.known.insert(fact, path.clone());
        Ok(path)
    }

    /// `fact` as one hop. A part of a recursive definition has none, since it might rest on itself.
    fn taken_whole(&self, fact: Fact) -> Option<Path> {
        let node = &self.evaluator.model.graph[fact.node];
        let has_parts = Link::of(&node.op) == Link::Opaque;
        if has_parts && !node.free.is_empty() {
            return None;
        }
        Some(if fact.from == fact.to { Path::default() } else { Path::from([Hop::along(fact)]) })
    }

    fn look_into(&mut self, fact: Fact) -> Result<Option<Path>> {
        let Fact { from, to, .. } = fact;
        let node = &self.evaluator.model.graph[fact.node];
        let args = &node.args[..];
        match node.op {
            Op::Identity => Ok(Some(Path::default())),
            Op::Union => Ok(self.best_of(args, from, to)?.map(|best| best.path)),
            Op::Intersection => Ok(self.strands(args, from, to)?.first().map(|strand| strand.path.clone())),
            Op::Difference | Op::Values(_) => self.path(fact.of(args[0])),
            Op::IfEmpty => {
                let is_empty = self.evaluator.value(args[0])?.pairs().is_empty();
                let taken = if is_empty { args[1] } else { args[2] };
                self.path(fact.of(taken))
            }
            Op::Inverse => {
                let forwards = self.path(Fact { node: args[0], from: to, to: from })?;
                Ok(forwards.map(|path| path.iter().rev().map(Hop::backwards).collect()))
            }
            Op::Sequence | Op::Plus => self.path_through_parts(fact),
            // The evaluator leaves the variables of a fixpoint at their last values, which are the fixpoint.
            Op::Fix(index) if node.free.is_empty() && node.sort == Sort::Relation => {
                let (holes, bodies) = args.split_at(args.len() / 2);
                for (&hole, &body) in holes.iter().zip(bodies) {
                    self.bodies.insert(hole, body);
                }
                self.path(fact.of(bodies[index]))
            }
            Op::Hole(_) => match self.bodies.get(&fact.node) {
                Some(&body) => self.path(fact.of(body)),
                None => Ok(None),
            },
            _ => Ok(None),
        }
    }

    fn path_through_parts(&mut self, fact: Fact) -> Result<Option<Path>> {
        let Some(parts) = self.parts(fact)? else { return Ok(None) };
        let mut hops = Vec::new();
        for part in parts {
            let Some(path) = self.path(part)? else { return Ok(None) };
            hops.extend_from_slice(&path);
        }
        Ok(Some(hops.into()))
    }

    /// The cheapest of `nodes` that holds of the pair.
    pub fn best_of(&mut self, nodes: &[Id], from: usize, to: usize) -> Result<Option<Strand>> {
        let mut strands = Vec::new();
        for (index, &node) in nodes.iter().enumerate() {
            if let Some(path) = self.path(Fact { node, from, to })? {
                strands.push(Strand { index, node, path });
            }
        }
        Ok(strands.into_iter().min_by_key(|strand| self.cost(&strand.path)))
    }

    /// The sides of an intersection, the one with the most to tell first. Sides that only compare
    /// the two ends are left out, unless there is no other.
    pub fn strands(&mut self, sides: &[Id], from: usize, to: usize) -> Result<Vec<Strand>> {
        let mut strands = Vec::new();
        for (index, &node) in sides.iter().enumerate() {
            let Some(path) = self.path(Fact { node, from, to })? else { return Ok(Vec::new()) };
            strands.push(Strand { index, node, path });
        }
        let interest = |strand: &Strand| strand.path.iter().map(|hop| self.link(hop).interest()).sum::<u32>();
        strands.sort_by_key(|strand| Reverse(interest(strand)));
        let interesting = strands.iter().filter(|strand| interest(strand) > 0).count();
        strands.truncate(interesting.max(1));
        Ok(strands)
    }

    /// The pairs that make up a pair of a sequence or of a closure.
    pub fn parts(&mut self, fact: Fact) -> Result<Option<Vec<Fact>>> {
        let node = &self.evaluator.model.graph[fact.node];
        let effects = self.effects;
        let mut rows = Vec::new();
        for &operand in &node.args {
            rows.push(self.rows(operand)?);
        }
        let last = rows.len() - 1;
        let layers = if node.op == Op::Plus {
            let Some(layers) = rows[0].shortest(fact.from, fact.to) else { return Ok(None) };
            layers
        } else {
            let mut layers = vec![BitSet::from_iter([fact.from])];
            for layer in 0..last {
                layers.push(rows[layer].after(&layers[layer]));
            }
            layers
        };
        // A sequence has an operand for each layer, and a closure has one for them all.
        let operand = |layer: usize| layer.min(last);
        let part = |layer: usize, from: usize, to: usize| Fact { node: node.args[operand(layer)], from, to };
        let route = cheapest(
            &layers,
            fact.to,
            |effect| is_minor(&effects[effect]),
            |layer, from, to| rows[operand(layer)].has(from, to),
            |layer, from, to| Ok(self.path(part(layer, from, to))?.map(|path| self.cost(&path))),
        )?;
        let Some(route) = route else { return Ok(None) };
        Ok(Some(route.steps().enumerate().map(|(layer, step)| part(layer, step.from, step.to)).collect()))
    }
}
