//! An order that a model chooses, as a variable for each pair.

use super::evaluate::Evaluator;
use super::graph::Id;
use crate::error::Result;
use crate::limits;
use crate::logic::{Bit, Pair, Relation};
use rustc_hash::FxHashMap;

/// Two different elements, whichever way round they are ordered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Couple {
    low: usize,
    high: usize,
}

/// What a total order does with a couple.
#[derive(Clone, Copy)]
struct Direction {
    /// Whether it orders them at all.
    present: Bit,
    /// Whether `low` comes first.
    rises: Bit,
}

fn couples_of(relation: &Relation) -> Vec<Couple> {
    let mut couples = Vec::new();
    for Pair { from, to, .. } in relation.pairs() {
        if from != to {
            couples.push(Couple { low: from.min(to), high: from.max(to) });
        }
    }
    couples.sort_unstable();
    couples.dedup();
    couples
}

impl Evaluator<'_> {
    pub(super) fn order(&mut self, pairs: Id, base: Id, total: bool) -> Result<Relation> {
        let pairs = self.relation(pairs)?;
        if pairs.is_empty() {
            return Ok(Relation::default());
        }
        // The relation holds most couples both ways round.
        if pairs.pairs().nth(2 * limits::ORDERED_PAIRS).is_some() {
            return Err(limits::exhausted("the model orders too many pairs of effects", limits::ORDERED_PAIRS));
        }
        let couples = couples_of(&pairs);
        let base = self.relation(base)?;
        let mut directions = FxHashMap::default();
        let mut order = Vec::with_capacity(2 * couples.len());
        for (index, &couple) in couples.iter().enumerate() {
            if index % 4096 == 4095 {
                self.logic.check_limits()?;
            }
            let Couple { low, high } = couple;
            let wanted = self.logic.or(pairs.get(low, high), pairs.get(high, low));
            let must_rise = base.get(low, high);
            let must_fall = base.get(high, low);
            let rises = match (must_rise, must_fall) {
                (Bit::TRUE, _) => Bit::TRUE,
                (_, Bit::TRUE) => Bit::FALSE,
                _ => self.logic.variable(),
            };
            let mut up = rises;
            let mut down = !rises;
            if total {
                let present = self.exists(Pair::new(low, high, wanted));
                self.logic.forbid([present, must_rise, !rises]);
                self.logic.forbid([present, must_fall, rises]);
                directions.insert(couple, Direction { present, rises });
            } else {
                // `base` overrules the choice, even if it goes both ways.
                let rises_freely = self.logic.and(!must_fall, rises);
                let falls_freely = self.logic.and(!must_rise, !rises);
                up = self.logic.or(must_rise, rises_freely);
                down = self.logic.or(must_fall, falls_freely);
            }
            order.push(Pair::new(low, high, self.logic.and(wanted, up)));
            order.push(Pair::new(high, low, self.logic.and(wanted, down)));
        }
        if total {
            self.require_transitive(&couples, &directions)?;
            let required = pairs.intersection(self.logic, self.universe, &base);
            let reflexive = required.diagonal(self.universe).inhabited(self.logic, self.universe);
            self.logic.require(!reflexive);
        }
        Ok(Relation::from_pairs(self.logic, self.universe, order))
    }

    /// A tournament with no cycle of three has no cycle. Each three are taken as `a < b < c`.
    fn require_transitive(&mut self, couples: &[Couple], directions: &FxHashMap<Couple, Direction>) -> Result<()> {
        for from_a in couples.chunk_by(|x, y| x.low == y.low) {
            for (i, to_b) in from_a.iter().enumerate() {
                let ab = directions[to_b];
                for to_c in &from_a[i + 1..] {
                    let Some(bc) = directions.get(&Couple { low: to_b.high, high: to_c.high }) else { continue };
                    let ac = directions[to_c];
                    let present = self.logic.all([ab.present, bc.present, ac.present]);
                    self.logic.forbid([present, ab.rises, bc.rises, !ac.rises]);
                    self.logic.forbid([present, !ab.rises, !bc.rises, ac.rises]);
                }
                if from_a.len() > 16 {
                    self.logic.check_limits()?;
                }
            }
        }
        Ok(())
    }
}
