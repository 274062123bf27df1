//! The operations that the ISA language is given.

use super::access::Access;
use super::environment::Environment;
use super::evaluate::known;
use super::interpreter::{Destination, Interpreter, Outcome, Stop, Transfer};
use super::path::Register;
use super::value::Value;
use crate::error::unsupported;
use crate::isa::syntax::Primitive;
use crate::logic::{Bit, Word};
use crate::trace::{Choice, Effect, Kind};

impl<'a> Interpreter<'a> {
    /// `docs/isa-language.md` names the arguments.
    pub(super) fn primitive(&mut self, primitive: Primitive, [a, b, c, d]: &[Value; 4]) -> Outcome<Value> {
        match primitive {
            Primitive::Peek => self.peek(a),
            Primitive::Poke => self.poke(a, b),
            Primitive::Get => self.get(a, b),
            Primitive::Set => self.set(a, b),
            Primitive::Read => self.read_or_write(a, b, None, c),
            Primitive::Write => self.read_or_write(a, b, Some(c), d),
            Primitive::Atomically => {
                self.join_accesses(a, b);
                Ok(Value::default())
            }
            Primitive::Signal => self.signal(Kind::Signal, a, None, b),
            Primitive::SignalAt => self.signal(Kind::Signal, a, Some(b), c),
            Primitive::Send if self.environment.program.threads.len() > 64 => {
                self.fail(unsupported("eyot sends interrupts among at most 64 threads"))
            }
            Primitive::Send => self.signal(Kind::Send, a, Some(b), c),
            Primitive::Receive => {
                let intid = Value { varies: true, ..self.host.receive(self.logic).into() };
                self.signal(Kind::Receive, a, None, &intid)
            }
            Primitive::Picked => {
                Ok(Value { control: self.flows.union(a.control, b.data), varies: a.varies || b.varies, ..a.clone() })
            }
            Primitive::After => Ok(Value { order: self.flows.union(a.order, b.data), ..a.clone() }),
            Primitive::Joined => Ok(Value { varies: a.varies, ..self.flows.derive(a.word.clone(), [a, b]) }),
            Primitive::Detached => Ok(a.word.clone().into()),
            Primitive::Choose => Ok(self.choose()),
            Primitive::Speculate => Ok(self.speculate(a)),
            Primitive::Assume => self.assume(a),
            Primitive::IsCode => Ok(self.test_address(a, Environment::is_code)),
            Primitive::IsMapped => Ok(self.test_address(a, Environment::is_mapped)),
            Primitive::ResetRegisters => self.split(&a.word, Vec::new, Self::reset_registers),
            Primitive::IsUnchanged => Ok(self.test_address(a, Environment::is_unchanged)),
            Primitive::Initial => Ok(self.initial(a)),
            Primitive::Listed => self.listed(a),
            Primitive::Excluding => Ok(self.excluding(a, known(b)?)),
            Primitive::Concerns => self.concerns(a, b, c, d),
            Primitive::Branch => self.branch(a, b),
            Primitive::Jump => self.transfer(Transfer::Jump, a),
            Primitive::Call => self.transfer(Transfer::Call, a),
            Primitive::Return => self.transfer(Transfer::Return, a),
            Primitive::Halt => self.leave(Destination::Halt),
            Primitive::Execute => {
                let environment = self.environment;
                self.split(&a.word, || environment.words_in_memory(), |this, word| this.execute_fetched(word, a.data))
            }
            Primitive::ExecuteWritten => self.execute_unchanged(),
        }
    }

    fn peek(&self, register: &Value) -> Outcome<Value> {
        let Register { word, varies } = self.path.registers.get(known(register)? as usize).cloned().unwrap_or_default();
        Ok(Value { varies, ..word.into() })
    }

    fn poke(&mut self, register: &Value, value: &Value) -> Outcome<Value> {
        self.path.set(known(register)? as usize, Register { word: value.word.clone(), varies: value.varies });
        Ok(Value::default())
    }

    fn get(&mut self, register: &Value, tags: &Value) -> Outcome<Value> {
        let value = self.peek(register)?;
        let number = self.trace.effects.len();
        let blank = self.blank(Kind::RegisterRead, value.word.clone());
        self.emit(Effect { address: Some(known(register)?), tags: known(tags)?, ..blank }, &[]);
        Ok(self.flowing_since(number, value.word, value.varies))
    }

    fn set(&mut self, register: &Value, value: &Value) -> Outcome<Value> {
        let blank = self.blank(Kind::RegisterWrite, value.word.clone());
        self.emit(Effect { address: Some(known(register)?), ..blank }, &[value]);
        self.poke(register, value)
    }

    /// `labels` has a bit for each interrupt label whose values are to be set.
    fn reset_registers(&mut self, labels: Option<u64>) -> Outcome<Value> {
        let thread = self.step.thread.map(|thread| &self.environment.program.threads[thread]);
        for reset in thread.into_iter().flat_map(|thread| &thread.interrupt_resets) {
            if labels.unwrap_or(0) >> reset.point & 1 == 1 {
                self.set(&(reset.register as u64).into(), &reset.value.into())?;
            }
        }
        Ok(Value::default())
    }

    fn read_or_write(
        &mut self,
        address: &Value,
        bytes: &Value,
        stored: Option<&Value>,
        tags: &Value,
    ) -> Outcome<Value> {
        let bytes = known(bytes)?;
        self.split(&tags.word, Vec::new, |this, tags| {
            this.access(Access { address, bytes, stored, tags: tags.unwrap_or(0) })
        })
    }

    fn choose(&mut self) -> Value {
        let choice = Choice { is_made: self.path.guard, value: self.host.choose(self.logic) };
        self.instance().choices.push(choice);
        Value { varies: true, ..Word::from(choice.value).into() }
    }

    fn speculate(&mut self, condition: &Value) -> Value {
        match self.truth(condition).constant() {
            Some(holds) if condition.varies => {
                Value { word: self.host.speculate(self.logic, holds).into(), ..condition.clone() }
            }
            _ => condition.clone(),
        }
    }

    fn assume(&mut self, condition: &Value) -> Outcome<Value> {
        let holds = self.truth(condition);
        self.logic.forbid([self.path.guard, !holds]);
        if holds == Bit::FALSE { Err(Stop::Ended) } else { Ok(Value::default()) }
    }

    /// An address with too many cases to list passes.
    fn test_address(&mut self, address: &Value, test: fn(&Environment<'a>, u64) -> bool) -> Value {
        let environment = self.environment;
        let passes = Word::pointwise(self.logic, &[&address.word], |values| test(&environment, values[0]).into());
        self.flows.derive(passes.unwrap_or(Word::Constant(1)), [address])
    }

    fn branch(&mut self, condition: &Value, target: &Value) -> Outcome<Value> {
        let is_decided = !condition.varies && condition.word.constant().is_some();
        let transfer = if is_decided { Transfer::Decided } else { Transfer::Jump };
        let taken = self.truth(condition);
        self.fork(taken, self.stack.len(), |this| this.transfer(transfer, target), |_| Ok(Value::default()))
    }
}
