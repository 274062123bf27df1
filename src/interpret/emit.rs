//! Adds effects to the trace, with the intrinsic edges between them.

use super::interpreter::{Interpreter, Outcome};
use super::value::{Flow, Origin, Value};
use crate::error::unsupported;
use crate::logic::Word;
use crate::trace::{Detail, Effect, Kind, Sources};

impl Interpreter<'_> {
    /// An effect of this step, on this path.
    pub(super) fn blank(&self, kind: Kind, value: Word) -> Effect {
        Effect {
            instance: self.trace.instances.len().checked_sub(1),
            thread: self.step.thread,
            guard: self.path.guard,
            history: self.path.history.clone(),
            ..Effect::bare(kind, value, self.trace.effects.len())
        }
    }

    /// The effects of a flow that are on this path.
    pub(super) fn sources(&self, flow: Flow) -> Sources {
        self.flows.effects(flow).iter().copied().filter(|&effect| self.path.history.contains(effect as usize)).collect()
    }

    /// Adds an effect that depends on `inputs`.
    pub(super) fn emit(&mut self, mut effect: Effect, inputs: &[&Value]) {
        let all = self.flows.derive(Word::default(), inputs.iter().copied());
        let control = self.flows.union(all.control, self.fetched.map_or(Flow::NONE, |fetched| fetched.decision));
        effect.data = self.sources(all.data);
        effect.control = self.sources(control);
        effect.order = self.sources(all.order);
        self.path.history.insert(self.trace.effects.len());
        self.trace.effects.push(effect);
    }

    /// `value`, as flowing from the effects since the one numbered `first`, and from nothing else.
    pub(super) fn flowing_since(&mut self, first: usize, value: &Value) -> Value {
        let data = self.flows.of_effects(first..self.trace.effects.len());
        Value { data, varies: value.varies, origin: value.origin, ..value.word.clone().into() }
    }

    /// Whether an effect on a register, or a decision, is left out because it carries no dependency.
    pub(super) fn hides(&self, origin: Origin) -> bool {
        self.environment.settings.detail != Detail::Everything && !origin.is_some()
    }

    /// Makes an effect that is no access, for each set of tags and each address that it may have.
    pub(super) fn signal(
        &mut self,
        kind: Kind,
        tags: &Value,
        address: Option<&Value>,
        value: &Value,
    ) -> Outcome<Value> {
        let program = self.environment.program;
        let first = self.trace.effects.len();
        let nowhere = Value::default();
        let operand = address.unwrap_or(&nowhere);
        self.split(&tags.word, Vec::new, |this, tag_bits| {
            let is_barrier = |bits: u64| kind == Kind::Signal && bits & program.isa.known.tags.barrier.bit != 0;
            let tag_bits = tag_bits
                .map(|bits| if is_barrier(bits) { this.amended(bits, |amendment| amendment.barrier) } else { bits });
            let one_place = |this: &mut Self, at: Option<u64>| {
                if at.is_none() {
                    return this.fail(unsupported("this operand may take too many values to list"));
                }
                let is_internal = kind == Kind::Signal && program.isa.known.tags.are_internal(tag_bits.unwrap_or(0));
                if is_internal && this.hides(value.origin) {
                    return Ok(Value::default());
                }
                let blank = this.blank(kind, value.word.clone());
                let effect = Effect { tags: tag_bits.unwrap_or(0), address: address.and(at), ..blank };
                this.emit(effect, &[tags, operand, value]);
                Ok(Value::default())
            };
            this.split(&operand.word, || program.addresses(4), one_place)
        })?;
        Ok(self.flowing_since(first, value))
    }
}
