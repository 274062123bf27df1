//! Runs a program as a record claims that it ran, and checks that it then does what the record claims.

use super::concrete::Concrete;
use super::host::Replay;
use super::record::{ClaimedEffect, Pairs, Record};
use crate::encode::Communication;
use crate::error::{Result, rejected};
use crate::interpret::Environment;
use crate::limits::Deadline;
use crate::logic::{Bit, BitSet, Logic, Member, Pair};
use crate::program::Program;
use crate::trace::{Cells, Effect, Extent, Kind, Settings, Sharing, Trace};
use crate::unfold::{Bound, Heap, Known, Run, run_threads, sharing};
use indexmap::IndexMap;
use std::collections::BTreeMap;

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
        let heap = self.heap()?;
        let mut cells = self.cells(program);
        let Run { trace, stopped, .. } = self.run(program, settings, &mut cells, &heap, &mut logic)?;
        if let Some(dead_end) = trace.dead_ends.first().filter(|_| !self.has_dead_end) {
            return Err(rejected(format!("the replay fails: {}", dead_end.error)));
        }
        let implied = self.implied_effects(program, &trace, &cells);
        let numbering = self.align(program, &trace, &implied, adds_fetches)?;
        if logic.facts().contains(&Bit::FALSE) {
            return Err(rejected("an instruction makes a choice that is not open to it"));
        }
        let mut choices: IndexMap<String, Pairs> = IndexMap::new();
        for (name, pairs) in &self.choices {
            choices.insert(name.clone(), numbering.pairs(pairs)?);
        }
        let communication = self.communication(&trace, &numbering)?;
        let mut concrete = Concrete { settings: settings.clone(), trace, communication, choices, implied };
        concrete.order_implied_writes();
        concrete.check_communication(program)?;
        for start in stopped.into_iter().filter(|_| self.hangs) {
            let environment = Environment { program, settings, cells: &cells, interrupts_offered: &[] };
            let wait = concrete.wait_of(environment, &heap, start, &mut logic)?;
            concrete.trace.endings.waits.push(wait);
        }
        Ok(concrete)
    }

    fn heap(&self) -> Result<Heap> {
        let mut heap = Heap::default();
        if self.blocks.iter().all(|&block| heap.add(block)) {
            Ok(heap)
        } else {
            Err(rejected("the blocks of the heap are out of order, or too close"))
        }
    }

    /// The cells that have an initial write. What a read of one returns is the record's to say.
    fn cells(&self, program: &Program) -> Cells {
        let mut cells = Cells::default();
        for write in self.effects.iter().filter(|effect| effect.initial && effect.kind == Kind::Write) {
            let extent = Extent::new(write.address.unwrap_or(0), write.bytes);
            let is_cell = match program.process {
                Some(_) => (1..=8 - extent.address % 8).contains(&extent.bytes),
                None => (1..=8).contains(&extent.bytes),
            };
            if is_cell && program.initial_value(extent.address, extent.bytes).is_some() {
                cells.cover(program, extent);
                cells.within_mut(extent).for_each(|cell| cell.sharing = cell.sharing.max(Sharing::Contended));
            }
        }
        cells
    }

    /// The one path that the record describes. It runs again if it shows that the cells are not as they were taken to be.
    fn run(
        &self,
        program: &Program,
        settings: &Settings,
        cells: &mut Cells,
        heap: &Heap,
        logic: &mut Logic,
    ) -> Result<Run> {
        loop {
            *logic = Logic::new(logic.deadline);
            let environment = Environment { program, settings, cells, interrupts_offered: &self.interrupts_offered };
            let mut host = Replay::new(program, self, heap);
            // A witness is an execution, however long its loops.
            let run = run_threads(environment, logic, &mut host, &mut Known::default(), Bound::Steps(&self.lengths))?;
            let has_learnt = match program.process {
                Some(_) => sharing::learn(cells, program, &run.trace.usage),
                None => cells.cover_accesses(program, &run.trace),
            };
            if !has_learnt {
                return Ok(run);
            }
        }
    }

    /// The effects of a compiled program on registers, and on the cells that neither the record nor another thread has.
    fn implied_effects(&self, program: &Program, trace: &Trace, cells: &Cells) -> BitSet {
        if program.process.is_none() {
            return BitSet::default();
        }
        let is_implied = |effect: &Effect| match cells.get(effect.extent()) {
            Some(cell) if effect.kind.is_memory() => cell.sharing == Sharing::Shown,
            _ => effect.is_internal(&program.isa.known.tags),
        };
        (0..trace.effects.len()).filter(|&number| is_implied(&trace.effects[number])).collect()
    }

    fn align(&self, program: &Program, trace: &Trace, implied: &BitSet, adds_fetches: bool) -> Result<Numbering> {
        let mut numbers: Vec<usize> = Vec::with_capacity(self.effects.len());
        for (index, effect) in trace.effects.iter().enumerate().filter(|&(index, _)| !implied.contains(index)) {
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
        // A read that the record lacks takes the last write on its path. A fetch has none, and takes the first of all.
        let mut last_writes: BTreeMap<Option<u64>, usize> = BTreeMap::new();
        for (index, added) in trace.effects.iter().enumerate().filter(|&(index, _)| !numbering.is_claimed(index)) {
            if added.kind == Kind::Write {
                last_writes.insert(added.address, index);
            } else if added.kind == Kind::Read {
                let own = trace.usage.own_writes.get(&index).and_then(|write| write.effect.constant());
                let initial = || trace.initial_writes().position(|write| write.address == added.address);
                reads_from
                    .extend(own.map(|write| write as usize).or_else(initial).map(|write| Pair::certain(write, index)));
            }
        }
        final_writes.extend(last_writes.into_values().map(Member::certain));
        Ok(Communication { reads_from, final_writes, interrupts: numbering.edges(&self.interrupts)? })
    }
}
