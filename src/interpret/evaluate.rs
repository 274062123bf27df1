//! Evaluates the expressions of the ISA language.

use super::interpreter::{Interpreter, Outcome, Stop};
use super::value::Value;
use crate::error::{Error, ErrorKind, invalid, unsupported};
use crate::isa::syntax::{Expr, FailKind, FunctionId};
use crate::logic::{Bit, Operator, Word};
use crate::trace::{FailureKind, Raised};
use smallvec::SmallVec;

/// For an argument that must not depend on a loaded value.
pub(super) fn known(value: &Value) -> Outcome<u64> {
    let not_constant = || Stop::Failed(Error::new(ErrorKind::Internal, "the ISA needs a constant here"));
    value.word.constant().ok_or_else(not_constant)
}

impl Interpreter<'_> {
    pub(super) fn invoke(&mut self, id: FunctionId, arguments: impl IntoIterator<Item = Value>) -> Outcome<Value> {
        let function = self.environment.program.isa.function(id);
        self.enter(&function.body, function.locals, arguments)
    }

    pub(super) fn enter(
        &mut self,
        body: &Expr,
        locals: usize,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Outcome<Value> {
        let frame = self.stack.len();
        self.stack.extend(arguments);
        self.stack.resize_with(frame + locals, Value::default);
        let result = self.evaluate(body, frame);
        self.stack.truncate(frame);
        result
    }

    /// The number that a formula comes to, if no effect flows into it. Most are such, and need no [`Value`] for each part.
    fn plain(&self, expr: &Expr, frame: usize) -> Option<u64> {
        match expr {
            Expr::Constant(constant) => Some(*constant),
            Expr::Local(variable) => self.stack[frame + variable].plain(),
            Expr::Setting(setting) => Some(self.environment.setting(*setting, self.step.thread, self.step.pc)),
            Expr::Binary { operator, left, right } => {
                Some(operator.apply(self.plain(left, frame)?, self.plain(right, frame)?))
            }
            Expr::AndAlso { left, right } => {
                Some(u64::from(self.plain(left, frame)? != 0 && self.plain(right, frame)? != 0))
            }
            _ => None,
        }
    }

    /// The locals of the running function begin at `frame` on the stack.
    #[inline(always)]
    fn evaluate(&mut self, expr: &Expr, frame: usize) -> Outcome<Value> {
        match expr {
            Expr::Constant(constant) => Ok((*constant).into()),
            Expr::Local(variable) => Ok(self.stack[frame + variable].clone()),
            _ => self.evaluate_compound(expr, frame),
        }
    }

    fn evaluate_compound(&mut self, mut expr: &Expr, frame: usize) -> Outcome<Value> {
        while let Expr::If { condition, then, otherwise } = expr
            && let Some(holds) = self.plain(condition, frame)
        {
            expr = if holds != 0 { then } else { otherwise };
        }
        if let Some(number) = self.plain(expr, frame) {
            return Ok(number.into());
        }
        Ok(match expr {
            Expr::Constant(constant) => (*constant).into(),
            Expr::Local(variable) => self.stack[frame + variable].clone(),
            Expr::Setting(setting) => self.environment.setting(*setting, self.step.thread, self.step.pc).into(),
            Expr::Assign { variable, value } => {
                self.stack[frame + variable] = self.evaluate(value, frame)?;
                Value::default()
            }
            Expr::Binary { operator, left, right } => {
                let left = self.evaluate(left, frame)?;
                let right = self.evaluate(right, frame)?;
                self.flows.derive(left.word.apply(self.logic, *operator, &right.word), [&left, &right])
            }
            Expr::AndAlso { left, right } => self.and_also(left, right, frame)?,
            Expr::If { condition, then, otherwise } => {
                let condition = self.evaluate(condition, frame)?;
                let holds = self.truth(&condition);
                self.fork(holds, frame, |this| this.evaluate(then, frame), |this| this.evaluate(otherwise, frame))?
            }
            Expr::For { variable, start, end, body } => {
                for index in known(&self.evaluate(start, frame)?)?..known(&self.evaluate(end, frame)?)? {
                    self.stack[frame + variable] = index.into();
                    self.evaluate(body, frame)?;
                }
                Value::default()
            }
            Expr::Block(statements) => {
                let mut last = Value::default();
                for statement in statements {
                    last = self.evaluate(statement, frame)?;
                }
                last
            }
            Expr::Call { function, arguments } => self.call(*function, arguments, frame)?,
            Expr::Primitive { primitive, arguments } => {
                let mut values: [Value; 4] = Default::default();
                for (value, argument) in values.iter_mut().zip(arguments) {
                    *value = self.evaluate(argument, frame)?;
                }
                self.primitive(*primitive, &values)?
            }
            Expr::Fail { kind, message, value } => {
                let address = self.evaluate(value, frame)?;
                self.fail_at(*kind, message, &address.word)?
            }
            &Expr::Caveat(caveat) => {
                self.trace.caveats.push(Raised { caveat, guard: self.path.guard, pc: self.step.blamed_pc });
                u64::from(self.environment.settings.doubted == Some(caveat)).into()
            }
        })
    }

    /// Fails with `message`, in which `{}` stands for `address`, and `{text}` for the string there.
    fn fail_at(&mut self, kind: FailKind, message: &str, address: &Word) -> Outcome<Value> {
        let program = self.environment.program;
        self.split(address, Vec::new, |this, address| {
            let name = address.map_or_else(|| "a computed address".to_owned(), |address| program.address_name(address));
            let text = program.process.as_ref().zip(address).map(|(process, address)| process.text_at(address));
            let message = message.replace("{}", &name).replace("{text}", &text.unwrap_or_default());
            match kind {
                FailKind::Trap => this.crash(FailureKind::Assertion, message),
                FailKind::Invalid if program.process.is_some() => this.crash(FailureKind::BadAccess, message),
                FailKind::Invalid => this.fail(invalid(message)),
                FailKind::Refuse => this.fail(unsupported(message)),
            }
        })
    }

    fn and_also(&mut self, left: &Expr, right: &Expr, frame: usize) -> Outcome<Value> {
        let left = self.evaluate(left, frame)?;
        let left_holds = self.truth(&left);
        if left_holds == Bit::FALSE {
            return Ok(left);
        }
        // A choice on the right is made only when the left holds.
        let guard = self.path.guard;
        self.path.guard = self.logic.and(guard, left_holds);
        let right = self.evaluate(right, frame)?;
        self.path.guard = guard;
        let right_holds = self.truth(&right);
        let both = Word::from(left_holds).apply(self.logic, Operator::And, &right_holds.into());
        Ok(self.flows.derive(both, [&left, &right]))
    }

    fn call(&mut self, id: FunctionId, arguments: &[Expr], frame: usize) -> Outcome<Value> {
        let start = self.stack.len();
        for argument in arguments {
            let value = self.evaluate(argument, frame).inspect_err(|_| self.stack.truncate(start))?;
            self.stack.push(value);
        }
        let result = if self.environment.program.isa.function(id).pure {
            // The result depends on every argument, whichever the function looks at.
            let inputs = self.flows.derive(Word::default(), &self.stack[start..]);
            self.apply_pure(id, start).map(|word| Value { word, ..inputs })
        } else {
            self.run_body(id, start)
        };
        self.stack.truncate(start);
        result
    }

    /// The arguments are on the stack, from `frame` up.
    fn run_body(&mut self, id: FunctionId, frame: usize) -> Outcome<Value> {
        let function = self.environment.program.isa.function(id);
        self.stack.resize_with(frame + function.locals, Value::default);
        self.evaluate(&function.body, frame)
    }

    /// Applies a pure function to each case of its arguments or, if they have too many, runs it on their bits.
    fn apply_pure(&mut self, id: FunctionId, frame: usize) -> Outcome<Word> {
        let isa = self.environment.program.isa;
        let words = self.stack[frame..].iter().map(|argument| &argument.word);
        if let Some(constants) = words.clone().map(Word::constant).collect::<Option<SmallVec<[u64; 8]>>>() {
            return Ok(Word::Constant(isa.apply(id, &constants)));
        }
        let tabulated = {
            let words: SmallVec<[&Word; 8]> = words.collect();
            Word::pointwise(self.logic, &words, |constants| isa.apply(id, constants))
        };
        match tabulated {
            Some(word) => Ok(word),
            None => Ok(self.run_body(id, frame)?.word),
        }
    }

    pub(super) fn truth(&mut self, value: &Value) -> Bit {
        !value.word.is(self.logic, 0)
    }
}
