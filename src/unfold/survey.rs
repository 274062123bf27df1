//! What earlier runs of the threads found out: the cells, what each can hold, and the interrupts that are sent.

use super::stores::most_in_one_execution;
use crate::program::Program;
use crate::trace::{Cells, Effect, Extent, Kind, Settings, Trace};
use std::collections::BTreeSet;

/// Handlers that send interrupts could go on for ever; each thread takes this many more than `unroll`.
const EXTRA_INTERRUPTS: u64 = 2;
const SGI_INTIDS: u64 = 16;

pub struct Survey<'a> {
    program: &'a Program,
    pub cells: Cells,
    /// How many interrupts each thread may be sent.
    pub interrupts_offered: Vec<u64>,
    pub intids: BTreeSet<u64>,
    /// Whether more may be sent than are offered.
    pub interrupts_bounded: bool,
    /// The rounds in which nothing was new but values computed from other loaded values.
    computed_rounds: usize,
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            cells: Cells::default(),
            interrupts_offered: vec![0; program.threads.len()],
            intids: BTreeSet::new(),
            interrupts_bounded: false,
            computed_rounds: 0,
        }
    }

    /// Takes in one run of the threads, and says whether they must run again.
    pub fn learn(&mut self, settings: &Settings, trace: &Trace) -> bool {
        let writes: Vec<&Effect> =
            trace.accesses().map(|(_, access)| access).filter(|access| access.kind == Kind::Write).collect();
        let (computed, plain): (Vec<&Effect>, Vec<&Effect>) = writes.iter().partition(|write| write.varies);
        let mut discovered = self.cells.cover_accesses(self.program, trace);
        discovered |= self.cover_unaccessed(settings, writes.iter().any(|write| write.accesses_descriptor()));
        discovered |= self.admit(&plain);
        discovered |= self.count_interrupts(settings, trace);
        // A value that is computed from a read can feed another such write, and so on without
        // end; but no execution has a longer chain of them than there are such writes.
        if !discovered {
            if self.computed_rounds >= computed.len() {
                return false;
            }
            self.computed_rounds += 1;
        }
        self.admit(&computed) || discovered
    }

    /// Makes the cells that matter although no instruction accesses them.
    fn cover_unaccessed(&mut self, settings: &Settings, writes_descriptor: bool) -> bool {
        let program = self.program;
        let mut discovered = false;
        // Hardware may set the access flag of a descriptor that nothing uses.
        if settings.vmsa && program.updates_access_flags() {
            for entry in program.tables.given_entries() {
                if !self.cells.overlap(Extent::new(entry, 8)) {
                    discovered |= self.cells.cover(program, Extent::new(entry, 8));
                }
            }
        }
        // Whether a new descriptor needs break-before-make depends on what its page holds, read or not.
        if writes_descriptor {
            for variable in program.symbols.variables.values() {
                if !self.cells.overlap(Extent::new(variable.address, variable.bytes())) {
                    discovered |= self.cells.cover(program, Extent::new(variable.address, variable.ty.bytes.min(8)));
                }
            }
        }
        discovered
    }

    /// Lets the cells hold what `writes` store, and says whether any of it is new.
    fn admit(&mut self, writes: &[&Effect]) -> bool {
        let mut grew = false;
        for write in writes {
            let address = write.address.unwrap_or(0);
            let cases = write.value.cases();
            for part in self.cells.parts(Extent::new(address, write.bytes)) {
                let values =
                    cases.as_ref().map(|cases| cases.iter().map(|case| part.part_of(case.value, address)).collect());
                grew |= self.cells.admit(part.address, values);
            }
        }
        grew
    }

    fn count_interrupts(&mut self, settings: &Settings, trace: &Trace) -> bool {
        let sends: Vec<usize> =
            (0..trace.effects.len()).filter(|&index| trace.effects[index].kind == Kind::Send).collect();
        let intids_before = self.intids.len();
        for &send in &sends {
            match trace.effects[send].value.cases() {
                Some(cases) => self.intids.extend(cases.iter().map(|case| case.value)),
                None => self.intids.extend(0..SGI_INTIDS),
            }
        }
        let mut grew = self.intids.len() > intids_before;
        let most = settings.unroll.saturating_add(EXTRA_INTERRUPTS);
        for (target, offered) in self.interrupts_offered.iter_mut().enumerate() {
            let to_target: Vec<usize> =
                sends.iter().copied().filter(|&send| trace.effects[send].is_sent_to(target)).collect();
            let sent = most_in_one_execution(&trace.effects, &to_target);
            self.interrupts_bounded |= sent > most;
            if sent.min(most) > *offered {
                *offered = sent.min(most);
                grew = true;
            }
        }
        grew
    }
}
