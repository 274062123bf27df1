//! Accesses to allocation tags, and accesses that are there for their tag check.

use super::state::{ColumnWriter, Taint};
use crate::generate::column::Register;
use crate::generate::event::Kind;

impl ColumnWriter<'_> {
    /// Any event at a location that is an allocation tag.
    pub(super) fn tagged(&mut self, index: usize, taint: Taint) -> Option<Register> {
        let event = self.plan.cycle.event(index);
        let place = self.plan.locations.places[index];
        if event.kind() != Kind::Tag {
            return self.checked(index, taint);
        }
        if !event.writes() {
            return Some(self.load_tag(place.location, place.version, taint));
        }
        let pointer = self.column.constant(self.plan.spell(place.location, place.version), true);
        let source = self.tainted(pointer, taint.data);
        let address = self.simple_address(index, taint);
        self.column.emit(format!("STG {source},{address}"));
        None
    }

    pub(super) fn load_tag(&mut self, location: usize, version: usize, taint: Taint) -> Register {
        let base = self.base(location);
        let address = self.tainted(base, taint.address);
        let pointer = self.column.register(true);
        self.column.emit(format!("MOV {pointer},{base}"));
        self.column.emit(format!("LDG {pointer},[{address}]"));
        self.column.expect(pointer, self.plan.spell(location, version));
        pointer
    }

    /// An access through a pointer of the colour that its check is to read, so that it does not fault.
    fn checked(&mut self, index: usize, taint: Taint) -> Option<Register> {
        let kind = self.plan.cycle.event(index).kind();
        let place = self.plan.locations.places[index];
        let pointer = self.column.constant(self.plan.spell(place.location, place.version), true);
        let address = self.tainted(pointer, taint.address);
        let loaded = if kind == Kind::CheckedStore { None } else { Some(self.column.register(false)) };
        let mnemonic = match kind {
            Kind::Acquire => "LDAR",
            Kind::AcquirePc => "LDAPR",
            _ => "LDR",
        };
        let label = self.column.label("L");
        self.column.emit(format!("{label}:"));
        self.column.emit(match loaded {
            Some(value) => format!("{mnemonic} {value},[{address}]"),
            None => format!("STR WZR,[{address}]"),
        });
        let name = self.plan.locations.at(index).name;
        self.column.conditions.push(format!("~fault(P{}:{label},{name})", self.column.thread));
        loaded
    }
}
