//! What a program-order edge puts between its events.

use super::state::{ColumnWriter, Taint};
use crate::generate::column::Register;
use crate::generate::edge::{Order, Sink};
use crate::generate::error::GenerateError;
use crate::generate::location::Space;
use crate::generate::step::{Action, Aim};
use crate::generate::tables::{OWN_ASID, Tables};

impl ColumnWriter<'_> {
    /// `value` is the register that the event at the start of the edge read into.
    pub(super) fn order(
        &mut self,
        event: usize,
        order: &Order,
        value: Option<Register>,
    ) -> Result<Taint, GenerateError> {
        let mut taint = Taint::default();
        if let Some(sink) = order.dependency
            && let Some(value) = value
        {
            let is_number = matches!(self.plan.locations.at(event).space, Space::Data | Space::Mixed);
            match sink {
                Sink::Address => taint.address = Some(self.zero(value, order.pick)),
                Sink::Data => taint.data = Some(self.zero(value, order.pick)),
                Sink::Branch if is_number && !order.pick => self.branch_on(value),
                Sink::Branch => {
                    let zero = self.zero(value, order.pick);
                    self.branch_on(zero);
                }
                Sink::ReturnAddress => self.taint_return_address(value, order.pick),
                Sink::Instruction => {}
            }
        }
        for action in order.actions() {
            self.action(event, action, &mut taint)?;
        }
        Ok(taint)
    }

    fn action(&mut self, event: usize, action: Action, taint: &mut Taint) -> Result<(), GenerateError> {
        match action {
            Action::Instruction(text) | Action::InvalidateAllPages(text) => self.column.emit(text),
            Action::MaintainLine(operation, aim) => {
                let base = self.base(self.aimed_at(event, aim, Space::Code));
                let address = self.tainted(base, taint.address.take());
                self.column.emit(format!("{operation},{address}"));
            }
            Action::InvalidatePage(operation) => {
                self.invalidate_page(operation, self.closest_page(event).to_string(), 0, taint)
            }
            Action::InvalidateForAsid { is_own } => {
                let asid = self.own_asid() + u64::from(!is_own);
                self.invalidate_page("TLBI VAE1IS", self.closest_page(event).to_string(), asid, taint);
            }
            Action::InvalidateAsid => {
                let operand = self.column.register(true);
                self.column.emit(format!("MOVZ {operand},#{},LSL #48", self.own_asid()));
                self.column.emit(format!("TLBI ASIDE1IS,{operand}"));
            }
            Action::InvalidateIntermediatePage => {
                let input = self.enter_hypervisor(event)?.input(self.closest_page(event));
                self.invalidate_page("TLBI IPAS2E1IS", input, 0, taint);
            }
            Action::InvalidateGuest => {
                self.enter_hypervisor(event)?;
                self.column.emit("TLBI VMALLS12E1IS");
            }
            Action::EnterHandler if !self.column.in_handler => self.column.enter_handler(),
            Action::LeaveHandler if self.column.in_handler => self.column.leave_handler(),
            Action::EnterHandler | Action::LeaveHandler => {
                let reason = "`Svc` and `Eret` must take turns on a thread";
                return Err(self.plan.cycle.refuse(event, reason));
            }
        }
        Ok(())
    }

    fn closest_page(&self, event: usize) -> char {
        self.plan.locations.all[self.aimed_at(event, Aim::Closest, Space::Descriptor)].name
    }

    fn own_asid(&self) -> u64 {
        if self.plan.cycle.tables.is_some_and(|tables| tables.asid) { OWN_ASID } else { 0 }
    }

    fn invalidate_page(&mut self, operation: &str, page: String, asid: u64, taint: &mut Taint) {
        let base = self.column.constant(page, true);
        let address = self.tainted(base, taint.address.take());
        let number = self.column.register(true);
        self.column.emit(format!("LSR {number},{address},#12"));
        if asid != 0 {
            self.column.emit(format!("MOVK {number},#{asid},LSL #48"));
        }
        self.column.emit(format!("{operation},{number}"));
    }

    /// Makes the thread of an event run at EL2.
    fn enter_hypervisor(&mut self, event: usize) -> Result<Tables, GenerateError> {
        let cycle = self.plan.cycle;
        let Some(tables) = cycle.tables.filter(|tables| tables.stage2) else {
            return Err(cycle.refuse(event, "a TLBI of stage 2 needs the word `Stage2` in the cycle"));
        };
        let mut own_events = cycle.threads().into_iter().filter(|events| events.contains(&event)).flatten();
        if own_events.any(|event| cycle.event(event).kind().translates()) {
            return Err(cycle.refuse(event, "its thread runs at EL2, whose own accesses have no stage 2"));
        }
        self.column.is_hypervisor = true;
        Ok(tables)
    }

    /// The location that a maintenance instruction after `event` names.
    fn aimed_at(&self, event: usize, aim: Aim, space: Space) -> usize {
        let locations = &self.plan.locations;
        let previous = locations.places[event].location;
        let next = locations.places[event + 1].location;
        match aim {
            Aim::Previous => previous,
            Aim::Next => next,
            Aim::Closest if locations.all[previous].space == space => previous,
            Aim::Closest if locations.all[next].space == space => next,
            Aim::Closest => locations.first_in(space).unwrap_or(previous),
        }
    }

    /// A register that is zero whatever `value` is, yet depends on it.
    fn zero(&mut self, value: Register, pick: bool) -> Register {
        let zero = self.column.register(false);
        if pick {
            self.column.emit(format!("CMP {value},{value}"));
            self.column.emit(format!("CSEL {zero},WZR,WZR,EQ"));
        } else {
            let result = zero.with_width(value.wide);
            self.column.emit(format!("EOR {result},{value},{value}"));
        }
        zero
    }

    fn branch_on(&mut self, value: Register) {
        let label = self.column.label("LC");
        self.column.emit(format!("CBNZ {value},{label}"));
        self.column.emit(format!("{label}:"));
    }

    fn taint_return_address(&mut self, value: Register, pick: bool) {
        let zero = self.zero(value, pick).with_width(true);
        let address = self.column.register(true);
        self.column.emit(format!("MRS {address},ELR_EL1"));
        self.column.emit(format!("ADD {address},{address},{zero}"));
        self.column.emit(format!("MSR ELR_EL1,{address}"));
    }
}
