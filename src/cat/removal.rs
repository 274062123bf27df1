//! Whether a model still allows an execution when some effects are taken out of it.
//!
//! That is so if no axiom is satisfied *because* an effect is there. An operator speaks of effects
//! other than its two ends only where it composes relations, closes one, or takes a domain or a range.
//! So it is enough to look at those operators where they make an axiom easier, as under `\`.

use super::compiled::Compiled;
use super::graph::{Fold, Id, Op, Over};
use super::syntax::Role;
use super::vocabulary::{Base, BaseRelation, BaseSet};
use rustc_hash::FxHashSet;
use std::ops::{BitAnd, BitOr};

/// A set of kinds of effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds {
    bits: u8,
}

impl Kinds {
    pub const NONE: Self = Self { bits: 0 };
    pub const READ: Self = Self { bits: 1 };
    pub const WRITE: Self = Self { bits: 2 };
    pub const EXCLUSIVE_READ: Self = Self { bits: 4 };
    pub const EXCLUSIVE_WRITE: Self = Self { bits: 8 };
    pub const REGISTER_READ: Self = Self { bits: 16 };
    pub const REGISTER_WRITE: Self = Self { bits: 32 };
    pub const SIGNAL: Self = Self { bits: 64 };
    pub const ALL: Self = Self { bits: 127 };

    fn is_within(self, others: Self) -> bool {
        self & others == self
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { bits: self.bits | other.bits }
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self { bits: self.bits & other.bits }
    }
}

/// What can be taken out. Each includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Removable {
    Nothing,
    Instructions,
    Effects,
}

/// What is known of every pair of a relation. A set is taken as its identity.
#[derive(Clone, Copy)]
struct Shape {
    from: Kinds,
    to: Kinds,
    is_one_location: bool,
    is_one_instruction: bool,
}

impl Shape {
    const ANY: Self = Self { from: Kinds::ALL, to: Kinds::ALL, is_one_location: false, is_one_instruction: false };

    fn of_set(kinds: Kinds) -> Self {
        Self { from: kinds, to: kinds, is_one_location: true, is_one_instruction: true }
    }

    fn is_empty(self) -> bool {
        self.from == Kinds::NONE || self.to == Kinds::NONE
    }

    fn or(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { from: self.from | other.from, to: self.to | other.to, ..self.then(other) },
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            from: self.from & other.from,
            to: self.to & other.to,
            is_one_location: self.is_one_location || other.is_one_location,
            is_one_instruction: self.is_one_instruction || other.is_one_instruction,
        }
    }

    fn then(self, next: Self) -> Self {
        Self {
            from: self.from,
            to: next.to,
            is_one_location: self.is_one_location && next.is_one_location,
            is_one_instruction: self.is_one_instruction && next.is_one_instruction,
        }
    }
}

struct Analysis<'a> {
    model: &'a Compiled,
    shapes: Vec<Shape>,
    removable: Removable,
}

fn shape_of_relation(relation: BaseRelation) -> Shape {
    use BaseRelation as R;
    let writes = Kinds::WRITE | Kinds::EXCLUSIVE_WRITE;
    match relation {
        R::ReadsFrom => {
            Shape { from: writes, to: Kinds::READ | Kinds::EXCLUSIVE_READ, is_one_location: true, ..Shape::ANY }
        }
        R::Location | R::SameAddress | R::KnownCoherence => Shape { is_one_location: true, ..Shape::ANY },
        R::Identity | R::IntrinsicData | R::IntrinsicControl | R::IntrinsicOrder | R::SameInstance | R::SingleCopy => {
            Shape { is_one_instruction: true, ..Shape::ANY }
        }
        _ => Shape::ANY,
    }
}

