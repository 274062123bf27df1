//! Reads and writes of memory: one effect for each cell, at each address that they may have.

use super::interpret::{Flow, Machine};
use super::path::Value;
use super::{Effect, Kind};
use crate::error::{invalid, unsupported};
use crate::logic::{Operator, Word};
use crate::program::{descriptor::NO_PAGE, page_described_at, page_of};
use smallvec::SmallVec;

impl Machine<'_> {
    /// Writes `stored` if there is one, and otherwise reads.
    pub fn access(&mut self, address: &Value, bytes: u64, stored: Option<&Value>, tags: u64) -> Flow<Value> {
        let mut loaded = Word::default();
        let flowing = self.flow(Value { varies: true, ..Value::default() }, |machine| {
            let addresses = machine.enumerate(&address.word, || machine.program.addresses(bytes));
            let each = |machine: &mut Self, at: Option<u64>| {
                let at =
                    machine.checked(at, bytes, stored.is_none() && tags & machine.program.isa.tag_bit("Fetch") == 0)?;
                Ok(Value { word: machine.access_at(at, address, bytes, stored, tags), ..Value::default() })
            };
            loaded = machine.split(addresses, each)?.word;
            Ok(())
        })?;
        Ok(Value { word: loaded, ..flowing })
    }

    fn checked(&mut self, address: Option<u64>, bytes: u64, loads: bool) -> Flow<u64> {
        let program = self.program;
        let Some(address) = address else {
            return self
                .fail(invalid("this accesses a computed address that is unaligned, or is in no location of the test"));
        };
        if program.initial_value(address, bytes).is_none() {
            return self.fail(invalid(match page_described_at(address) {
                Some(page) => format!("this accesses the page at {page:#x}, which holds no location of the test"),
                None if page_of(address) == NO_PAGE => "this uses a descriptor that points at no page".to_owned(),
                None => format!(
                    "this accesses {bytes} bytes at {}, outside every location of the test",
                    program.address_name(address)
                ),
            }));
        }
        let unlisted = self.survey.cells.range(address..address + bytes).any(|(_, cell)| cell.values.is_none());
        if unlisted && program.variable_at(address).is_none() {
            return self.fail(unsupported("this code or descriptor may take too many values to list"));
        }
        let words = (address & !3..address + bytes).step_by(4).filter_map(|word| program.code.get(&word));
        if let Some(code) = words.filter(|_| loads || bytes < 4).find(|code| code.instruction.word.is_none()) {
            let text = program.source.slice(code.span);
            return self
                .fail(unsupported(format!("this uses the bytes of `{text}`, whose immediate no encoding can hold")));
        }
        Ok(address)
    }

    fn access_at(&mut self, at: u64, address: &Value, bytes: u64, stored: Option<&Value>, tags: u64) -> Word {
        // An access that is not aligned is atomic only byte by byte.
        let aligned = at.is_multiple_of(bytes);
        let parts: SmallVec<[(u64, u64); 8]> = if aligned {
            self.survey.parts(at, bytes).collect()
        } else {
            (at..at + bytes).map(|byte| (byte, 1)).collect()
        };
        let (first, mut whole) = (self.trace.effects.len(), Word::Constant(0));
        for (start, size) in parts {
            let offset = 8 * (start - at);
            let (kind, value) = match stored {
                Some(stored) => (Kind::Write, stored.word.field(self.logic, offset, 8 * size)),
                None => (Kind::Read, self.load(start, size)),
            };
            if stored.is_none() {
                let placed = if offset == 0 {
                    value.clone()
                } else {
                    value.apply(self.logic, Operator::ShiftLeft, &Word::Constant(offset))
                };
                whole = if offset == 0 { placed } else { whole.apply(self.logic, Operator::Or, &placed) };
            }
            let mut effect = Effect {
                address: Some(start),
                bytes: size,
                tags,
                varies: stored.is_some_and(|s| s.varies),
                ..self.blank(kind, value)
            };
            if aligned {
                effect.group = first;
            }
            self.emit(effect, &[address, stored.unwrap_or(address)]);
        }
        whole
    }

    fn load(&mut self, address: u64, bytes: u64) -> Word {
        let initial = || self.program.initial_value(address, bytes).unwrap_or(0);
        if let Some(recording) = &mut self.recording {
            let recorded = recording.reads.get_mut(&(self.thread, address)).and_then(|queue| queue.pop_front());
            return Word::Constant(recorded.unwrap_or_else(initial));
        }
        // Until a cell is known, another round is coming anyway.
        match self.survey.cells.get(&address).filter(|cell| cell.bytes == bytes).map(|cell| &cell.values) {
            None => Word::Constant(initial()),
            Some(None) => Word::free(self.logic, 8 * bytes),
            Some(Some(values)) if self.settings.no_value_tables && self.program.variable_at(address).is_some() => {
                Word::one_of(self.logic, values).as_bits(self.logic)
            }
            Some(Some(values)) => Word::one_of(self.logic, values),
        }
    }

    /// Makes two accesses one single-copy-atomic access.
    pub fn join_accesses(&mut self, a: &Value, b: &Value) -> Value {
        let parts = self.sources(a.data | b.data);
        for &part in &parts {
            self.trace.effects[part as usize].group = parts[0] as usize;
        }
        Value::default()
    }
}
