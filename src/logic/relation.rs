//! Relations as sparse matrices: bits for the pairs that must hold, terms for those that may.

use super::bitset::{BitSet, add_all, clear, has, ones, ones_in_both, ones_of, put, remove_all};
use super::set::{Member, Set};
use super::term::{Bit, Logic};
use super::universe::Universe;
use crate::error::Result;

/// Two elements, and the condition for a relation to hold between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    pub from: usize,
    pub to: usize,
    pub holds: Bit,
}

impl Pair {
    pub fn new(from: usize, to: usize, holds: Bit) -> Self {
        Self { from, to, holds }
    }

    pub fn certain(from: usize, to: usize) -> Self {
        Self::new(from, to, Bit::TRUE)
    }
}

/// A [`Pair`] in half the space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Packed {
    pub from: u32,
    pub to: u32,
    pub holds: Bit,
}

impl Packed {
    pub fn new(from: usize, to: usize, holds: Bit) -> Self {
        Self { from: from as u32, to: to as u32, holds }
    }

    pub fn unpack(&self) -> Pair {
        Pair::new(self.from as usize, self.to as usize, self.holds)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Relation {
    /// Rows of `width` words; no words at all if no pair must hold.
    pub(super) must: Vec<u64>,
    pub(super) width: usize,
    /// In order, and none of them in `must`.
    pub(super) maybe: Vec<Packed>,
}

impl Relation {
    pub(super) fn blank(universe: &Universe) -> Vec<u64> {
        vec![0; universe.len() * universe.width()]
    }

    /// `entries` may be in any order, constant, or repeated; repeats are alternatives.
    pub(super) fn assemble(
        logic: &mut Logic,
        universe: &Universe,
        mut must: Vec<u64>,
        mut entries: Vec<Packed>,
    ) -> Self {
        let width = universe.width();
        entries.sort();
        // The result overwrites the entries that have been read: a dense relation takes hundreds of megabytes.
        let mut read = 0;
        let mut kept = 0;
        while let Some(group) = entries[read..].chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)).next() {
            let Pair { from, to, holds: first } = group[0].unpack();
            read += group.len();
            if has(&must, from * width * 64 + to) || !universe.are_compatible(from, to) {
                continue;
            }
            let holds = if group.len() == 1 { first } else { logic.any(group.iter().map(|entry| entry.holds)) };
            if [Bit::TRUE, universe.guard(from), universe.guard(to)].contains(&holds) {
                must.resize(universe.len() * width, 0);
                put(&mut must, from * width * 64 + to);
            } else if holds != Bit::FALSE {
                entries[kept] = Packed::new(from, to, holds);
                kept += 1;
            }
        }
        entries.truncate(kept);
        if entries.capacity() > kept + 1024 {
            entries.shrink_to_fit();
        }
        if must.iter().all(|&word| word == 0) {
            must = Vec::new();
        }
        if must.is_empty() && entries.is_empty() { Self::default() } else { Self { must, width, maybe: entries } }
    }

    pub fn from_pairs(logic: &mut Logic, universe: &Universe, pairs: impl IntoIterator<Item = Pair>) -> Self {
        let mut must = Vec::new();
        let mut maybe = Vec::new();
        for Pair { from, to, holds } in pairs {
            if holds != Bit::TRUE {
                maybe.push(Packed::new(from, to, holds));
            } else if universe.are_compatible(from, to) {
                must.resize(universe.len() * universe.width(), 0);
                put(&mut must, from * universe.width() * 64 + to);
            }
        }
        Self::assemble(logic, universe, must, maybe)
    }

    /// A relation with no conditions, from what each element is related to.
    pub fn from_rows<'r>(
        logic: &mut Logic,
        universe: &Universe,
        rows: impl IntoIterator<Item = (usize, &'r BitSet)>,
    ) -> Self {
        let mut must = Self::blank(universe);
        for (from, row) in rows {
            let out = &mut must[from * universe.width()..];
            for (i, (word, compatible)) in row.words().iter().zip(universe.compatible_with(from)).enumerate() {
                out[i] |= word & compatible;
            }
        }
        Self::assemble(logic, universe, must, Vec::new())
    }

    pub fn product(logic: &mut Logic, universe: &Universe, from: &Set, to: &Set) -> Self {
        let sources = from.may();
        let targets = to.may();
        let widest = Self::from_rows(logic, universe, sources.iter().map(|source| (source, &targets)));
        widest.restrict(logic, universe, Some(from), Some(to))
    }

    pub fn is_empty(&self) -> bool {
        self.must.is_empty() && self.maybe.is_empty()
    }

    pub fn is_certain(&self) -> bool {
        self.maybe.is_empty()
    }

