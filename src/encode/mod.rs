//! Turns a trace into candidate executions: who reads from whom, which write is last, and what the
//! final state is. A witness is the same structure with every choice made.

mod communication;
mod faults;
mod outcome;
mod state;
mod symmetry;
mod vocabulary;

pub use state::State;

use crate::logic::{Bit, Logic, Member, Pair, Universe};
use crate::program::Program;
use crate::trace::{Effect, Kind, Settings, Trace};
use std::collections::BTreeMap;

/// The choices that belong to an execution whatever the model.
#[derive(Clone, Default)]
pub struct Communication {
    /// A write, a read, and the condition for the read to take its value from that write.
    pub reads_from: Vec<Pair>,
    /// Each write, and the condition for it to be the last to its cell.
    pub final_writes: Vec<Member>,
    /// The generation of an interrupt, a delivery, and the condition for the one to cause the other.
    pub interrupts: Vec<Pair>,
}

pub struct Executions<'e> {
    pub program: &'e Program,
    pub settings: &'e Settings,
    pub trace: &'e Trace,
    pub communication: Communication,
    pub universe: Universe,
}

impl<'e> Executions<'e> {
    /// Every execution of the trace, with the facts that make them well-formed.
    pub fn all(
        program: &'e Program,
        settings: &'e Settings,
        trace: &'e Trace,
        logic: &mut Logic,
    ) -> crate::Result<Self> {
        let mut executions = Self::given(program, settings, trace, logic, Communication::default());
        executions.communication = executions.choose_communication(logic)?;
        Ok(executions)
    }

    pub fn given(
        program: &'e Program,
        settings: &'e Settings,
        trace: &'e Trace,
        logic: &Logic,
        communication: Communication,
    ) -> Self {
        let effects = &trace.effects;
        let guarded = |&(_, effect): &(usize, &Effect)| effect.thread.is_some() && effect.guard != Bit::TRUE;
        let rivals = effects.iter().enumerate().filter(guarded).flat_map(|(later, effect)| {
            let earlier = (0..later).rev().take_while(move |&earlier| effects[earlier].thread == effect.thread);
            earlier.filter(|&earlier| !effect.history.contains(earlier)).map(move |earlier| (earlier, later))
        });
        let universe = Universe::new(
            logic,
            effects.iter().map(|effect| effect.guard).collect(),
            rivals,
            !settings.no_guard_analysis,
        );
        Self { program, settings, trace, communication, universe }
    }

    fn effects(&self) -> impl Iterator<Item = (usize, &'e Effect)> + Clone + use<'e> {
        self.trace.effects.iter().enumerate()
    }

    /// The writes to each cell, the initial one first.
    fn writes(&self) -> BTreeMap<u64, Vec<usize>> {
        let mut writes = BTreeMap::<u64, Vec<usize>>::new();
        for (index, write) in self.effects().filter(|(_, effect)| effect.kind == Kind::Write) {
            writes.entry(write.address.unwrap_or(0)).or_default().push(index);
        }
        writes
    }
}
