//! The settings and operations that the ISA language is given.

use super::interpret::{Flow, Machine, Stop};
use super::path::Value;
use super::schedule::Transfer;
use super::{Effect, Kind, Sources};
use crate::error::{Error, ErrorKind, unsupported};
use crate::isa::syntax::{Primitive, Setting};
use crate::isa::{Decoded, Instruction};
use crate::litmus::Format;
use crate::logic::{Bit, Word};
use crate::program::{PAGE_TABLE, Thread, entry_for};

impl Machine<'_> {
    pub fn interrupts_sent(&self) -> u64 {
        self.thread.and_then(|thread| self.survey.interrupts.get(&thread)).copied().unwrap_or(0)
    }

    pub fn setting(&self, setting: Setting) -> u64 {
        let (program, settings, pc) = (self.program, self.settings, self.pc);
        // A spontaneous update belongs to no thread, and happens if any thread enables it.
        let thread_has =
            |has: fn(&Thread) -> bool| self.setup().map_or_else(|| program.threads.iter().any(has), has).into();
        let translated =
            || settings.vmsa && (program.has_own_descriptor(entry_for(pc)) || self.survey.overlaps(entry_for(pc), 8));
        match setting {
            Setting::Pc => pc,
            Setting::Thread => self.thread.unwrap_or(0) as u64,
            Setting::EndOfCode => program.ends.contains(&pc).into(),
            Setting::OutsideCode => (!program.code.contains_key(&pc)).into(),
            Setting::Fetched => (settings.every_fetch || self.survey.overlaps(pc, 4) || translated()).into(),
            Setting::FetchTranslated => translated().into(),
            Setting::TornBranches => settings.torn_branches.into(),
            Setting::Dic => settings.dic.into(),
            Setting::Idc => settings.idc.into(),
            Setting::CacheLine => settings.cache_line.unwrap_or(4),
            Setting::Vmsa => settings.vmsa.into(),
            Setting::PageTable => PAGE_TABLE,
            Setting::UserPageTable => (program.format == Format::Isla).into(),
            Setting::Ha => thread_has(|thread| thread.updates_access_flag),
            Setting::Hd => thread_has(|thread| thread.updates_dirty_bit),
            Setting::Handler => self.setup().map_or(0, |thread| thread.handler),
            Setting::InterruptHandler => self.setup().map_or(0, |thread| thread.interrupt_handler),
            Setting::OnFault => settings.on_fault as u64,
            Setting::InterruptLabel => {
                let points = self.setup().into_iter().flat_map(|thread| &thread.interrupt_points);
                points.enumerate().fold(0, |labels, (index, point)| labels | u64::from(point.0 == pc) << index)
            }
            Setting::InterruptsSent => self.interrupts_sent(),
        }
    }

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

    fn signal(&mut self, kind: Kind, tags: &Value, address: Option<&Value>, value: &Value) -> Flow<Value> {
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

    fn execute_fetched(&mut self, word: Option<u64>, decision: u64) -> Flow<Value> {
        let Some(word) = word.map(|word| word as u32) else {
            return self.fail(unsupported("this instruction may be overwritten with too many words to list"));
        };
        let program = self.program;
        self.fetched = Some((word, decision));
        let written = program.code.get(&self.pc).filter(|code| code.word == word);
        let result = match (written, program.isa.decode(word)) {
            (Some(code), _) => self.execute(&code.instruction, word),
            (_, Decoded::Known(instruction)) => self.execute(&instruction, word),
            (_, Decoded::Missing(feature)) => self
                .fail(unsupported(format!("eyot does not model {feature}, which the fetched word {word:#010x} needs"))),
            (_, Decoded::Undefined) => match program.code.values().find(|code| code.word == word) {
                Some(unencodable) => self.execute(&unencodable.instruction, word),
                None => {
                    self.note_word(word);
                    self.invoke(self.hooks.no_instruction, &[u64::from(word).into()])
                }
            },
        };
        self.fetched = None;
        result
    }

    fn note_word(&mut self, word: u32) {
        let guard = self.path.guard;
        self.trace.instances.last_mut().into_iter().for_each(|instance| instance.words.push((word, guard)));
    }

    fn execute(&mut self, instruction: &Instruction, word: u32) -> Flow<Value> {
        self.note_word(word);
        let entry = &self.program.isa.entries[instruction.entry];
        if let Some(body) = &entry.body {
            self.enter(body, entry.locals, instruction.operands.iter().map(|&operand| operand.into()))?;
        }
        self.transfer(Transfer::Jump, &self.pc.wrapping_add(4).into())
    }
}
