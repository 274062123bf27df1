//! Evaluates a compiled model on one test: only the nodes that are asked for, each once.

use super::Evaluated;
use super::graph::{Id, Op, Sort};
use super::syntax::{Property, Role};
use super::vocabulary::{Base, Vocabulary};
use super::{Check, Compiled};
use crate::error::Result;
use crate::limits;
use crate::logic::{Bit, BitSet, Logic, Pair, Relation, Set, Universe};
use std::rc::Rc;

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
    bytes: usize,
}

impl<'e> Evaluator<'e> {
    pub fn new(model: &'e Compiled, logic: &'e mut Logic, vocabulary: &'e dyn Vocabulary) -> Self {
        let (values, given) = (vec![None; model.graph.size()], vec![None; model.choices.len()]);
        Self {
            model,
            logic,
            vocabulary,
            universe: vocabulary.universe(),
            values,
            given,
            shortcuts: true,
            nothing: Rc::default(),
            bytes: 0,
        }
    }

    /// The condition for a check to hold, as it is written.
    pub fn holds(&mut self, check: &Check) -> Result<Bit> {
        let fails = match (check.property, check.edges.filter(|_| self.shortcuts)) {
            (_, Some(edges)) => self.relation(edges)?.cyclic(self.logic, self.universe)?,
            (Property::Acyclic, None) => {
                let everything: BitSet = (0..self.universe.len()).collect();
                let closure = self.relation(check.subject)?.closure_between(
                    self.logic,
                    self.universe,
                    &everything,
                    &everything,
                )?;
                closure.diagonal(self.universe).inhabited(self.logic, self.universe)
            }
            (Property::Irreflexive, None) => {
                self.relation(check.subject)?.diagonal(self.universe).inhabited(self.logic, self.universe)
            }
            (Property::Empty, None) => self.value(check.subject).map(|value| self.inhabited(&value))?,
        };
        Ok(if check.negated { fails } else { !fails })
    }

    /// Makes the choices that the model always makes, whether or not a check reads them.
    pub fn make_choices(&mut self) -> Result<()> {
        self.model
            .choices
            .iter()
            .filter(|choice| choice.always_made)
            .try_for_each(|choice| self.value(choice.node).map(drop))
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
            flags.extend((raised != Bit::FALSE).then(|| (check.name.to_string(), raised)));
        }
        Ok(flags)
    }

    pub(super) fn exists(&mut self, Pair { from: a, to: b, holds }: Pair) -> Bit {
        self.logic.all([holds, self.universe.guard(a), self.universe.guard(b)])
    }

    fn inhabited(&mut self, value: &Evaluated) -> Bit {
        let members: Vec<Bit> = value.pairs().into_iter().map(|cell| self.exists(cell)).collect();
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
        let node = &self.model.graph[id];
        let value = match (&node.op, node.sort) {
            (Op::IfEmpty, _) => {
                let (test, then, otherwise) =
                    (self.value(node.args[0])?, self.value(node.args[1])?, self.value(node.args[2])?);
                let inhabited = self.inhabited(&test);
                self.select(node.sort, inhabited, &otherwise, &then)
            }
            (Op::Fix(_) | Op::Fold(_) | Op::Pick(_) | Op::Either | Op::Order { .. } | Op::With(_), _) => {
                self.choice_or_loop(id)?
            }
            (_, Sort::Set) => self.compute_set(id)?.into(),
            (_, Sort::Relation) => Evaluated::Relation(self.compute_relation(id, None)?),
        };
        if let Evaluated::Relation(relation) = &value
            && relation.bytes() > 4096
        {
            self.logic.check_limits()?;
            self.bytes += if node.free.is_empty() { relation.bytes() } else { 0 };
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
                    result = match node.op {
                        Op::Union => self.set(arg)?.union(self.logic, &result),
                        _ if result.is_empty() => break,
                        Op::Intersection => self.set(arg)?.intersection(self.logic, &result),
                        _ => self.set(arg).map(|removed| result.difference(self.logic, &removed))?,
                    };
                }
                result
            }
            _ => Set::default(),
        })
    }
}
