//! Evaluates the ISA language on symbolic values.

use super::path::{Path, Value};
use super::schedule::Position;
use super::survey::{Recording, Survey};
use super::{Settings, Trace};
use crate::error::{Error, ErrorKind};
use crate::isa::syntax::{Expr, Function};
use crate::logic::{Bit, Logic, Operator, Word};
use crate::program::{Program, Thread};
use crate::text::Span;
use smallvec::SmallVec;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

pub enum Stop {
    /// The path has left this instruction, or is no more.
    Ended,
    Failed(Error),
}

pub type Flow<T> = Result<T, Stop>;
/// Alternatives with their conditions; `None` stands for every value that is not listed.
pub type Alternatives = SmallVec<[(Option<u64>, Bit); 4]>;

/// The functions of the ISA that the evaluator starts from.
pub struct Hooks {
    pub cycle: &'static Function,
    pub spontaneous_update: &'static Function,
    pub no_instruction: &'static Function,
}

pub struct Machine<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub logic: &'a mut Logic,
    pub survey: &'a Survey,
    pub recording: Option<Recording>,
    pub recorded_choices: VecDeque<bool>,
    pub hooks: Hooks,
    pub trace: Trace,
    pub pending: BTreeMap<Position, Vec<Path>>,
    pub finished: Vec<Path>,
    pub errors_in_words: Vec<(usize, u32)>,

    pub thread: Option<usize>,
    pub position: Position,
    pub pc: u64,
    pub path: Path,
    /// The effects behind each bit of a value's dependencies: one access may be several effects.
    pub flows: Vec<Range<usize>>,
    /// The fetched word that is running, and the flow of the decision that decoded it.
    pub fetched: Option<(u32, u64)>,
    /// The locals of the functions that are running.
    stack: Vec<Value>,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        settings: &'a Settings,
        logic: &'a mut Logic,
        survey: &'a Survey,
        recording: Option<Recording>,
    ) -> Self {
        let hook = |name: &str| program.isa.function(name).expect("`isa/` defines every hook");
        let hooks = Hooks {
            cycle: hook("cycle"),
            spontaneous_update: hook("spontaneous_update"),
            no_instruction: hook("no_instruction"),
        };
        Self {
            program,
            settings,
            logic,
            survey,
            recording,
            hooks,
            recorded_choices: VecDeque::new(),
            trace: Trace::default(),
            pending: BTreeMap::new(),
            finished: Vec::new(),
            errors_in_words: Vec::new(),
            thread: None,
            position: Position::new(),
            pc: 0,
            path: Path::default(),
            flows: Vec::new(),
            fetched: None,
            stack: Vec::new(),
        }
    }

    pub fn setup(&self) -> Option<&'a Thread> {
        self.program.threads.get(self.thread?)
    }

    pub fn span_of(&self, pc: u64) -> Span {
        self.program.code.get(&pc).map(|code| code.span).unwrap_or_default()
    }

    pub fn placed(&self, error: Error) -> Error {
        let pc = if self.program.code.contains_key(&self.pc) { self.pc } else { self.path.previous_pc };
        error.at(self.program.source.place(self.span_of(pc)))
    }

    /// Ends this path with an error, which counts only if an allowed execution gets here.
    pub fn fail<T>(&mut self, error: Error) -> Flow<T> {
        self.errors_in_words.extend(self.fetched.map(|(word, _)| (self.trace.errors.len(), word)));
        self.trace.errors.push((self.path.guard, self.placed(error)));
        Err(Stop::Ended)
    }

    pub fn invoke(&mut self, function: &Function, arguments: &[Value]) -> Flow<Value> {
        self.enter(&function.body, function.locals, arguments.iter().cloned())
    }

    pub fn enter(&mut self, body: &Expr, locals: usize, arguments: impl Iterator<Item = Value>) -> Flow<Value> {
        let frame = self.stack.len();
        self.stack.extend(arguments);
        self.stack.resize_with(frame + locals, Value::default);
        let result = self.evaluate(body, frame);
        self.stack.truncate(frame);
        result
    }

    fn evaluate(&mut self, expr: &Expr, frame: usize) -> Flow<Value> {
        Ok(match expr {
            Expr::Constant(constant) => (*constant).into(),
            Expr::Local(variable) => self.stack[frame + variable].clone(),
            Expr::Setting(setting) => self.setting(*setting).into(),
            Expr::Assign(variable, value) => {
                self.stack[frame + variable] = self.evaluate(value, frame)?;
                Value::default()
            }
            Expr::Binary(operator, sides) => {
                let (left, right) = (self.evaluate(&sides[0], frame)?, self.evaluate(&sides[1], frame)?);
                Value::derived(left.word.apply(self.logic, *operator, &right.word), [&left, &right])
            }
            Expr::AndAlso(sides) => self.and_also(sides, frame)?,
            Expr::If(parts) => {
                let condition = self.evaluate(&parts[0], frame)?;
                match self.truth(&condition) {
                    Bit::TRUE => self.evaluate(&parts[1], frame)?,
                    Bit::FALSE => self.evaluate(&parts[2], frame)?,
                    holds => {
                        self.fork(holds, frame, |m| m.evaluate(&parts[1], frame), |m| m.evaluate(&parts[2], frame))?
                    }
                }
            }
            Expr::For(variable, parts) => {
                let (start, end) = (self.evaluate(&parts[0], frame)?, self.evaluate(&parts[1], frame)?);
                for index in self.known(&start)?..self.known(&end)? {
                    self.stack[frame + variable] = index.into();
                    self.evaluate(&parts[2], frame)?;
                }
                Value::default()
            }
            Expr::Block(statements) => {
                statements.iter().try_fold(Value::default(), |_, statement| self.evaluate(statement, frame))?
            }
            Expr::Call(function, arguments) => self.call(&self.program.isa.functions[*function], arguments, frame)?,
            Expr::Primitive(primitive, arguments) => {
                let mut values: [Value; 4] = Default::default();
                for (value, argument) in values.iter_mut().zip(arguments) {
                    *value = self.evaluate(argument, frame)?;
                }
                self.primitive(*primitive, &values)?
            }
            Expr::Fail(kind, message, value) => {
                let value = self.evaluate(value, frame)?;
                self.split(self.enumerate(&value.word, Vec::new), |machine, value| {
                    let name = value
                        .map_or_else(|| "a computed address".to_owned(), |value| machine.program.address_name(value));
                    machine.fail(Error::new(*kind, message.replace("{}", &name)))
                })?
            }
        })
    }

    fn and_also(&mut self, sides: &[Expr; 2], frame: usize) -> Flow<Value> {
        let left = self.evaluate(&sides[0], frame)?;
        let (holds, guard) = (self.truth(&left), self.path.guard);
        if holds == Bit::FALSE {
            return Ok(left);
        }
        // A choice on the right is made only when the left holds.
        self.path.guard = self.logic.and(guard, holds);
        let right = self.evaluate(&sides[1], frame)?;
        self.path.guard = guard;
        Ok(Value::derived(left.word.apply(self.logic, Operator::And, &right.word), [&left, &right]))
    }

    fn call(&mut self, function: &Function, arguments: &[Expr], frame: usize) -> Flow<Value> {
        let start = self.stack.len();
        for argument in arguments {
            let value = self.evaluate(argument, frame).inspect_err(|_| self.stack.truncate(start))?;
            self.stack.push(value);
        }
        let (isa, values) = (self.program.isa, &self.stack[start..]);
        let inputs = Value::derived(Word::default(), values);
        let word = match values.iter().map(|value| value.word.constant()).collect::<Option<SmallVec<[u64; 8]>>>() {
            _ if !function.pure => None,
            Some(constants) => Some(Word::Constant(isa.apply(function, &constants))),
            None => {
                let words: SmallVec<[&Word; 8]> = values.iter().map(|value| &value.word).collect();
                Word::pointwise(self.logic, &words, |constants| isa.apply(function, constants))
            }
        };
        let result = match word {
            Some(word) => Ok(Value { word, ..Value::default() }),
            None => {
                self.stack.resize_with(start + function.locals, Value::default);
                self.evaluate(&function.body, start)
            }
        };
        self.stack.truncate(start);
        // The result of a pure function depends on every argument, whichever it looked at.
        result.map(|value| if function.pure { Value { word: value.word, ..inputs } } else { value })
    }

    pub fn truth(&mut self, value: &Value) -> Bit {
        !value.word.is(self.logic, 0)
    }

    pub fn known(&self, value: &Value) -> Flow<u64> {
        let not_constant = || Stop::Failed(Error::new(ErrorKind::Internal, "the ISA needs a constant here"));
        value.word.constant().ok_or_else(not_constant)
    }

    /// Runs both arms, each under its half of the guard, and merges those that go on.
    /// The locals from `frame` upwards are merged too.
    pub fn fork(
        &mut self,
        condition: Bit,
        frame: usize,
        then: impl FnOnce(&mut Self) -> Flow<Value>,
        otherwise: impl FnOnce(&mut Self) -> Flow<Value>,
    ) -> Flow<Value> {
        let guard = self.path.guard;
        let (yes, no) = (self.logic.and(guard, condition), self.logic.and(guard, !condition));
        if yes == Bit::FALSE || no == Bit::FALSE {
            return if no == Bit::FALSE { then(self) } else { otherwise(self) };
        }
        let (other_path, other_locals, flows) =
            (Path { guard: no, ..self.path.clone() }, self.stack[frame..].to_vec(), self.flows.len());
        self.path.guard = yes;
        let first = match then(self) {
            Ok(value) => Some(value),
            Err(Stop::Ended) => None,
            failed => return failed,
        };
        if first.is_none() {
            self.flows.truncate(flows);
        }
        let first_path = std::mem::replace(&mut self.path, other_path);
        let first_locals: Vec<Value> = self.stack.splice(frame.., other_locals).collect();
        match (first, otherwise(self)) {
            (Some(first), Ok(second)) => {
                let whole = (first_path.guard, self.path.guard) == (yes, no);
                self.path.absorb(self.logic, first_path, condition);
                if whole {
                    self.path.guard = guard;
                }
                for (local, theirs) in self.stack[frame..].iter_mut().zip(&first_locals) {
                    *local = Value::select(self.logic, condition, theirs, local);
                }
                Ok(Value::select(self.logic, condition, &first, &second))
            }
            (Some(first), Err(Stop::Ended)) => {
                self.path = first_path;
                self.stack.splice(frame.., first_locals);
                Ok(first)
            }
            (_, second) => second,
        }
    }

    /// The values that `word` can take. If it has too many to list, those among `candidates`, and the rest as one.
    pub fn enumerate(&self, word: &Word, candidates: impl FnOnce() -> Vec<u64>) -> (Word, Vec<Option<u64>>) {
        let values = match word.cases() {
            Some(cases) => cases.iter().map(|case| Some(case.value)).collect(),
            None => candidates().into_iter().map(Some).chain([None]).collect(),
        };
        (word.clone(), values)
    }

    /// Runs `body` for each value that a word can take here.
    pub fn split(
        &mut self,
        (word, values): (Word, Vec<Option<u64>>),
        mut body: impl FnMut(&mut Self, Option<u64>) -> Flow<Value>,
    ) -> Flow<Value> {
        if let [only] = values[..] {
            return body(self, only);
        }
        let mut alternatives = Alternatives::new();
        for value in values {
            let holds = value.map_or(Bit::TRUE, |value| word.is(self.logic, value));
            if self.logic.and(self.path.guard, holds) != Bit::FALSE {
                alternatives.push((value, holds));
            }
        }
        self.each(&alternatives, &mut body)
    }

    fn each(
        &mut self,
        alternatives: &[(Option<u64>, Bit)],
        body: &mut dyn FnMut(&mut Self, Option<u64>) -> Flow<Value>,
    ) -> Flow<Value> {
        match alternatives {
            [] => Err(Stop::Ended),
            [(last, _)] => body(self, *last),
            [(value, holds), rest @ ..] => {
                let body = std::cell::RefCell::new(body);
                self.fork(
                    *holds,
                    self.stack.len(),
                    |m| body.borrow_mut()(m, *value),
                    |m| m.each(rest, *body.borrow_mut()),
                )
            }
        }
    }

    pub fn depth(&self) -> usize {
        self.stack.len()
    }
}
