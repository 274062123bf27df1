//! What is claimed about one execution, whether by the solver or by a file, and its replay.

use super::{Concrete, rejected};
use crate::cat::Evaluated;
use crate::encode::{Communication, Executions};
use crate::error::Result;
use crate::limits::Deadline;
use crate::logic::{Assignment, Bit, Logic, Member, Pair};
use crate::program::Program;
use crate::trace::{Effect, Kind, Recording, Settings, Trace};
use indexmap::IndexMap;

pub type Pairs = Vec<(usize, usize)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claimed {
    pub kind: Kind,
    pub thread: Option<usize>,
    pub initial: bool,
    pub tags: u64,
    pub address: Option<u64>,
    pub bytes: u64,
    pub value: u64,
}

/// Effects are numbered by their place in `effects`.
#[derive(Clone, Default)]
pub struct Record {
    pub effects: Vec<Claimed>,
    /// Each step's thread, and the choices that it made.
    pub steps: Vec<(Option<usize>, Vec<bool>)>,
    pub interrupts_offered: Vec<u64>,
    pub reads_from: Pairs,
    pub final_writes: Vec<usize>,
    pub interrupts: Pairs,
    /// The model's own choices by name; a member of a set is paired with itself.
    pub choices: IndexMap<String, Pairs>,
}

impl Claimed {
    fn of(effect: &Effect, value: u64) -> Self {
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
        let (trace, communication) = (executions.trace, &executions.communication);
        let (mut effects, mut numbers) = (Vec::new(), Vec::new());
        for effect in &trace.effects {
            numbers.push(assignment.holds(effect.guard).then_some(effects.len()));
            effects.extend(numbers[numbers.len() - 1].map(|_| Claimed::of(effect, effect.value.evaluate(assignment))));
        }
        let pairs = |cells: &[Pair]| {
            let mut pairs: Pairs = cells
                .iter()
                .filter(|cell| assignment.holds(cell.holds))
                .filter_map(|cell| numbers[cell.from].zip(numbers[cell.to]))
                .collect();
            pairs.sort_unstable();
            pairs
        };
        let made = |choices: &[(Bit, Bit)]| {
            choices
                .iter()
                .filter(|choice| assignment.holds(choice.0))
                .map(|choice| assignment.holds(choice.1))
                .collect()
        };
        Self {
            effects,
            steps: trace
                .instances
                .iter()
                .filter(|step| assignment.holds(step.guard))
                .map(|step| (step.thread, made(&step.choices)))
                .collect(),
            interrupts_offered: trace.interrupts_offered.clone(),
            reads_from: pairs(&communication.reads_from),
            final_writes: communication
                .final_writes
                .iter()
                .filter(|last| assignment.holds(last.holds))
                .filter_map(|last| numbers[last.element])
                .collect(),
            interrupts: pairs(&communication.interrupts),
            choices: choices.map(|(name, value)| (name.to_owned(), pairs(&value.pairs()))).collect(),
        }
    }

    fn recording(&self) -> Recording {
        let mut recording = Recording { interrupts: self.interrupts_offered.clone(), ..Recording::default() };
        for effect in &self.effects {
            match (effect.kind, effect.address) {
                (Kind::Write, Some(address)) if effect.initial => recording.cells.push((address, effect.bytes)),
                (Kind::Read, Some(address)) => {
                    recording.reads.entry((effect.thread, address)).or_default().push_back(effect.value)
                }
                (Kind::Receive, _) => recording.intids.entry(effect.thread).or_default().push_back(effect.value),
                _ => {}
            }
        }
        for (thread, choices) in &self.steps {
            recording.choices.entry(*thread).or_default().push_back(choices.iter().copied().collect());
        }
        recording
    }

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
        let mut trace = Trace::replay(program, settings, &mut logic, &self.recording())?;
        trace.interrupts_offered.clone_from(&self.interrupts_offered);
        if let Some((_, error)) = trace.errors.first() {
            return Err(rejected(format!("the replay fails: {error}")));
        }
        let numbers = self.align(program, &trace, adds_fetches)?;
        if logic.facts().contains(&Bit::FALSE) {
            return Err(rejected("an instruction makes a choice that is not open to it"));
        }
        let number = |effect: usize| {
            numbers.get(effect).copied().ok_or_else(|| rejected(format!("there is no effect {effect}")))
        };
        let renumber =
            |pairs: &Pairs| pairs.iter().map(|&(a, b)| Ok((number(a)?, number(b)?))).collect::<Result<Pairs>>();
        let (mut reads_from, mut final_writes) = (
            renumber(&self.reads_from)?,
            self.final_writes.iter().map(|&last| number(last)).collect::<Result<Vec<usize>>>()?,
        );
        let initial_write = |address: Option<u64>| trace.initial_writes().position(|write| write.address == address);
        for (index, effect) in
            trace.effects.iter().enumerate().filter(|(index, _)| adds_fetches && numbers.binary_search(index).is_err())
        {
            match effect.kind {
                Kind::Read => reads_from.extend(initial_write(effect.address).map(|write| (write, index))),
                Kind::Write => final_writes.push(index),
                _ => {}
            }
        }
        let certain = |pairs: Pairs| pairs.into_iter().map(|(a, b)| Pair::certain(a, b)).collect();
        let final_writes = final_writes.into_iter().map(Member::certain).collect();
        let communication = Communication {
            reads_from: certain(reads_from),
            final_writes,
            interrupts: certain(renumber(&self.interrupts)?),
        };
        let choices =
            self.choices.iter().map(|(name, pairs)| Ok((name.clone(), renumber(pairs)?))).collect::<Result<_>>()?;
        let concrete = Concrete { settings: settings.clone(), trace, communication, choices };
        concrete.check_communication(program).map(|()| concrete)
    }

    /// For each claimed effect, its number in the replay.
    fn align(&self, program: &Program, trace: &Trace, adds_fetches: bool) -> Result<Vec<usize>> {
        let is_fetch = |effect: &Effect| effect.kind == Kind::Read && effect.has(program.isa, "Fetch");
        let comes_with_fetch = |effect: &Effect| {
            let decodes = effect.kind == Kind::Signal
                && effect.data.iter().any(|&source| is_fetch(&trace.effects[source as usize]));
            is_fetch(effect)
                || decodes
                || (effect.instance.is_none() && effect.address.is_some_and(|address| program.is_code(address)))
        };
        let mut numbers = Vec::with_capacity(self.effects.len());
        for (index, effect) in trace.effects.iter().enumerate() {
            if self.effects.get(numbers.len()) == Some(&Claimed::of(effect, effect.value.constant().unwrap_or(0))) {
                numbers.push(index);
            } else if !(adds_fetches && comes_with_fetch(effect)) {
                return Err(rejected(format!(
                    "effect {} is not what the program does, which is: {}",
                    numbers.len(),
                    effect.describe(program)
                )));
            }
        }
        if numbers.len() < self.effects.len() {
            Err(rejected(format!("the program never makes effect {}", numbers.len())))
        } else {
            Ok(numbers)
        }
    }
}
