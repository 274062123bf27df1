//! Finds how one execution breaks an axiom: a shortest cycle, or a pair that should not be there.

use super::account::{Pair, Shape};
use super::derive::{Deriver, unconfirmed};
use super::hop::Fact;
use super::leg::{Leg, Splits, split};
use super::order::Order;
use super::rules::{Rules, is_about_cycles};
use crate::cat::syntax::Property;
use crate::cat::{Check, Sort};
use crate::error::Result;
use crate::logic::Bit;

/// How many offending pairs are compared for the simplest.
const COMPARED: usize = 24;

pub struct Breach<'m> {
    pub axiom: &'m Check,
    pub shape: Shape,
    pub legs: Vec<Leg<'m>>,
}

impl<'m> Breach<'m> {
    /// `None` if the execution satisfies the axiom.
    pub fn find(deriver: &mut Deriver<'_, '_>, rules: &Rules<'m>, axiom: &'m Check) -> Result<Option<Self>> {
        if deriver.evaluator.holds(axiom)? == Bit::TRUE {
            return Ok(None);
        }
        let breach = if axiom.negated {
            Self { axiom, shape: Shape::Absence, legs: Vec::new() }
        } else if is_about_cycles(axiom) {
            Self::cycle(deriver, rules, axiom)?
        } else {
            Self::offender(deriver, rules, axiom)?
        };
        if breach.is_confirmed(deriver)? { Ok(Some(breach)) } else { Err(unconfirmed()) }
    }

    fn cycle(deriver: &mut Deriver<'_, '_>, rules: &Rules<'m>, axiom: &'m Check) -> Result<Self> {
        let order = Order::new(deriver, rules, rules.clauses(axiom))?;
        let mut legs = order.shortest_cycle(deriver)?.ok_or_else(unconfirmed)?;
        for leg in &mut legs {
            leg.because = order.reasons_for_choices(deriver, leg)?;
        }
        Ok(Self { axiom, shape: Shape::Cycle, legs })
    }

    /// The simplest member of what should be empty or irreflexive.
    fn offender(deriver: &mut Deriver<'_, '_>, rules: &Rules<'m>, axiom: &'m Check) -> Result<Self> {
        let is_cycle = axiom.property != Property::Empty;
        let mut offenders = deriver.evaluator.value(axiom.subject)?.pairs();
        if is_cycle {
            offenders.retain(|pair| pair.from == pair.to);
        }
        if rules.model.graph[axiom.subject].sort == Sort::Set {
            let member = offenders.first().ok_or_else(unconfirmed)?.from;
            return Ok(Self { axiom, shape: Shape::Member(member), legs: Vec::new() });
        }
        let splits = if is_cycle { Splits::Sequence } else { Splits::Intersection };
        let mut breaches = Vec::new();
        for pair in offenders.iter().take(COMPARED) {
            let mut legs = split(deriver, rules, rules.subject(axiom), pair.from, pair.to, splits)?;
            if legs.is_empty() {
                legs.push(Leg::new(deriver, rules, rules.subject(axiom), pair.from, pair.to)?);
            }
            let shape = if is_cycle { Shape::Cycle } else { Shape::Pair(Pair { from: pair.from, to: pair.to }) };
            breaches.push(Self { axiom, shape, legs });
        }
        breaches.into_iter().min_by_key(|breach| breach.legs.len()).ok_or_else(unconfirmed)
    }

    /// Each leg, after those that force its choices.
    fn legs_and_reasons(&self) -> impl Iterator<Item = &Leg<'m>> {
        self.legs.iter().flat_map(|leg| leg.because.iter().chain([leg]))
    }

    /// Checks the breach against the concrete evaluation.
    fn is_confirmed(&self, deriver: &mut Deriver<'_, '_>) -> Result<bool> {
        let following = self.legs.iter().cycle().skip(1);
        let is_closed = self.legs.iter().zip(following).all(|(leg, next)| leg.to == next.from);
        if self.shape == Shape::Cycle && !is_closed {
            return Ok(false);
        }
        for leg in self.legs_and_reasons() {
            if !leg.is_confirmed(deriver)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Any execution in which all of these hold breaks the axiom in this way.
    pub fn facts(&self) -> Vec<Fact> {
        let mut facts: Vec<Fact> = self.legs_and_reasons().map(Leg::fact).collect();
        let node = self.axiom.subject;
        match self.shape {
            Shape::Pair(Pair { from, to }) => facts.push(Fact { node, from, to }),
            Shape::Member(member) => facts.push(Fact { node, from: member, to: member }),
            Shape::Cycle if !is_about_cycles(self.axiom) => {
                let start = self.legs[0].from;
                facts.push(Fact { node, from: start, to: start });
            }
            Shape::Cycle | Shape::Absence => {}
        }
        facts
    }
}
