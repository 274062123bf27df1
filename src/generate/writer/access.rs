//! Loads and stores, and the operands of any access.

use super::state::{ColumnWriter, Patch, Taint};
use crate::generate::column::Register;
use crate::generate::event::Kind;
use crate::generate::location::Space;

/// The largest immediate that MOV and ADD both take.
const LARGEST_IMMEDIATE: u64 = 4095;

/// A load or store whose operands have been set up.
pub struct Prepared {
    pub instruction: String,
    /// The register that a load reads into.
    pub loaded: Option<Register>,
}

impl ColumnWriter<'_> {
    pub(super) fn load_or_store(&mut self, event: usize, taint: Taint) -> Option<Register> {
        let Prepared { instruction, loaded } = self.prepare_access(event, taint);
        self.column.emit(instruction);
        loaded
    }

    pub(super) fn prepare_access(&mut self, index: usize, taint: Taint) -> Prepared {
        let event = self.plan.cycle.event(index);
        let value = self.transferred(index, taint);
        let mnemonic = match event.kind() {
            Kind::Acquire => "LDAR",
            Kind::AcquirePc => "LDAPR",
            Kind::Release => "STLR",
            _ if event.writes() => "STR",
            _ => "LDR",
        };
        let size = match event.slice().bytes {
            1 => "B",
            2 => "H",
            _ => "",
        };
        // Only plain loads and stores can add an index themselves.
        let address = if event.kind() == Kind::Plain {
            indexed(self.slice_base(index), taint.address)
        } else {
            self.simple_address(index, taint)
        };
        let loaded = if event.writes() { None } else { Some(value) };
        Prepared { instruction: format!("{mnemonic}{size} {value},{address}"), loaded }
    }

    /// The register that an access stores from or loads into.
    pub(super) fn transferred(&mut self, event: usize, taint: Taint) -> Register {
        if self.plan.cycle.event(event).writes() { self.stored(event, taint) } else { self.loaded(event) }
    }

    fn is_wide(&self, event: usize) -> bool {
        self.plan.locations.at(event).space == Space::Descriptor || self.plan.cycle.event(event).slice().bytes == 8
    }

    /// A register for a read, with the condition on its value.
    pub(super) fn loaded(&mut self, event: usize) -> Register {
        let place = self.plan.locations.places[event];
        let register = self.column.register(self.is_wide(event));
        let value = match self.plan.locations.at(event).space {
            Space::Mixed => {
                let declaration = format!("uint64_t {}", self.column.qualified(register));
                self.column.declarations.push(declaration);
                format!("{:#x}", self.plan.number(event))
            }
            _ => self.plan.spell(place.location, place.version),
        };
        self.column.expect(register, value);
        register
    }

    /// A register that holds what a write stores.
    pub(super) fn stored(&mut self, event: usize, taint: Taint) -> Register {
        let place = self.plan.locations.places[event];
        let value = match self.plan.locations.at(event).space {
            Space::Data => return self.number(self.plan.number(event), taint.data),
            Space::Mixed => format!("{:#x}", self.plan.number(event)),
            Space::Code if self.plan.is_fetched_access(place.location) => Patch::placeholder(place.location),
            _ => self.plan.spell(place.location, place.version),
        };
        self.column.constant(value, self.is_wide(event))
    }

    /// A register that holds `value`. It is made from `zero`, if there is one to depend on.
    pub(super) fn number(&mut self, value: u64, zero: Option<Register>) -> Register {
        match zero {
            Some(zero) => {
                self.column.emit(format!("ADD {zero},{zero},#{value}"));
                zero
            }
            None if value > LARGEST_IMMEDIATE => self.column.constant(value.to_string(), false),
            None => self.column.immediate(value),
        }
    }

    /// A memory operand with no index.
    pub(super) fn simple_address(&mut self, event: usize, taint: Taint) -> String {
        let base = self.slice_base(event);
        format!("[{}]", self.tainted(base, taint.address))
    }

    /// A register that holds the address of the bytes that an event accesses.
    fn slice_base(&mut self, event: usize) -> Register {
        let base = self.base(self.plan.locations.places[event].location);
        let offset = self.plan.cycle.event(event).slice().offset;
        if offset == 0 {
            return base;
        }
        let moved = self.column.register(true);
        self.column.emit(format!("ADD {moved},{base},#{offset}"));
        moved
    }
}

pub fn indexed(base: Register, index: Option<Register>) -> String {
    match index {
        Some(index) => format!("[{base},{index},SXTW]"),
        None => format!("[{base}]"),
    }
}
