//! Evaluates a compiled model on one test: only the nodes that are asked for, each once.

use super::compiled::{Check, Compiled};
use super::evaluated::Evaluated;
use super::graph::{Id, Op, Sort};
use super::syntax::{Property, Role};
use super::vocabulary::{Base, Vocabulary};
use crate::error::Result;
use crate::limits;
use crate::logic::{Bit, BitSet, Logic, Pair, Relation, Set, Universe};
use std::rc::Rc;

/// About here the formula for all cycles takes a gigabyte, and is no longer the faster. Unit tests have only small programs.
const MANY_PAIRS: usize = if cfg!(test) { 1 } else { 8000 };

pub struct Evaluator<'e> {
    pub model: &'e Compiled,
    pub logic: &'e mut Logic,
    pub(super) vocabulary: &'e dyn Vocabulary,
    pub(super) universe: &'e Universe,
    pub values: Vec<Option<Evaluated>>,
    /// For each of the model's choices, the value that a witness gives it.
    pub given: Vec<Option<Evaluated>>,
    /// Whether to look for cycles without closing relations, and to close them only where they are read.
    pub shortcuts: bool,
    pub(super) nothing: Rc<Relation>,
    /// The size of the large relations that are kept.
    bytes: usize,
}

impl<'e> Evaluator<'e> {
    pub fn new(model: &'e Compiled, logic: &'e mut Logic, vocabulary: &'e dyn Vocabulary) -> Self {
        Self {
            model,
            logic,
            vocabulary,
            universe: vocabulary.universe(),
            values: vec![None; model.graph.size()],
            given: vec![None; model.choices.len()],
            shortcuts: true,
            nothing: Rc::default(),
            bytes: 0,
        }
    }

    /// The condition for a check to hold, as it is written.
    pub fn holds(&mut self, check: &Check) -> Result<Bit> {
        let fails = self.lacks_property(check)?;
        Ok(if check.negated { fails } else { !fails })
    }

    /// A term that implies that a check holds. The cycles of a large relation are left for the solver to meet.
    pub fn demand(&mut self, check: &Check) -> Result<Bit> {
        if let Some(edges) = check.edges.filter(|_| !check.negated) {
            let edges = self.relation(edges)?;
            if edges.uncertain_pairs() >= MANY_PAIRS {
                return edges.postpone_acyclicity(self.logic, self.universe);
            }
        }
        self.holds(check)
    }

    fn lacks_property(&mut self, check: &Check) -> Result<Bit> {
        let universe = self.universe;
        if self.shortcuts
            && let Some(edges) = check.edges
        {
            return self.relation(edges)?.cyclic(self.logic, universe);
        }
        Ok(match check.property {
            Property::Acyclic => {
                let everything: BitSet = (0..universe.len()).collect();
                let closure =
                    self.relation(check.subject)?.closure_between(self.logic, universe, &everything, &everything)?;
                closure.diagonal(universe).inhabited(self.logic, universe)
            }
            Property::Irreflexive => self.relation(check.subject)?.diagonal(universe).inhabited(self.logic, universe),
            Property::Empty => {
                let subject = self.value(check.subject)?;
                self.inhabited(&subject)
            }
        })
    }

    /// Makes the choices that the model always makes, whether or not a check reads them.
    pub fn make_choices(&mut self) -> Result<()> {
        for choice in &self.model.choices {
            if choice.always_made {
                self.value(choice.node)?;
            }
        }
        Ok(())
    }

    /// The choices that have been evaluated, by name.
    pub fn choices_made(&self) -> impl Iterator<Item = (&'e str, &Evaluated)> {
        self.model.choices.iter().filter_map(|choice| Some((&*choice.name, self.values[choice.node].as_ref()?)))
    }

