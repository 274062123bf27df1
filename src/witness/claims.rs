//! Takes from a witness what it claims, and leaves what only describes.

use super::format::{Document, EffectRecord};
use super::record::{ClaimedEffect, ClaimedStep, Record};
use crate::error::{Result, rejected};
use crate::isa::Isa;
use crate::trace::{Extent, FailureKind};

impl EffectRecord {
    fn claim(&self, isa: &Isa, number: usize, thread: Option<usize>, initial: bool) -> Result<ClaimedEffect> {
        let mut tags = 0;
        for name in &self.tags {
            tags |= isa.tag(name).ok_or_else(|| rejected(format!("effect {number} has the unknown tag `{name}`")))?.bit;
        }
        // Registers go by name, so that their numbers are no part of the format.
        let address = if self.kind.is_register() {
            self.location.as_ref().and_then(|name| isa.register(name)).map(|register| register as u64)
        } else {
            self.address.map(u64::from)
        };
        Ok(ClaimedEffect {
            kind: self.kind,
            thread,
            initial,
            tags,
            address,
            bytes: self.bytes,
            value: self.value.into(),
        })
    }
}

impl Document {
    pub(crate) fn record(&self, isa: &Isa) -> Result<Record> {
        let mut record = Record {
            interrupts_offered: self.threads.iter().map(|thread| thread.interrupts_offered).collect(),
            reads_from: self.reads_from.clone(),
            final_writes: self.final_writes.clone(),
            interrupts: self.interrupts.clone(),
            choices: self.choices.clone(),
            lengths: self.threads.iter().map(|thread| thread.stopped_after).collect(),
            hangs: self.failure.as_ref().is_some_and(|failure| failure.kind == FailureKind::Hang.to_string()),
            blocks: self.blocks.iter().map(|block| Extent::new(block.address.into(), block.bytes)).collect(),
            unknowns: self.fresh_memory.iter().map(|fresh| (fresh.address.into(), fresh.value.into())).collect(),
            ..Record::default()
        };
        for write in &self.initial_writes {
            record.effects.push(write.claim(isa, record.effects.len(), None, true)?);
        }
        for (thread, step) in self.steps() {
            record.steps.push(ClaimedStep {
                thread,
                skipped: step.skipped,
                choices: step.choices.clone(),
                given: step.given.map(u64::from),
            });
            for effect in &step.effects {
                record.effects.push(effect.claim(isa, record.effects.len(), thread, false)?);
            }
        }
        Ok(record)
    }
}
