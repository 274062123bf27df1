//! Goes through the threads of a cycle, an event at a time.

use std::ops::Range;

use super::state::{ColumnWriter, Taint};
use crate::generate::column::{Column, Register};
use crate::generate::edge::{Edge, Link, Sink};
use crate::generate::error::GenerateError;
use crate::generate::event::Kind;
use crate::generate::location::Space;
use crate::generate::plan::Plan;
use crate::generate::step::Action;

/// A column for each thread of the cycle, and then one for each location that needs an observer.
pub fn columns(plan: &Plan) -> Result<Vec<Column>, GenerateError> {
    let mut columns = Vec::new();
    let mut patches = Vec::new();
    for events in plan.cycle.threads() {
        let mut writer = ColumnWriter::new(plan, columns.len());
        writer.thread(events)?;
        columns.push(writer.column);
        patches.extend(writer.patches);
    }
    for (index, location) in plan.locations.all.iter().enumerate() {
        if location.needs_observer(plan.cycle) {
            let mut writer = ColumnWriter::new(plan, columns.len());
            writer.observer(index)?;
            columns.push(writer.column);
        }
    }
    for patch in patches {
        for column in &mut columns {
            patch.apply(column);
        }
    }
    Ok(columns)
}

impl ColumnWriter<'_> {
    fn thread(&mut self, events: Range<usize>) -> Result<(), GenerateError> {
        let cycle = self.plan.cycle;
        self.start(events.clone())?;
        let mut taint = Taint::default();
        for event in events.clone() {
            let value = if cycle.arriving(event).is_indivisible() {
                self.second_result.take()
            } else {
                self.event(event, taint)?
            };
            taint = match cycle.edges[event].order() {
                Some(order) => self.order(event, order, value)?,
                None => Taint::default(),
            };
        }
        self.column.finish_handler();
        self.shared_instructions();
        self.check_registers(events.start)
    }

    /// A thread that reads the versions of a location in turn.
    fn observer(&mut self, index: usize) -> Result<(), GenerateError> {
        let location = &self.plan.locations.all[index];
        // The final state shows the last version of anything but an instruction.
        let last = if location.space == Space::Code { location.writes.len() } else { location.writes.len() - 1 };
        for version in 1..=last {
            if location.space == Space::Tag {
                self.load_tag(index, version, Taint::default());
                continue;
            }
            let value = self.column.register(location.space == Space::Descriptor);
            let base = self.base(index);
            self.column.emit(format!("LDR {value},[{base}]"));
            self.column.expect(value, self.plan.spell(index, version));
        }
        self.check_registers(location.events[0])
    }

    /// A thread that returns before it takes an exception begins in its handler.
    fn start(&mut self, mut events: Range<usize>) -> Result<(), GenerateError> {
        let cycle = self.plan.cycle;
        let mut actions = cycle.edges[events.clone()].iter().flat_map(Edge::actions);
        let Some(first) = actions.find(|action| matches!(action, Action::EnterHandler | Action::LeaveHandler)) else {
            return Ok(());
        };
        if let Some(translated) = events.find(|&event| cycle.event(event).kind().translates()) {
            return Err(cycle.refuse(translated, "a fault would enter the handler that `Svc` and `Eret` use"));
        }
        if first == Action::LeaveHandler {
            self.column.enter_handler();
        }
        Ok(())
    }

    /// Writes the instructions of an event, and gives the register that it reads into.
    fn event(&mut self, event: usize, taint: Taint) -> Result<Option<Register>, GenerateError> {
        let cycle = self.plan.cycle;
        let kind = cycle.event(event).kind();
        let space = self.plan.locations.at(event).space;
        if space == Space::Tag {
            return Ok(self.tagged(event, taint));
        }
        if taint.data.is_some() && space != Space::Data {
            let reason = "a data dependency feeds a whole word of data only";
            return Err(GenerateError::unbuildable(cycle.arriving(event), reason));
        }
        if cycle.arriving(event).dependency() == Some(Sink::Instruction) {
            return self.fetched_access(event);
        }
        let edge = &cycle.edges[event];
        Ok(if let Some(atomic) = edge.atomic() {
            Some(self.atomic(event, atomic, taint))
        } else if edge.link == Link::Pair {
            self.pair(event, taint)
        } else if kind == Kind::Fetch {
            self.fetch(event, taint)?
        } else if kind.translates() {
            self.translated(event, taint)
        } else if kind.is_exclusive() {
            Some(self.exclusive(event, taint))
        } else {
            self.load_or_store(event, taint)
        })
    }

    /// A refusal names the edge at `event`.
    fn check_registers(&self, event: usize) -> Result<(), GenerateError> {
        if self.column.out_of_registers() {
            return Err(self.plan.cycle.refuse(event, "its thread runs out of registers"));
        }
        Ok(())
    }
}