    /// Each flag that can be raised, with the condition for that.
    pub fn flags(&mut self) -> Result<Vec<(String, Bit)>> {
        let mut flags = Vec::new();
        for check in self.model.checks_of(Role::Flag).chain(self.model.checks_of(Role::UndefinedUnless)) {
            let holds = self.holds(check)?;
            let raised = if check.role == Role::Flag { holds } else { !holds };
            if raised != Bit::FALSE {
                flags.push((check.name.to_string(), raised));
            }
        }
        Ok(flags)
    }

    pub(super) fn exists(&mut self, pair: Pair) -> Bit {
        self.logic.all([pair.holds, self.universe.guard(pair.from), self.universe.guard(pair.to)])
    }

    fn inhabited(&mut self, value: &Evaluated) -> Bit {
        let members: Vec<Bit> = value.pairs().into_iter().map(|pair| self.exists(pair)).collect();
        self.logic.any(members)
    }

    pub fn set(&mut self, id: Id) -> Result<Rc<Set>> {
        self.value(id).map(Evaluated::set)
    }

    pub fn relation(&mut self, id: Id) -> Result<Rc<Relation>> {
        self.value(id).map(Evaluated::relation)
    }

    pub fn value(&mut self, id: Id) -> Result<Evaluated> {
        if let Some(known) = &self.values[id] {
            return Ok(known.clone());
        }
        let value = self.compute(id)?;
        if let Evaluated::Relation(relation) = &value
            && relation.bytes() > 4096
        {
            self.logic.check_limits()?;
            // One that depends on a hole is forgotten again.
            if self.model.graph[id].free.is_empty() {
                self.bytes += relation.bytes();
            }
            if self.bytes > limits::RELATION_BYTES {
                return Err(limits::exhausted(
                    "the model's relations are too large",
                    format!("{} MiB", limits::RELATION_BYTES >> 20),
                ));
            }
        }
        self.values[id] = Some(value.clone());
        Ok(value)
    }

    fn compute(&mut self, id: Id) -> Result<Evaluated> {
        let node = &self.model.graph[id];
        match (&node.op, &node.args[..]) {
            (Op::IfEmpty, &[test, then, otherwise]) => {
                let test = self.value(test)?;
                let then = self.value(then)?;
                let otherwise = self.value(otherwise)?;
                let inhabited = self.inhabited(&test);
                Ok(self.select(node.sort, inhabited, &otherwise, &then))
            }
            (&Op::Fix(index), args) => Ok(self.least_fixpoint(args)?.swap_remove(index)),
            (&Op::Fold(over), _) => self.fold(node, over),
            (&Op::Pick(over), _) => self.pick(node, over),
            (Op::Either, &[_choice, first, second]) => self.either(node.sort, first, second),
            (&Op::Order { total }, &[_choice, pairs, base]) => Ok(self.order(pairs, base, total)?.into()),
            (&Op::With(index), &[member]) => self.chosen(index, member),
            _ => match node.sort {
                Sort::Set => Ok(self.compute_set(id)?.into()),
                Sort::Relation => Ok(Evaluated::Relation(self.compute_relation(id, None)?)),
            },
        }
    }

    fn compute_set(&mut self, id: Id) -> Result<Set> {
        let node = &self.model.graph[id];
        Ok(match &node.op {
            Op::Base(Base::Set(set)) => self.vocabulary.set(self.logic, set),
            Op::Domain => self.relation(node.args[0])?.domain(self.logic, self.universe),
            Op::Range => {
                self.relation(node.args[0])?.inverse(self.logic, self.universe).domain(self.logic, self.universe)
            }
            Op::Union | Op::Intersection | Op::Difference => {
                let mut result = Set::clone(&*self.set(node.args[0])?);
                for &arg in &node.args[1..] {
                    if node.op != Op::Union && result.is_empty() {
                        break;
                    }
                    let operand = self.set(arg)?;
                    result = match node.op {
                        Op::Union => operand.union(self.logic, &result),
                        Op::Intersection => operand.intersection(self.logic, &result),
                        _ => result.difference(self.logic, &operand),
                    };
                }
                result
            }
            _ => Set::default(),
        })
    }
}
