//! Follows one pair of a relation down the model's operators, to the built-in edges that make it.

use super::route::{Rows, cheapest};
use crate::cat::vocabulary::{Base, BaseRelation};
use crate::cat::{Evaluator, Id, Op, Sort};
use crate::error::Result;
use crate::logic::{Bit, BitSet};
use crate::trace::{Effect, Kind};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Past these, a relation is taken whole and not looked into.
const DEPTH: usize = 300;
const PAIRS: usize = 100_000;

/// One edge of a relation that has no parts. If `reversed`, the relation holds from `to` to `from`.
#[derive(Clone, Copy)]
pub struct Hop {
    pub node: Id,
    pub from: usize,
    pub to: usize,
    pub reversed: bool,
}

impl Hop {
    /// The relation, and the pair as the relation has it.
    pub fn cell(&self) -> (Id, usize, usize) {
        if self.reversed { (self.node, self.to, self.from) } else { (self.node, self.from, self.to) }
    }
}

pub type Path = Rc<[Hop]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    ReadsFrom,
    Interrupt,
    /// One of the model's `with` choices.
    Choice(usize),
    ProgramOrder,
    Intrinsic,
    /// Only compares its ends, as `loc` and `ext` do.
    Comparison,
    Opaque,
}

impl Link {
    pub fn of(op: &Op) -> Self {
        match op {
            Op::Base(Base::Relation(relation)) => match relation {
                BaseRelation::ReadsFrom => Self::ReadsFrom,
                BaseRelation::Interrupt => Self::Interrupt,
                BaseRelation::ProgramOrder => Self::ProgramOrder,
                BaseRelation::IntrinsicData | BaseRelation::IntrinsicControl | BaseRelation::IntrinsicOrder => {
                    Self::Intrinsic
                }
                _ => Self::Comparison,
            },
            Op::With(index) => Self::Choice(*index),
            Op::Base(Base::Set(_)) | Op::Product => Self::Comparison,
            _ => Self::Opaque,
        }
    }

    /// A path with few choices in it is short to tell, and covers many executions.
    fn cost(self) -> u32 {
        match self {
            Self::Intrinsic | Self::Comparison => 1,
            Self::ProgramOrder => 2,
            Self::ReadsFrom | Self::Interrupt => 4,
            Self::Choice(_) => 5,
            Self::Opaque => 50,
        }
    }
}

pub struct Deriver<'d, 'e> {
    pub evaluator: &'d mut Evaluator<'e>,
    pub effects: &'d [Effect],
    /// `None` while a pair is being derived, so that a recursive definition never rests on itself.
    known: FxHashMap<(Id, usize, usize), Option<Path>>,
    rows: FxHashMap<Id, Rc<Rows>>,
    /// For the variable of a recursive definition that is being looked into, its body.
    bodies: FxHashMap<Id, Id>,
    depth: usize,
}

/// Whether a path had better go by another effect, if it can.
pub fn is_minor(effect: &Effect) -> bool {
    effect.kind.is_register() || (effect.kind == Kind::Signal && effect.address.is_none() && !effect.data.is_empty())
}

impl<'d, 'e> Deriver<'d, 'e> {
    pub fn new(evaluator: &'d mut Evaluator<'e>, effects: &'d [Effect]) -> Self {
        let (known, rows, bodies) = Default::default();
        Self { evaluator, effects, known, rows, bodies, depth: 0 }
    }

    pub fn holds(&mut self, node: Id, from: usize, to: usize) -> Result<bool> {
        Ok(self.evaluator.value(node)?.get(from, to) == Bit::TRUE)
    }

    pub fn link(&self, hop: &Hop) -> Link {
        Link::of(&self.evaluator.model.graph[hop.node].op)
    }

    pub fn cost(&self, path: &[Hop]) -> u32 {
        path.iter().fold(0, |sum, hop| sum.saturating_add(self.link(hop).cost()))
    }

    fn rows(&mut self, node: Id) -> Result<Rc<Rows>> {
        if let Some(known) = self.rows.get(&node) {
            return Ok(known.clone());
        }
        let mut rows = Rows::new(self.effects.len());
        rows.add(&*self.evaluator.relation(node)?);
        Ok(self.rows.entry(node).or_insert(Rc::new(rows)).clone())
    }

    /// A cheap way in which the relation `node` holds of the pair; `None` if it does not.
    pub fn path(&mut self, node: Id, from: usize, to: usize) -> Result<Option<Path>> {
        if let Some(known) = self.known.get(&(node, from, to)) {
            return Ok(known.clone());
        }
        if !self.holds(node, from, to)? {
            return Ok(None);
        }
        self.evaluator.logic.check_limits()?;
        self.known.insert((node, from, to), None);
        self.depth += 1;
        let is_tractable = self.depth < DEPTH && self.known.len() < PAIRS;
        let found = if is_tractable { self.look_into(node, from, to) } else { Ok(None) };
        self.depth -= 1;
        let in_recursion = !self.evaluator.model.graph[node].free.is_empty();
        let whole = || Path::from_iter((from != to).then_some(Hop { node, from, to, reversed: false }));
        let is_leaf = Link::of(&self.evaluator.model.graph[node].op) != Link::Opaque;
        let path = found?.or_else(|| (is_leaf || !in_recursion).then(whole));
        self.known.insert((node, from, to), path.clone());
        Ok(path)
    }

