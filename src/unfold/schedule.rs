//! Runs each thread's paths in an order that lets them meet again.

use super::flow::Flow;
use super::front::{Frame, Front, Move, Position};
use super::loops::LoopInContext;
use crate::error::Result;
use crate::features::lacking;
use crate::interpret::{Destination, Environment, Host, Interpreter, Liveness, LoopSet, Path, Start, Step, Transfer};
use crate::logic::{Bit, Logic, Word};
use crate::program::Program;
use crate::trace::{Effect, Kind, Trace};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub enum Bound<'b> {
    /// How often a loaded value may send a path round a loop.
    Unroll(u64),
    /// For each thread, after how many steps it is stopped, if it is. Loops have no bound.
    Steps(&'b [Option<usize>]),
}

/// What earlier runs have found out about the shape of the code.
#[derive(Default)]
pub struct Known {
    pub(super) flow: Flow,
    pub(super) liveness: Liveness,
    pub(super) loop_sets: FxHashMap<LoopInContext, LoopSet>,
    /// The heads of the loops whose counters are mere time-outs.
    pub(super) open_loops: FxHashSet<u64>,
    /// After how many turns a counted loop is left for a later run, if it is.
    pub(super) patience: Option<u64>,
}

/// How far a run can be trusted. Each is worse than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    Complete,
    /// A counted loop outlasted the patience for it.
    Parked,
    /// Its effects are real, but it learnt something about the code that it should have known.
    Provisional,
    Abandoned,
}

pub struct Run {
    pub trace: Trace,
    pub progress: Progress,
    /// The threads that `Bound::Steps` stopped, as they were.
    pub stopped: Vec<Start>,
}

pub(super) struct Scheduler<'a, 'k> {
    pub interpreter: Interpreter<'a>,
    pub environment: Environment<'a>,
    pub known: &'k mut Known,
    pub bound: Bound<'k>,
    pub progress: Progress,
    /// When the running thread is left in the middle of its run.
    pub stops: Vec<Bit>,
    stopped: Vec<Start>,
    pending: BTreeMap<Position, Vec<Front>>,
}

/// One run of every thread, and then of the spontaneous updates.
pub fn run_threads(
    environment: Environment<'_>,
    logic: &mut Logic,
    host: &mut dyn Host,
    known: &mut Known,
    bound: Bound<'_>,
) -> Result<Run> {
    let mut interpreter = Interpreter::new(environment, logic, host);
    known.liveness.forget_assumptions();
    interpreter.liveness = std::mem::take(&mut known.liveness);
    let mut scheduler = Scheduler {
        interpreter,
        environment,
        known,
        bound,
        progress: Progress::Complete,
        stops: Vec::new(),
        stopped: Vec::new(),
        pending: BTreeMap::new(),
    };
    let ran = scheduler.run_all();
    let Scheduler { interpreter, known, mut progress, stopped, .. } = scheduler;
    known.liveness = interpreter.liveness;
    ran?;
    if matches!(bound, Bound::Unroll(_)) && (known.flow.reorder() || !known.liveness.assumptions_hold()) {
        progress = progress.max(Progress::Provisional);
    }
    let mut trace = interpreter.trace;
    trace.mark_fetched_data(environment.program.isa.known.tags.fetch);
    name_origins(environment.program, &mut trace);
    Ok(Run { trace, progress, stopped })
}

impl Scheduler<'_, '_> {
    fn run_all(&mut self) -> Result<()> {
        let program = self.environment.program;
        // A thread is started only by those with lesser numbers, so all its starts are known when its turn comes.
        let mut starts: BTreeMap<usize, Vec<Start>> = BTreeMap::new();
        for (thread, given) in program.threads.iter().enumerate() {
            let path = Path::new(Bit::TRUE, &given.registers);
            starts.insert(thread, vec![Start { thread, pc: given.entry, path, blamed_pc: given.entry }]);
        }
        while let Some((thread, ways)) = starts.pop_first() {
            while self.interpreter.trace.registers.len() < thread {
                self.run_thread(self.interpreter.trace.registers.len(), Vec::new())?;
            }
            self.run_thread(thread, ways)?;
            for start in std::mem::take(&mut self.interpreter.started) {
                starts.entry(start.thread).or_default().push(start);
            }
        }
        if self.environment.settings.vmsa && program.updates_access_flags() {
            self.update_spontaneously()?;
        }
        Ok(())
    }

    fn run_thread(&mut self, thread: usize, starts: Vec<Start>) -> Result<()> {
        let is_started = self.interpreter.logic.any(starts.iter().map(|start| start.path.guard));
        for Start { pc, path, blamed_pc, .. } in starts {
            let frame = Frame::entering(&mut self.known.flow, pc);
            self.postpone(Front { path, callers: Vec::new(), frame, previous_pc: blamed_pc });
        }
        let last_step = match self.bound {
            Bound::Steps(lengths) => lengths.get(thread).copied().flatten(),
            Bound::Unroll(_) => None,
        };
        let first_instance = self.interpreter.trace.instances.len();
        let mut finished: Vec<Front> = Vec::new();
        while let Some((_, fronts)) = self.pending.pop_first() {
            let Some(front) = Front::merge(self.interpreter.logic, fronts) else { continue };
            if last_step == Some(self.interpreter.trace.instances.len() - first_instance) {
                self.stops.push(front.path.guard);
                self.stopped.push(Start { thread, pc: front.frame.pc, path: front.path, blamed_pc: front.previous_pc });
            } else if self.progress != Progress::Abandoned {
                self.step(thread, front, &mut finished)?;
            }
        }
        self.finish(thread, is_started, finished);
        Ok(())
    }

