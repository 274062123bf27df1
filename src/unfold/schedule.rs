//! Runs each thread's paths in an order that lets them meet again, and bounds its loops.

use super::front::{Front, Loops};
use crate::error::Result;
use crate::features::lacking;
use crate::interpret::{Destination, Environment, Host, Interpreter, Path, Step, Transfer};
use crate::logic::{Bit, Logic, Word};
use crate::program::Program;
use crate::trace::{Effect, Kind, Trace};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// The addresses of the calls and exceptions that a path is inside, then its own. The least runs
/// first, so a loop or a handler finishes before the code after it starts.
type Position = SmallVec<[u64; 2]>;

struct Scheduler<'a> {
    interpreter: Interpreter<'a>,
    environment: Environment<'a>,
    /// How often a loop may branch back; `None` for no bound.
    unroll: Option<u64>,
    pending: BTreeMap<Position, Vec<Front>>,
}

/// One run of every thread, and then of the spontaneous updates.
pub fn run_threads(
    environment: Environment<'_>,
    logic: &mut Logic,
    host: &mut dyn Host,
    unroll: Option<u64>,
) -> Result<Trace> {
    let interpreter = Interpreter::new(environment, logic, host);
    let mut scheduler = Scheduler { interpreter, environment, unroll, pending: BTreeMap::new() };
    for thread in 0..environment.program.threads.len() {
        scheduler.run_thread(thread)?;
    }
    if environment.settings.vmsa && environment.program.updates_access_flags() {
        scheduler.update_spontaneously()?;
    }
    let mut trace = scheduler.interpreter.trace;
    trace.mark_fetched_data(environment.program.isa.known.tags.fetch);
    name_origins(environment.program, &mut trace);
    Ok(trace)
}

impl Scheduler<'_> {
    fn run_thread(&mut self, thread: usize) -> Result<()> {
        let program = self.environment.program;
        let start = &program.threads[thread];
        let path = Path::new(Bit::TRUE, &start.registers);
        let first = Front { path, loops: Loops::default(), previous_pc: start.entry };
        self.pending.insert(Position::from_slice(&[start.entry]), vec![first]);

        let mut finished: Vec<Front> = Vec::new();
        while let Some((position, fronts)) = self.pending.pop_first() {
            let Some(front) = Front::merge(self.interpreter.logic, fronts) else { continue };
            let pc = position[position.len() - 1];
            let blamed_pc = if program.image.has_instruction(pc) { pc } else { front.previous_pc };
            let step = Step { thread: Some(thread), pc, blamed_pc };
            for exit in self.interpreter.run(step, front.path, program.isa.known.functions.cycle, &[])? {
                let next = Front { path: exit.path, loops: front.loops.clone(), previous_pc: blamed_pc };
                match exit.destination {
                    Destination::Address { target, transfer } => self.go_to(thread, &position, next, transfer, target),
                    Destination::Halt => finished.push(next),
                }
            }
        }
        self.interpreter.trace.registers.push(match Front::merge(self.interpreter.logic, finished) {
            Some(end) => end.path.registers.into_iter().map(|register| register.word).collect(),
            None => vec![Word::Constant(0); start.registers.len()],
        });
        Ok(())
    }

    fn go_to(&mut self, thread: usize, from: &Position, mut front: Front, transfer: Transfer, target: u64) {
        let mut position = from.clone();
        let pc = position.pop().unwrap_or(0);
        let mut extra_turns = 0;
        let goes_back = match transfer {
            Transfer::Call => {
                let recurs = position.contains(&pc);
                position.push(pc);
                recurs
            }
            Transfer::Return if !position.is_empty() => {
                // An interrupt returns to where it was taken, and that is no loop.
                let labels = self.environment.program.threads[thread].interrupt_points.len() as u64;
                extra_turns = self.environment.interrupts_for(thread) + labels;
                position.pop().is_some_and(|caller| target <= caller)
            }
            Transfer::Jump | Transfer::Return => target <= pc,
            Transfer::Decided => false,
        };
        position.push(target);
        if goes_back && let Some(unroll) = self.unroll {
            let cut = front.go_round(self.interpreter.logic, target, unroll.saturating_add(extra_turns));
            if cut != Bit::FALSE {
                self.interpreter.trace.cuts.push(cut);
            }
            if front.path.guard == Bit::FALSE {
                return;
            }
        }
        self.pending.entry(position).or_default().push(front);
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
