//! Writes a replayed execution as a [`Document`].

use super::concrete::Concrete;
use super::format::{
    BlockRecord, Document, EffectRecord, FORMAT, FailureRecord, FreshRecord, ModelRecord, Number, StepRecord,
    TestRecord, ThreadRecord, VERSIONS,
};
use super::judge::Judgement;
use crate::error::{Place, Result, rejected};
use crate::logic::{Bit, Pair, Word};
use crate::program::Program;
use crate::trace::{Effect, Instance};
use indexmap::IndexMap;

fn effect_record(program: &Program, id: usize, effect: &Effect) -> EffectRecord {
    let value = effect.value.constant().unwrap_or(0);
    let meaning = effect.value_name(program, value);
    EffectRecord {
        id,
        kind: effect.kind,
        tags: effect.tag_names(program).map(str::to_owned).collect(),
        location: effect.location(program),
        address: if effect.kind.is_register() { None } else { effect.address.map(Number::from) },
        bytes: effect.bytes,
        value: Number::from(value),
        meaning: if meaning == value.to_string() { None } else { Some(meaning) },
        context: effect.context_name(program),
    }
}

impl Concrete {
    /// The cause of the exception that this effect takes, if it takes one.
    pub fn exception(program: &Program, effect: &Effect) -> Option<&'static str> {
        let tags = &program.isa.known.tags;
        if effect.has(tags.take_interrupt) {
            return Some("Interrupt");
        }
        (effect.has(tags.fault) && effect.has(tags.exception_entry)).then(|| program.fault_kind(effect.tags))
    }

    /// For each effect, its number in the witness, if it is there.
    fn ids(&self) -> Vec<Option<usize>> {
        let mut next = 0..;
        (0..self.trace.effects.len())
            .map(|number| if self.implied.contains(number) { None } else { next.next() })
            .collect()
    }

    fn step(program: &Program, instance: &Instance) -> StepRecord {
        let written = program.image.written_at(instance.pc);
        let has_encoding =
            |word: &u32| written.is_none_or(|written| written.word != *word || written.instruction.word.is_some());
        let source = program.process.as_ref().and_then(|process| process.lines.place_of(instance.blamed_pc));
        StepRecord {
            source: source.map(|place| place.position()),
            at: instance.thread.map(|_| program.address_name(instance.pc)),
            text: instance.text(program),
            opcode: instance.words.first().copied().filter(has_encoding).map(|word| format!("{word:#010x}")),
            choices: instance.choices.iter().map(|choice| choice.value == Bit::TRUE).collect(),
            given: instance.given.first().and_then(|given| given.value.constant()).map(Number::from),
            ..StepRecord::default()
        }
    }

    /// `None` for a step of a compiled program that has nothing to record.
    fn steps(&self, program: &Program, ids: &[Option<usize>]) -> Vec<Option<StepRecord>> {
        let is_listed = |instance: &&Instance| {
            program.process.is_none() || !instance.choices.is_empty() || !instance.given.is_empty()
        };
        let listed = self.trace.instances.iter().map(|instance| Some(instance).filter(is_listed));
        let mut steps: Vec<Option<StepRecord>> = listed.map(|instance| Some(Self::step(program, instance?))).collect();
        for (effect, &id) in self.trace.effects.iter().zip(ids) {
            let (Some(id), Some(instance)) = (id, effect.instance) else { continue };
            let step = steps[instance].get_or_insert_with(|| Self::step(program, &self.trace.instances[instance]));
            if let Some(cause) = Self::exception(program, effect) {
                step.exception = Some(cause.to_owned());
            }
            step.effects.push(effect_record(program, id, effect));
        }
        steps
    }

    /// `files` are the texts of a model that is not bundled.
    pub fn witness(
        &self,
        program: &Program,
        judgement: &Judgement,
        model: &str,
        variants: Vec<String>,
        files: IndexMap<String, String>,
    ) -> Document {
        let ids = self.ids();
        let mut threads: Vec<ThreadRecord> = Vec::new();
        for (thread, &is_stopped) in self.trace.endings.stopped.iter().enumerate() {
            let steps = self.trace.instances.iter().filter(|instance| instance.thread == Some(thread));
            threads.push(ThreadRecord {
                interrupts_offered: self.trace.interrupts_offered.get(thread).copied().unwrap_or(0),
                instructions: Vec::new(),
                stopped_after: (is_stopped == Bit::TRUE).then(|| steps.count()),
            });
        }
        let mut spontaneous_updates = Vec::new();
        let mut skipped: Vec<usize> = vec![0; threads.len()];
        for (instance, step) in self.trace.instances.iter().zip(self.steps(program, &ids)) {
            match (instance.thread, step) {
                (Some(thread), Some(step)) => threads[thread]
                    .instructions
                    .push(StepRecord { skipped: std::mem::take(&mut skipped[thread]), ..step }),
                (Some(thread), None) => skipped[thread] += 1,
                (None, step) => spontaneous_updates.extend(step),
            }
        }
        // The last turn of the cycle, which finds the end of the code, is left out; so are trailing updates that did not happen.
        for steps in threads.iter_mut().map(|thread| &mut thread.instructions).chain([&mut spontaneous_updates]) {
            while steps.pop_if(|step| step.text.is_empty() && step.effects.is_empty()).is_some() {}
        }
        let kept = |&(from, to): &(usize, usize)| ids[from].zip(ids[to]);
        let pairs = |edges: &[Pair]| edges.iter().filter_map(|edge| kept(&(edge.from, edge.to))).collect();
        let is_about_failure = program.question.asks_about_failure();
        let mut blocks: Vec<BlockRecord> = Vec::new();
        for (block, _) in &self.trace.usage.blocks {
            blocks.push(BlockRecord { address: Number::from(block.address), bytes: block.bytes });
        }
        blocks.sort_by_key(|block| u64::from(block.address));
        let fresh = |(&address, value): (&u64, &Word)| FreshRecord {
            address: Number::from(address),
            value: Number::from(value.constant().unwrap_or(0)),
        };
        Document {
            format: FORMAT.to_owned(),
            version: VERSIONS[usize::from(is_about_failure || program.process.is_some())],
            failure: judgement.failure.as_ref().map(|failure| FailureRecord {
                kind: failure.kind.to_string(),
                message: failure.message.clone(),
                place: failure.place.as_ref().map(Place::position),
            }),
            blocks,
            fresh_memory: self.trace.usage.unknowns.iter().map(fresh).collect(),
            program: program.process.as_deref().cloned(),
            test: TestRecord {
                name: program.name.clone(),
                file: program.source.name.to_string(),
                text: program.source.text.to_string(),
                outcome: program.question.replacement.clone(),
                real_tables: program.tables.hierarchy.is_some(),
                liveness: is_about_failure && program.process.is_none(),
            },
            model: ModelRecord {
                name: model.to_owned(),
                variants,
                every_fetch: self.settings.every_fetch,
                cache_line: self.settings.cache_line,
                files,
            },
            initial_writes: self
                .trace
                .initial_writes()
                .zip(&ids)
                .filter_map(|(write, &id)| Some(effect_record(program, id?, write)))
                .collect(),
            threads,
            spontaneous_updates,
            reads_from: pairs(&self.communication.reads_from),
            final_writes: self.communication.final_writes.iter().filter_map(|last| ids[last.element]).collect(),
            interrupts: pairs(&self.communication.interrupts),
            choices: judgement
                .choices
                .iter()
                .map(|(name, chosen)| (name.clone(), chosen.iter().filter_map(kept).collect()))
                .collect(),
            final_state: judgement.state.values().map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            faults: judgement.state.faults().map(str::to_owned).collect(),
            satisfies_outcome: judgement.satisfies_outcome,
            flags: judgement.flags.clone(),
        }
    }
}

