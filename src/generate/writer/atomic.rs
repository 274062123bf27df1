//! Atomics, exclusives, and the instructions that access a pair of words.

use super::state::{ColumnWriter, Taint};
use crate::generate::column::Register;
use crate::generate::edge::Atomic;
use crate::generate::event::Kind;

/// What a read-modify-write orders.
#[derive(Clone, Copy)]
struct Ordering {
    acquire: bool,
    release: bool,
}

impl Ordering {
    /// Such as the `AL` of `SWPAL`.
    fn suffix(self) -> &'static str {
        match (self.acquire, self.release) {
            (false, false) => "",
            (true, false) => "A",
            (false, true) => "L",
            (true, true) => "AL",
        }
    }
}

impl ColumnWriter<'_> {
    pub(super) fn atomic(&mut self, read: usize, atomic: Atomic, taint: Taint) -> Register {
        let plan = self.plan;
        let write = plan.cycle.next(read);
        let ordering = Ordering {
            acquire: plan.cycle.event(read).kind() == Kind::Acquire,
            release: plan.cycle.event(write).kind() == Kind::Release,
        };
        let old = match atomic {
            Atomic::CompareAndSwap => self.column.immediate(plan.number(read)),
            _ => self.column.register(false),
        };
        if atomic != Atomic::StoreAdd {
            self.column.expect(old, plan.number(read));
        }
        let value = if atomic.adds() { plan.number(write) - plan.number(read) } else { plan.number(write) };
        let operand = self.number(value, None);
        let address = self.simple_address(read, taint);
        let suffix = ordering.suffix();
        match atomic {
            Atomic::Swap => self.column.emit(format!("SWP{suffix} {operand},{old},{address}")),
            Atomic::CompareAndSwap => self.column.emit(format!("CAS{suffix} {old},{operand},{address}")),
            Atomic::LoadAdd => self.column.emit(format!("LDADD{suffix} {operand},{old},{address}")),
            Atomic::StoreAdd => self.column.emit(format!("STADD{suffix} {operand},{address}")),
            Atomic::ExclusivePair => self.exclusive_pair(old, operand, &address, ordering),
        }
        old
    }

    pub(super) fn pair(&mut self, first: usize, taint: Taint) -> Option<Register> {
        let low = self.transferred(first, taint);
        let high = self.transferred(self.plan.cycle.next(first), taint);
        let address = self.simple_address(first, taint);
        if self.plan.cycle.event(first).writes() {
            self.column.emit(format!("STILP {low},{high},{address}"));
            self.second_result = None;
            None
        } else {
            self.column.emit(format!("LDIAPP {low},{high},{address}"));
            self.second_result = Some(high);
            Some(low)
        }
    }

    /// An access as half of an exclusive pair. A read writes back what it read.
    pub(super) fn exclusive(&mut self, index: usize, taint: Taint) -> Register {
        let event = self.plan.cycle.event(index);
        let old = if event.writes() { self.column.register(false) } else { self.loaded(index) };
        let new = if event.writes() { self.stored(index, taint) } else { old };
        let address = self.simple_address(index, taint);
        let kind = event.kind();
        let ordering = Ordering { acquire: kind == Kind::ExclusiveAcquire, release: kind == Kind::ExclusiveRelease };
        self.exclusive_pair(old, new, &address, ordering);
        old
    }

    /// The outcome asks for success, so the test needs no loop and no loop bound.
    fn exclusive_pair(&mut self, old: Register, new: Register, address: &str, ordering: Ordering) {
        let status = self.column.register(false);
        let load = if ordering.acquire { "LDAXR" } else { "LDXR" };
        let store = if ordering.release { "STLXR" } else { "STXR" };
        self.column.emit(format!("{load} {old},{address}"));
        self.column.emit(format!("{store} {status},{new},{address}"));
        self.column.expect(status, 0);
    }
}
