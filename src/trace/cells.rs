//! How memory is cut into cells: ranges of bytes that every access covers wholly or not at all.

use super::extent::Extent;
use super::sharing::{Moment, Sharing};
use super::whole::Trace;
use crate::program::Program;
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};

/// Past this many values, a cell is taken to hold anything.
const MOST_VALUES: usize = 256;

/// A thread that accesses a cell of a compiled program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Visitor {
    pub moment: Moment,
    pub writes: bool,
}

#[derive(Clone)]
pub struct Cell {
    pub extent: Extent,
    pub initial: u64,
    /// All that it may hold, in order; `None` if there are too many to list.
    pub values: Option<Vec<u64>>,
    pub sharing: Sharing,
    pub visitors: Vec<Visitor>,
    /// Whether two visitors may be there at once, and one of them writes.
    pub is_contended: bool,
}

impl Cell {
    pub fn is_written(&self) -> bool {
        self.visitors.iter().any(|visitor| visitor.writes)
    }

    fn slice(&self, extent: Extent) -> Self {
        let part = |value: u64| extent.part_of(value, self.extent.address);
        let parts =
            |values: &Vec<u64>| values.iter().copied().map(part).collect::<BTreeSet<u64>>().into_iter().collect();
        Self { extent, initial: part(self.initial), values: self.values.as_ref().map(parts), ..self.clone() }
    }
}

#[derive(Default)]
pub struct Cells {
    by_address: BTreeMap<u64, Cell>,
}

impl Cells {
    /// In the order of their addresses.
    pub fn iter(&self) -> impl Iterator<Item = &Cell> {
        self.by_address.values()
    }

    /// The cells that begin in a range.
    pub fn within(&self, extent: Extent) -> impl Iterator<Item = &Cell> {
        self.by_address.range(extent.address..extent.end()).map(|(_, cell)| cell)
    }

    pub fn within_mut(&mut self, extent: Extent) -> impl Iterator<Item = &mut Cell> {
        self.by_address.range_mut(extent.address..extent.end()).map(|(_, cell)| cell)
    }

    pub fn overlapping(&self, extent: Extent) -> impl Iterator<Item = &Cell> {
        let before = self.by_address.range(..extent.end()).rev().map(|(_, cell)| cell);
        before.take_while(move |cell| cell.extent.end() > extent.address)
    }

    /// The cell that is exactly this range.
    pub fn get(&self, extent: Extent) -> Option<&Cell> {
        self.by_address.get(&extent.address).filter(|cell| cell.extent == extent)
    }

    fn last_before(&self, address: u64) -> Option<&Cell> {
        self.by_address.range(..address).next_back().map(|(_, cell)| cell)
    }

    pub fn overlap(&self, extent: Extent) -> bool {
        self.overlapping(extent).next().is_some()
    }

    /// Each cell, or gap between cells, in a range.
    pub fn parts(&self, whole: Extent) -> SmallVec<[Extent; 8]> {
        let mut parts = SmallVec::new();
        let mut start = whole.address;
        while start < whole.end() {
            let end = match self.last_before(start + 1) {
                Some(cell) if cell.extent.end() > start => cell.extent.end().min(whole.end()),
                _ => self.by_address.range(start..whole.end()).next().map_or(whole.end(), |(&next, _)| next),
            };
            parts.push(Extent::new(start, end - start));
            start = end;
        }
        parts
    }

    fn cut(&mut self, at: u64) {
        let Some(cell) = self.last_before(at).filter(|cell| cell.extent.end() > at) else { return };
        let low = cell.slice(Extent::new(cell.extent.address, at - cell.extent.address));
        let high = cell.slice(Extent::new(at, cell.extent.end() - at));
        self.by_address.insert(low.extent.address, low);
        self.by_address.insert(at, high);
    }

    /// Makes the range a whole number of cells, and says whether it was not exactly one already.
    pub fn cover(&mut self, program: &Program, whole: Extent) -> bool {
        if self.get(whole).is_some() {
            return false;
        }
        self.cut(whole.address);
        self.cut(whole.end());
        for extent in self.parts(whole) {
            let initial = program.initial_value(extent.address, extent.bytes).unwrap_or(0);
            self.by_address.entry(extent.address).or_insert_with(|| Cell {
                extent,
                initial,
                values: Some(vec![initial]),
                sharing: if program.process.is_some() { Sharing::Private } else { Sharing::Loose },
                visitors: Vec::new(),
                is_contended: false,
            });
        }
        true
    }

    /// Covers every access of a trace, and says whether any was not exactly one cell already.
    pub fn cover_accesses(&mut self, program: &Program, trace: &Trace) -> bool {
        let mut changed = false;
        for (address, access) in trace.accesses() {
            changed |= self.cover(program, Extent::new(address, access.bytes));
        }
        changed
    }

    /// Lets the cell at `address` hold `new` too, or anything. Says whether that is more than before.
    pub fn admit(&mut self, address: u64, new: Option<Vec<u64>>) -> bool {
        let Some(cell) = self.by_address.get_mut(&address) else { return false };
        let Some(values) = &mut cell.values else { return false };
        let Some(new) = new else {
            cell.values = None;
            return true;
        };
        let before = values.len();
        values.extend(new);
        values.sort_unstable();
        values.dedup();
        let grew = values.len() > before;
        if values.len() > MOST_VALUES {
            cell.values = None;
        }
        grew
    }
}
