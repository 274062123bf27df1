//! Writes a replayed execution as a [`Witness`].

use super::concrete::Concrete;
use super::format::{
    EffectRecord, FORMAT, ModelRecord, Number, StepRecord, TestRecord, ThreadRecord, VERSION, Witness,
};
use super::judge::Judgement;
use crate::error::{Result, rejected};
use crate::logic::{Bit, Pair};
use crate::program::Program;
use crate::trace::Effect;
use indexmap::IndexMap;

fn effect_record(program: &Program, id: usize, effect: &Effect) -> EffectRecord {
    let value = effect.value.constant().unwrap_or(0);
    let meaning = effect.value_name(program, value);
    EffectRecord {
        id,
        kind: effect.kind,
        tags: effect.tag_names(program).map(str::to_owned).collect(),
        location: effect.location(program),
        address: if effect.kind.is_register() { None } else { effect.address.map(Number) },
        bytes: effect.bytes,
        value: Number(value),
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
        effect.has(tags.fault).then(|| program.fault_kind(effect.tags))
    }

    fn steps(&self, program: &Program) -> Vec<StepRecord> {
        let mut steps: Vec<StepRecord> = Vec::new();
        for instance in &self.trace.instances {
            let written = program.image.written_at(instance.pc);
            let has_encoding =
                |word: &u32| written.is_none_or(|written| written.word != *word || written.instruction.word.is_some());
            steps.push(StepRecord {
                at: instance.thread.map(|_| program.address_name(instance.pc)),
                text: instance.text(program),
                opcode: instance.words.first().copied().filter(has_encoding).map(|word| format!("{word:#010x}")),
                choices: instance.choices.iter().map(|choice| choice.value == Bit::TRUE).collect(),
                ..StepRecord::default()
            });
        }
        for (id, effect) in self.trace.effects.iter().enumerate() {
            let Some(step) = effect.instance.map(|instance| &mut steps[instance]) else { continue };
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
    ) -> Witness {
        let offered = |thread: usize| self.trace.interrupts_offered.get(thread).copied().unwrap_or(0);
        let mut threads: Vec<ThreadRecord> = (0..program.threads.len())
            .map(|index| ThreadRecord { interrupts_offered: offered(index), instructions: Vec::new() })
            .collect();
        let mut spontaneous_updates = Vec::new();
        for (instance, step) in self.trace.instances.iter().zip(self.steps(program)) {
            match instance.thread {
                Some(thread) => threads[thread].instructions.push(step),
                None => spontaneous_updates.push(step),
            }
        }
        // The last turn of the cycle, which finds the end of the code, is left out; so are trailing updates that did not happen.
        for steps in threads.iter_mut().map(|thread| &mut thread.instructions).chain([&mut spontaneous_updates]) {
            while steps.pop_if(|step| step.text.is_empty() && step.effects.is_empty()).is_some() {}
        }
        let pairs = |edges: &[Pair]| edges.iter().map(|edge| (edge.from, edge.to)).collect();
        Witness {
            format: FORMAT.to_owned(),
            version: VERSION,
            test: TestRecord {
                name: program.name.clone(),
                file: program.source.name.to_string(),
                text: program.source.text.to_string(),
                outcome: program.question.replacement.clone(),
                real_tables: program.tables.hierarchy.is_some(),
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
                .enumerate()
                .map(|(id, write)| effect_record(program, id, write))
                .collect(),
            threads,
            spontaneous_updates,
            reads_from: pairs(&self.communication.reads_from),
            final_writes: self.communication.final_writes.iter().map(|last| last.element).collect(),
            interrupts: pairs(&self.communication.interrupts),
            choices: judgement.choices.clone(),
            final_state: judgement.state.values().map(|(name, value)| (name.to_owned(), value.to_owned())).collect(),
            faults: judgement.state.faults().map(str::to_owned).collect(),
            satisfies_outcome: judgement.satisfies_outcome,
            flags: judgement.flags.clone(),
        }
    }
}

impl Witness {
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
