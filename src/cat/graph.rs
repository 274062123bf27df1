//! The shared graph of relational operators that a model compiles to.

use super::syntax::Site;
use super::vocabulary::{Base, BaseSet, ValueTest};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Set,
    Relation,
}

impl Sort {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Set => "a set of effects",
            Self::Relation => "a relation",
        }
    }
}

/// What a loop takes its elements from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Over {
    /// The members of a set or the pairs of a relation, each as a singleton.
    Members,
    /// The classes of a relation.
    Classes,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Empty,
    Base(Base),
    Union,
    Intersection,
    Difference,
    Sequence,
    Product,
    Identity,
    Inverse,
    Plus,
    Domain,
    Range,
    Values(ValueTest),
    /// `[test, then, otherwise]`
    IfEmpty,
    /// A variable that a `Fix`, `Fold` or `Pick` gives values to.
    Hole(usize),
    /// Stands for one free choice, so that two uses of a family choose independently.
    Choice(usize),
    /// `[holes…, bodies…]`: this component of their least fixpoint.
    Fix(usize),
    /// Its arguments are a [`Fold`].
    Fold(Over),
    /// Its arguments are a [`Pick`].
    Pick(Over),
    /// `[choice, a, b]`
    Either,
    /// `[choice, pairs, base]`: each pair in one direction, agreeing with `base`. If `total`,
    /// the result is transitive; if not, a pair that `base` has both ways is kept both ways.
    Order {
        total: bool,
    },
    /// `[member]`: the choice with this index in `Compiled::choices`.
    With(usize),
}

/// A loop that starts from `initial` and works out `step` once for each element of `source`.
pub struct Fold<'n> {
    pub source: Id,
    /// The holes for the element, and for the result so far.
    pub element: Id,
    pub accumulator: Id,
    pub initial: Id,
    pub step: Id,
    /// Stands for the choices of all the steps together; empty if they make none.
    pub choice: Id,
    /// The choices that each step makes afresh.
    pub step_choices: &'n [Id],
}

impl<'n> Fold<'n> {
    pub fn from_args(args: &'n [Id]) -> Self {
        let [source, element, accumulator, initial, step, choice, ref step_choices @ ..] = *args else {
            unreachable!("`to_args` made them")
        };
        Self { source, element, accumulator, initial, step, choice, step_choices }
    }

    pub fn to_args(&self) -> Vec<Id> {
        let fixed = [self.source, self.element, self.accumulator, self.initial, self.step, self.choice];
        [&fixed, self.step_choices].concat()
    }

    fn binds(&self, hole: Id) -> bool {
        hole == self.element || hole == self.accumulator || self.step_choices.contains(&hole)
    }
}

/// What `item` is when the hole `element` is any one element of `source`.
pub struct Pick {
    pub source: Id,
    pub element: Id,
    pub item: Id,
    pub choice: Id,
}

impl Pick {
    pub fn from_args(args: &[Id]) -> Self {
        let [source, element, item, choice] = *args else { unreachable!("`to_args` made them") };
        Self { source, element, item, choice }
    }

    pub fn to_args(&self) -> Vec<Id> {
        vec![self.source, self.element, self.item, self.choice]
    }
}

#[derive(Debug)]
pub struct Node {
    pub op: Op,
    pub args: Vec<Id>,
    pub sort: Sort,
    /// Where it was first written.
    pub site: Site,
    /// The holes and choices under it that nothing has bound yet.
    pub free: SmallVec<[Id; 2]>,
    /// A guess at the work of evaluating it; cheap operands go first, as they may be empty.
    pub cost: u32,
    /// Whether it depends on reads-from or another choice, and whether it closes such a relation.
    pub chosen: bool,
    pub closes_choices: bool,
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    shared: FxHashMap<(Op, Vec<Id>, Sort), Id>,
    /// The site that new nodes get.
    pub site: Site,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

impl Graph {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn empty(&mut self, sort: Sort) -> Id {
        self.add(Op::Empty, Vec::new(), sort)
    }

    pub fn base(&mut self, base: impl Into<Base>) -> Id {
        let base = base.into();
        let sort = match base {
            Base::Set(_) => Sort::Set,
            Base::Relation(_) => Sort::Relation,
        };
        self.add(Op::Base(base), Vec::new(), sort)
    }

    pub fn hole(&mut self, sort: Sort) -> Id {
        self.add(Op::Hole(self.nodes.len()), Vec::new(), sort)
    }

    pub fn choice(&mut self) -> Id {
        self.add(Op::Choice(self.nodes.len()), Vec::new(), Sort::Set)
    }

    pub fn is_empty(&self, id: Id) -> bool {
        self[id].op == Op::Empty
    }

    /// Adds a node, after the simplifications that hold in every test.
    pub fn add(&mut self, op: Op, mut args: Vec<Id>, sort: Sort) -> Id {
        match op {
            Op::Union => args.retain(|&arg| !self.is_empty(arg)),
            Op::Difference if self.is_empty(args[0]) || self.is_empty(args[1]) => return args[0],
            Op::Plus if self[args[0]].op == Op::Plus => return args[0],
            Op::IfEmpty if self.is_empty(args[0]) => return args[1],
            Op::Intersection
            | Op::Sequence
            | Op::Product
            | Op::Identity
            | Op::Inverse
            | Op::Plus
            | Op::Domain
            | Op::Range
            | Op::Values(_)
                if args.iter().any(|&arg| self.is_empty(arg)) =>
            {
                return self.empty(sort);
            }
            Op::Intersection => {
                // `a & ~b` is `a \ b`, which never builds the complement.
                for at in 0..args.len() {
                    if args.len() > 1
                        && let Some(removed) = self.complemented(args[at])
                    {
                        args.remove(at);
                        let kept = self.add(Op::Intersection, args, sort);
                        return self.add(Op::Difference, vec![kept, removed], sort);
                    }
                }
                args.sort_by_key(|&arg| self[arg].cost);
            }
            _ => {}
        }
        match (&op, &args[..]) {
            (Op::Union, []) => self.empty(sort),
            (Op::Union | Op::Intersection | Op::Sequence, [only]) => *only,
            _ => self.intern(op, args, sort),
        }
    }

