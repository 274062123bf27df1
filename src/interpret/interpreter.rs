//! The state of the step that is running, and how a step begins and ends.

use super::environment::Environment;
use super::host::Host;
use super::liveness::{Holder, Liveness};
use super::path::Path;
use super::value::{Flow, Flows, Value};
use crate::error::{Error, Result};
use crate::isa::syntax::FunctionId;
use crate::limits;
use crate::logic::{Bit, Logic, Word};
use crate::program::{Amendment, Retagging};
use crate::trace::{DeadEnd, Effect, Instance, Kind, Trace};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Where a step runs.
#[derive(Clone, Copy, Default)]
pub struct Step {
    /// `None` for a spontaneous update.
    pub thread: Option<usize>,
    pub pc: u64,
    /// The instruction that an error is placed at: this one or, outside the code, the last that ran.
    pub blamed_pc: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Transfer {
    Jump,
    /// A jump whose condition the program alone decides.
    Decided,
    Call,
    Return,
}

#[derive(Clone, Copy)]
pub enum Destination {
    Address { target: u64, transfer: Transfer },
    Halt,
}

/// A conditional branch.
#[derive(Clone, Copy)]
pub struct Branched {
    pub target: u64,
    /// Whether the program alone decides it.
    pub is_decided: bool,
}

/// A thread that is about to run from `pc`.
pub struct Start {
    pub thread: usize,
    pub pc: u64,
    pub path: Path,
    pub blamed_pc: u64,
}

/// A path that has left a step.
pub struct Exit {
    pub path: Path,
    pub destination: Destination,
}

pub(super) enum Stop {
    /// The path has left this step, or is no more.
    Ended,
    Failed(Error),
}

pub(super) type Outcome<T> = std::result::Result<T, Stop>;

/// A fetched word that is running.
#[derive(Clone, Copy)]
pub(super) struct Fetched {
    pub word: u32,
    /// The decision that decoded it, which controls all that it does.
    pub decision: Flow,
}

pub struct Interpreter<'a> {
    pub logic: &'a mut Logic,
    pub trace: Trace,
    pub liveness: Liveness,
    /// The conditional branch that the last step ran, if it ran one.
    pub branched: Option<Branched>,
    /// The threads that the steps so far have started.
    pub started: Vec<Start>,
    /// For each write that may only put back what its instruction read, the condition for it to.
    pub write_backs: FxHashMap<usize, Bit>,
    /// Each instance that may rest on a choice which will not fall the same way for ever, with the condition for it to.
    pub luck: Vec<(usize, Bit)>,
    pub(super) initial_writes: usize,
    pub(super) environment: Environment<'a>,
    pub(super) host: &'a mut dyn Host,
    pub(super) step: Step,
    pub(super) path: Path,
    pub(super) flows: Flows,
    pub(super) fetched: Option<Fetched>,
    /// The locals of the functions that are running.
    pub(super) stack: Vec<Value>,
    exits: Vec<Exit>,
}

impl<'a> Interpreter<'a> {
    /// Its trace begins with the initial write of each cell.
    pub fn new(environment: Environment<'a>, logic: &'a mut Logic, host: &'a mut dyn Host) -> Self {
        let interrupts_offered = environment.interrupts_offered.to_vec();
        let effects = environment.initial_writes();
        let mut interpreter = Self {
            logic,
            initial_writes: effects.len(),
            trace: Trace { effects, interrupts_offered, ..Trace::default() },
            liveness: Liveness::default(),
            branched: None,
            started: Vec::new(),
            write_backs: FxHashMap::default(),
            luck: Vec::new(),
            environment,
            host,
            step: Step::default(),
            path: Path::default(),
            flows: Flows::default(),
            fetched: None,
            stack: Vec::new(),
            exits: Vec::new(),
        };
        if environment.program.process.is_some() {
            interpreter.open_initial_writes();
        }
        interpreter
    }

    /// Notes that something reads a register of a path.
    pub fn note_use(&mut self, thread: usize, number: usize, path: &Path) {
        self.liveness.note_read(Holder::Register { thread, number }, path.register(number).exposed_to);
    }

    /// Runs one function of the ISA as an instance of its own.
    pub fn run(&mut self, step: Step, path: Path, function: FunctionId, arguments: &[Word]) -> Result<Vec<Exit>> {
        self.step = step;
        self.path = path;
        for added in self.environment.program.amendments.get(&step.pc).iter().flat_map(|amendment| &amendment.before) {
            self.begin_instance();
            let blank = self.blank(Kind::Signal, Word::default());
            self.emit(Effect { tags: added.tags, address: added.address, ..blank }, &[]);
        }
        self.begin_instance();
        self.check_size().map_err(|error| self.placed(error))?;
        self.logic.check_limits()?;
        match self.invoke(function, arguments.iter().cloned().map(Value::from)) {
            Err(Stop::Failed(error)) => Err(self.placed(error)),
            Ok(_) | Err(Stop::Ended) => Ok(std::mem::take(&mut self.exits)),
        }
    }

    fn begin_instance(&mut self) {
        let step = self.step;
        self.trace.instances.push(Instance {
            thread: step.thread,
            pc: step.pc,
            guard: self.path.guard,
            words: SmallVec::new(),
            choices: SmallVec::new(),
            blamed_pc: step.blamed_pc,
            started: self.path.started,
            given: Vec::new(),
        });
        self.branched = None;
        self.flows.clear();
        self.host.begin(step.thread);
    }

    /// The tags of an effect, with any change that `fix` has laid over the instruction.
    pub(super) fn amended(&self, tags: u64, part: fn(&Amendment) -> Retagging) -> u64 {
        self.environment.program.amendments.get(&self.step.blamed_pc).map_or(tags, |amendment| part(amendment).of(tags))
    }

    pub(super) fn check_size(&self) -> Result<()> {
        let steps = if self.environment.program.process.is_some() { limits::PROGRAM_STEPS } else { limits::STEPS };
        if self.trace.instances.len() > steps || self.trace.effects.len() > limits::EFFECTS {
            let limit = format!("{steps} instructions and {} effects", limits::EFFECTS);
            return Err(limits::too_large("the test runs for too long", limit));
        }
        Ok(())
    }

    pub(super) fn instance(&mut self) -> &mut Instance {
        let last = self.trace.instances.len() - 1;
        &mut self.trace.instances[last]
    }

    fn placed(&self, error: Error) -> Error {
        self.environment.program.blame(self.step.blamed_pc, error)
    }

    /// Ends this path with an error, which counts only if an allowed execution gets here.
    pub(super) fn fail<T>(&mut self, error: Error) -> Outcome<T> {
        let word = self.fetched.map(|fetched| fetched.word);
        self.trace.dead_ends.push(DeadEnd { guard: self.path.guard, error: self.placed(error), word });
        Err(Stop::Ended)
    }

    /// Ends the step on this path.
    pub(super) fn leave<T>(&mut self, destination: Destination) -> Outcome<T> {
        self.exits.push(Exit { path: std::mem::take(&mut self.path), destination });
        Err(Stop::Ended)
    }
}
