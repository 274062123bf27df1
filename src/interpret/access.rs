//! Reads and writes of memory: one effect for each cell, at each address that they may have.

use super::interpreter::{Interpreter, Outcome};
use super::value::{Origin, Value};
use crate::error::{Result, invalid, unsupported};
use crate::logic::{Operator, Word};
use crate::program::Contents;
use crate::trace::{Effect, Extent, Kind};
use crate::translation::{NO_PAGE, page_of};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub(super) struct Access<'v> {
    pub address: &'v Value,
    pub bytes: u64,
    /// `None` for a read.
    pub stored: Option<&'v Value>,
    pub tags: u64,
}

impl Interpreter<'_> {
    /// The result is the value read, and stands for the access's effects.
    pub(super) fn access(&mut self, access: Access<'_>) -> Outcome<Value> {
        let program = self.environment.program;
        let first = self.trace.effects.len();
        if let Some(process) = &program.process {
            let loaded =
                self.split_address(&access.address.word, |this, at| this.access_in_process(process, access, at))?;
            return Ok(self.flowing_since(first, &loaded));
        }
        let one_place = |this: &mut Self, at: Option<u64>| match this.check_target(access, at) {
            Ok(target) => Ok(this.access_at(access, target).into()),
            Err(error) => this.fail(error),
        };
        let loaded = self.split(&access.address.word, || program.addresses(access.bytes), one_place)?;
        Ok(self.flowing_since(first, &Value { varies: true, origin: Origin::of_read(first), ..loaded }))
    }

    fn check_target(&self, access: Access<'_>, address: Option<u64>) -> Result<Extent> {
        let program = self.environment.program;
        let Some(address) = address else {
            return Err(invalid(
                "this accesses a computed address that is unaligned, or is in no location of the test",
            ));
        };
        let target = Extent::new(address, access.bytes);
        if program.initial_value(address, access.bytes).is_none() {
            let tags = &program.isa.known.tags;
            if program.tables.hierarchy.is_some()
                && access.tags & (tags.implicit.bit | tags.fetch.bit) == tags.implicit.bit
            {
                return Err(invalid(format!(
                    "the table walk leaves memory: no table or page of the test is at {address:#x}"
                )));
            }
            return Err(invalid(self.why_outside(target)));
        }
        let is_unlisted = self.environment.cells.within(target).any(|cell| cell.values.is_none());
        if is_unlisted && !matches!(program.contents_at(address), Contents::Data | Contents::Tag) {
            return Err(unsupported("this code or descriptor may take too many values to list"));
        }
        let is_load = access.stored.is_none() && access.tags & program.isa.known.tags.fetch.bit == 0;
        if is_load || access.bytes < 4 {
            self.require_encoded(target)?;
        }
        Ok(target)
    }

    fn why_outside(&self, target: Extent) -> String {
        let program = self.environment.program;
        if program.tables.hierarchy.is_some() {
            format!("this leaves memory: no table, page or block of the test is at {:#x}", target.address)
        } else if let Some(describes) = program.tables.describes(target.address) {
            format!("this accesses the page at {:#x}, which holds no location of the test", describes.page)
        } else if page_of(target.address) == NO_PAGE {
            "this uses a descriptor that points at no page".to_owned()
        } else {
            let name = program.address_name(target.address);
            format!("this accesses {} bytes at {name}, outside every location of the test", target.bytes)
        }
    }

    /// Refuses to show the stand-in word of an instruction that has no encoding.
    fn require_encoded(&self, target: Extent) -> Result<()> {
        let program = self.environment.program;
        for word in (target.address & !3..target.end()).step_by(4) {
            if let Some(written) = program.image.written_at(word)
                && written.instruction.word.is_none()
            {
                let text = program.source.slice(written.span);
                return Err(unsupported(format!(
                    "this uses the bytes of `{text}`, whose immediate no encoding can hold"
                )));
            }
        }
        Ok(())
    }

    fn access_at(&mut self, access: Access<'_>, target: Extent) -> Word {
        // An access that is not aligned is atomic only byte by byte.
        let is_aligned = target.address.is_multiple_of(target.bytes);
        let parts: SmallVec<[Extent; 8]> = if is_aligned {
            self.environment.cells.parts(target)
        } else {
            (target.address..target.end()).map(|byte| Extent::new(byte, 1)).collect()
        };
        let first = self.trace.effects.len();
        let mut loaded = Word::Constant(0);
        for part in parts {
            let offset = 8 * (part.address - target.address);
            let mut effect = match access.stored {
                Some(stored) => {
                    let value = stored.word.field(self.logic, offset, 8 * part.bytes);
                    Effect { varies: stored.varies, ..self.blank(Kind::Write, value) }
                }
                None => {
                    let value = self.host.read(self.logic, part);
                    loaded = self.with_part(loaded, &value, offset);
                    self.blank(Kind::Read, value)
                }
            };
            effect.address = Some(part.address);
            effect.bytes = part.bytes;
            effect.contents = Some(self.environment.program.contents_at(part.address));
            effect.tags = access.tags;
            if is_aligned {
                effect.group = first;
            }
            self.emit(effect, &[access.address, access.stored.unwrap_or(access.address)]);
        }
        loaded
    }

    /// `low`, with `part` above its lowest `offset` bits.
    pub(super) fn with_part(&mut self, low: Word, part: &Word, offset: u64) -> Word {
        if offset == 0 {
            return part.clone();
        }
        let placed = part.apply(self.logic, Operator::ShiftLeft, &Word::Constant(offset));
        low.apply(self.logic, Operator::Or, &placed)
    }

    /// Makes two accesses one single-copy-atomic access.
    pub(super) fn join_accesses(&mut self, a: &Value, b: &Value) {
        let both = self.flows.union(a.data, b.data);
        let parts = self.sources(both);
        for &part in &parts {
            self.trace.effects[part as usize].group = parts[0] as usize;
        }
    }
}
