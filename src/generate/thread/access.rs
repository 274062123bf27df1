//! Loads, stores, atomics, and accesses that are there for their translation.

use super::super::column::Register;
use super::super::descriptor::Outcome;
use super::super::edge::Atomic;
use super::super::event::Kind;
use super::super::location::Space;
use super::{Taint, Thread};

/// The largest immediate that MOV and ADD both take.
const LARGEST_IMMEDIATE: u64 = 4095;

impl Thread<'_> {
    pub(super) fn load_or_store(&mut self, event: usize, taint: Taint) -> Option<Register> {
        let (instruction, loaded) = self.prepare_access(event, taint);
        self.column.emit(instruction);
        loaded
    }

    /// Sets up the operands of a load or store, and gives the instruction and its result.
    pub(super) fn prepare_access(&mut self, index: usize, taint: Taint) -> (String, Option<Register>) {
        let event = self.plan.cycle.event(index);
        let value = if event.writes() { self.stored(index, taint) } else { self.loaded(index) };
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
        let address = self.address(index, taint, event.kind() == Kind::Plain);
        let instruction = format!("{mnemonic}{size} {value},{address}");
        (instruction, (!event.writes()).then_some(value))
    }

    pub(super) fn atomic(&mut self, read: usize, atomic: Atomic, taint: Taint) -> Register {
        let (plan, write) = (self.plan, self.plan.cycle.next(read));
        let acquire = plan.cycle.event(read).kind() == Kind::Acquire;
        let release = plan.cycle.event(write).kind() == Kind::Release;
        let old = match atomic {
            Atomic::CompareAndSwap => self.column.immediate(plan.number(read)),
            _ => self.column.register(false),
        };
        if atomic != Atomic::StoreAdd {
            self.column.expect(old, plan.number(read));
        }
        let subtracted = if atomic.adds() { plan.number(read) } else { 0 };
        let operand = self.number(plan.number(write) - subtracted, None);
        let address = self.address(read, taint, false);
        let order = [(acquire, "A"), (release, "L")].map(|(on, text)| if on { text } else { "" });
        let order = order.concat();
        let instruction = match atomic {
            Atomic::Swap => format!("SWP{order} {operand},{old},{address}"),
            Atomic::CompareAndSwap => format!("CAS{order} {old},{operand},{address}"),
            Atomic::LoadAdd => format!("LDADD{order} {operand},{old},{address}"),
            Atomic::StoreAdd => format!("STADD{order} {operand},{address}"),
            Atomic::ExclusivePair => {
                self.exclusive_pair([old, operand], &address, acquire, release);
                return old;
            }
        };
        self.column.emit(instruction);
        old
    }

    pub(super) fn pair(&mut self, first: usize, taint: Taint) -> Option<Register> {
        let writes = self.plan.cycle.event(first).writes();
        let [low, high] = [first, self.plan.cycle.next(first)].map(|event| match writes {
            true => self.stored(event, taint),
            false => self.loaded(event),
        });
        let address = self.address(first, taint, false);
        let mnemonic = if writes { "STILP" } else { "LDIAPP" };
        self.column.emit(format!("{mnemonic} {low},{high},{address}"));
        self.second_result = (!writes).then_some(high);
        (!writes).then_some(low)
    }

    /// An access as half of an exclusive pair. A read writes back what it read.
    pub(super) fn exclusive(&mut self, index: usize, taint: Taint) -> Register {
        let event = self.plan.cycle.event(index);
        let (old, new) = if event.writes() {
            (self.column.register(false), self.stored(index, taint))
        } else {
            let old = self.loaded(index);
            (old, old)
        };
        let address = self.address(index, taint, false);
        let acquire = event.kind() == Kind::ExclusiveAcquire;
        let release = event.kind() == Kind::ExclusiveRelease;
        self.exclusive_pair([old, new], &address, acquire, release);
        old
    }

    /// The outcome asks for success, so the test needs no loop and no loop bound.
    fn exclusive_pair(&mut self, values: [Register; 2], at: &str, acquire: bool, release: bool) {
        let ([old, new], status) = (values, self.column.register(false));
        let load = if acquire { "LDAXR" } else { "LDXR" };
        let store = if release { "STLXR" } else { "STXR" };
        self.column.emit(format!("{load} {old},{at}"));
        self.column.emit(format!("{store} {status},{new},{at}"));
        self.column.expect(status, 0);
    }

    pub(super) fn translated(&mut self, event: usize, taint: Taint) -> Option<Register> {
        let kind = self.plan.cycle.event(event).kind();
        let place = self.plan.locations.places[event];
        let page = self.plan.locations.at(event).name;
        let loaded = (!kind.translates_a_store()).then(|| self.column.register(false));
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
        let remapped = versions.iter().any(|version| version.outcome(kind) == Outcome::Loads(1));
        if let (Outcome::Loads(content), Some(value), true) = (outcome, loaded, remapped) {
            self.column.expect(value, content);
        }
        loaded
    }

    fn is_wide(&self, event: usize) -> bool {
        self.plan.locations.at(event).space == Space::Descriptor || self.plan.cycle.event(event).slice().bytes == 8
    }

    /// A register for a read, with the condition on its value.
    fn loaded(&mut self, event: usize) -> Register {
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
    fn stored(&mut self, event: usize, taint: Taint) -> Register {
        let place = self.plan.locations.places[event];
        let value = match self.plan.locations.at(event).space {
            Space::Data => return self.number(self.plan.number(event), taint.data),
            Space::Mixed => format!("{:#x}", self.plan.number(event)),
            Space::Code if self.is_fetched_access(place.location) => super::patch_placeholder(place.location),
            _ => self.plan.spell(place.location, place.version),
        };
        self.column.constant(value, self.is_wide(event))
    }

    fn number(&mut self, value: u64, zero: Option<Register>) -> Register {
        match zero {
            Some(zero) => {
                self.column.emit(format!("ADD {zero},{zero},#{value}"));
                zero
            }
            None if value > LARGEST_IMMEDIATE => self.column.constant(value.to_string(), false),
            None => self.column.immediate(value),
        }
    }

    /// The memory operand. Only plain loads and stores can add an index themselves.
    fn address(&mut self, event: usize, taint: Taint, can_index: bool) -> String {
        let mut base = self.base(self.plan.locations.places[event].location);
        let offset = self.plan.cycle.event(event).slice().offset;
        if offset != 0 {
            let moved = self.column.register(true);
            self.column.emit(format!("ADD {moved},{base},#{offset}"));
            base = moved;
        }
        if can_index { indexed(base, taint.address) } else { indexed(self.tainted(base, taint.address), None) }
    }
}

fn indexed(base: Register, index: Option<Register>) -> String {
    match index {
        Some(index) => format!("[{base},{index},SXTW]"),
        None => format!("[{base}]"),
    }
}
