//! Instructions that a test rewrites, and the code that shows which version was fetched.

use super::access::Prepared;
use super::state::{ColumnWriter, Patch, Taint};
use crate::generate::column::Register;
use crate::generate::edge::Sink;
use crate::generate::error::GenerateError;
use crate::generate::location::Space;

impl ColumnWriter<'_> {
    pub(super) fn fetch(&mut self, event: usize, taint: Taint) -> Result<Option<Register>, GenerateError> {
        let place = self.plan.locations.places[event];
        let shared = self.is_shared(place.location);
        if shared {
            self.column.emit(format!("MOV {},#0", Register::RESULT));
        }
        if shared || taint.address.is_some() {
            let base = self.base(place.location);
            let target = self.tainted(base, taint.address);
            let branch = if shared { "BLR" } else { "BR" };
            self.column.emit(format!("{branch} {target}"));
        }
        if self.plan.cycle.edges[event].dependency() == Some(Sink::Instruction) {
            if self.plan.locations.at(event).events.len() != 2 || place.version != 1 {
                let reason = "its fetch must read the only write to that instruction";
                return Err(self.plan.cycle.refuse(event, reason));
            }
            return Ok(None);
        }
        let version = self.column.register(false);
        if shared {
            self.column.emit(format!("MOV {version},{}", Register::RESULT));
        } else {
            self.version_counter(place.location, version);
        }
        self.column.expect(version, place.version);
        Ok(Some(version))
    }

    /// The target of a `DpFetch` edge: an access that only exists once it has been written.
    pub(super) fn fetched_access(&mut self, event: usize) -> Result<Option<Register>, GenerateError> {
        let cycle = self.plan.cycle;
        let kind = cycle.event(event).kind();
        if !kind.is_explicit() || kind.is_exclusive() || cycle.edges[event].is_indivisible() {
            let reason = "the fetched instruction must be one load or store";
            return Err(GenerateError::unbuildable(cycle.arriving(event), reason));
        }
        let location = self.plan.locations.places[event - 1].location;
        let Prepared { instruction, loaded } = self.prepare_access(event, Taint::default());
        self.patches.push(Patch { location, instruction });
        let version = self.column.register(false);
        self.version_counter(location, version);
        self.column.expect(version, 1);
        Ok(loaded)
    }

    /// An instruction that is fetched more than once is a subroutine after its home thread.
    pub(super) fn shared_instructions(&mut self) {
        for location in 0..self.plan.locations.all.len() {
            if self.is_shared(location) && self.plan.home(location) == self.column.thread {
                let end = self.column.label("LE");
                self.column.emit(format!("B {end}"));
                self.version_counter(location, Register::RESULT);
                self.column.emit("RET");
                self.column.emit(format!("{end}:"));
            }
        }
    }

    fn is_shared(&self, location: usize) -> bool {
        self.plan.locations.all[location].space == Space::Code && self.plan.fetches(location).count() > 1
    }

    /// A branch over one increment for each write. Every version is a branch or NOP, which
    /// the architecture lets a thread modify while another runs it.
    fn version_counter(&mut self, location: usize, counter: Register) {
        let end = self.column.label("LS");
        self.column.emit(format!("{}:", self.plan.code_label(location)));
        self.column.emit(format!("B {end}"));
        for _ in &self.plan.locations.all[location].writes {
            self.column.emit(format!("ADD {counter},{counter},#1"));
        }
        self.column.emit(format!("{end}:"));
    }
}
