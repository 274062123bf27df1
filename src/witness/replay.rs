//! The host that answers from a record, and the check that the program then does what the record claims.

use super::concrete::Concrete;
use super::record::{ClaimedEffect, Pairs, Record};
use crate::encode::Communication;
use crate::error::{Result, rejected};
use crate::interpret::{Environment, Host};
use crate::limits::Deadline;
use crate::logic::{Bit, Logic, Member, Pair, Word};
use crate::program::Program;
use crate::trace::{Cells, Effect, Extent, Kind, Settings, Trace};
use crate::unfold::run_threads;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// What one thread saw and chose, each in order.
#[derive(Default)]
struct Answers {
    /// By address.
    reads: FxHashMap<u64, VecDeque<u64>>,
    intids: VecDeque<u64>,
    /// For each step.
    choices: VecDeque<VecDeque<bool>>,
}

/// Where the record has run out of answers it gives harmless ones; the comparison afterwards rejects it.
struct Replay<'a> {
    program: &'a Program,
    /// Spontaneous updates are thread `None`.
    answers: FxHashMap<Option<usize>, Answers>,
    thread: Option<usize>,
    choices: VecDeque<bool>,
}

impl<'a> Replay<'a> {
    fn new(program: &'a Program, record: &Record) -> Self {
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
            answers.entry(step.thread).or_default().choices.push_back(step.choices.iter().copied().collect());
        }
        Self { program, answers, thread: None, choices: VecDeque::new() }
    }

    fn answers(&mut self) -> &mut Answers {
        self.answers.entry(self.thread).or_default()
    }
}

impl Host for Replay<'_> {
    fn begin(&mut self, thread: Option<usize>) {
        self.thread = thread;
        self.choices = self.answers().choices.pop_front().unwrap_or_default();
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
}

/// For each claimed effect, its number in the replay.
struct Numbering {
    numbers: Vec<usize>,
}

impl Numbering {
    fn effect(&self, claimed: usize) -> Result<usize> {
        self.numbers.get(claimed).copied().ok_or_else(|| rejected(format!("there is no effect {claimed}")))
    }

    fn pairs(&self, claimed: &Pairs) -> Result<Pairs> {
        claimed.iter().map(|&(from, to)| Ok((self.effect(from)?, self.effect(to)?))).collect()
    }

    fn edges(&self, claimed: &Pairs) -> Result<Vec<Pair>> {
        Ok(self.pairs(claimed)?.into_iter().map(|(from, to)| Pair::certain(from, to)).collect())
    }

    fn is_claimed(&self, replayed: usize) -> bool {
        self.numbers.binary_search(&replayed).is_ok()
    }
}

/// Whether an effect is a fetch, the decision on one, or the initial write that one reads.
fn comes_with_fetch(program: &Program, trace: &Trace, effect: &Effect) -> bool {
    let is_fetch = |effect: &Effect| effect.has(program.isa.known.tags.fetch);
    match effect.kind {
        Kind::Signal => effect.data.iter().any(|&source| is_fetch(&trace.effects[source as usize])),
        Kind::Write => effect.instance.is_none() && effect.accesses_code(),
        _ => is_fetch(effect),
    }
}

impl Record {
    /// Runs the program on the claimed reads and choices, and checks that it does what is claimed.
    /// With `adds_fetches`, the run may have fetches of unchanged code that the record lacks.
    pub fn replay(
        &self,
        program: &Program,
        settings: &Settings,
        adds_fetches: bool,
        deadline: Deadline,
    ) -> Result<Concrete> {
        let mut logic = Logic::new(deadline);
        let trace = self.run(program, settings, &mut logic)?;
        if let Some(dead_end) = trace.dead_ends.first() {
            return Err(rejected(format!("the replay fails: {}", dead_end.error)));
        }
        let numbering = self.align(program, &trace, adds_fetches)?;
        if logic.facts().contains(&Bit::FALSE) {
            return Err(rejected("an instruction makes a choice that is not open to it"));
        }
        let communication = self.communication(&trace, &numbering)?;
        let mut choices: IndexMap<String, Pairs> = IndexMap::new();
        for (name, pairs) in &self.choices {
            choices.insert(name.clone(), numbering.pairs(pairs)?);
        }
        let concrete = Concrete { settings: settings.clone(), trace, communication, choices };
        concrete.check_communication(program)?;
        Ok(concrete)
    }

    /// The one path that the record describes. It runs again if it shows that the claimed cells are too coarse.
    fn run(&self, program: &Program, settings: &Settings, logic: &mut Logic) -> Result<Trace> {
        let mut cells = Cells::default();
        for write in self.effects.iter().filter(|effect| effect.initial && effect.kind == Kind::Write) {
            if let Some(address) = write.address
                && (1..=8).contains(&write.bytes)
                && program.initial_value(address, write.bytes).is_some()
            {
                cells.cover(program, Extent::new(address, write.bytes));
            }
        }
        loop {
            *logic = Logic::new(logic.deadline);
            let interrupts_offered = &self.interrupts_offered;
            let environment = Environment { program, settings, cells: &cells, interrupts_offered };
            // A witness is an execution, however long its loops.
            let trace = run_threads(environment, logic, &mut Replay::new(program, self), None)?;
            if !cells.cover_accesses(program, &trace) {
                return Ok(trace);
            }
        }
    }

    fn align(&self, program: &Program, trace: &Trace, adds_fetches: bool) -> Result<Numbering> {
        let mut numbers: Vec<usize> = Vec::with_capacity(self.effects.len());
        for (index, effect) in trace.effects.iter().enumerate() {
            let next = numbers.len();
            if self.effects.get(next) == Some(&ClaimedEffect::of(effect, effect.value.constant().unwrap_or(0))) {
                numbers.push(index);
            } else if !(adds_fetches && comes_with_fetch(program, trace, effect)) {
                let instead = effect.describe(program);
                return Err(rejected(format!("effect {next} is not what the program does, which is: {instead}")));
            }
        }
        if numbers.len() < self.effects.len() {
            return Err(rejected(format!("the program never makes effect {}", numbers.len())));
        }
        Ok(Numbering { numbers })
    }

    fn communication(&self, trace: &Trace, numbering: &Numbering) -> Result<Communication> {
        let mut reads_from = numbering.edges(&self.reads_from)?;
        let mut final_writes: Vec<Member> = Vec::new();
        for &last in &self.final_writes {
            final_writes.push(Member::certain(numbering.effect(last)?));
        }
        // An added fetch reads the initial write of its word, which nothing overwrites.
        for (index, added) in trace.effects.iter().enumerate().filter(|&(index, _)| !numbering.is_claimed(index)) {
            if added.kind == Kind::Write {
                final_writes.push(Member::certain(index));
            } else if added.kind == Kind::Read
                && let Some(write) = trace.initial_writes().position(|write| write.address == added.address)
            {
                reads_from.push(Pair::certain(write, index));
            }
        }
        Ok(Communication { reads_from, final_writes, interrupts: numbering.edges(&self.interrupts)? })
    }
}
