//! The order that some clauses of an axiom make in one execution, and its simplest paths and cycles.

use super::derive::{Deriver, is_minor, unconfirmed};
use super::hop::{Fact, Link};
use super::leg::Leg;
use super::route::{Rows, cheapest};
use super::rules::{Clause, Rules};
use crate::cat::Id;
use crate::error::Result;
use crate::logic::BitSet;

/// How many equally short cycles are compared for the simplest.
const COMPARED: usize = 24;

/// Some clauses of an axiom, and their union in one execution.
pub struct Order<'o, 'm> {
    rules: &'o Rules<'m>,
    /// Only those that are not empty.
    clauses: Vec<Clause<'m>>,
    pub rows: Rows,
}

/// Legs that each start where the last one ended.
struct Journey<'m> {
    cost: u32,
    legs: Vec<Leg<'m>>,
}

/// Every shortest cycle through one effect, as the layers that [`Rows::layers`] gives.
struct Cycles {
    start: usize,
    layers: Vec<BitSet>,
}

impl<'o, 'm> Order<'o, 'm> {
    pub fn new(deriver: &mut Deriver<'_, '_>, rules: &'o Rules<'m>, clauses: Vec<Clause<'m>>) -> Result<Self> {
        let mut order = Self { rules, clauses: Vec::new(), rows: Rows::new(deriver.effects.len()) };
        for clause in clauses {
            let relation = deriver.evaluator.relation(clause.node)?;
            if !relation.is_empty() {
                order.rows.add(&relation);
                order.clauses.push(clause);
            }
        }
        Ok(order)
    }

    /// The simplest way through `layers` to `to`.
    fn journey(&self, deriver: &mut Deriver<'_, '_>, layers: &[BitSet], to: usize) -> Result<Journey<'m>> {
        let effects = deriver.effects;
        let nodes: Vec<Id> = self.clauses.iter().map(|clause| clause.node).collect();
        let route = cheapest(
            layers,
            to,
            |effect| is_minor(&effects[effect]),
            |_, from, to| self.rows.has(from, to),
            |_, from, to| Ok(deriver.best_of(&nodes, from, to)?.map(|best| deriver.cost(&best.path))),
        )?;
        let route = route.ok_or_else(unconfirmed)?;
        let mut legs = Vec::new();
        for step in route.steps() {
            let best = deriver.best_of(&nodes, step.from, step.to)?.ok_or_else(unconfirmed)?;
            legs.push(Leg::new(deriver, self.rules, self.clauses[best.index].clone(), step.from, step.to)?);
        }
        Ok(Journey { cost: route.cost, legs })
    }

    /// The simplest of the shortest paths; `None` if the pair is not in order.
    pub fn shortest_path(&self, deriver: &mut Deriver<'_, '_>, from: usize, to: usize) -> Result<Option<Vec<Leg<'m>>>> {
        let Some(layers) = self.rows.shortest(from, to) else { return Ok(None) };
        Ok(Some(self.journey(deriver, &layers, to)?.legs))
    }

    /// The simplest of the shortest cycles; `None` if there is no cycle.
    pub fn shortest_cycle(&self, deriver: &mut Deriver<'_, '_>) -> Result<Option<Vec<Leg<'m>>>> {
        let mut shortest: Vec<Cycles> = Vec::new();
        let mut length = usize::MAX;
        // Each cycle is found from its first effect, so the search from one avoids all before it.
        let mut earlier = BitSet::default();
        for start in 0..deriver.effects.len() {
            deriver.evaluator.logic.check_limits()?;
            if let Some(layers) = self.rows.layers(start, start, &earlier, length) {
                if layers.len() < length {
                    length = layers.len();
                    shortest.clear();
                }
                shortest.push(Cycles { start, layers });
            }
            earlier.insert(start);
        }
        let mut journeys = Vec::new();
        for cycles in shortest.iter().take(COMPARED) {
            journeys.push(self.journey(deriver, &cycles.layers, cycles.start)?);
        }
        Ok(journeys.into_iter().min_by_key(|journey| journey.cost).map(|journey| journey.legs))
    }

    /// The legs that force the choices in `leg`. A choice that must agree with some clauses is no
    /// choice where they hold, and then they are the real reason.
    pub fn reasons_for_choices(&self, deriver: &mut Deriver<'_, '_>, leg: &Leg<'m>) -> Result<Vec<Leg<'m>>> {
        let mut reasons = Vec::new();
        for hop in leg.path.iter() {
            let Fact { node: choice, from, to } = hop.fact();
            if self.rules.link(hop) != Link::Choice || deriver.effects[from].thread != deriver.effects[to].thread {
                continue;
            }
            let is_under_choice = self.rules.model.graph.reachable([choice]);
            let agreed = self.clauses.iter().filter(|clause| clause.node != choice && is_under_choice[clause.node]);
            let agreed = Order::new(deriver, self.rules, agreed.cloned().collect())?;
            if let Some(legs) = agreed.shortest_path(deriver, from, to)? {
                reasons.extend(legs);
            }
        }
        Ok(reasons)
    }
}