    pub fn uncertain_pairs(&self) -> usize {
        self.maybe.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.must[..]) + size_of_val(&self.maybe[..])
    }

    pub(super) fn row(&self, from: usize) -> &[u64] {
        self.must.get(from * self.width..(from + 1) * self.width).unwrap_or(&[])
    }

    pub(super) fn maybe_row(&self, from: usize) -> &[Packed] {
        let rest = &self.maybe[self.maybe.partition_point(|entry| (entry.from as usize) < from)..];
        &rest[..rest.partition_point(|entry| entry.from as usize == from)]
    }

    pub fn get(&self, from: usize, to: usize) -> Bit {
        if has(self.row(from), to) {
            return Bit::TRUE;
        }
        match self.maybe.binary_search_by_key(&(from as u32, to as u32), |entry| (entry.from, entry.to)) {
            Ok(index) => self.maybe[index].holds,
            Err(_) => Bit::FALSE,
        }
    }

    pub fn successors(&self, from: usize) -> impl Iterator<Item = Member> + '_ {
        let certain = ones(self.row(from)).map(Member::certain);
        certain.chain(self.maybe_row(from).iter().map(|entry| Member::new(entry.to as usize, entry.holds)))
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> + '_ {
        let rows = self.must.chunks(self.width.max(1)).enumerate();
        let certain = rows.flat_map(|(from, row)| ones(row).map(move |to| Pair::certain(from, to)));
        certain.chain(self.maybe.iter().map(Packed::unpack))
    }

    pub fn union(logic: &mut Logic, universe: &Universe, parts: &[&Self]) -> Self {
        let mut must = Vec::new();
        for part in parts {
            if must.is_empty() { must.clone_from(&part.must) } else { add_all(&mut must, &part.must) }
        }
        Self::assemble(logic, universe, must, parts.iter().flat_map(|part| &part.maybe).copied().collect())
    }

    pub fn intersection(&self, logic: &mut Logic, universe: &Universe, other: &Self) -> Self {
        let must = self.must.iter().zip(&other.must).map(|(a, b)| a & b).collect();
        let mut entries = Vec::new();
        for &entry in &other.maybe {
            if has(self.row(entry.from as usize), entry.to as usize) {
                entries.push(entry);
            }
        }
        for Pair { from, to, holds } in self.maybe.iter().map(Packed::unpack) {
            entries.push(Packed::new(from, to, logic.and(holds, other.get(from, to))));
        }
        Self::assemble(logic, universe, must, entries)
    }

    pub fn difference(&self, logic: &mut Logic, universe: &Universe, other: &Self) -> Self {
        let mut must = self.must.clone();
        remove_all(&mut must, &other.must);
        let mut entries = Vec::new();
        for Pair { from, to, holds } in other.maybe.iter().map(Packed::unpack) {
            if has(self.row(from), to) {
                clear(&mut must[from * self.width..], to);
                entries.push(Packed::new(from, to, !holds));
            }
        }
        for Pair { from, to, holds } in self.maybe.iter().map(Packed::unpack) {
            entries.push(Packed::new(from, to, logic.and(holds, !other.get(from, to))));
        }
        Self::assemble(logic, universe, must, entries)
    }

    /// Keeps the pairs that start in `from` and end in `to`; `None` stands for everything.
    pub fn restrict(&self, logic: &mut Logic, universe: &Universe, from: Option<&Set>, to: Option<&Set>) -> Self {
        let member = |set: Option<&Set>, element: usize| set.map_or(Bit::TRUE, |set| set.get(element));
        let mut must = vec![0; self.must.len()];
        let mut entries = Vec::new();
        let mut keep = |a: usize, b: usize, holds: Bit| {
            let start = member(from, a);
            let end = member(to, b);
            if start != Bit::FALSE && end != Bit::FALSE {
                entries.push(Packed::new(a, b, logic.all([start, holds, end])));
            }
        };
        if !must.is_empty() {
            // A row that is surely wanted is copied by the word; only its uncertain ends need terms.
            let mut copy_row = |a: usize| {
                let row = self.row(a);
                let out = &mut must[a * self.width..][..self.width];
                let Some(to) = to else { return out.copy_from_slice(row) };
                for (i, (word, wanted)) in row.iter().zip(to.must.words()).enumerate() {
                    out[i] = word & wanted;
                }
                for end in &to.maybe {
                    if has(row, end.element) {
                        keep(a, end.element, Bit::TRUE);
                    }
                }
            };
            if let Some(from) = from {
                for a in from.must.iter() {
                    copy_row(a);
                }
                for start in &from.maybe {
                    for b in ones(self.row(start.element)) {
                        keep(start.element, b, Bit::TRUE);
                    }
                }
            } else {
                for a in 0..universe.len() {
                    copy_row(a);
                }
            }
        }
        for pair in self.maybe.iter().map(Packed::unpack) {
            keep(pair.from, pair.to, pair.holds);
        }
        Self::assemble(logic, universe, must, entries)
    }

    pub fn inverse(&self, logic: &mut Logic, universe: &Universe) -> Self {
        Self::from_pairs(logic, universe, self.pairs().map(|Pair { from, to, holds }| Pair::new(to, from, holds)))
    }

    /// Relates `a` to `c` if this relates `a` to some `b`, and `next` relates that `b` to `c`.
    pub fn sequence(&self, logic: &mut Logic, universe: &Universe, next: &Self) -> Result<Self> {
        let mut must = Self::blank(universe);
        let mut entries = Vec::new();
        let goes_on = next.may_domain();
        // The `b`s of one `a`, with the certain ones first.
        let mut steps: Vec<Member> = Vec::new();
        let mut pending = self.maybe.iter().peekable();
        for (a, out) in must.chunks_mut(universe.width().max(1)).enumerate() {
            steps.clear();
            ones_in_both(self.row(a), goes_on.words()).for_each(|b| steps.push(Member::certain(b)));
            let certain_steps = steps.len();
            while let Some(entry) = pending.next_if(|entry| entry.from as usize == a) {
                if goes_on.contains(entry.to as usize) {
                    steps.push(Member::new(entry.to as usize, entry.holds));
                }
            }
            if steps.is_empty() {
                continue;
            }
            universe.check_limits(logic)?;
            // Certain pairs first, so that no term is built for a pair that holds anyway.
            let compatible = universe.compatible_with(a);
            for step in &steps[..certain_steps] {
                let sure_ends = universe.ends_that_ensure(step.element, a);
                for (i, word) in next.row(step.element).iter().enumerate() {
                    out[i] |= word & sure_ends[i] & compatible[i];
                }
            }
            let row_start = entries.len();
            for &step in &steps {
                next.continue_from(logic, universe, a, step, out, &mut entries);
            }
            if entries.len() > row_start + 256 {
                logic.check_limits()?;
                // Merging the alternatives now keeps a dense product within memory.
                let mut row = entries.split_off(row_start);
                row.sort_unstable();
                for group in row.chunk_by(|x, y| x.to == y.to) {
                    let holds = logic.any(group.iter().map(|entry| entry.holds));
                    entries.push(Packed { holds, ..group[0] });
                }
            }
        }
        Ok(Self::assemble(logic, universe, must, entries))
    }

    /// Adds an entry for each path that goes from `a` to `step` and on by this relation, unless its end is `known`.
    #[inline]
    fn continue_from(
        &self,
        logic: &mut Logic,
        universe: &Universe,
        a: usize,
        step: Member,
        known: &[u64],
        entries: &mut Vec<Packed>,
    ) {
        let Member { element: b, holds: first } = step;
        let compatible = universe.compatible_with(a);
        let mut reach = |c: usize, second: Bit| {
            entries.push(Packed::new(a, c, logic.all([first, universe.guard_given(b, a, c), second])));
        };
        // After a certain step to an element that surely exists, every certain end is known.
        if first != Bit::TRUE || !has(universe.implied(a), b) {
            for (i, word) in self.row(b).iter().enumerate() {
                for c in ones_of(i, word & !known[i] & compatible[i]) {
                    reach(c, Bit::TRUE);
                }
            }
        }
        for entry in self.maybe_row(b) {
            let c = entry.to as usize;
            if !has(known, c) && has(compatible, c) {
                reach(c, entry.holds);
            }
        }
    }

    /// The elements at which a pair may start.
    pub fn may_domain(&self) -> BitSet {
        let mut domain = BitSet::default();
        for (from, row) in self.must.chunks(self.width.max(1)).enumerate() {
            if row.iter().any(|&word| word != 0) {
                domain.insert(from);
            }
        }
        for entry in &self.maybe {
            domain.insert(entry.from as usize);
        }
        domain
    }

    /// The elements at which a pair may end.
    pub fn may_range(&self) -> BitSet {
        let mut range: BitSet = self.maybe.iter().map(|entry| entry.to as usize).collect();
        for row in self.must.chunks(self.width.max(1)) {
            range.add_all(row);
        }
        range
    }

    pub fn domain(&self, logic: &mut Logic, universe: &Universe) -> Set {
        let mut member = |a: usize| {
            if self.row(a).iter().zip(universe.implied(a)).any(|(x, y)| x & y != 0) {
                return Bit::TRUE;
            }
            let mut ends = Vec::new();
            for end in self.successors(a) {
                ends.push(logic.and(end.holds, universe.guard_given(end.element, a, a)));
            }
            logic.any(ends)
        };
        self.may_domain().iter().map(|a| Member::new(a, member(a))).collect()
    }

    /// The elements related to themselves.
    pub fn diagonal(&self, universe: &Universe) -> Set {
        (0..universe.len()).map(|element| Member::new(element, self.get(element, element))).collect()
    }
}