    fn finish(&mut self, thread: usize, is_started: Bit, finished: Vec<Front>) {
        let program = self.environment.program;
        let (reaches_end, mut registers) = match Front::merge(self.interpreter.logic, finished) {
            Some(Front { path, .. }) => {
                for number in program.question.registers_of(thread) {
                    self.interpreter.note_use(thread, number, &path);
                }
                (path.guard, path.registers.into_iter().map(|register| register.word).collect())
            }
            None => (Bit::FALSE, Vec::new()),
        };
        let count = program.threads.get(thread).map_or(0, |given| given.registers.len());
        registers.resize(registers.len().max(count), Word::default());
        let Interpreter { logic, trace, .. } = &mut self.interpreter;
        trace.registers.push(registers);
        trace.endings.finished.push(logic.or(reaches_end, !is_started));
        trace.endings.stopped.push(logic.any(self.stops.drain(..)));
    }

    fn step(&mut self, thread: usize, mut front: Front, finished: &mut Vec<Front>) -> Result<()> {
        let program = self.environment.program;
        self.note_head(thread, &mut front);
        let pc = front.frame.pc;
        if program.is_users_instruction(pc) {
            front.previous_pc = pc;
        }
        let step = Step { thread: Some(thread), pc, blamed_pc: front.previous_pc };
        let path = std::mem::take(&mut front.path);
        let exits = self.interpreter.run(step, path, program.isa.known.functions.cycle, &[])?;
        if let Some(branch) = self.interpreter.branched {
            front.note_branch(&self.known.flow, branch);
        }
        for (mut next, exit) in std::iter::repeat_n(front, exits.len()).zip(exits) {
            next.path = exit.path;
            match exit.destination {
                Destination::Address { target, transfer } => self.go_to(thread, next, transfer, target),
                Destination::Halt => finished.push(next),
            }
        }
        Ok(())
    }

    fn go_to(&mut self, thread: usize, mut front: Front, transfer: Transfer, target: u64) {
        if transfer == Transfer::Call {
            if self.go_deeper(&front) {
                let callee = Frame::entering(&mut self.known.flow, target);
                front.callers.push(std::mem::replace(&mut front.frame, callee));
                self.postpone(front);
            }
            return;
        }
        let mut extra_turns = 0;
        if transfer == Transfer::Return
            && let Some(caller) = front.callers.pop()
        {
            front.frame = caller;
            // An interrupt returns to where it was taken, and that is no loop.
            let labels = self.environment.program.threads.get(thread).map_or(0, |given| given.interrupt_points.len());
            extra_turns = self.environment.interrupts_for(thread) + labels as u64;
        }
        let goes_on = match front.frame.move_to(&mut self.known.flow, target) {
            Move::Forward => true,
            Move::Round => self.go_round(thread, &mut front, extra_turns),
            // The next run will know the way.
            Move::Stray => matches!(self.bound, Bound::Steps(_)),
        };
        if goes_on {
            self.postpone(front);
        }
    }

    fn postpone(&mut self, front: Front) {
        self.pending.entry(front.position(&self.known.flow)).or_default().push(front);
    }

    /// Lets hardware act on the initial value of each descriptor, and on each store to one.
    fn update_spontaneously(&mut self) -> Result<()> {
        let program = self.environment.program;
        let known = &program.isa.known;
        for index in 0..self.interpreter.trace.effects.len() {
            let write = &self.interpreter.trace.effects[index];
            if write.kind != Kind::Write || !write.accesses_descriptor() || write.has(known.tags.implicit) {
                continue;
            }
            if write.bytes != 8 {
                let pc = self.interpreter.trace.pc_of(write).unwrap_or(0);
                return Err(program.blame(pc, lacking("hardware updates of a descriptor that is written in parts")));
            }
            let arguments = [Word::Constant(write.address.unwrap_or(0)), write.value.clone()];
            let path = Path::new(write.guard, &[]);
            self.interpreter.run(Step::default(), path, known.functions.spontaneous_update, &arguments)?;
        }
        Ok(())
    }
}

fn may_store_word(effect: &Effect, word: u32) -> bool {
    let has_word = |value: u64| value as u32 == word || (value >> 32) as u32 == word;
    effect.kind == Kind::Write
        && effect.instance.is_some()
        && effect.accesses_code()
        && effect.value.cases().is_some_and(|cases| cases.iter().any(|case| has_word(case.value)))
}

/// Adds to each error in a fetched word the store that put the word there.
fn name_origins(program: &Program, trace: &mut Trace) {
    for index in 0..trace.dead_ends.len() {
        let Some(word) = trace.dead_ends[index].word else { continue };
        let Some(store) = trace.effects.iter().find(|effect| may_store_word(effect, word)) else { continue };
        let Some(place) = trace.pc_of(store).and_then(|pc| program.place_of(pc)) else { continue };
        let thread = store.thread.unwrap_or(0);
        let note = format!("P{thread} wrote {word:#010x} here with `{}` on line {}", place.text, place.line);
        trace.dead_ends[index].error = trace.dead_ends[index].error.clone().noting(&note);
    }
}
