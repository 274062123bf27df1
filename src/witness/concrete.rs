//! One execution with everything known, and the check that its communication is well-formed.

use super::record::Pairs;
use crate::encode::Communication;
use crate::error::{Result, rejected};
use crate::logic::{BitSet, Pair};
use crate::program::Program;
use crate::trace::{Kind, Settings, Trace};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

/// The name under which every model that we know chooses the order of the writes to a cell.
pub const COHERENCE: &str = "co";

#[derive(Clone)]
pub struct Concrete {
    pub settings: Settings,
    pub trace: Trace,
    pub communication: Communication,
    pub choices: IndexMap<String, Pairs>,
    /// The effects of a compiled program that its witness leaves out, since they follow from the others.
    pub implied: BitSet,
}

/// The writes to one cell.
#[derive(Default)]
struct Ending {
    is_stored_to: bool,
    final_writes: Vec<usize>,
}

impl Concrete {
    /// No two threads write such a cell at once, so its writes are in the order of their numbers.
    pub(super) fn order_implied_writes(&mut self) {
        let Some(coherence) = self.choices.get_mut(COHERENCE) else { return };
        let mut by_cell = FxHashMap::<Option<u64>, Vec<usize>>::default();
        for number in self.implied.iter().filter(|&number| self.trace.effects[number].kind == Kind::Write) {
            let earlier = by_cell.entry(self.trace.effects[number].address).or_default();
            coherence.extend(earlier.iter().map(|&write| (write, number)));
            earlier.push(number);
        }
    }

    pub(super) fn check_communication(&self, program: &Program) -> Result<()> {
        self.check_reads(program)?;
        self.check_interrupts(program)?;
        self.check_one_source_each(program)?;
        self.check_final_writes()
    }

    fn require_passes(&self, program: &Program, edge: &Pair, reaches: bool) -> Result<()> {
        let source = &self.trace.effects[edge.from];
        let taker = &self.trace.effects[edge.to];
        if reaches && (source.value == taker.value || source.has(program.isa.known.tags.free)) {
            return Ok(());
        }
        Err(rejected(format!(
            "effect {} ({}) cannot take its value from effect {} ({})",
            edge.to,
            taker.describe(program),
            edge.from,
            source.describe(program)
        )))
    }

    fn check_reads(&self, program: &Program) -> Result<()> {
        for edge in &self.communication.reads_from {
            let write = &self.trace.effects[edge.from];
            let read = &self.trace.effects[edge.to];
            let is_own_write = edge.from > edge.to && write.instance == read.instance;
            let fits = write.kind == Kind::Write && read.kind == Kind::Read && write.address == read.address;
            self.require_passes(program, edge, fits && !is_own_write)?;
        }
        Ok(())
    }

    fn check_interrupts(&self, program: &Program) -> Result<()> {
        let mut delivered: FxHashSet<(usize, Option<usize>)> = FxHashSet::default();
        for edge in &self.communication.interrupts {
            let send = &self.trace.effects[edge.from];
            let receive = &self.trace.effects[edge.to];
            let fits = receive.kind == Kind::Receive && receive.thread.is_some_and(|thread| send.is_sent_to(thread));
            let is_first_delivery = delivered.insert((edge.from, receive.thread));
            self.require_passes(program, edge, fits && is_first_delivery)?;
        }
        Ok(())
    }

    fn check_one_source_each(&self, program: &Program) -> Result<()> {
        let mut sources: Vec<usize> = vec![0; self.trace.effects.len()];
        for edge in self.communication.reads_from.iter().chain(&self.communication.interrupts) {
            sources[edge.to] += 1;
        }
        for (index, effect) in self.trace.effects.iter().enumerate() {
            if matches!(effect.kind, Kind::Read | Kind::Receive) && sources[index] != 1 {
                return Err(rejected(format!(
                    "effect {index} ({}) needs exactly one source",
                    effect.describe(program)
                )));
            }
        }
        Ok(())
    }

    fn check_final_writes(&self) -> Result<()> {
        let effects = &self.trace.effects;
        let mut cells = FxHashMap::<Option<u64>, Ending>::default();
        for write in effects.iter().filter(|effect| effect.kind == Kind::Write) {
            cells.entry(write.address).or_default().is_stored_to |= write.instance.is_some();
        }
        for last in &self.communication.final_writes {
            cells.entry(effects[last.element].address).or_default().final_writes.push(last.element);
        }
        let is_settled = |cell: &Ending| match cell.final_writes[..] {
            [only] => effects[only].kind == Kind::Write && effects[only].instance.is_some() == cell.is_stored_to,
            _ => false,
        };
        if !cells.values().all(is_settled) {
            return Err(rejected("each location needs exactly one final write, which is a store if there is any"));
        }
        Ok(())
    }
}