impl Analysis<'_> {
    fn is_filter(&self, id: Id) -> bool {
        self.model.graph[id].op == Op::Identity
    }

    /// The shape of `steps`, composed.
    fn composed(&self, steps: &[Id]) -> Shape {
        let mut whole = Shape::of_set(Kinds::ALL);
        let mut has_moved = false;
        for &step in steps {
            let shape = self.shapes[step];
            let middle = whole.to & shape.from;
            if middle == Kinds::NONE || shape.is_empty() {
                return Shape::of_set(Kinds::NONE);
            }
            whole = whole.then(shape);
            whole.from = if has_moved { whole.from } else { middle };
            whole.to = if self.is_filter(step) { middle } else { whole.to };
            has_moved |= !self.is_filter(step);
        }
        whole
    }

    /// Whether all that a loop over classes adds is an order of each. herd7's library makes coherence so.
    fn only_orders_classes(&self, fold: &Fold<'_>) -> bool {
        let graph = &self.model.graph;
        let is_within_class = |id: Id| graph[id].op == Op::Product && graph[id].args == [fold.element; 2];
        let is_order = |id: Id| matches!(graph[id].op, Op::Order { .. }) && is_within_class(graph[id].args[1]);
        let step = &graph[fold.step];
        step.op == Op::Union && step.args.iter().all(|&part| part == fold.accumulator || is_order(part))
    }

    fn shape(&self, id: Id, kinds_of: &mut dyn FnMut(&BaseSet) -> Kinds) -> Shape {
        let node = &self.model.graph[id];
        let operand = |index: usize| self.shapes[node.args[index]];
        let operands = node.args.iter().map(|&arg| self.shapes[arg]);
        match &node.op {
            Op::Empty => Shape::of_set(Kinds::NONE),
            Op::Base(Base::Set(set)) => Shape::of_set(kinds_of(set)),
            Op::Base(Base::Relation(relation)) => shape_of_relation(*relation),
            Op::Union => operands.fold(Shape::of_set(Kinds::NONE), Shape::or),
            Op::Intersection => operands.fold(Shape::ANY, Shape::and),
            Op::Difference | Op::Identity | Op::Plus | Op::Values(_) | Op::With(_) => operand(0),
            Op::Sequence => self.composed(&node.args),
            Op::Product => Shape { from: operand(0).from, to: operand(1).to, ..Shape::ANY },
            Op::Inverse => Shape { from: operand(0).to, to: operand(0).from, ..operand(0) },
            Op::Domain | Op::Range if operand(0).is_empty() => Shape::of_set(Kinds::NONE),
            Op::Domain => Shape::of_set(operand(0).from),
            Op::Range => Shape::of_set(operand(0).to),
            Op::Order { .. } if operand(1).is_empty() => operand(1),
            Op::Order { .. } => {
                let ends = operand(1).from | operand(1).to;
                Shape { from: ends, to: ends, ..operand(1) }
            }
            // A loop over nothing gives what it starts from.
            Op::Fold(_) if operand(0).is_empty() => operand(3),
            Op::Fold(Over::Classes) if self.only_orders_classes(&Fold::from_args(&node.args)) => {
                let ends = operand(0).from | operand(0).to;
                operand(3).or(Shape { from: ends, to: ends, ..operand(0) })
            }
            Op::Pick(_) if operand(0).is_empty() => operand(0),
            Op::IfEmpty | Op::Either => operand(1).or(operand(2)),
            Op::Hole(_) | Op::Choice(_) | Op::Fix(_) | Op::Fold(_) | Op::Pick(_) => Shape::ANY,
        }
    }

    /// An axiom is easier if there is some effect of these kinds, which `link` relates to one that it is about.
    fn note_reliance(&mut self, kinds: Kinds, link: Shape) {
        // The last write before a read, and the exclusive before a store-exclusive, go only if nothing then sees them.
        let writes = Kinds::WRITE | Kinds::EXCLUSIVE_WRITE | Kinds::REGISTER_WRITE;
        let is_harmless = kinds.is_within(Kinds::EXCLUSIVE_READ | Kinds::EXCLUSIVE_WRITE)
            || (kinds.is_within(writes) && link.is_one_location);
        let hidden = Kinds::REGISTER_READ | Kinds::REGISTER_WRITE | Kinds::SIGNAL;
        if is_harmless || (link.is_one_instruction && kinds & hidden == Kinds::NONE) {
            return;
        }
        self.removable =
            self.removable.min(if link.is_one_instruction { Removable::Instructions } else { Removable::Nothing });
    }

    /// `id` makes an axiom easier by being larger.
    fn note_easing(&mut self, id: Id) {
        let node = &self.model.graph[id];
        match node.op {
            Op::Sequence => {
                for split in 1..node.args.len() {
                    let (before, after) = node.args.split_at(split);
                    if !self.is_filter(before[split - 1]) && !after.iter().all(|&step| self.is_filter(step)) {
                        let (before, after) = (self.composed(before), self.composed(after));
                        self.note_reliance(before.to & after.from, before.and(after));
                    }
                }
            }
            Op::Plus => self.note_reliance(self.shapes[id].from & self.shapes[id].to, self.shapes[id]),
            Op::Domain => self.note_reliance(self.shapes[node.args[0]].to, self.shapes[node.args[0]]),
            Op::Range => self.note_reliance(self.shapes[node.args[0]].from, self.shapes[node.args[0]]),
            _ => {}
        }
    }

    /// Visits what is under `roots`, each with whether it makes an axiom easier by being larger.
    fn walk(&mut self, mut pending: Vec<(Id, bool)>) {
        let mut seen: FxHashSet<(Id, bool)> = FxHashSet::default();
        while let Some((id, eases)) = pending.pop() {
            if self.shapes[id].is_empty() || !seen.insert((id, eases)) {
                continue;
            }
            if eases {
                self.note_easing(id);
            }
            let node = &self.model.graph[id];
            match node.op {
                Op::Difference => pending.extend([(node.args[0], eases), (node.args[1], !eases)]),
                Op::Order { .. } => pending.extend([(node.args[1], eases), (node.args[2], false)]),
                Op::Fold(_) if self.shapes[node.args[0]].is_empty() => pending.push((node.args[3], eases)),
                Op::IfEmpty | Op::Pick(_) if !self.shapes[node.args[0]].is_empty() => {
                    self.removable = Removable::Nothing
                }
                _ => pending.extend(node.args.iter().map(|&arg| (arg, eases))),
            }
        }
    }
}

impl Compiled {
    /// `kinds_of` says what a built-in set may hold in the test at hand.
    pub fn removable(&self, kinds_of: &mut dyn FnMut(&BaseSet) -> Kinds) -> Removable {
        let mut analysis = Analysis { model: self, shapes: Vec::new(), removable: Removable::Effects };
        let axioms: Vec<_> = self.checks_of(Role::Axiom).collect();
        let mut roots: Vec<Id> = axioms.iter().map(|axiom| axiom.subject).collect();
        roots.extend(self.choices.iter().filter(|choice| choice.always_made).map(|choice| choice.node));
        let reached = self.graph.reachable(roots.iter().copied());
        for (id, is_reached) in reached.into_iter().enumerate() {
            let shape = if is_reached { analysis.shape(id, kinds_of) } else { Shape::ANY };
            analysis.shapes.push(shape);
        }
        // An axiom such as `~empty` asks for something to be there.
        if axioms.iter().any(|axiom| axiom.negated) {
            return Removable::Nothing;
        }
        analysis.walk(roots.into_iter().map(|root| (root, false)).collect());
        analysis.removable
    }
}
