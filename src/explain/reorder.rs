//! In an allowed execution, finds the pairs of accesses that appear out of program order.
//!
//! A pair appears so when communication and program order lead from its later access back to its
//! earlier one. The model's main axiom says which pairs of such a cycle are held and which are not.
//! It may also let a read on the cycle miss a write, as a stale instruction or descriptor does.

use super::account::Pair;
use super::communication::Communication;
use super::derive::Deriver;
use super::leg::Leg;
use super::order::Order;
use super::route::Rows;
use super::rules::Rules;
use crate::cat::Check;
use crate::cat::syntax::Property;
use crate::error::Result;
use crate::logic::{BitSet, Logic};
use crate::trace::{Effect, Kind};

/// No more cycles than this are reported, nor looked at for their pairs.
const CYCLES: usize = 6;
const COMPARED: usize = 2000;

#[derive(Default)]
pub struct Reordering<'m> {
    pub pairs: Vec<Pair>,
    pub stale: Vec<Pair>,
    pub held: Vec<Leg<'m>>,
}

impl Reordering<'_> {
    /// Whether an unheld pair of the same two instructions has been found already.
    fn has_one_like(&self, effects: &[Effect], pair: Pair) -> bool {
        let same_instruction = |a: usize, b: usize| effects[a].instance == effects[b].instance;
        let mut found = self.pairs.iter().chain(&self.stale);
        found.any(|known| same_instruction(known.from, pair.from) && same_instruction(known.to, pair.to))
    }
}

pub fn find<'m>(
    deriver: &mut Deriver<'_, '_>,
    rules: &Rules<'m>,
    communication: &Communication,
) -> Result<Reordering<'m>> {
    let effects = deriver.effects;
    let axiom = ordering_axiom(rules);
    let clauses = axiom.map(|axiom| rules.clauses(axiom)).unwrap_or_default();
    let order = Order::new(deriver, rules, clauses)?;
    let logic = &*deriver.evaluator.logic;
    let appearance = Appearance::new(effects, communication, &order.rows, axiom.is_some(), logic)?;

    let mut found = Reordering::default();
    let mut reported = 0;
    for cycle in appearance.cycles(logic)? {
        if reported == CYCLES {
            break;
        }
        if cycle.iter().any(|&pair| found.has_one_like(effects, pair)) {
            continue;
        }
        reported += 1;
        for pair in cycle {
            if in_program_order(effects, pair.from, pair.to) {
                match order.shortest_path(deriver, pair.from, pair.to)? {
                    Some(legs) => found.held.extend(legs),
                    None => found.pairs.push(pair),
                }
            } else if appearance.unheld.has(pair.from, pair.to) {
                found.stale.push(pair);
            }
        }
    }
    found.pairs.sort_by_key(|pair| (pair.from, pair.to));
    found.held.sort_by_key(|leg| (leg.from, leg.to));
    found.held.dedup_by_key(|leg| (leg.from, leg.to));
    Ok(found)
}

/// The main axiom, if it is one that puts effects in order.
fn ordering_axiom<'m>(rules: &Rules<'m>) -> Option<&'m Check> {
    let axiom = rules.main_axiom()?.check;
    if axiom.property == Property::Empty || axiom.negated { None } else { Some(axiom) }
}

fn in_program_order(effects: &[Effect], first: usize, second: usize) -> bool {
    let first = &effects[first];
    let second = &effects[second];
    first.thread.is_some() && first.thread == second.thread && first.instance < second.instance
}

/// The order in which the accesses that communicate appear to happen.
struct Appearance {
    /// Communication and program order.
    before: Rows,
    /// The pairs of `before` that the model could have held, and does not.
    unheld: Rows,
}

impl Appearance {
    fn new(
        effects: &[Effect],
        communication: &Communication,
        held: &Rows,
        has_axiom: bool,
        logic: &Logic,
    ) -> Result<Self> {
        let mut before = Rows::new(effects.len());
        let mut accesses = BitSet::default();
        for Pair { from, to } in communication.all() {
            if effects[from].instance.is_some() && !in_program_order(effects, from, to) {
                before.insert(from, to);
                accesses.insert(from);
                accesses.insert(to);
            }
        }
        let mut unheld = Rows::new(effects.len());
        for first in accesses.iter() {
            logic.check_limits()?;
            let held_after = held.reached_from(first);
            for second in accesses.iter() {
                let is_same_instruction = effects[first].instance == effects[second].instance;
                let misses_write =
                    effects[first].kind == Kind::Read && before.has(first, second) && !is_same_instruction;
                if in_program_order(effects, first, second) || (has_axiom && misses_write) {
                    before.insert(first, second);
                    if !held_after.contains(second) {
                        unheld.insert(first, second);
                    }
                }
                // To a reader an instruction happens all at once, so its access leads back to its fetch and translation.
                if is_same_instruction && second < first {
                    before.insert(first, second);
                }
            }
        }
        Ok(Self { before, unheld })
    }

    /// A shortest cycle through each unheld pair that is on one. The simplest come first.
    fn cycles(&self, logic: &Logic) -> Result<Vec<Vec<Pair>>> {
        let mut cycles = Vec::new();
        for cycle in self.unheld.pairs().filter_map(|pair| self.cycle_through(pair)).take(COMPARED) {
            logic.check_limits()?;
            cycles.push(cycle);
        }
        let count_unheld = |cycle: &[Pair]| cycle.iter().filter(|pair| self.unheld.has(pair.from, pair.to)).count();
        cycles.sort_by_key(|cycle| (cycle.len(), count_unheld(cycle)));
        Ok(cycles)
    }

    /// A shortest cycle that ends with `pair`. It goes by held pairs where it can.
    fn cycle_through(&self, pair: Pair) -> Option<Vec<Pair>> {
        let layers = self.before.shortest(pair.to, pair.from)?;
        let mut cycle = vec![pair];
        let mut to = pair.from;
        for layer in layers.iter().rev() {
            let leading_there = layer.iter().filter(|&from| self.before.has(from, to));
            let from = leading_there.min_by_key(|&from| self.unheld.has(from, to))?;
            cycle.push(Pair { from, to });
            to = from;
        }
        cycle.reverse();
        Some(cycle)
    }
}
