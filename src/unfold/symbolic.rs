//! The host that leaves every read and choice open, and so unfolds every execution at once.

use super::names::Names;
use super::stores::{Stores, Supplies, Supply};
use crate::interpret::{Environment, Host, Request};
use crate::logic::{Bit, Logic, Word};
use crate::program::Contents;
use crate::trace::{Extent, Lineage, Moment};
use std::collections::{BTreeMap, BTreeSet};

/// What a query has found that the unfolding of a compiled program must be more careful about.
#[derive(Default)]
pub struct Focus {
    /// The granules of fresh memory that an execution reads. These hold anything, and the others junk.
    pub unknown: BTreeSet<u64>,
    /// For each instruction whose address has too many values to list, those that an execution gives it.
    pub addresses: BTreeMap<u64, BTreeSet<u64>>,
}

/// Faults that no store seen so far prevents. Two threads may each store, after such a fault, what prevents the other's.
#[derive(Default)]
pub(super) struct CertainFaults {
    /// The threads that took one in the last round.
    pub threads: BTreeSet<usize>,
    /// Whether a round looks for the stores that follow them.
    pub are_overlooked: bool,
}

pub(super) struct Symbolic<'a> {
    pub environment: Environment<'a>,
    pub intids: Vec<u64>,
    pub focus: &'a Focus,
    pub stores: &'a Stores,
    pub names: &'a mut Names,
    pub lineage: &'a mut Lineage,
    pub supplies: Supplies,
    pub faults: &'a mut CertainFaults,
    /// The thread of the step that is running.
    pub thread: Option<usize>,
}

impl Host for Symbolic<'_> {
    fn begin(&mut self, thread: Option<usize>) {
        self.thread = thread;
    }

    fn read(&mut self, logic: &mut Logic, extent: Extent) -> Word {
        let Environment { program, settings, cells, .. } = self.environment;
        // Until a cell is known, another round is coming anyway.
        let Some(cell) = cells.get(extent) else {
            return Word::Constant(program.initial_value(extent.address, extent.bytes).unwrap_or(0));
        };
        let Some(values) = &cell.values else { return Word::free(logic, 8 * extent.bytes) };
        let word = Word::one_of(logic, values);
        if settings.no_value_tables && program.contents_at(extent.address) == Contents::Data {
            return word.as_bits(logic);
        }
        word
    }

    fn receive(&mut self, logic: &mut Logic) -> Word {
        Word::one_of(logic, &self.intids)
    }

    fn choose(&mut self, logic: &mut Logic) -> Bit {
        logic.variable()
    }

    /// Hides how the condition comes out. Both ways are then explored, so it is the model, and not
    /// the order of exploration, that rules out an execution whose stores justify its own branches.
    /// A program has too many ways for that, and relies on the model to rule those out.
    fn speculate(&mut self, logic: &mut Logic, holds: bool) -> Bit {
        if self.environment.program.process.is_some() {
            return holds.into();
        }
        let hidden = logic.variable();
        logic.require(if holds { hidden } else { !hidden });
        hidden
    }

    fn overlook_fault(&mut self, logic: &mut Logic) -> Bit {
        self.faults.threads.extend(self.thread);
        if self.faults.are_overlooked { self.speculate(logic, false) } else { Bit::FALSE }
    }

    fn read_contended(&mut self, logic: &mut Logic, cell: Extent, moment: Option<Moment>, own: &Word) -> Option<Word> {
        let foreign = self.stores.visible(cell, self.lineage, moment);
        if foreign.as_ref().is_some_and(BTreeMap::is_empty) {
            return None;
        }
        let Some((foreign, own_cases)) = foreign.zip(own.cases()) else {
            return Some(Word::free(logic, 8 * cell.bytes));
        };
        let values: BTreeSet<u64> = foreign.keys().copied().chain(own_cases.iter().map(|case| case.value)).collect();
        let word = Word::one_of(logic, &Vec::from_iter(values));
        let initial = self.environment.program.initial_value(cell.address, cell.bytes);
        for case in word.cases().unwrap_or_default().iter().filter(|case| case.holds != Bit::TRUE) {
            let foreign = foreign.get(&case.value).copied();
            let is_written = initial != Some(case.value) && !self.focus.unknown.contains(&(cell.address & !7));
            self.supplies.insert(case.holds, Supply { cell, foreign, own: own.is(logic, case.value), is_written });
        }
        Some(word)
    }

    fn give(&mut self, logic: &mut Logic, request: Request) -> Option<Word> {
        match request {
            Request::Value { bits } => Some(Word::free(logic, bits)),
            Request::Unwritten { granule } => self.focus.unknown.contains(&granule).then(|| Word::free(logic, 64)),
            Request::Block { .. } => self.names.give(request).map(Word::Constant),
            Request::Thread { start } => {
                let thread = self.names.give(request)?;
                self.lineage.starts.insert(thread as usize, start);
                Some(Word::Constant(thread))
            }
        }
    }

    fn block_at(&self, address: u64) -> Option<Extent> {
        self.names.heap.block_at(address)
    }

    fn likely_addresses(&self, pc: u64) -> Vec<u64> {
        self.focus.addresses.get(&pc).into_iter().flatten().copied().collect()
    }
}
