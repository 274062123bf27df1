//! The part of a relation that its reader will look at. A closure is cubic, so it is worked out only there.

use crate::logic::{BitSet, Pair, Relation};

/// Pairs are listed if there are at most this many for each row and column.
const SPARSE: usize = 4;
/// Under this many rows, the list would save nothing.
const FEW_ROWS: usize = 32;

#[derive(Clone)]
pub(super) struct Window {
    pub rows: BitSet,
    pub columns: BitSet,
    /// The only pairs that are looked at, if they are few for so many rows and columns.
    pub pairs: Option<Vec<Pair>>,
}

impl Window {
    pub fn of(rows: BitSet, columns: BitSet) -> Self {
        Self { rows, columns, pairs: None }
    }

    /// Where `relation` may hold, inside `outer`.
    pub fn around(relation: &Relation, outer: Option<&Self>) -> Self {
        let mut window = Self::of(relation.may_domain(), relation.may_range());
        if let Some(outer) = outer {
            window.rows.retain_all(&outer.rows);
            window.columns.retain_all(&outer.columns);
        }
        let rows = window.rows.iter().count();
        let most = SPARSE * (rows + window.columns.iter().count());
        if rows >= FEW_ROWS && relation.pairs().nth(most).is_none() {
            window.pairs = Some(relation.pairs().collect());
        }
        window
    }

    pub fn flipped(&self) -> Self {
        let flip = |pair: &Pair| Pair::new(pair.to, pair.from, pair.holds);
        let pairs = self.pairs.as_ref().map(|pairs| pairs.iter().map(flip).collect());
        Self { rows: self.columns.clone(), columns: self.rows.clone(), pairs }
    }
}
