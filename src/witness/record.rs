//! What is claimed about one execution, whether by the solver or by a file.

use crate::cat::Evaluated;
use crate::encode::Executions;
use crate::logic::{Assignment, Pair};
use crate::trace::{Effect, Kind};
use indexmap::IndexMap;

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
    pub choices: Vec<bool>,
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
        let Executions { trace, communication, .. } = executions;
        let mut record = Self { interrupts_offered: trace.interrupts_offered.clone(), ..Self::default() };
        // For each effect of the trace, its number in the record, if it exists.
        let mut numbers: Vec<Option<usize>> = vec![None; trace.effects.len()];
        for (effect, number) in trace.effects.iter().zip(&mut numbers) {
            if assignment.holds(effect.guard) {
                *number = Some(record.effects.len());
                record.effects.push(ClaimedEffect::of(effect, effect.value.evaluate(assignment)));
            }
        }
        for instance in trace.instances.iter().filter(|instance| assignment.holds(instance.guard)) {
            let made = instance.choices.iter().filter(|choice| assignment.holds(choice.is_made));
            let choices = made.map(|choice| assignment.holds(choice.value)).collect();
            record.steps.push(ClaimedStep { thread: instance.thread, choices });
        }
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