    fn look_into(&mut self, node: Id, from: usize, to: usize) -> Result<Option<Path>> {
        let graph = &self.evaluator.model.graph;
        let args = &graph[node].args[..];
        Ok(match graph[node].op {
            Op::Identity => Some(Path::default()),
            Op::Union => self.best_of(args, from, to)?.map(|best| best.1),
            Op::Intersection => self.strands(args, from, to)?.into_iter().next().map(|strand| strand.1),
            Op::Difference | Op::Values(_) => self.path(args[0], from, to)?,
            Op::IfEmpty => {
                let is_empty = self.evaluator.value(args[0])?.pairs().is_empty();
                self.path(args[if is_empty { 1 } else { 2 }], from, to)?
            }
            Op::Inverse => self.path(args[0], to, from)?.map(|path| {
                path.iter()
                    .rev()
                    .map(|hop| Hop { from: hop.to, to: hop.from, reversed: !hop.reversed, ..*hop })
                    .collect()
            }),
            Op::Sequence | Op::Plus => match self.parts(node, from, to)? {
                Some(parts) => {
                    let paths = parts.into_iter().map(|(part, from, to)| self.path(part, from, to));
                    paths.collect::<Result<Option<Vec<Path>>>>()?.map(|paths| paths.concat().into())
                }
                None => None,
            },
            // The evaluator leaves the variables of a fixpoint at their last values, which are the fixpoint.
            Op::Fix(index) if graph[node].free.is_empty() && graph[node].sort == Sort::Relation => {
                let (holes, bodies) = args.split_at(args.len() / 2);
                self.bodies.extend(holes.iter().copied().zip(bodies.iter().copied()));
                self.path(bodies[index], from, to)?
            }
            Op::Hole(_) => match self.bodies.get(&node) {
                Some(&body) => self.path(body, from, to)?,
                None => None,
            },
            _ => None,
        })
    }

    /// The cheapest of `nodes` that holds of the pair, by its place among them.
    pub fn best_of(&mut self, nodes: &[Id], from: usize, to: usize) -> Result<Option<(usize, Path)>> {
        let mut found = Vec::new();
        for (index, &node) in nodes.iter().enumerate() {
            found.extend(self.path(node, from, to)?.map(|path| (index, path)));
        }
        Ok(found.into_iter().min_by_key(|(_, path)| self.cost(path)))
    }

    /// The sides of an intersection, the one with the most to tell first. Sides that only compare
    /// the two ends are left out, unless there is no other.
    pub fn strands(&mut self, sides: &[Id], from: usize, to: usize) -> Result<Vec<(Id, Path)>> {
        let mut strands = Vec::new();
        for &side in sides {
            let Some(path) = self.path(side, from, to)? else { return Ok(Vec::new()) };
            strands.push((side, path));
        }
        let telling = |path: &Path| {
            let links = path.iter().map(|hop| self.link(hop)).filter(|&link| link != Link::Comparison);
            links.map(|link| if link == Link::Opaque { 1 } else { 2 * link.cost() }).sum::<u32>()
        };
        strands.sort_by_key(|strand| std::cmp::Reverse(telling(&strand.1)));
        strands.truncate(strands.iter().filter(|strand| telling(&strand.1) > 0).count().max(1));
        Ok(strands)
    }

    /// The pairs that make up one of a sequence or a closure, each with its relation.
    pub fn parts(&mut self, node: Id, from: usize, to: usize) -> Result<Option<Vec<(Id, usize, usize)>>> {
        let (node, effects) = (&self.evaluator.model.graph[node], self.effects);
        let rows = node.args.iter().map(|&arg| self.rows(arg)).collect::<Result<Vec<Rc<Rows>>>>()?;
        let layers = if node.op == Op::Plus {
            let Some(layers) = rows[0].shortest(from, to) else { return Ok(None) };
            layers
        } else {
            let mut layers = vec![BitSet::from_iter([from])];
            rows[..rows.len() - 1].iter().for_each(|step| layers.push(step.after(&layers[layers.len() - 1])));
            layers
        };
        let at = |layer: usize| layer.min(rows.len() - 1);
        let route = cheapest(
            &layers,
            to,
            |effect| is_minor(&effects[effect]),
            |layer, a, b| rows[at(layer)].has(a, b),
            |layer, a, b| Ok(self.path(node.args[at(layer)], a, b)?.map(|path| self.cost(&path))),
        )?;
        Ok(route.map(|(_, route)| {
            route.windows(2).enumerate().map(|(layer, pair)| (node.args[at(layer)], pair[0], pair[1])).collect()
        }))
    }
}
