//! An order that a model chooses, as a variable for each pair.

use super::Evaluator;
use super::graph::Id;
use crate::error::Result;
use crate::limits;
use crate::logic::{Bit, Pair, Relation};
use rustc_hash::FxHashMap;

impl Evaluator<'_> {
    pub(super) fn order(&mut self, pairs: Id, base: Id, total: bool) -> Result<Relation> {
        let pairs = self.relation(pairs)?;
        // The cells hold most pairs both ways round.
        if pairs.pairs().nth(2 * limits::ORDERED_PAIRS).is_some() {
            return Err(limits::exhausted("the model orders too many pairs of effects", limits::ORDERED_PAIRS));
        }
        let mut unordered: Vec<(usize, usize)> = pairs
            .pairs()
            .filter(|cell| cell.from != cell.to)
            .map(|Pair { from: a, to: b, .. }| (a.min(b), a.max(b)))
            .collect();
        unordered.sort_unstable();
        unordered.dedup();
        if pairs.is_empty() {
            return Ok(Relation::default());
        }
        let base = self.relation(base)?;
        // For each pair with the lesser first: whether it is ordered at all, and whether that way round.
        let mut chosen = FxHashMap::<(usize, usize), (Bit, Bit)>::default();
        let mut cells = Vec::with_capacity(2 * unordered.len());
        for (index, &(a, b)) in unordered.iter().enumerate() {
            if index % 4096 == 4095 {
                self.logic.check_limits()?;
            }
            let (wanted, forward, backward) =
                (self.logic.or(pairs.get(a, b), pairs.get(b, a)), base.get(a, b), base.get(b, a));
            let free = if forward == Bit::TRUE || backward == Bit::TRUE {
                Bit::from(forward == Bit::TRUE)
            } else {
                self.logic.variable()
            };
            let (up, down) = if total {
                let both = self.exists(Pair::new(a, b, wanted));
                self.logic.forbid([both, forward, !free]);
                self.logic.forbid([both, backward, free]);
                chosen.insert((a, b), (both, free));
                (free, !free)
            } else {
                let (rises, falls) = (self.logic.and(!backward, free), self.logic.and(!forward, !free));
                (self.logic.or(forward, rises), self.logic.or(backward, falls))
            };
            cells.extend([Pair::new(a, b, self.logic.and(wanted, up)), Pair::new(b, a, self.logic.and(wanted, down))]);
        }
        if total {
            self.require_transitive(&unordered, &chosen)?;
            let reflexive = pairs
                .intersection(self.logic, self.universe, &base)
                .diagonal(self.universe)
                .inhabited(self.logic, self.universe);
            self.logic.require(!reflexive);
        }
        Ok(Relation::from_pairs(self.logic, self.universe, cells))
    }

    /// A tournament with no cycle of three has no cycle.
    fn require_transitive(
        &mut self,
        pairs: &[(usize, usize)],
        chosen: &FxHashMap<(usize, usize), (Bit, Bit)>,
    ) -> Result<()> {
        for from_one in pairs.chunk_by(|x, y| x.0 == y.0) {
            for (i, &(a, b)) in from_one.iter().enumerate() {
                for &(_, c) in &from_one[i + 1..] {
                    let (Some(&(second, bc)), (first, ab), (third, ac)) =
                        (chosen.get(&(b, c)), chosen[&(a, b)], chosen[&(a, c)])
                    else {
                        continue;
                    };
                    let present = self.logic.all([first, second, third]);
                    self.logic.forbid([present, ab, bc, !ac]);
                    self.logic.forbid([present, !ab, !bc, ac]);
                }
                if from_one.len() > 16 {
                    self.logic.check_limits()?;
                }
            }
        }
        Ok(())
    }
}
