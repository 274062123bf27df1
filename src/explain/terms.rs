//! Turns facts about one candidate execution into conditions on them all.

use super::derive::unconfirmed;
use super::hop::{Fact, Hop};
use crate::cat::{Compiled, Evaluated, Evaluator, Id};
use crate::encode::Executions;
use crate::error::Result;
use crate::logic::{Assignment, Bit, Relation};
use crate::query::formula::Formula;
use crate::trace::Effect;
use crate::witness::Concrete;
use std::rc::Rc;

/// For each effect of one candidate, its number in the trace of them all.
pub struct Numbering {
    in_trace: Vec<usize>,
}

impl Numbering {
    pub fn new(executions: &Executions<'_>, assignment: &Assignment, candidate: &Concrete) -> Result<Self> {
        let effects = &executions.trace.effects;
        let in_trace: Vec<usize> = (0..effects.len()).filter(|&id| assignment.holds(effects[id].guard)).collect();
        if in_trace.len() == candidate.trace.effects.len() { Ok(Self { in_trace }) } else { Err(unconfirmed()) }
    }

    fn apply(&self, fact: Fact) -> Fact {
        Fact { node: fact.node, from: self.in_trace[fact.from], to: self.in_trace[fact.to] }
    }
}

/// The model's nodes as terms of a formula, so far as they have been needed.
pub struct Terms<'m> {
    model: &'m Compiled,
    values: Vec<Option<Evaluated>>,
}

impl<'m> Terms<'m> {
    pub fn new(model: &'m Compiled, formula: &Formula<'_>) -> Self {
        let mut values = vec![None; model.graph.size()];
        for choice in &model.choices {
            if let Some(made) = formula.choices.iter().find(|made| made.name == &*choice.name) {
                values[choice.node] = Some(made.value.clone());
            }
        }
        Self { model, values }
    }

    pub fn relation(&mut self, formula: &mut Formula<'_>, node: Id) -> Result<Rc<Relation>> {
        Ok(self.value(formula, node)?.relation())
    }

    fn value(&mut self, formula: &mut Formula<'_>, node: Id) -> Result<Evaluated> {
        let mut evaluator = Evaluator::new(self.model, formula.logic, formula.executions);
        evaluator.values = std::mem::take(&mut self.values);
        let value = evaluator.value(node)?;
        self.values = evaluator.values;
        Ok(value)
    }

    /// The condition for a candidate to have a pair of effects of the trace in one of the model's relations.
    fn has(&mut self, formula: &mut Formula<'_>, fact: Fact) -> Result<Bit> {
        let universe = &formula.executions.universe;
        let holds = self.value(formula, fact.node)?.get(fact.from, fact.to);
        Ok(formula.logic.all([holds, universe.guard(fact.from), universe.guard(fact.to)]))
    }

    /// The condition for all of `facts` to hold.
    pub fn has_facts(&mut self, formula: &mut Formula<'_>, numbering: &Numbering, facts: &[Fact]) -> Result<Bit> {
        let mut conditions = Vec::new();
        for &fact in facts {
            conditions.push(self.has(formula, numbering.apply(fact))?);
        }
        Ok(formula.logic.all(conditions))
    }

    /// The condition for each of `hops` to hold, between any copies of its effects.
    pub fn has_hops(&mut self, formula: &mut Formula<'_>, numbering: &Numbering, hops: &[Hop]) -> Result<Bit> {
        let mut has_all = Bit::TRUE;
        for hop in hops {
            let fact = numbering.apply(hop.fact());
            let targets = copies(formula.executions, fact.to);
            let mut conditions = Vec::new();
            for from in copies(formula.executions, fact.from) {
                for &to in &targets {
                    conditions.push(self.has(formula, Fact { node: fact.node, from, to })?);
                }
            }
            let has_hop = formula.logic.any(conditions);
            has_all = formula.logic.and(has_all, has_hop);
        }
        Ok(has_all)
    }
}

/// The effects that read the same as one, itself included. Where interrupts may be taken, the trace has
/// a copy of the code for each place.
fn copies(executions: &Executions<'_>, id: usize) -> Vec<usize> {
    let Executions { trace, program, .. } = executions;
    let takes_interrupt = |effect: &Effect| effect.has(program.isa.known.tags.take_interrupt);
    if !trace.effects.iter().any(takes_interrupt) {
        return vec![id];
    }
    let original = &trace.effects[id];
    let is_copy = |other: &Effect| {
        let does_the_same =
            other.kind == original.kind && other.tags == original.tags && other.address == original.address;
        let both_take_interrupts = takes_interrupt(other) && takes_interrupt(original);
        other.thread == original.thread
            && (both_take_interrupts || (does_the_same && trace.pc_of(other) == trace.pc_of(original)))
    };
    (0..trace.effects.len()).filter(|&other| is_copy(&trace.effects[other])).collect()
}
