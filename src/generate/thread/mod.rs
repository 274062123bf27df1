//! Writes the code of one thread of a cycle.

mod access;
mod fetch;
mod order;

use std::ops::Range;

use super::column::{Column, Register};
use super::edge::{Edge, Link, Sink};
use super::error::GenerateError;
use super::event::Kind;
use super::location::Space;
use super::plan::Plan;
use super::step::Action;

/// Registers that hold zero but depend on the previous read, for the next access to use.
#[derive(Debug, Clone, Copy, Default)]
struct Taint {
    address: Option<Register>,
    data: Option<Register>,
}

/// The word that a write must store for a `DpFetch` edge, known once its thread is written.
pub struct Patch {
    pub location: usize,
    pub instruction: String,
}

pub struct Thread<'a> {
    plan: &'a Plan<'a>,
    column: Column,
    patches: Vec<Patch>,
    /// The register that the second read of a pair has just read into.
    second_result: Option<Register>,
}

impl<'a> Thread<'a> {
    pub fn new(plan: &'a Plan, number: usize) -> Self {
        Self { plan, column: Column::new(number), patches: Vec::new(), second_result: None }
    }

    pub fn write(mut self, events: Range<usize>) -> Result<(Column, Vec<Patch>), GenerateError> {
        let cycle = self.plan.cycle;
        self.start(events.clone())?;
        let mut taint = Taint::default();
        for event in events.clone() {
            let edge = &cycle.edges[event];
            let value = if cycle.arriving(event).is_indivisible() {
                self.second_result.take()
            } else {
                self.event(event, taint)?
            };
            taint = match edge.order() {
                Some(order) => self.order(event, order, value)?,
                None => Taint::default(),
            };
        }
        self.column.finish_handler();
        self.shared_instructions();
        self.finish(events.start)
    }

    /// A thread that reads the versions of a location in turn.
    pub fn observe(mut self, location: usize) -> Result<Column, GenerateError> {
        let at = &self.plan.locations.all[location];
        // The final state shows the last version of anything but an instruction.
        let shown = usize::from(at.space != Space::Code);
        for version in 1..=at.writes.len() - shown {
            let value = self.column.register(at.space == Space::Descriptor);
            let base = self.base(location);
            self.column.emit(format!("LDR {value},[{base}]"));
            self.column.expect(value, self.plan.spell(location, version));
        }
        Ok(self.finish(at.events[0])?.0)
    }

    /// A thread that returns before it takes an exception begins in its handler.
    fn start(&mut self, mut events: Range<usize>) -> Result<(), GenerateError> {
        let cycle = self.plan.cycle;
        let orders = cycle.edges[events.clone()].iter().filter_map(Edge::order);
        let first = orders
            .flat_map(|order| order.actions())
            .find(|action| matches!(action, Action::EnterHandler | Action::LeaveHandler));
        let translated = events.find(|&event| cycle.event(event).kind().translates());
        match (first, translated) {
            (Some(_), Some(event)) => {
                let reason = "a fault would enter the handler that `Svc` and `Eret` use";
                return Err(cycle.refuse(event, reason));
            }
            (Some(Action::LeaveHandler), None) => self.column.enter_handler(),
            _ => {}
        }
        Ok(())
    }

    /// Writes the instructions of an event, and gives the register that it reads into.
    fn event(&mut self, event: usize, taint: Taint) -> Result<Option<Register>, GenerateError> {
        let cycle = self.plan.cycle;
        let kind = cycle.event(event).kind();
        let plain_data = self.plan.locations.at(event).space == Space::Data;
        if taint.data.is_some() && !plain_data {
            let reason = "a data dependency feeds a whole word of data only";
            return Err(GenerateError::unbuildable(cycle.arriving(event), reason));
        }
        if cycle.arriving(event).dependency() == Some(Sink::Instruction) {
            return self.fetched_access(event);
        }
        Ok(match (cycle.edges[event].atomic(), kind) {
            (Some(atomic), _) => Some(self.atomic(event, atomic, taint)),
            _ if cycle.edges[event].link == Link::Pair => self.pair(event, taint),
            (_, Kind::Fetch) => self.fetch(event, taint)?,
            _ if kind.translates() => self.translated(event, taint),
            _ if kind.is_exclusive() => Some(self.exclusive(event, taint)),
            _ => self.load_or_store(event, taint),
        })
    }

    fn base(&mut self, location: usize) -> Register {
        self.column.constant(self.plan.address(location), true)
    }

    /// `base`, or a copy of it that carries a dependency.
    fn tainted(&mut self, base: Register, zero: Option<Register>) -> Register {
        let Some(zero) = zero else { return base };
        let sum = self.column.register(true);
        self.column.emit(format!("ADD {sum},{base},{zero},SXTW"));
        sum
    }

    fn finish(self, event: usize) -> Result<(Column, Vec<Patch>), GenerateError> {
        if self.column.out_of_registers() {
            let reason = "its thread runs out of registers";
            return Err(self.plan.cycle.refuse(event, reason));
        }
        Ok((self.column, self.patches))
    }
}

/// Stands for the word of a [`Patch`] among the initial values of registers.
pub fn patch_placeholder(location: usize) -> String {
    format!("patch {location}")
}
