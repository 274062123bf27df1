//! Relations as sparse matrices: bits for the pairs that must hold, terms for those that may.

use super::bitset::{add_all, has, ones, ones_of, put};
use super::{Bit, BitSet, Logic, Member, Set, Universe};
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

    /// `cells` may be in any order, constant, or repeated; repeats are alternatives.
    pub(super) fn assemble(logic: &mut Logic, universe: &Universe, mut must: Vec<u64>, mut cells: Vec<Packed>) -> Self {
        let width = universe.width();
        cells.sort();
        // The result overwrites the cells that have been read: a dense relation takes hundreds of megabytes.
        let (mut read, mut kept) = (0, 0);
        while let Some(group) = cells[read..].chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)).next() {
            let Pair { from, to, holds: first } = group[0].unpack();
            read += group.len();
            if has(&must, from * width * 64 + to) || !universe.are_compatible(from, to) {
                continue;
            }
            let holds = if group.len() == 1 { first } else { logic.any(group.iter().map(|cell| cell.holds)) };
            if [Bit::TRUE, universe.guard(from), universe.guard(to)].contains(&holds) {
                must.resize(universe.len() * width, 0);
                put(&mut must, from * width * 64 + to);
            } else if holds != Bit::FALSE {
                cells[kept] = Packed::new(from, to, holds);
                kept += 1;
            }
        }
        cells.truncate(kept);
        if cells.capacity() > kept + 1024 {
            cells.shrink_to_fit();
        }
        if must.iter().all(|&word| word == 0) {
            must = Vec::new();
        }
        if must.is_empty() && cells.is_empty() { Self::default() } else { Self { must, width, maybe: cells } }
    }

    pub fn from_pairs(logic: &mut Logic, universe: &Universe, cells: impl IntoIterator<Item = Pair>) -> Self {
        let (mut must, mut maybe) = (Vec::new(), Vec::new());
        for Pair { from, to, holds } in cells {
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
            let allowed = row.words().iter().zip(universe.compatible_with(from));
            must[from * universe.width()..].iter_mut().zip(allowed).for_each(|(word, (a, b))| *word |= a & b);
        }
        Self::assemble(logic, universe, must, Vec::new())
    }

    pub fn product(logic: &mut Logic, universe: &Universe, from: &Set, to: &Set) -> Self {
        let (sources, targets) = (from.may(), to.may());
        let widest = Self::from_rows(logic, universe, sources.iter().map(|source| (source, &targets)));
        widest.restrict(logic, universe, Some(from), Some(to))
    }

    pub fn is_empty(&self) -> bool {
        self.must.is_empty() && self.maybe.is_empty()
    }

    pub fn is_certain(&self) -> bool {
        self.maybe.is_empty()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.must[..]) + size_of_val(&self.maybe[..])
    }

    pub(super) fn row(&self, from: usize) -> &[u64] {
        self.must.get(from * self.width..(from + 1) * self.width).unwrap_or(&[])
    }

    pub(super) fn maybe_row(&self, from: usize) -> &[Packed] {
        let rest = &self.maybe[self.maybe.partition_point(|cell| (cell.from as usize) < from)..];
        &rest[..rest.partition_point(|cell| cell.from as usize == from)]
    }

    pub fn get(&self, from: usize, to: usize) -> Bit {
        if has(self.row(from), to) {
            return Bit::TRUE;
        }
        let found = self.maybe.binary_search_by_key(&(from as u32, to as u32), |cell| (cell.from, cell.to));
        found.map_or(Bit::FALSE, |i| self.maybe[i].holds)
    }

    pub fn successors(&self, from: usize) -> impl Iterator<Item = Member> + '_ {
        let certain = ones(self.row(from)).map(Member::certain);
        certain.chain(self.maybe_row(from).iter().map(|cell| Member::new(cell.to as usize, cell.holds)))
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
        let mut cells: Vec<Packed> =
            other.maybe.iter().filter(|c| has(self.row(c.from as usize), c.to as usize)).copied().collect();
        for Pair { from, to, holds } in self.maybe.iter().map(Packed::unpack) {
            cells.push(Packed::new(from, to, logic.and(holds, other.get(from, to))));
        }
        Self::assemble(logic, universe, must, cells)
    }

    pub fn difference(&self, logic: &mut Logic, universe: &Universe, other: &Self) -> Self {
        let (mut must, mut cells) = (self.must.clone(), Vec::new());
        must.iter_mut().zip(&other.must).for_each(|(a, b)| *a &= !b);
        for Pair { from, to, holds } in other.maybe.iter().map(Packed::unpack) {
            if has(self.row(from), to) {
                must[from * self.width + to / 64] &= !(1 << (to % 64));
                cells.push(Packed::new(from, to, !holds));
            }
        }
        for Pair { from, to, holds } in self.maybe.iter().map(Packed::unpack) {
            cells.push(Packed::new(from, to, logic.and(holds, !other.get(from, to))));
        }
        Self::assemble(logic, universe, must, cells)
    }

    /// Keeps the pairs that start in `from` and end in `to`; `None` stands for everything.
    pub fn restrict(&self, logic: &mut Logic, universe: &Universe, from: Option<&Set>, to: Option<&Set>) -> Self {
        let member = |set: Option<&Set>, element: usize| set.map_or(Bit::TRUE, |set| set.get(element));
        let (mut must, mut cells) = (vec![0; self.must.len()], Vec::new());
        let mut keep = |a: usize, b: usize, holds: Bit| {
            let (start, end) = (member(from, a), member(to, b));
            if start != Bit::FALSE && end != Bit::FALSE {
                cells.push(Packed::new(a, b, logic.all([start, holds, end])));
            }
        };
        if !must.is_empty() {
            let mut copy_row = |a: usize| {
                let (row, out) = (self.row(a), &mut must[a * self.width..][..self.width]);
                let Some(to) = to else { return out.copy_from_slice(row) };
                out.iter_mut().zip(row.iter().zip(to.must.words())).for_each(|(word, (x, y))| *word = x & y);
                to.maybe.iter().filter(|end| has(row, end.element)).for_each(|end| keep(a, end.element, Bit::TRUE));
            };
            match from {
                Some(from) => from.must.iter().for_each(&mut copy_row),
                None => (0..universe.len()).for_each(&mut copy_row),
            }
            for &Member { element: a, .. } in from.iter().flat_map(|from| &from.maybe) {
                ones(self.row(a)).for_each(|b| keep(a, b, Bit::TRUE));
            }
        }
        self.maybe.iter().map(Packed::unpack).for_each(|Pair { from: a, to: b, holds }| keep(a, b, holds));
        Self::assemble(logic, universe, must, cells)
    }

    pub fn inverse(&self, logic: &mut Logic, universe: &Universe) -> Self {
        Self::from_pairs(logic, universe, self.pairs().map(|Pair { from, to, holds }| Pair::new(to, from, holds)))
    }

    pub fn sequence(&self, logic: &mut Logic, universe: &Universe, next: &Self) -> Result<Self> {
        let width = universe.width();
        let (mut must, mut cells) = (Self::blank(universe), Vec::new());
        let goes_on = next.may_domain();
        let mut steps: Vec<(usize, Bit)> = Vec::new();
        let mut pending = &self.maybe[..];
        for (a, out) in must.chunks_mut(width.max(1)).enumerate() {
            steps.clear();
            for (i, (x, y)) in self.row(a).iter().zip(goes_on.words()).enumerate() {
                steps.extend(ones_of(i, x & y).map(|b| (b, Bit::TRUE)));
            }
            let (own, rest) = pending.split_at(pending.iter().take_while(|cell| cell.from as usize == a).count());
            pending = rest;
            steps.extend(own.iter().map(|cell| (cell.to as usize, cell.holds)).filter(|step| goes_on.contains(step.0)));
            if steps.is_empty() {
                continue;
            }
            universe.check_limits(logic)?;
            // Certain pairs first, so that no term is built for a pair that holds anyway.
            let (implied, compatible) = (universe.implied(a), universe.compatible_with(a));
            for &(b, _) in steps.iter().take_while(|step| step.1 == Bit::TRUE) {
                let mask = if has(implied, b) { compatible } else { universe.implying(b) };
                for (i, word) in next.row(b).iter().enumerate() {
                    out[i] |= word & mask[i] & compatible[i];
                }
            }
            let before = cells.len();
            for &(b, first) in &steps {
                let mut extend = |c: usize, second: Bit| {
                    cells.push(Packed::new(a, c, logic.all([first, universe.guard_given(b, a, c), second])));
                };
                if first != Bit::TRUE || !has(implied, b) {
                    for (i, word) in next.row(b).iter().enumerate() {
                        ones_of(i, word & !out[i] & compatible[i]).for_each(|c| extend(c, Bit::TRUE));
                    }
                }
                let open = next
                    .maybe_row(b)
                    .iter()
                    .filter(|cell| !has(out, cell.to as usize) && has(compatible, cell.to as usize));
                open.for_each(|cell| extend(cell.to as usize, cell.holds));
            }
            if cells.len() > before + 256 {
                logic.check_limits()?;
                // Merging the alternatives now keeps a dense product within memory.
                let mut row = cells.split_off(before);
                row.sort_unstable();
                let merged = row.chunk_by(|x, y| x.to == y.to);
                cells.extend(
                    merged.map(|group| Packed { holds: logic.any(group.iter().map(|cell| cell.holds)), ..group[0] }),
                );
            }
        }
        Ok(Self::assemble(logic, universe, must, cells))
    }

    /// The elements at which a pair may start.
    pub fn may_domain(&self) -> BitSet {
        let rows = self.must.chunks(self.width.max(1)).enumerate();
        let certain = rows.filter(|(_, row)| row.iter().any(|&word| word != 0)).map(|(from, _)| from);
        certain.chain(self.maybe.iter().map(|cell| cell.from as usize)).collect()
    }

    /// The elements at which a pair may end.
    pub fn may_range(&self) -> BitSet {
        let mut range: BitSet = self.maybe.iter().map(|cell| cell.to as usize).collect();
        self.must.chunks(self.width.max(1)).for_each(|row| range.add_all(row));
        range
    }

    pub fn domain(&self, logic: &mut Logic, universe: &Universe) -> Set {
        let mut member = |a: usize| {
            if self.row(a).iter().zip(universe.implied(a)).any(|(x, y)| x & y != 0) {
                return Bit::TRUE;
            }
            let ends: Vec<Bit> = self
                .successors(a)
                .map(|Member { element: b, holds }| logic.and(holds, universe.guard_given(b, a, a)))
                .collect();
            logic.any(ends)
        };
        self.may_domain().iter().map(|a| Member::new(a, member(a))).collect()
    }

    /// The elements related to themselves.
    pub fn diagonal(&self, universe: &Universe) -> Set {
        (0..universe.len()).map(|element| Member::new(element, self.get(element, element))).collect()
    }
}
