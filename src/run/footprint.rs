//! All that a test may do in any execution, which is what a harness must be ready for.

use crate::error::{Result, unsupported};
use crate::isa::Tag;
use crate::program::Program;
use crate::query::formula::with_formula;
use crate::query::{Model, Options, Test};
use crate::trace::{Effect, Kind, Settings, Trace};
use crate::variants::Variants;
use std::collections::BTreeSet;
use std::sync::Arc;

pub struct Footprint {
    pub program: Arc<Program>,
    pub trace: Trace,
    pub settings: Settings,
    pub variants: Variants,
}

/// An instruction that may run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Executed {
    pub pc: u64,
    pub text: String,
}

/// The values that an effect may have; none if they are too many to list.
pub fn values_of(effect: &Effect) -> Vec<u64> {
    effect.value.cases().unwrap_or_default().iter().map(|case| case.value).collect()
}

impl Footprint {
    /// Fails as `check` does, if an allowed execution does what eyot cannot follow.
    pub fn checked(test: &Test, model: &Model, options: &Options) -> Result<Self> {
        Self::find(test, model, options, true)
    }

    /// For a variation of a test.
    pub fn of(program: Program, model: &Model, options: &Options) -> Result<Self> {
        Self::find(&Test { program: Arc::new(program) }, model, options, false)
    }

    fn find(test: &Test, model: &Model, options: &Options, is_checked: bool) -> Result<Self> {
        // A harness is planned from the values that effects may have, so they must be listed.
        let options = Options { without: Vec::new(), ..options.clone() };
        with_formula(test, model, &options, |formula| {
            if is_checked {
                formula.require_no_errors()?;
            }
            let setup = formula.setup;
            if setup.settings.memtag {
                let error =
                    unsupported("eyot has no harness that switches memory tagging on, so it cannot run this test");
                return Err(setup.program.blame(setup.program.threads.first().map_or(0, |thread| thread.entry), error));
            }
            Ok(Self {
                program: setup.program.clone(),
                trace: formula.executions.trace.clone(),
                settings: setup.settings.clone(),
                variants: setup.variants.clone(),
            })
        })
    }

    pub fn tagged(&self, tag: Tag) -> impl Iterator<Item = &Effect> {
        self.trace.effects.iter().filter(move |effect| effect.has(tag))
    }

    pub fn has_effect(&self, tag: Tag) -> bool {
        self.tagged(tag).next().is_some()
    }

    /// The addresses that instructions may write.
    pub fn written(&self) -> impl Iterator<Item = u64> {
        self.trace.accesses().filter(|(_, effect)| effect.kind == Kind::Write).map(|(address, _)| address)
    }

    /// Whether an instruction that may run may also be written.
    pub fn modifies_code(&self) -> bool {
        let executed: BTreeSet<u64> = self.trace.instances.iter().map(|instance| instance.pc).collect();
        self.written().any(|address| self.program.image.is_code(address) || executed.contains(&(address & !3)))
    }

    /// What may run, and what is written although the loop bound keeps it out of reach.
    pub fn executed(&self) -> BTreeSet<Executed> {
        let mut words: BTreeSet<(u64, u64)> = BTreeSet::new();
        for instance in &self.trace.instances {
            words.extend(instance.words.iter().map(|&word| (instance.pc, word.into())));
        }
        if !self.trace.cuts.is_empty() {
            for (start, bytes) in self.program.image.extents().filter(|&(start, _)| self.program.image.is_code(start)) {
                let word_at = |pc: u64| Some((pc, self.program.initial_value(pc, 4)?));
                words.extend((start..start + bytes).step_by(4).filter_map(word_at));
            }
        }
        let spell = |(pc, word): (u64, u64)| Some(Executed { pc, text: self.program.instruction_text(word)? });
        words.into_iter().filter_map(spell).collect()
    }

    /// Every value that a register or a location may ever hold.
    pub fn values(&self) -> BTreeSet<u64> {
        let program = &self.program;
        let mut values: BTreeSet<u64> = self.trace.effects.iter().flat_map(values_of).collect();
        values.extend(program.threads.iter().flat_map(|thread| &thread.registers));
        for observation in &program.question.observations {
            for subject in &observation.subjects {
                if let crate::program::Subject::Memory { address } = *subject {
                    values.extend(program.initial_value(address, observation.ty.storage()));
                }
            }
        }
        values
    }
}