    /// `b`, if `id` is `~b`.
    fn complemented(&self, id: Id) -> Option<Id> {
        let is_universe = |id: Id| self[id].op == Op::Base(Base::Set(BaseSet::Everything));
        let is_everything = |id: Id| {
            is_universe(id) || (self[id].op == Op::Product && self[id].args.iter().all(|&arg| is_universe(arg)))
        };
        (self[id].op == Op::Difference && is_everything(self[id].args[0])).then(|| self[id].args[1])
    }

    fn intern(&mut self, op: Op, args: Vec<Id>, sort: Sort) -> Id {
        let key = (op, args, sort);
        if let Some(&known) = self.shared.get(&key) {
            return known;
        }
        let (op, args, _) = key.clone();
        let id = self.nodes.len();
        let free = self.free_under(id, &op, &args);
        let operator_cost = match (&op, sort) {
            (Op::Plus | Op::Fix(_) | Op::Fold(_), _) => 100,
            (_, Sort::Relation) => 4,
            (_, Sort::Set) => 1,
        };
        let cost = args.iter().fold(operator_cost, |sum: u32, &arg| sum.saturating_add(self[arg].cost));
        let is_chosen = matches!(&op, Op::Choice(_)) || matches!(&op, Op::Base(base) if base.is_chosen());
        let chosen = is_chosen || args.iter().any(|&arg| self[arg].chosen);
        let passes_demand = matches!(op, Op::Union | Op::Intersection | Op::Difference | Op::Sequence | Op::Inverse)
            && sort == Sort::Relation;
        let closes_choices =
            (op == Op::Plus && chosen) || (passes_demand && args.iter().any(|&arg| self[arg].closes_choices));
        self.nodes.push(Node { op, args, sort, site: self.site, free, cost, chosen, closes_choices });
        self.shared.insert(key, id);
        id
    }

    fn free_under(&self, id: Id, op: &Op, args: &[Id]) -> SmallVec<[Id; 2]> {
        let mut free: SmallVec<[Id; 2]> = args.iter().flat_map(|&arg| &self[arg].free).copied().collect();
        match op {
            Op::Hole(_) | Op::Choice(_) => free.push(id),
            Op::Fix(_) => free.retain(|hole| !args[..args.len() / 2].contains(hole)),
            Op::Fold(_) => free.retain(|hole| !Fold::from_args(args).binds(*hole)),
            Op::Pick(_) => free.retain(|hole| *hole != Pick::from_args(args).element),
            Op::With(_) => free.clear(),
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        free
    }

    /// `id` with each hole in `renamed` replaced; the map also collects the nodes that are rebuilt.
    pub fn substitute(&mut self, id: Id, holes: &[Id], renamed: &mut FxHashMap<Id, Id>) -> Id {
        if let Some(&known) = renamed.get(&id) {
            return known;
        }
        if !self[id].free.iter().any(|hole| holes.contains(hole)) {
            return id;
        }
        let args = self[id].args.clone().into_iter().map(|arg| self.substitute(arg, holes, renamed)).collect();
        let rebuilt = self.add(self[id].op.clone(), args, self[id].sort);
        renamed.insert(id, rebuilt);
        rebuilt
    }

    /// The alternatives of a union, through nested unions and, if `closures`, through `+`.
    pub fn alternatives(&self, id: Id, closures: bool) -> Vec<Id> {
        let mut found = Vec::new();
        let mut pending = vec![id];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            match self[id].op {
                Op::Union => pending.extend(self[id].args.iter().rev()),
                Op::Plus if closures => pending.push(self[id].args[0]),
                _ => found.push(id),
            }
        }
        found
    }

    /// Marks every node under `roots`.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Id>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        for root in roots {
            reached[root] = true;
        }
        for id in (0..self.nodes.len()).rev() {
            if reached[id] {
                for &arg in &self[id].args {
                    reached[arg] = true;
                }
            }
        }
        reached
    }

    /// Whether `id` can only grow when `holes` do.
    pub fn is_monotone(&self, id: Id, holes: &[Id]) -> bool {
        let mentions = |id: Id| self[id].free.iter().any(|hole| holes.contains(hole));
        let mut pending = vec![(id, true)];
        let mut seen = FxHashSet::default();
        while let Some((id, grows)) = pending.pop() {
            if !mentions(id) || !seen.insert((id, grows)) {
                continue;
            }
            let args = &self[id].args;
            match self[id].op {
                Op::Hole(_) if !grows => return false,
                Op::IfEmpty if mentions(args[0]) => return false,
                Op::Order { .. } | Op::Pick(_) | Op::Fold(Over::Classes) => return false,
                Op::Difference => pending.extend([(args[0], grows), (args[1], !grows)]),
                _ => pending.extend(args.iter().map(|&arg| (arg, grows))),
            }
        }
        true
    }
}
