//! The host that answers from a record.

use super::record::{ClaimedStep, Record};
use crate::interpret::{Host, Request};
use crate::limits;
use crate::logic::{Bit, Logic, Word, low_bits};
use crate::program::{Pool, Program};
use crate::trace::{Extent, Kind};
use crate::unfold::Heap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// What one thread saw and chose, each in order.
#[derive(Default)]
struct Answers {
    /// By address.
    reads: FxHashMap<u64, VecDeque<u64>>,
    intids: VecDeque<u64>,
    steps: VecDeque<ClaimedStep>,
}

/// Where the record has run out of answers it gives harmless ones; the comparison afterwards rejects it.
pub struct Replay<'a> {
    program: &'a Program,
    record: &'a Record,
    heap: &'a Heap,
    allocated: FxHashSet<u64>,
    /// Spontaneous updates are thread `None`.
    answers: FxHashMap<Option<usize>, Answers>,
    thread: Option<usize>,
    choices: VecDeque<bool>,
    given: Option<u64>,
}

impl<'a> Replay<'a> {
    pub fn new(program: &'a Program, record: &'a Record, heap: &'a Heap) -> Self {
        let mut answers = FxHashMap::<Option<usize>, Answers>::default();
        for effect in &record.effects {
            let thread = answers.entry(effect.thread).or_default();
            match (effect.kind, effect.address) {
                (Kind::Read, Some(address)) => thread.reads.entry(address).or_default().push_back(effect.value),
                (Kind::Receive, _) => thread.intids.push_back(effect.value),
                _ => {}
            }
        }
        for step in &record.steps {
            answers.entry(step.thread).or_default().steps.push_back(step.clone());
        }
        let allocated = FxHashSet::default();
        Self { program, record, heap, allocated, answers, thread: None, choices: VecDeque::new(), given: None }
    }

    fn answers(&mut self) -> &mut Answers {
        self.answers.entry(self.thread).or_default()
    }

    fn may_allocate(&mut self, block: Extent, pool: Pool, alignment: u64) -> bool {
        self.heap.block_at(block.address) == Some(block)
            && Pool::at(block.address) == Some(pool)
            && block.address.is_multiple_of(alignment.max(16))
            && self.allocated.insert(block.address)
    }
}

impl Host for Replay<'_> {
    fn begin(&mut self, thread: Option<usize>) {
        self.thread = thread;
        let steps = &mut self.answers().steps;
        let step = match steps.front_mut() {
            Some(next) if next.skipped > 0 => {
                next.skipped -= 1;
                None
            }
            _ => steps.pop_front(),
        };
        self.given = step.as_ref().and_then(|step| step.given);
        self.choices = step.map(|step| step.choices.into()).unwrap_or_default();
    }

    fn read(&mut self, _: &mut Logic, cell: Extent) -> Word {
        let recorded = self.answers().reads.get_mut(&cell.address).and_then(VecDeque::pop_front);
        Word::Constant(recorded.or_else(|| self.program.initial_value(cell.address, cell.bytes)).unwrap_or(0))
    }

    fn receive(&mut self, _: &mut Logic) -> Word {
        Word::Constant(self.answers().intids.pop_front().unwrap_or(0))
    }

    fn choose(&mut self, _: &mut Logic) -> Bit {
        self.choices.pop_front().unwrap_or(false).into()
    }

    fn speculate(&mut self, _: &mut Logic, holds: bool) -> Bit {
        holds.into()
    }

    fn give(&mut self, _: &mut Logic, request: Request) -> Option<Word> {
        let value = match request {
            Request::Unwritten { granule } => self.record.unknowns.get(&granule).copied(),
            Request::Value { bits } => self.given.map(|value| value & low_bits(bits)),
            Request::Thread { .. } => self.given.filter(|&thread| thread < limits::THREADS as u64),
            Request::Block { pool, bytes, alignment, .. } => {
                self.given.filter(|&address| self.may_allocate(Extent::new(address, bytes), pool, alignment))
            }
        };
        value.map(Word::Constant)
    }

    fn block_at(&self, address: u64) -> Option<Extent> {
        self.heap.block_at(address)
    }
}
