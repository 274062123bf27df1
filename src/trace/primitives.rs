//! The operations that the ISA language is given.

use super::interpret::{Flow, Machine, Stop};
use super::path::Value;
use super::schedule::Transfer;
use super::{Effect, Kind};
use crate::error::unsupported;
use crate::isa::syntax::Primitive;
use crate::logic::{Bit, Word};

impl Machine<'_> {
    pub fn primitive(&mut self, primitive: Primitive, [a, b, c, d]: &[Value; 4]) -> Flow<Value> {
        Ok(match primitive {
            Primitive::Peek => self.register(a)?,
            Primitive::Get => {
                let value = self.register(a)?;
                let read = Effect {
                    address: a.word.constant(),
                    tags: self.known(b)?,
                    ..self.blank(Kind::RegisterRead, value.word.clone())
                };
                self.flow(value, |machine| {
                    machine.emit(read, &[]);
                    Ok(())
                })?
            }
            Primitive::Set | Primitive::Poke => {
                let register = self.known(a)?;
                self.path.registers[register as usize] = (b.word.clone(), b.varies);
                if primitive == Primitive::Set {
                    self.emit(
                        Effect { address: Some(register), ..self.blank(Kind::RegisterWrite, b.word.clone()) },
                        &[b],
                    );
                }
                Value::default()
            }
            Primitive::Read | Primitive::Write => {
                let (bytes, (stored, tags)) =
                    (self.known(b)?, if primitive == Primitive::Read { (None, c) } else { (Some(c), d) });
                self.split(self.enumerate(&tags.word, Vec::new), |machine, tags| {
                    machine.access(a, bytes, stored, tags.unwrap_or(0))
                })?
            }
            Primitive::Atomically => self.join_accesses(a, b),
            Primitive::Signal => self.signal(Kind::Signal, a, None, b)?,
            Primitive::SignalAt => self.signal(Kind::Signal, a, Some(b), c)?,
            Primitive::Send if self.program.threads.len() > 64 => {
                self.fail(unsupported("eyot sends interrupts among at most 64 threads"))?
            }
            Primitive::Send => self.signal(Kind::Send, a, Some(b), c)?,
            Primitive::Receive => {
                let intid = match &mut self.recording {
                    Some(recording) => Word::Constant(
                        recording.intids.get_mut(&self.thread).and_then(|queue| queue.pop_front()).unwrap_or(0),
                    ),
                    None => Word::one_of(self.logic, &self.survey.intids.iter().copied().collect::<Vec<u64>>()),
                };
                self.signal(Kind::Receive, a, None, &Value { word: intid, varies: true, ..Value::default() })?
            }
            Primitive::Picked => Value { control: a.control | b.data, varies: a.varies || b.varies, ..a.clone() },
            Primitive::After => Value { order: a.order | b.data, ..a.clone() },
            Primitive::Detached => Value { word: a.word.clone(), ..Value::default() },
            Primitive::Choose => Value { word: self.choose().into(), varies: true, ..Value::default() },
            Primitive::Speculate => self.speculate(a),
            Primitive::Assume => self.assume(a)?,
            Primitive::IsCode => {
                let program = self.program;
                let is_code =
                    Word::pointwise(self.logic, &[&a.word], |address| program.code.contains_key(&address[0]).into());
                Value::derived(is_code.unwrap_or(Word::Constant(1)), [a])
            }
            Primitive::Branch => {
                let transfer = if a.varies || a.word.constant().is_none() { Transfer::Jump } else { Transfer::Decided };
                let taken = self.truth(a);
                self.fork(taken, self.depth(), |machine| machine.transfer(transfer, b), |_| Ok(Value::default()))?
            }
            Primitive::Jump => self.transfer(Transfer::Jump, a)?,
            Primitive::Call => self.transfer(Transfer::Call, a)?,
            Primitive::Return => self.transfer(Transfer::Return, a)?,
            Primitive::Halt => {
                self.finished.push(std::mem::take(&mut self.path));
                return Err(Stop::Ended);
            }
            Primitive::Execute => {
                self.split(self.enumerate(&a.word, Vec::new), |machine, word| machine.execute_fetched(word, a.data))?
            }
            Primitive::ExecuteWritten => match self.program.code.get(&self.pc) {
                Some(code) => self.execute(&code.instruction, code.word)?,
                None => return Err(Stop::Ended),
            },
        })
    }

    fn register(&self, number: &Value) -> Flow<Value> {
        let (word, varies) = self.path.registers.get(self.known(number)? as usize).cloned().unwrap_or_default();
        Ok(Value { word, varies, ..Value::default() })
    }

    fn choose(&mut self) -> Bit {
        let choice = match &mut self.recording {
            Some(_) => self.recorded_choices.pop_front().unwrap_or(false).into(),
            None => self.logic.variable(),
        };
        let guard = self.path.guard;
        self.trace.instances.last_mut().into_iter().for_each(|instance| instance.choices.push((guard, choice)));
        choice
    }

    /// Hides that a condition computed from a read can come out only one way so far. Both ways are
    /// then explored, so it is the model, and not the order of exploration, that rules out an
    /// execution whose stores justify its own branches.
    fn speculate(&mut self, condition: &Value) -> Value {
        let Some(holds) = self.truth(condition).constant().filter(|_| condition.varies && self.recording.is_none())
        else {
            return condition.clone();
        };
        let hidden = self.logic.variable();
        self.logic.require(if holds { hidden } else { !hidden });
        Value { word: hidden.into(), ..condition.clone() }
    }

    fn assume(&mut self, condition: &Value) -> Flow<Value> {
        let holds = self.truth(condition);
        self.logic.forbid([self.path.guard, !holds]);
        if holds == Bit::FALSE { Err(Stop::Ended) } else { Ok(Value::default()) }
    }
}
