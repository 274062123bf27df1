//! Adds effects to the trace, with the intrinsic edges between them.

use super::interpret::{Flow, Machine, Stop};
use super::path::Value;
use super::{Effect, Kind, Sources};
use crate::error::{Error, ErrorKind, unsupported};
use crate::logic::Word;

impl Machine<'_> {
    pub fn blank(&self, kind: Kind, value: Word) -> Effect {
        Effect {
            kind,
            instance: self.trace.instances.len().checked_sub(1),
            thread: self.thread,
            guard: self.path.guard,
            tags: 0,
            address: None,
            bytes: 0,
            value,
            varies: false,
            data: Sources::new(),
            control: Sources::new(),
            order: Sources::new(),
            group: self.trace.effects.len(),
            history: self.path.history.clone(),
        }
    }

    /// The effects on this path that make up some flows.
    pub fn sources(&self, mut flows: u64) -> Sources {
        let mut sources = Sources::new();
        while flows != 0 {
            let effects = self.flows.get(flows.trailing_zeros() as usize).cloned().unwrap_or_default();
            sources.extend(effects.filter(|&effect| self.path.history.contains(effect)).map(|effect| effect as u32));
            flows &= flows - 1;
        }
        sources
    }

    /// Adds an effect that depends on `inputs`.
    pub fn emit(&mut self, effect: Effect, inputs: &[&Value]) {
        let Value { data, control, order, .. } = Value::derived(Word::default(), inputs.iter().copied());
        let control = control | self.fetched.map_or(0, |(_, decision)| decision);
        let effect =
            Effect { data: self.sources(data), control: self.sources(control), order: self.sources(order), ..effect };
        self.path.history.insert(self.trace.effects.len());
        self.trace.effects.push(effect);
    }

    /// `value`, as flowing from the effects that `make` adds and from nothing else.
    pub fn flow(&mut self, value: Value, make: impl FnOnce(&mut Self) -> Flow<()>) -> Flow<Value> {
        let start = self.trace.effects.len();
        make(self)?;
        let too_many = || Stop::Failed(Error::new(ErrorKind::Internal, "an instruction makes more than 64 flows"));
        let data = 1_u64.checked_shl(self.flows.len() as u32).ok_or_else(too_many)?;
        self.flows.push(start..self.trace.effects.len());
        Ok(Value { word: value.word, data, varies: value.varies, ..Value::default() })
    }

    pub(super) fn signal(&mut self, kind: Kind, tags: &Value, address: Option<&Value>, value: &Value) -> Flow<Value> {
        let nowhere = Value::default();
        let place = address.unwrap_or(&nowhere);
        let emit = |machine: &mut Self, tag_bits: Option<u64>, at: Option<u64>| {
            if at.is_none() {
                return machine.fail(unsupported("this operand may take too many values to list"));
            }
            let effect = Effect {
                tags: tag_bits.unwrap_or(0),
                address: address.and(at),
                ..machine.blank(kind, value.word.clone())
            };
            machine.emit(effect, &[tags, place, value]);
            Ok(Value::default())
        };
        self.flow(value.clone(), |machine| {
            let each_place = |m: &mut Self, tags: Option<u64>| {
                m.split(m.enumerate(&place.word, || m.program.addresses(4)), |m, at| emit(m, tags, at))
            };
            machine.split(machine.enumerate(&tags.word, Vec::new), each_place).map(drop)
        })
    }
}