impl Document {
    /// Checks that everything which only describes the execution agrees with `replayed`, its own replay.
    pub(crate) fn check_description(&self, replayed: &Self) -> Result<()> {
        let differing_step = self.steps().zip(replayed.steps()).find(|(claimed, real)| claimed != real);
        if let Some((_, (thread, step))) = differing_step {
            let who = thread
                .map_or_else(|| "a spontaneous update".to_owned(), |thread| format!("`{}` on P{thread}", step.text));
            return Err(rejected(format!("the record of {who} is not what the program does")));
        }
        let agreements = [
            ("the test's name", self.test.name == replayed.test.name),
            (
                "the list of instructions",
                self.steps().count() == replayed.steps().count() && self.threads.len() == replayed.threads.len(),
            ),
            ("the list of initial writes", self.initial_writes == replayed.initial_writes),
            ("the final state", self.final_state == replayed.final_state && self.faults == replayed.faults),
            (
                "the failure",
                self.failure.as_ref().map(|failure| (&failure.kind, &failure.place))
                    == replayed.failure.as_ref().map(|failure| (&failure.kind, &failure.place)),
            ),
            ("the list of blocks", self.blocks == replayed.blocks),
            ("the version", self.version == replayed.version),
            ("`satisfies_outcome`", self.satisfies_outcome == replayed.satisfies_outcome),
        ];
        for (what, agrees) in agreements {
            if !agrees {
                return Err(rejected(format!("{what} does not match the replay")));
            }
        }
        Ok(())
    }
}
