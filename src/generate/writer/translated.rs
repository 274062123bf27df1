//! Accesses that are there for their translation.

use super::access::indexed;
use super::state::{ColumnWriter, Taint};
use crate::generate::column::Register;
use crate::generate::descriptor::Outcome;

impl ColumnWriter<'_> {
    pub(super) fn translated(&mut self, event: usize, taint: Taint) -> Option<Register> {
        let kind = self.plan.cycle.event(event).kind();
        let place = self.plan.locations.places[event];
        let page = self.plan.locations.at(event).name;
        let loaded = if kind.translates_a_store() { None } else { Some(self.column.register(false)) };
        let base = self.column.constant(page.to_string(), true);
        let address = indexed(base, taint.address);
        let label = self.column.label("L");
        self.column.emit(format!("{label}:"));
        self.column.emit(match loaded {
            Some(value) => format!("LDR {value},{address}"),
            // Zero is what the page holds already, so other accesses are not misled.
            None => format!("STR WZR,{address}"),
        });

        let versions = &self.plan.descriptors[place.location];
        let site = format!("P{}:{label},{page}", self.column.thread);
        let outcome = versions[place.version].outcome(kind);
        self.column.conditions.push(match outcome {
            Outcome::Fault(fault) => format!("fault({site},{fault})"),
            _ => format!("~fault({site})"),
        });
        let is_remapped = versions.iter().any(|version| version.outcome(kind) == Outcome::Loads(1));
        if is_remapped
            && let Outcome::Loads(content) = outcome
            && let Some(value) = loaded
        {
            self.column.expect(value, content);
        }
        loaded
    }
}
