//! In an allowed execution, finds the pairs of accesses that appear out of program order.
//!
//! A pair appears so when communication and program order lead from its later access back to its
//! earlier one. The model's main axiom says which pairs of such a cycle are held and which are not.
//! It may also let a read on the cycle miss a write, as a stale instruction or descriptor does.

use super::Pair;
use super::breach::{Leg, Order};
use super::communication::Communication;
use super::derive::Deriver;
use super::route::Rows;
use super::rules::Rules;
use crate::cat::syntax::Property;
use crate::error::Result;
use crate::logic::BitSet;
use crate::trace::Kind;

/// No more cycles than this are reported, nor looked at for their pairs.
const CYCLES: usize = 6;
const COMPARED: usize = 2000;

#[derive(Default)]
pub struct Reordering<'m> {
    pub pairs: Vec<Pair>,
    pub stale: Vec<Pair>,
    pub held: Vec<Leg<'m>>,
}

/// Every effect that `rows` leads to from `start`.
fn reached(rows: &Rows, start: usize) -> BitSet {
    let (mut seen, mut last) = (BitSet::default(), BitSet::from_iter([start]));
    while !last.is_empty() {
        last = rows.after(&last);
        last.remove_all(&seen);
        seen.add_all(last.words());
    }
    seen
}

pub fn find<'m>(
    deriver: &mut Deriver<'_, '_>,
    rules: &Rules<'m>,
    communication: &Communication,
) -> Result<Reordering<'m>> {
    let effects = deriver.effects;
    let main =
        rules.main_axiom().map(|main| main.1).filter(|axiom| axiom.property != Property::Empty && !axiom.negated);
    let order = Order::new(deriver, rules, main.map(|axiom| rules.clauses(axiom)).unwrap_or_default())?;
    let in_order = |a: usize, b: usize| {
        effects[a].thread.is_some()
            && effects[a].thread == effects[b].thread
            && effects[a].instance < effects[b].instance
    };
    let (mut rows, mut accesses) = (Rows::new(effects.len()), BitSet::default());
    for (from, to) in communication.all().filter(|&(from, to)| effects[from].instance.is_some() && !in_order(from, to))
    {
        rows.0[from].insert(to);
        [from, to].into_iter().for_each(|access| accesses.insert(access));
    }
    let mut unheld = Rows::new(effects.len());
    for first in accesses.iter() {
        deriver.evaluator.logic.check_limits()?;
        let may_be_stale = |write: usize| {
            main.is_some() && effects[first].kind == Kind::Read && effects[write].instance != effects[first].instance
        };
        let is_candidate =
            |&second: &usize| in_order(first, second) || (rows.has(first, second) && may_be_stale(second));
        unheld.0[first] = accesses.iter().filter(is_candidate).collect();
        rows.0[first].add_all(unheld.0[first].words());
        unheld.0[first].remove_all(&reached(&order.rows, first));
        // To a reader an instruction happens all at once, so its access leads back to its fetch and translation.
        let is_own_earlier = |&other: &usize| other < first && effects[other].instance == effects[first].instance;
        accesses.iter().filter(is_own_earlier).for_each(|other| rows.0[first].insert(other));
    }

    // Each cycle as its effects, from the later access of an unheld pair round to that access again.
    let mut cycles: Vec<Vec<usize>> = Vec::new();
    let pairs = accesses.iter().flat_map(|first| unheld.0[first].iter().map(move |second| (first, second)));
    for (first, layers, second) in pairs.filter_map(|(a, b)| Some((a, rows.shortest(b, a)?, b))).take(COMPARED) {
        deriver.evaluator.logic.check_limits()?;
        let mut cycle = vec![second, first];
        for layer in layers.iter().rev() {
            let next = cycle[cycle.len() - 1];
            cycle.extend(layer.iter().filter(|&own| rows.has(own, next)).min_by_key(|&own| unheld.has(own, next)));
        }
        cycle.reverse();
        cycles.push(cycle);
    }
    cycles.sort_by_key(|cycle| (cycle.len(), cycle.windows(2).filter(|pair| unheld.has(pair[0], pair[1])).count()));

    let (mut found, mut reported) = (Reordering::default(), 0);
    for cycle in cycles {
        let pairs = || cycle.windows(2).map(|pair| Pair { from: pair[0], to: pair[1] });
        let instances = |pair: &Pair| (effects[pair.from].instance, effects[pair.to].instance);
        let is_known =
            |pair: Pair| found.pairs.iter().chain(&found.stale).any(|own| instances(own) == instances(&pair));
        if reported == CYCLES || pairs().any(is_known) {
            continue;
        }
        reported += 1;
        found.stale.extend(pairs().filter(|pair| unheld.has(pair.from, pair.to) && !in_order(pair.from, pair.to)));
        for pair in pairs().filter(|pair| in_order(pair.from, pair.to)) {
            match order.rows.shortest(pair.from, pair.to) {
                Some(layers) => found.held.extend(order.legs(deriver, &layers, pair.to)?.1),
                None => found.pairs.push(pair),
            }
        }
    }
    found.pairs.sort_by_key(|pair| (pair.from, pair.to));
    found.held.sort_by_key(|leg| (leg.from, leg.to));
    found.held.dedup_by_key(|leg| (leg.from, leg.to));
    Ok(found)
}
