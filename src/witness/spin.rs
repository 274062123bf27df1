//! Checks that a thread waits for ever: run on, with memory as the execution leaves it, it comes back to a
//! state that it has been in. This owes nothing to how the unfolding finds waiting loops.

use super::concrete::Concrete;
use crate::error::{Result, rejected};
use crate::interpret::{Destination, Environment, Host, Interpreter, Path, Request, Start, Step};
use crate::limits;
use crate::logic::{Bit, Logic, Word};
use crate::program::Area;
use crate::trace::{Extent, Kind, Moment, Poll, Sharing, Trace, Wait};
use crate::unfold::Heap;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

struct AtRest<'a> {
    environment: Environment<'a>,
    execution: &'a Trace,
    heap: &'a Heap,
    final_bytes: FxHashMap<u64, u8>,
}

fn is_contended(environment: Environment<'_>, cell: Extent) -> bool {
    environment.program.process.is_none() || environment.cells.get(cell).is_some_and(|cell| cell.is_contended)
}

impl Host for AtRest<'_> {
    fn begin(&mut self, _: Option<usize>) {}

    fn read(&mut self, _: &mut Logic, cell: Extent) -> Word {
        let program = self.environment.program;
        let byte = |at: u64| self.final_bytes.get(&at).copied().map(u64::from).or_else(|| program.initial_value(at, 1));
        Word::Constant((cell.address..cell.end()).rev().fold(0, |value, at| value << 8 | byte(at).unwrap_or(0)))
    }

    fn receive(&mut self, _: &mut Logic) -> Word {
        Word::default()
    }

    /// A store-exclusive succeeds in the end.
    fn choose(&mut self, _: &mut Logic) -> Bit {
        Bit::TRUE
    }

    fn speculate(&mut self, _: &mut Logic, holds: bool) -> Bit {
        holds.into()
    }

    fn read_contended(&mut self, logic: &mut Logic, cell: Extent, _: Option<Moment>, _: &Word) -> Option<Word> {
        let is_fetched = self.environment.cells.get(cell).is_some_and(|cell| cell.sharing == Sharing::Loose);
        (is_fetched || is_contended(self.environment, cell)).then(|| self.read(logic, cell))
    }

    fn give(&mut self, _: &mut Logic, request: Request) -> Option<Word> {
        let Request::Unwritten { granule } = request else { return None };
        self.execution.usage.unknowns.get(&granule).cloned()
    }

    fn block_at(&self, address: u64) -> Option<Extent> {
        self.heap.block_at(address)
    }
}

fn are_alike(a: &Path, b: &Path) -> bool {
    let values = |path: &'_ Path| {
        let in_memory = path.memory.contents().map(|content| (content.extent, content.held.word.constant()));
        (Vec::from_iter(path.registers.iter().map(|register| register.word.constant())), Vec::from_iter(in_memory))
    };
    values(a) == values(b)
}

/// Runs a thread until it is as it was before, by Brent's method. `None` if it does anything else.
fn run_to_repeat(interpreter: &mut Interpreter<'_>, environment: Environment<'_>, start: Start) -> Result<Option<()>> {
    let program = environment.program;
    let Start { thread, mut pc, mut path, mut blamed_pc } = start;
    path.history = Default::default();
    let mut saved_pc = pc;
    let mut saved_path = path.clone();
    for steps in 1..limits::STEPS {
        if program.is_users_instruction(pc) {
            blamed_pc = pc;
        }
        let step = Step { thread: Some(thread), pc, blamed_pc };
        let Some(exit) = interpreter.run(step, path, program.isa.known.functions.cycle, &[])?.pop() else { break };
        let Destination::Address { target, .. } = exit.destination else { break };
        pc = target;
        path = exit.path;
        if pc == saved_pc && are_alike(&path, &saved_path) {
            return Ok(Some(()));
        }
        if steps.is_power_of_two() {
            saved_pc = pc;
            saved_path = path.clone();
        }
    }
    Ok(None)
}

impl Concrete {
    fn final_bytes(&self) -> FxHashMap<u64, u8> {
        let mut bytes = FxHashMap::default();
        for write in self.communication.final_writes.iter().map(|last| &self.trace.effects[last.element]) {
            let value = write.value.constant().unwrap_or(0).to_le_bytes();
            bytes.extend((write.extent().address..write.extent().end()).zip(value));
        }
        bytes
    }

    /// Whether `onward` touches something that another thread does, and that the execution took for private.
    fn meets_others(&self, environment: Environment<'_>, onward: &Trace) -> bool {
        onward.usage.touches.iter().any(|touch| {
            let private = environment.cells.overlapping(touch.extent).filter(|cell| !cell.is_contended);
            private.flat_map(|cell| &cell.visitors).any(|other| {
                (touch.writes || other.writes) && self.trace.usage.lineage.are_concurrent(touch.moment, other.moment)
            })
        })
    }

    /// The judge then checks that each poll leaves its cell as it is.
    pub(super) fn wait_of(
        &self,
        environment: Environment<'_>,
        heap: &Heap,
        start: Start,
        logic: &mut Logic,
    ) -> Result<Wait> {
        let thread = start.thread;
        let mut host = AtRest { environment, execution: &self.trace, heap, final_bytes: self.final_bytes() };
        let mut interpreter = Interpreter::new(environment, logic, &mut host);
        let repeats = run_to_repeat(&mut interpreter, environment, start)?.is_some();
        let onward = interpreter.trace;
        let instance = self.trace.instances.iter().rposition(|instance| instance.thread == Some(thread));
        let Some(instance) = instance.filter(|_| repeats && !self.meets_others(environment, &onward)) else {
            return Err(rejected(format!("{} does not wait for ever", environment.program.thread_name(thread))));
        };
        let mut polls: Vec<Poll> = Vec::new();
        let implicit = environment.program.isa.known.tags.implicit;
        for (_, access) in onward.accesses().filter(|(_, access)| access.kind == Kind::Write || !access.has(implicit)) {
            let cell = access.extent();
            if is_contended(environment, cell)
                && !polls.iter().any(|poll| poll.cell == cell && poll.value == access.value)
            {
                let pc = access.instance.map_or(0, |instance| onward.instances[instance].blamed_pc);
                polls.push(Poll { guard: Bit::TRUE, cell, value: access.value.clone(), pc });
            }
        }
        let is_variable =
            |address: u64| match environment.program.process.as_ref().and_then(|process| process.area_at(address)) {
                Some(Area::Stack(space)) => space.thread != thread,
                area => area.is_some_and(|area| area.permission().allows_writes()),
            };
        let reads = onward.usage.touches.iter().filter(|touch| !touch.writes && polls.is_empty());
        let unchanging: BTreeSet<u64> =
            reads.map(|read| read.extent.address).filter(|&address| is_variable(address)).collect();
        Ok(Wait { guard: Bit::TRUE, thread, instance, polls, unchanging: unchanging.into_iter().collect() })
    }
}
