//! Works out which variants a test runs under, and what they mean for its instructions.

use super::model::Model;
use super::options::{Options, Speedup};
use crate::cat::vocabulary::{BaseRelation, BaseSet};
use crate::cat::{Compiled, Removable};
use crate::encode::Executions;
use crate::error::{ErrorKind, Result, invalid, unsupported};
use crate::limits::Deadline;
use crate::litmus::Format;
use crate::logic::Logic;
use crate::program::Program;
use crate::trace::{Detail, Kind, Settings, Trace};
use crate::translation::PAGE;
use crate::variants::{self, Variants};
use crate::witness::{Concrete, Document, Judgement, Record};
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

/// The variants of the model, of the test, and of what the test needs.
pub fn variants_of(program: &Program, model: &Model, options: &Options) -> Result<Variants> {
    if options.cache_line.is_some_and(|bytes| !bytes.is_power_of_two() || !(4..=PAGE).contains(&bytes.into())) {
        return Err(invalid(format!("a cache line is a power of two, from 4 to {PAGE} bytes")));
    }
    let mut variants = model.variants.clone();
    for variant in &program.variants {
        variants::validate(&variant.text, &model.files.tested_variants).map_err(program.source.locate(variant.span))?;
        variants.add(&variant.text);
    }
    if program.tables.are_needed {
        variants.add("vmsa");
    }
    if program.tagging.is_used {
        variants.add("memtag");
    }
    // herd7's tests of faults rely on its default.
    if program.format == Format::Herd
        && !variants.has_fault_rule()
        && (variants.has("vmsa") || variants.has("memtag") || program.question.mentions_faults)
    {
        variants.add("fatal");
    }
    Ok(variants)
}

impl Setup {
    pub fn new(program: &Arc<Program>, model: &Model, options: &Options) -> Result<Self> {
        let variants = variants_of(program, model, options)?;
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
        let settings = Settings {
            every_fetch: compiled.reads(BaseSet::EveryFetch),
            unroll: options.unroll.into(),
            cache_line: options.cache_line.map(u64::from),
            doubted: options.doubted,
            skips_waiting: options.uses(Speedup::Waiting),
            detail: if program.process.is_some() && options.uses(Speedup::Slicing) {
                Detail::Accesses
            } else {
                Detail::Everything
            },
            no_value_tables: !options.uses(Speedup::ValueTables),
            no_guard_analysis: !options.uses(Speedup::GuardAnalysis),
            ..Settings::new(&all)
        };
        Ok(Self { program, model, options, variants, compiled, settings, deadline })
    }

    /// Switches on the variants that only running the test shows that it needs, and checks that the model has rules for it.
    pub fn adapt_to(self, trace: &Trace) -> Result<Self> {
        let mut variants = self.variants.clone();
        if trace.touches_code() {
            variants.add("ifetch");
        }
        if trace.is_mixed() {
            variants.add("mixed");
        }
        let mut adapted = Self::under(self.program, self.model, self.options, variants, self.deadline)?;
        let Settings { unroll, skips_waiting, detail, no_forwarding, .. } = self.settings;
        adapted.settings = Settings { unroll, skips_waiting, detail, no_forwarding, ..adapted.settings };
        // What orders a fetch is a dependency, through memory as often as not.
        if trace.touches_code() {
            adapted.settings.detail = detail.max(Detail::Dependencies);
        }
        adapted.require_rules_for_interrupts(trace)?;
        adapted.require_rules_for_tags(trace)?;
        Ok(adapted)
    }

    /// Stops leaving out of the trace whatever the model may need to allow an execution.
    pub fn heed_model(&mut self, executions: &Executions<'_>, logic: &mut Logic) {
        let has_waiting = !executions.trace.endings.idle.is_empty();
        if !has_waiting && self.settings.detail == Detail::Everything {
            return;
        }
        let removable = executions.removable(logic, &self.compiled);
        if removable < Removable::Effects {
            self.settings.detail = Detail::Everything;
        }
        if removable < Removable::Instructions {
            self.settings.skips_waiting = false;
        }
    }

    /// Replays a record in as much detail as its judgement needs.
    pub fn replay(&self, record: &Record, adds_fetches: bool) -> Result<Concrete> {
        let replay = |detail: Detail| {
            let settings = Settings { detail: detail.max(self.settings.detail), ..self.settings.clone() };
            record.replay(&self.program, &settings, adds_fetches, self.deadline)
        };
        // Even a load of private memory orders a fetch, if a branch and an ISB follow it.
        let fetch = self.program.isa.known.tags.fetch;
        if record.effects.iter().any(|effect| effect.kind == Kind::Read && effect.tags & fetch.bit != 0) {
            match replay(Detail::Everything) {
                Err(error) if error.kind() == ErrorKind::TooLarge => {}
                result => return result,
            }
        }
        replay(Detail::Dependencies)
    }

    fn require_rules_for_tags(&self, trace: &Trace) -> Result<()> {
        if !self.settings.memtag || self.compiled.reads(BaseSet::AllocationTags) {
            return Ok(());
        }
        let Some((_, access)) = trace.accesses().find(|(_, access)| access.accesses_tag()) else { return Ok(()) };
        let error =
            unsupported(format!("the model {} has no rules for memory tagging; arm has them", self.model.name()));
        Err(self.program.blame(trace.pc_of(access).unwrap_or(0), error))
    }

    fn require_rules_for_interrupts(&self, trace: &Trace) -> Result<()> {
        let program = &self.program;
        let send = trace.effects.iter().find(|effect| effect.kind == Kind::Send);
        if let Some(send) = send.filter(|_| program.question.asks_about_failure()) {
            let error = unsupported("eyot cannot tell whether a thread that may yet get an interrupt waits for ever");
            return Err(program.blame(trace.pc_of(send).unwrap_or(0), error));
        }
        if self.compiled.reads(BaseRelation::Interrupt) {
            return Ok(());
        }
        let no_rules = || {
            let name = self.model.name();
            unsupported(format!("the model {name} has no rules for interrupts; arm and exceptions-isca25 have them"))
        };
        if let Some(send) = send {
            return Err(program.blame(trace.pc_of(send).unwrap_or(0), no_rules()));
        }
        if let Some(point) = program.threads.iter().find_map(|thread| thread.interrupt_points.first())
            && !self.compiled.reads(BaseSet::Tag(program.isa.known.tags.take_interrupt))
        {
            return Err(no_rules().at(program.source.place(point.span)));
        }
        Ok(())
    }

    pub fn witness(&self, execution: &Concrete, judgement: &Judgement) -> Document {
        execution.witness(
            &self.program,
            judgement,
            self.model.name(),
            self.variants.iter().map(str::to_owned).collect(),
            self.model.texts(),
        )
    }
}
