//! Partial evaluation of each thread into guarded effects.
//!
//! The same evaluator replays a witness: given every value and choice, all guards fold to true.

mod access;
mod describe;
mod emit;
mod environment;
mod execute;
mod interpret;
mod path;
mod primitives;
mod schedule;
mod settings;
mod survey;

pub use settings::Settings;
pub use survey::Recording;

use crate::error::{Error, Result};
use crate::isa::{Family, Isa};
use crate::logic::{Bit, BitSet, Logic, Word};
use crate::program::Program;
use interpret::Machine;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use survey::Survey;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    RegisterRead,
    RegisterWrite,
    Read,
    Write,
    /// A barrier, a decision, a fault or maintenance; its tags say which.
    Signal,
    /// An interrupt, generated and then delivered.
    Send,
    Receive,
}

impl Kind {
    pub fn is_memory(self) -> bool {
        matches!(self, Self::Read | Self::Write)
    }

    pub fn is_register(self) -> bool {
        matches!(self, Self::RegisterRead | Self::RegisterWrite)
    }

    pub fn family(self) -> Family {
        if self.is_memory() || self.is_register() { Family::Access } else { Family::Signal }
    }
}

pub type Sources = SmallVec<[u32; 4]>;

#[derive(Clone, Debug)]
pub struct Effect {
    pub kind: Kind,
    /// `None` for an initial write.
    pub instance: Option<usize>,
    /// `None` for an initial write or a spontaneous update.
    pub thread: Option<usize>,
    /// The effect exists when this holds.
    pub guard: Bit,
    pub tags: u64,
    /// A physical address, a register's number, or the threads that an interrupt is sent to.
    pub address: Option<u64>,
    pub bytes: u64,
    pub value: Word,
    /// Whether the value was computed from a read.
    pub varies: bool,
    /// The effects of the same instruction with an intrinsic edge to this one.
    pub data: Sources,
    pub control: Sources,
    pub order: Sources,
    /// The first part of the single-copy-atomic access that this is a part of.
    pub group: usize,
    /// The effects that can come before this one on its thread.
    pub history: BitSet,
}

impl Effect {
    pub fn has(&self, isa: &Isa, tag: &str) -> bool {
        isa.tag(tag).is_some_and(|(family, bit)| self.kind.family() == family && self.tags & bit != 0)
    }
}

/// One turn of the instruction cycle.
#[derive(Clone, Debug)]
pub struct Instance {
    pub thread: Option<usize>,
    pub pc: u64,
    pub guard: Bit,
    /// Each word that it may execute; none if it takes an interrupt or its fetch faults.
    pub words: SmallVec<[(u32, Bit); 1]>,
    /// Each choice that the architecture leaves open: when it is made, and how.
    pub choices: SmallVec<[(Bit, Bit); 1]>,
}

#[derive(Clone, Default)]
pub struct Trace {
    /// Initial writes, then each thread in program order, then spontaneous updates.
    pub effects: Vec<Effect>,
    pub instances: Vec<Instance>,
    /// The final registers of each thread.
    pub registers: Vec<Vec<Word>>,
    /// When the loop bound cuts a path.
    pub cuts: Vec<Bit>,
    /// How many interrupts each thread was unfolded for.
    pub interrupts_offered: Vec<u64>,
    /// Whether threads may send each other more interrupts than were unfolded.
    pub interrupts_bounded: bool,
    /// When a path does what we cannot go on from.
    pub errors: Vec<(Bit, Error)>,
}

impl Trace {
    /// Every path of every thread.
    pub fn unfold(program: &Program, settings: &Settings, logic: &mut Logic) -> Result<Self> {
        Self::fixpoint(program, settings, logic, Survey::default(), None)
    }

    /// The one path that `recording` describes.
    pub fn replay(program: &Program, settings: &Settings, logic: &mut Logic, recording: &Recording) -> Result<Self> {
        Self::fixpoint(program, settings, logic, Survey::of_recording(program, recording), Some(recording))
    }

    /// Runs the threads until what they write is no more than what they were taken to read.
    fn fixpoint(
        program: &Program,
        settings: &Settings,
        logic: &mut Logic,
        mut survey: Survey,
        recording: Option<&Recording>,
    ) -> Result<Self> {
        loop {
            *logic = Logic::new(logic.deadline);
            let mut trace = Machine::new(program, settings, logic, &survey, recording.cloned()).run()?;
            if !survey.learn(program, settings, &mut trace, recording.is_none()) {
                return Ok(trace);
            }
        }
    }

    /// Whether any instruction is fetched from, or accessed as, memory.
    pub fn touches_code(&self, program: &Program) -> bool {
        self.initial_writes().any(|write| write.address.is_some_and(|address| program.is_code(address)))
    }

    pub fn initial_writes(&self) -> impl Iterator<Item = &Effect> {
        self.effects.iter().take_while(|effect| effect.instance.is_none())
    }

    /// Whether any access is split into parts.
    pub fn is_mixed(&self) -> bool {
        self.effects.iter().enumerate().any(|(index, effect)| effect.group != index)
    }
}
