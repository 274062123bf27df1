//! What is claimed about one execution, whether by the solver or by a file.

use crate::cat::Evaluated;
use crate::encode::Executions;
use crate::logic::{Assignment, Pair};
use crate::trace::{Effect, Extent, Kind};
use indexmap::IndexMap;
use std::collections::BTreeMap;

pub type Pairs = Vec<(usize, usize)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClaimedEffect {
    pub kind: Kind,
    pub thread: Option<usize>,
    pub initial: bool,
    pub tags: u64,
    pub address: Option<u64>,
    pub bytes: u64,
    pub value: u64,
}

#[derive(Clone)]
pub struct ClaimedStep {
    pub thread: Option<usize>,
    /// How many steps before it the record leaves out.
    pub skipped: usize,
    pub choices: Vec<bool>,
    pub given: Option<u64>,
}

/// Effects are numbered by their place in `effects`.
#[derive(Clone, Default)]
pub struct Record {
    pub effects: Vec<ClaimedEffect>,
    pub steps: Vec<ClaimedStep>,
    /// For each thread, how many interrupts it was offered: choices to take one are made only below this.
    pub interrupts_offered: Vec<u64>,
    pub reads_from: Pairs,
    pub final_writes: Vec<usize>,
    pub interrupts: Pairs,
    /// The model's own choices by name; a member of a set is paired with itself.
    pub choices: IndexMap<String, Pairs>,
    /// For each thread, after how many steps the execution leaves it, if that is before its end.
    pub lengths: Vec<Option<usize>>,
    /// Whether those threads wait for ever.
    pub hangs: bool,
    /// Whether a thread may do something that we cannot go on from.
    pub has_dead_end: bool,
    /// The blocks of the heap, in the order of their addresses.
    pub blocks: Vec<Extent>,
    /// What granules of fresh memory hold, where that is not junk.
    pub unknowns: BTreeMap<u64, u64>,
}

impl ClaimedEffect {
    pub(super) fn of(effect: &Effect, value: u64) -> Self {
        let Effect { kind, thread, tags, address, bytes, .. } = *effect;
        Self { kind, thread, initial: effect.instance.is_none(), tags, address, bytes, value }
    }
}

impl Record {
    /// The execution that `assignment` picks out.
    pub fn of_solution<'c>(
        executions: &Executions<'_>,
        choices: impl Iterator<Item = (&'c str, &'c Evaluated)>,
        assignment: &Assignment,
    ) -> Self {
        let Executions { program, trace, communication, .. } = executions;
        let mut record = Self { interrupts_offered: trace.interrupts_offered.clone(), ..Self::default() };
        // For each effect of the trace, its number in the record, if it exists.
        let mut numbers: Vec<Option<usize>> = vec![None; trace.effects.len()];
        for (effect, number) in trace.effects.iter().zip(&mut numbers) {
            // A program's record has only what a replay cannot work out for itself.
            let is_left_out = program.process.is_some() && effect.is_internal(&program.isa.known.tags);
            if assignment.holds(effect.guard) && !is_left_out {
                *number = Some(record.effects.len());
                record.effects.push(ClaimedEffect::of(effect, effect.value.evaluate(assignment)));
            }
        }
        for instance in trace.instances.iter().filter(|instance| assignment.holds(instance.guard)) {
            let made = instance.choices.iter().filter(|choice| assignment.holds(choice.is_made));
            let choices = made.map(|choice| assignment.holds(choice.value)).collect();
            let given = instance.given.iter().find(|given| assignment.holds(given.guard));
            let given = given.map(|given| given.value.evaluate(assignment));
            record.steps.push(ClaimedStep { thread: instance.thread, skipped: 0, choices, given });
        }
        for (thread, &is_stopped) in trace.endings.stopped.iter().enumerate() {
            let steps = record.steps.iter().filter(|step| step.thread == Some(thread));
            record.lengths.push(assignment.holds(is_stopped).then(|| steps.count()));
        }
        let allocated = trace.usage.blocks.iter().filter(|&&(_, guard)| assignment.holds(guard));
        record.blocks = allocated.map(|&(block, _)| block).collect();
        record.blocks.sort_unstable();
        record.unknowns = trace.usage.unknowns.iter().map(|(&at, value)| (at, value.evaluate(assignment))).collect();
        record.has_dead_end = trace.dead_ends.iter().any(|end| assignment.holds(end.guard));
        let holding = |possible: &[Pair]| {
            let holding = possible.iter().filter(|pair| assignment.holds(pair.holds));
            let mut pairs: Pairs = holding.filter_map(|pair| numbers[pair.from].zip(numbers[pair.to])).collect();
            pairs.sort_unstable();
            pairs
        };
        record.reads_from = holding(&communication.reads_from);
        record.interrupts = holding(&communication.interrupts);
        record.choices = choices.map(|(name, value)| (name.to_owned(), holding(&value.pairs()))).collect();
        let last_writes = communication.final_writes.iter().filter(|last| assignment.holds(last.holds));
        record.final_writes = last_writes.filter_map(|last| numbers[last.element]).collect();
        record
    }
}
