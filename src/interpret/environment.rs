//! What a step runs in, and what that tells the ISA through its settings.

use crate::isa::syntax::Setting;
use crate::logic::Word;
use crate::program::{Area, Program};
use crate::trace::{Cell, Cells, Effect, Extent, Kind, OnFault, Settings, Sharing, TagMode};
use crate::translation::page_of;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub cells: &'a Cells,
    /// For each thread, the most interrupts that it may receive.
    pub interrupts_offered: &'a [u64],
}

impl Environment<'_> {
    pub(super) fn initial_writes(&self) -> Vec<Effect> {
        let mut writes: Vec<Effect> = Vec::new();
        for cell in self.cells.iter().filter(|cell| cell.sharing > Sharing::Private) {
            writes.push(Effect {
                address: Some(cell.extent.address),
                bytes: cell.extent.bytes,
                contents: Some(self.program.contents_at(cell.extent.address)),
                ..Effect::bare(Kind::Write, Word::Constant(cell.initial), writes.len())
            });
        }
        writes
    }

    pub fn interrupts_for(&self, thread: usize) -> u64 {
        self.interrupts_offered.get(thread).copied().unwrap_or(0)
    }

    /// A page of code is taken to map to itself, unless the test sets or accesses its descriptor.
    fn translates_fetch(&self, pc: u64) -> bool {
        if self.program.tables.hierarchy.is_some() {
            return false;
        }
        let entry = self.program.tables.entry_for(pc);
        self.settings.vmsa && (self.program.tables.is_given(entry) || self.cells.overlap(Extent::new(entry, 8)))
    }

    fn needs_fetch(&self, pc: u64) -> bool {
        if let Some(process) = &self.program.process {
            // A read of a constant among the code changes nothing.
            let is_written = self.cells.overlapping(Extent::new(pc, 4)).any(Cell::is_written);
            return self.settings.every_fetch || is_written || process.section_at(pc).is_none();
        }
        self.settings.every_fetch
            || self.cells.overlap(Extent::new(pc, 4))
            || self.translates_fetch(pc)
            || !self.is_code(pc)
    }

    pub(super) fn is_code(&self, address: u64) -> bool {
        let Some(process) = &self.program.process else { return self.program.image.has_instruction(address) };
        let may_run = |area: Area| area.permission().allows_fetches() || process.changes_permissions;
        address.is_multiple_of(4) && process.area_at(address).is_some_and(may_run)
    }

    /// Whether a virtual address is memory of the program, or is in a page that may be mapped to some.
    pub(super) fn is_mapped(&self, address: u64) -> bool {
        if let Some(hierarchy) = &self.program.tables.hierarchy {
            return self.program.image.use_at(address).is_some() || hierarchy.maps_elsewhere(address);
        }
        self.program.initial_value(address, 1).is_some()
            || self.program.tables.is_mapped(page_of(address)) && self.translates_fetch(address)
    }

    /// Real tables say themselves what becomes of a fetch.
    fn is_fetchable(&self, pc: u64) -> bool {
        self.is_code(pc) || pc.is_multiple_of(4) && (self.program.tables.hierarchy.is_some() || self.is_mapped(pc))
    }

    /// Whether `entry` is a descriptor's worth of memory that no effect accesses.
    pub(super) fn is_unchanged(&self, entry: u64) -> bool {
        let may_skip = self.program.tables.hierarchy.as_ref().is_some_and(|hierarchy| !hierarchy.reads_every_level);
        may_skip && !self.cells.overlap(Extent::new(entry, 8)) && self.program.initial_descriptor(entry).is_some()
    }

    /// Every word that a cell is known to hold.
    pub(super) fn words_in_memory(&self) -> Vec<u64> {
        let cells = self.cells.iter().filter(|cell| cell.extent.bytes == 4);
        let words: BTreeSet<u64> = cells.filter_map(|cell| cell.values.as_ref()).flatten().copied().collect();
        words.into_iter().collect()
    }

    fn on_fault(&self) -> u64 {
        let constants = &self.program.isa.known.constants;
        match self.settings.on_fault {
            OnFault::Unspecified => 0,
            OnFault::Fatal => constants.fatal,
            OnFault::Handled => constants.handled,
            OnFault::FaultToNext => constants.fault_to_next,
        }
    }

    pub(super) fn setting(&self, setting: Setting, number: Option<usize>, pc: u64) -> u64 {
        let Self { program, settings, .. } = *self;
        let thread = number.and_then(|number| program.threads.get(number));
        match setting {
            Setting::Pc => pc,
            Setting::Thread => number.unwrap_or(0) as u64,
            Setting::EndOfCode => program.image.ends.contains(&pc).into(),
            Setting::Process => program.process.is_some().into(),
            Setting::InRuntime => program.process.as_ref().is_some_and(|process| process.runtime.contains(&pc)).into(),
            Setting::Exclusives => settings.exclusives.into(),
            Setting::OutsideCode if program.process.is_some() => (!self.is_code(pc)).into(),
            Setting::OutsideCode => (!self.is_fetchable(pc)).into(),
            Setting::Memtag => settings.memtag.into(),
            Setting::StoreOnly => settings.store_only.into(),
            Setting::SynchronousLoads => (settings.tag_mode != TagMode::Async).into(),
            Setting::SynchronousStores => (settings.tag_mode == TagMode::Sync).into(),
            Setting::ReturnEnds => settings.return_ends.into(),
            Setting::Fetched => self.needs_fetch(pc).into(),
            Setting::FetchTranslated => self.translates_fetch(pc).into(),
            Setting::TornBranches => settings.torn_branches.into(),
            Setting::Vectors => program.isa.vector_register(0) as u64,
            Setting::Lse2 => settings.lse2.into(),
            Setting::Dic => settings.dic.into(),
            Setting::Idc => settings.idc.into(),
            Setting::CacheLine => settings.cache_line.unwrap_or(4),
            Setting::Vmsa => settings.vmsa.into(),
            Setting::Levels => program.tables.hierarchy.is_some().into(),
            Setting::OneExecuteBit => program.tables.has_one_execute_bit().into(),
            Setting::LaxEntry => settings.lax_entry.into(),
            Setting::LaxReturn => settings.lax_return.into(),
            Setting::PageTable => program.tables.start(),
            Setting::PageTableBytes => program.tables.bytes(),
            Setting::UserPageTable => program.tables.are_open_to_el0.into(),
            // A spontaneous update belongs to no thread, and happens if any thread enables it.
            Setting::Ha => thread.map_or_else(|| program.updates_access_flags(), |t| t.updates_access_flag).into(),
            Setting::Hd => thread.map_or_else(|| program.updates_dirty_bits(), |t| t.updates_dirty_bit).into(),
            Setting::Handler => thread.map_or(0, |thread| thread.handler),
            Setting::InterruptHandler => thread.map_or(0, |thread| thread.interrupt_handler),
            Setting::OnFault => self.on_fault(),
            Setting::InterruptLabel => {
                let points = thread.into_iter().flat_map(|thread| &thread.interrupt_points);
                points.enumerate().map(|(index, point)| u64::from(point.address == pc) << index).sum()
            }
            Setting::InterruptsSent => number.map_or(0, |number| self.interrupts_for(number)),
        }
    }
}
