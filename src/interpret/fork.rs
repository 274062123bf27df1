//! How a path parts inside one step, and how its arms meet again.

use super::environment::Environment;
use super::interpreter::{Interpreter, Outcome, Stop};
use super::path::Path;
use super::value::Value;
use crate::logic::{Bit, Word};
use smallvec::SmallVec;

/// An arm that has run to its end.
struct Arm {
    result: Value,
    path: Path,
    locals: Vec<Value>,
}

/// A fork whose first arm has run, and whose second is the current path.
struct Parted {
    condition: Bit,
    guard_before: Bit,
    first_guard: Bit,
    second_guard: Bit,
    /// The locals from here upwards belong to the arms.
    frame: usize,
    /// `None` if it ended its path.
    first: Option<Arm>,
}

/// What a condition does to a path.
enum Decision {
    Holds,
    Fails,
    Parts { first_guard: Bit, second_guard: Bit },
}

struct Alternative {
    /// `None` stands for every value that is not listed.
    value: Option<u64>,
    holds: Bit,
}

impl Interpreter<'_> {
    /// Compiled code tests a value and then uses it, so it pays to look further into the guard there.
    fn rules_out(&self, condition: Bit) -> bool {
        let Environment { program, settings, .. } = self.environment;
        program.process.is_some() && !settings.no_guard_analysis && self.logic.excludes(self.path.guard, condition)
    }

    fn decide(&mut self, condition: Bit) -> Decision {
        if let Some(holds) = condition.constant() {
            return if holds { Decision::Holds } else { Decision::Fails };
        }
        let first_guard = self.logic.and(self.path.guard, condition);
        let second_guard = self.logic.and(self.path.guard, !condition);
        if second_guard == Bit::FALSE || self.rules_out(!condition) {
            Decision::Holds
        } else if first_guard == Bit::FALSE || self.rules_out(condition) {
            Decision::Fails
        } else {
            Decision::Parts { first_guard, second_guard }
        }
    }

    /// Runs the first arm of a fork, and leaves the interpreter at the start of the second.
    fn part(&mut self, mut parted: Parted, arm: impl FnOnce(&mut Self) -> Outcome<Value>) -> Outcome<Parted> {
        let second_path = Path { guard: parted.second_guard, ..self.path.clone() };
        let second_locals = self.stack[parted.frame..].to_vec();
        self.path.guard = parted.first_guard;
        let result = arm(self);
        let path = std::mem::replace(&mut self.path, second_path);
        let locals: Vec<Value> = self.stack.splice(parted.frame.., second_locals).collect();
        match result {
            Ok(result) => parted.first = Some(Arm { result, path, locals }),
            Err(Stop::Ended) => {}
            Err(failed) => return Err(failed),
        }
        Ok(parted)
    }

    /// Merges the arms that go on.
    fn meet(&mut self, parted: Parted, second: Outcome<Value>) -> Outcome<Value> {
        let Some(first) = parted.first else { return second };
        match second {
            Ok(second) => {
                let nothing_left = first.path.guard == parted.first_guard && self.path.guard == parted.second_guard;
                self.path.absorb(self.logic, first.path, parted.condition);
                if nothing_left {
                    self.path.guard = parted.guard_before;
                }
                for (local, theirs) in self.stack[parted.frame..].iter_mut().zip(&first.locals) {
                    *local = self.flows.select(self.logic, parted.condition, theirs, local);
                }
                Ok(self.flows.select(self.logic, parted.condition, &first.result, &second))
            }
            Err(Stop::Ended) => {
                self.path = first.path;
                self.stack.splice(parted.frame.., first.locals);
                Ok(first.result)
            }
            failed => failed,
        }
    }

    /// Runs both arms, each under its half of the guard. The locals from `frame` upwards are merged too.
    pub(super) fn fork(
        &mut self,
        condition: Bit,
        frame: usize,
        then: impl FnOnce(&mut Self) -> Outcome<Value>,
        otherwise: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        match self.decide(condition) {
            Decision::Holds => then(self),
            Decision::Fails => otherwise(self),
            Decision::Parts { first_guard, second_guard } => {
                let guard_before = self.path.guard;
                let parted = Parted { condition, guard_before, first_guard, second_guard, frame, first: None };
                let parted = self.part(parted, then)?;
                let second = otherwise(self);
                self.meet(parted, second)
            }
        }
    }

    /// Runs `body` for each value that `word` can take here. If it has too many to list, those are the
    /// ones among `candidates`, and then `None` for all the rest.
    pub(super) fn split(
        &mut self,
        word: &Word,
        candidates: impl FnOnce() -> Vec<u64>,
        mut body: impl FnMut(&mut Self, Option<u64>) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let values: Vec<Option<u64>> = match word {
            Word::Constant(only) => return body(self, Some(*only)),
            Word::Cases(cases) => cases.iter().map(|case| Some(case.value)).collect(),
            Word::Bits(_) => candidates().into_iter().map(Some).chain([None]).collect(),
        };
        let mut alternatives: SmallVec<[Alternative; 4]> = SmallVec::new();
        for value in values {
            let holds = value.map_or(Bit::TRUE, |value| word.is(self.logic, value));
            if self.logic.and(self.path.guard, holds) != Bit::FALSE && !self.rules_out(holds) {
                alternatives.push(Alternative { value, holds });
            }
        }
        self.each(&alternatives, &mut body)
    }

    /// A chain of forks, each inside the second arm of the one before. It may be too long to recur on.
    fn each(
        &mut self,
        alternatives: &[Alternative],
        body: &mut dyn FnMut(&mut Self, Option<u64>) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let Some((mut last, earlier)) = alternatives.split_last() else { return Err(Stop::Ended) };
        let mut open: Vec<Parted> = Vec::new();
        for alternative in earlier {
            self.check_size().and_then(|()| self.logic.check_limits()).map_err(Stop::Failed)?;
            match self.decide(alternative.holds) {
                Decision::Holds => {
                    last = alternative;
                    break;
                }
                Decision::Fails => {}
                Decision::Parts { first_guard, second_guard } => {
                    let parted = Parted {
                        condition: alternative.holds,
                        guard_before: self.path.guard,
                        first_guard,
                        second_guard,
                        frame: self.stack.len(),
                        first: None,
                    };
                    open.push(self.part(parted, |this| body(this, alternative.value))?);
                }
            }
        }
        let mut result = body(self, last.value);
        while let Some(parted) = open.pop() {
            result = self.meet(parted, result);
        }
        result
    }
}
