//! Evaluates the pure expressions of the ISA language, on numbers.
//!
//! `src/interpret/` evaluates them on symbolic words, and a test there holds the two to one meaning.

use super::definitions::Definitions;
use super::syntax::{Expr, FunctionId};
use smallvec::SmallVec;

impl Definitions {
    /// Evaluates an expression that makes no effect and reads no setting.
    pub(super) fn evaluate(&self, expr: &Expr, frame: &mut [u64]) -> u64 {
        match expr {
            Expr::Constant(value) => *value,
            Expr::Local(variable) => frame[*variable],
            Expr::Assign { variable, value } => {
                frame[*variable] = self.evaluate(value, frame);
                0
            }
            Expr::Binary { operator, left, right } => {
                operator.apply(self.evaluate(left, frame), self.evaluate(right, frame))
            }
            Expr::AndAlso { left, right } => {
                u64::from(self.evaluate(left, frame) != 0 && self.evaluate(right, frame) != 0)
            }
            Expr::If { condition, then, otherwise } => {
                let arm = if self.evaluate(condition, frame) != 0 { then } else { otherwise };
                self.evaluate(arm, frame)
            }
            Expr::For { variable, start, end, body } => {
                for index in self.evaluate(start, frame)..self.evaluate(end, frame) {
                    frame[*variable] = index;
                    self.evaluate(body, frame);
                }
                0
            }
            Expr::Block(statements) => {
                let mut last = 0;
                for statement in statements {
                    last = self.evaluate(statement, frame);
                }
                last
            }
            Expr::Call { function, arguments } => {
                let values: SmallVec<[u64; 8]> =
                    arguments.iter().map(|argument| self.evaluate(argument, frame)).collect();
                self.apply(*function, &values)
            }
            // The builder keeps these out of pure code.
            Expr::Setting(_) | Expr::Primitive { .. } | Expr::Fail { .. } | Expr::Caveat(_) => 0,
        }
    }

    /// The value of a pure function.
    pub fn apply(&self, function: FunctionId, arguments: &[u64]) -> u64 {
        let function = self.function(function);
        let mut frame = SmallVec::<[u64; 12]>::from_slice(arguments);
        frame.resize(function.locals, 0);
        self.evaluate(&function.body, &mut frame)
    }
}
