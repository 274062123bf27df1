//! The operations that the ISA language is given.

use super::access::Access;
use super::environment::Environment;
use super::evaluate::known;
use super::interpreter::{Branched, Destination, Interpreter, Outcome, Stop, Transfer};
use super::liveness::Holder;
use super::value::{Register, Value};
use crate::error::unsupported;
use crate::isa::syntax::Primitive;
use crate::logic::{Bit, Word};
use crate::trace::{Choice, Effect, Kind};

impl<'a> Interpreter<'a> {
    /// `docs/isa-language.md` names the arguments.
    pub(super) fn primitive(&mut self, primitive: Primitive, arguments: &[Value; 4]) -> Outcome<Value> {
        let [a, b, c, d] = arguments;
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
                let control = self.flows.union(a.control, b.data);
                Ok(Value { control, varies: a.varies || b.varies, origin: a.origin.with(b.origin), ..a.clone() })
            }
            Primitive::After => Ok(Value { order: self.flows.union(a.order, b.data), ..a.clone() }),
            Primitive::Joined => Ok(Value { varies: a.varies, ..self.flows.derive(a.word.clone(), [a, b]) }),
            Primitive::Detached => Ok(a.word.clone().into()),
            Primitive::Choose => Ok(self.choose()),
            Primitive::Speculate => Ok(self.speculate(a)),
            Primitive::Overlooks => Ok(self.overlooks(a)),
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
            Primitive::WrittenBack => Ok(self.written_back(a, b)),
            Primitive::ByChance => {
                self.note_luck();
                Ok(Value::default())
            }
            Primitive::Quit => self.quit(a),
            Primitive::NextThread => self.next_thread(),
            Primitive::StartThread => self.start_thread(arguments),
            Primitive::Allocate => self.allocate(a, b, c),
            Primitive::Release => self.release(a, b),
            Primitive::BlockSize => self.block_size(a),
            Primitive::AnyValue => self.any_value(a),
        }
    }

    fn peek(&mut self, register: &Value) -> Outcome<Value> {
        let number = known(register)? as usize;
        let Register { word, varies, origin, exposed_to } = self.path.register(number);
        self.liveness.note_read(Holder::Register { thread: self.step.thread.unwrap_or(0), number }, exposed_to);
        Ok(Value { varies, origin, ..word.into() })
    }

    fn poke(&mut self, register: &Value, value: &Value) -> Outcome<Value> {
        self.path.set(known(register)? as usize, Register::holding(value));
        Ok(Value::default())
    }

    fn get(&mut self, register: &Value, tags: &Value) -> Outcome<Value> {
        let value = self.peek(register)?;
        if self.hides(value.origin) {
            return Ok(value);
        }
        let number = self.trace.effects.len();
        let blank = self.blank(Kind::RegisterRead, value.word.clone());
        self.emit(Effect { address: Some(known(register)?), tags: known(tags)?, ..blank }, &[]);
        Ok(self.flowing_since(number, &value))
    }

    fn set(&mut self, register: &Value, value: &Value) -> Outcome<Value> {
        // A write that ends a dependency matters as much as one that carries it.
        let replaced = self.path.registers.get(known(register)? as usize).map(|old| old.origin).unwrap_or_default();
        if !self.hides(value.origin) || !self.hides(replaced) {
            let blank = self.blank(Kind::RegisterWrite, value.word.clone());
            self.emit(Effect { address: Some(known(register)?), ..blank }, &[value]);
        }
        self.poke(register, value)
    }

    fn reset_registers(&mut self, labels: Option<u64>) -> Outcome<Value> {
        let thread = self.step.thread.map(|thread| &self.environment.program.threads[thread]);
        for reset in thread.into_iter().flat_map(|thread| &thread.interrupt_resets) {
            if labels.unwrap_or(0) >> reset.point & 1 == 1 {
                self.set(&(reset.register as u64).into(), &reset.value.into())?;
            }
        }
        Ok(Value::default())
    }

    fn written_back(&mut self, write: &Value, condition: &Value) -> Value {
        let restores = self.truth(condition);
        for part in self.sources(write.data) {
            self.write_backs.insert(part as usize, restores);
        }
        Value::default()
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
            let tags = match tags.unwrap_or(0) {
                implicit if implicit & this.environment.program.isa.known.tags.implicit.bit != 0 => implicit,
                tags if stored.is_some() => this.amended(tags, |amendment| amendment.writes),
                tags => this.amended(tags, |amendment| amendment.reads),
            };
            this.access(Access { address, bytes, stored, tags })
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

    fn overlooks(&mut self, faults: &Value) -> Value {
        if !faults.varies || self.truth(faults) != Bit::TRUE {
            return Value::default();
        }
        Value { varies: true, ..Word::from(self.host.overlook_fault(self.logic)).into() }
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
        self.branched = Some(Branched { target: target.word.constant().unwrap_or(0), is_decided });
        let transfer = if is_decided { Transfer::Decided } else { Transfer::Jump };
        let taken = self.truth(condition);
        self.fork(taken, self.stack.len(), |this| this.transfer(transfer, target), |_| Ok(Value::default()))
    }
}
