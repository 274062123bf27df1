//! Works out which variants a test runs under, and what they mean for its instructions.

use super::{Model, Options, Speedup};
use crate::cat::Compiled;
use crate::cat::vocabulary::{BaseRelation, BaseSet};
use crate::error::{ErrorKind, Result, invalid};
use crate::limits::Deadline;
use crate::litmus::Format;
use crate::program::{PAGE, Program};
use crate::trace::{Kind, Settings, Trace};
use crate::variants::{self, Variants};
use crate::witness::{Concrete, Judgement, Witness};
use std::sync::Arc;

#[derive(Clone)]
pub struct Setup {
    pub program: Arc<Program>,
    pub model: Model,
    pub options: Options,
    /// Those of the model, the test and what the test needs, but not those that the model asks for itself.
    pub variants: Variants,
    pub compiled: Arc<Compiled>,
    pub settings: Settings,
    pub deadline: Deadline,
}

impl Setup {
    pub fn new(program: &Arc<Program>, model: &Model, options: &Options) -> Result<Self> {
        if options.cache_line.is_some_and(|bytes| !bytes.is_power_of_two() || !(4..=PAGE).contains(&bytes.into())) {
            return Err(invalid(format!("a cache line is a power of two, from 4 to {PAGE} bytes")));
        }
        let mut variants = model.variants.clone();
        for variant in &program.variants {
            variants::validate(&variant.text, &model.files.tested_variants)
                .map_err(program.source.locate(variant.span))?;
            variants.add(&variant.text);
        }
        if program.needs_translation {
            variants.add("vmsa");
        }
        // herd7's tests of faults rely on its default.
        if program.format == Format::Herd
            && !variants.has_fault_rule()
            && (variants.has("vmsa") || program.outcome.mentions_faults)
        {
            variants.add("fatal");
        }
        Self::under(program.clone(), model.clone(), options.clone(), variants, Deadline::after(options.timeout))
    }

    fn under(
        program: Arc<Program>,
        model: Model,
        options: Options,
        variants: Variants,
        deadline: Deadline,
    ) -> Result<Self> {
        let mut all = variants.clone();
        model.files.requested_variants.iter().for_each(|requested| all.add(requested));
        let compiled = model.compile(&all, deadline)?;
        let (unroll, cache_line) = (options.unroll.into(), options.cache_line.map(u64::from));
        let settings = Settings {
            every_fetch: compiled.reads(BaseSet::EveryFetch),
            unroll,
            cache_line,
            no_value_tables: !options.uses(Speedup::ValueTables),
            no_guard_analysis: !options.uses(Speedup::GuardAnalysis),
            ..Settings::new(&all)
        };
        Ok(Self { program, model, options, variants, compiled, settings, deadline })
    }

    /// Switches on the variants that only running the test shows that it needs, and checks that the model has rules for it.
    pub fn adapt_to(self, trace: &Trace) -> Result<Self> {
        let mut variants = self.variants.clone();
        let needs = [("ifetch", trace.touches_code(&self.program)), ("mixed", trace.is_mixed())];
        needs.iter().filter(|need| need.1).for_each(|need| variants.add(need.0));
        let adapted = Self::under(self.program, self.model, self.options, variants, self.deadline)?;

        let (program, model) = (&adapted.program, &adapted.compiled);
        let labelled = program.threads.iter().flat_map(|thread| &thread.interrupt_points).next().map(|point| point.1);
        let sent = trace
            .effects
            .iter()
            .find(|effect| effect.kind == Kind::Send)
            .and_then(|send| program.code.get(&trace.instances[send.instance?].pc));
        let (family, take_interrupt) = program.isa.tag("TakeInterrupt").expect("the ISA declares this tag");
        let unruled = sent
            .map(|code| code.span)
            .or(labelled.filter(|_| !model.reads(BaseSet::Tag(family, take_interrupt))))
            .filter(|_| !model.reads(BaseRelation::Interrupt));
        match unruled {
            None => Ok(adapted),
            Some(span) => {
                let message = format!(
                    "the model {} has no rules for interrupts; exceptions-isca25 has them",
                    adapted.model.name()
                );
                Err(program.source.error(ErrorKind::Unsupported, span, message))
            }
        }
    }

    pub fn witness(&self, execution: &Concrete, judgement: &Judgement) -> Witness {
        execution.witness(
            &self.program,
            judgement,
            self.model.name(),
            self.variants.iter().map(str::to_owned).collect(),
            self.model.texts(),
        )
    }
}
