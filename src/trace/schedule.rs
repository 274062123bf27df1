//! Runs each thread's paths in an order that lets them meet again, and bounds its loops.

use super::interpret::{Flow, Machine, Stop};
use super::path::{Path, Value};
use super::{Effect, Instance, Kind, Trace};
use crate::error::{Error, ErrorKind, Result};
use crate::features::lacking;
use crate::limits;
use crate::logic::{Bit, BitSet, Operator, Word};
use crate::program::page_described_at;
use smallvec::{SmallVec, smallvec};

/// The addresses of the calls and exceptions that a path is inside, then its own. The least runs
/// first, so a loop or a handler finishes before the code after it starts.
pub type Position = SmallVec<[u64; 2]>;

#[derive(Clone, Copy, PartialEq)]
pub enum Transfer {
    Jump,
    /// A jump whose condition the program alone decides: a counted loop, which runs to its end.
    Decided,
    Call,
    Return,
}

impl Machine<'_> {
    pub fn run(mut self) -> Result<Trace> {
        for (&address, cell) in &self.survey.cells {
            let write = Effect {
                address: Some(address),
                bytes: cell.bytes,
                ..self.blank(Kind::Write, Word::Constant(cell.initial))
            };
            self.trace.effects.push(Effect { instance: None, history: BitSet::default(), ..write });
        }
        for thread in 0..self.program.threads.len() {
            self.run_thread(thread)?;
        }
        self.update_spontaneously()?;
        self.name_origins();
        Ok(self.trace)
    }

    fn run_thread(&mut self, thread: usize) -> Result<()> {
        let setup = &self.program.threads[thread];
        let registers = setup.registers.iter().map(|&value| (Word::Constant(value), false)).collect();
        self.thread = Some(thread);
        self.pending
            .insert(smallvec![setup.entry], vec![Path { registers, previous_pc: setup.entry, ..Path::default() }]);
        while let Some((position, paths)) = self.pending.pop_first() {
            if let Some(path) = Path::merge(self.logic, paths) {
                self.start(position, path, self.hooks.cycle, &[])?;
            }
        }
        let finished = Path::merge(self.logic, std::mem::take(&mut self.finished));
        let registers = finished.map(|path| path.registers.into_iter().map(|register| register.0).collect());
        self.trace.registers.push(registers.unwrap_or_else(|| vec![Word::Constant(0); setup.registers.len()]));
        Ok(())
    }

    fn update_spontaneously(&mut self) -> Result<()> {
        self.thread = None;
        let any_updates = self.settings.vmsa && self.program.threads.iter().any(|thread| thread.updates_access_flag);
        for index in (0..self.trace.effects.len()).filter(|_| any_updates) {
            let write = &self.trace.effects[index];
            let entry =
                write.address.filter(|&address| write.kind == Kind::Write && page_described_at(address).is_some());
            let Some(entry) = entry.filter(|_| !write.has(self.program.isa, "NExp")) else { continue };
            if write.bytes != 8 {
                let error = lacking("hardware updates of a descriptor that is written in parts");
                return Err(error.at(self
                    .program
                    .source
                    .place(self.span_of(write.instance.map_or(0, |i| self.trace.instances[i].pc)))));
            }
            let (path, arguments) = (
                Path { guard: write.guard, ..Path::default() },
                [entry.into(), Value::derived(write.value.clone(), [])],
            );
            self.start(smallvec![0], path, self.hooks.spontaneous_update, &arguments)?;
        }
        Ok(())
    }

    /// Runs one function of the ISA as an instance of its own.
    fn start(
        &mut self,
        position: Position,
        path: Path,
        function: &'static crate::isa::syntax::Function,
        arguments: &[Value],
    ) -> Result<()> {
        let instance = Instance {
            thread: self.thread,
            pc: position[position.len() - 1],
            guard: path.guard,
            words: SmallVec::new(),
            choices: SmallVec::new(),
        };
        (self.pc, self.position, self.path) = (instance.pc, position, path);
        self.trace.instances.push(instance);
        self.flows.clear();
        self.recorded_choices =
            self.recording.as_mut().and_then(|own| own.choices.get_mut(&self.thread)?.pop_front()).unwrap_or_default();
        if self.trace.instances.len() > limits::STEPS || self.trace.effects.len() > limits::EFFECTS {
            let limit = format!("{} instructions and {} effects", limits::STEPS, limits::EFFECTS);
            return Err(self.placed(limits::too_large("the test runs for too long", limit)));
        }
        self.logic.check_limits()?;
        match self.invoke(function, arguments) {
            Err(Stop::Failed(error)) => Err(self.placed(error)),
            Ok(_) | Err(Stop::Ended) => Ok(()),
        }
    }

    /// Ends the instruction on this path, which goes on at each value of `target`.
    pub fn transfer<T>(&mut self, transfer: Transfer, target: &Value) -> Flow<T> {
        let targets = self.enumerate(&target.word, || self.program.addresses(4));
        self.split(targets, |machine, target| match target {
            Some(target) => machine.go_to(transfer, target),
            None => machine.fail(Error::new(ErrorKind::Unsupported, "this may branch to too many addresses to list")),
        })?;
        Err(Stop::Ended)
    }

    fn go_to<T>(&mut self, transfer: Transfer, target: u64) -> Flow<T> {
        let mut position = self.position.clone();
        let mut bound = self.settings.unroll;
        let goes_back = match transfer {
            Transfer::Call => position[..position.len() - 1].contains(&self.pc),
            Transfer::Return if position.len() > 1 => {
                position.pop();
                // An interrupt returns to where it was taken, and that is no loop.
                bound = bound.saturating_add(
                    self.interrupts_sent() + self.setup().map_or(0, |t| t.interrupt_points.len() as u64),
                );
                target <= position[position.len() - 1]
            }
            _ => transfer != Transfer::Decided && target <= self.pc,
        };
        if transfer != Transfer::Call {
            position.pop();
        }
        position.push(target);
        // A witness is an execution, however long its loops.
        if goes_back && self.recording.is_none() {
            self.count_loop(target, bound)?;
        }
        let previous_pc = if self.program.is_code(self.pc) { self.pc } else { self.path.previous_pc };
        let path = Path { previous_pc, ..std::mem::take(&mut self.path) };
        self.pending.entry(position).or_default().push(path);
        Err(Stop::Ended)
    }

    fn count_loop(&mut self, target: u64, bound: u64) -> Flow<()> {
        let count = self.path.loop_count(target).clone();
        let mut spent = count.apply(self.logic, Operator::Less, &Word::Constant(bound)).is(self.logic, 0);
        // Where paths through several loops have merged, no single count need run out.
        if self.path.fewest_loops >= bound.saturating_mul(self.path.loops.len() as u64) {
            spent = Bit::TRUE;
        }
        let cut = self.logic.and(self.path.guard, spent);
        self.trace.cuts.extend(Some(cut).filter(|&cut| cut != Bit::FALSE));
        self.path.guard = self.logic.and(self.path.guard, !spent);
        *self.path.loop_count(target) =
            Word::pointwise(self.logic, &[&count], |count| bound.min(count[0] + 1)).unwrap_or(Word::Constant(bound));
        self.path.fewest_loops += 1;
        if self.path.guard == Bit::FALSE { Err(Stop::Ended) } else { Ok(()) }
    }

    /// Adds to each error in a fetched word the store that put the word there.
    fn name_origins(&mut self) {
        for (index, word) in std::mem::take(&mut self.errors_in_words) {
            let stores_it = |write: &&Effect| {
                let holds = |value: u64| [value as u32, (value >> 32) as u32].contains(&word);
                write.kind == Kind::Write
                    && write.address.is_some_and(|address| self.program.is_code(address))
                    && write.value.cases().is_some_and(|cases| cases.iter().any(|case| holds(case.value)))
            };
            let Some(store) = self.trace.effects.iter().filter(stores_it).find_map(|write| write.instance) else {
                continue;
            };
            let Instance { thread, pc, .. } = self.trace.instances[store];
            let place = self.program.source.place(self.span_of(pc));
            let error = &mut self.trace.errors[index].1;
            *error = error.clone().noting(&format!(
                "P{} wrote {word:#010x} here with `{}` on line {}",
                thread.unwrap_or(0),
                place.text,
                place.line
            ));
        }
    }
}
