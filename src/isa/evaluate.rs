//! Evaluates the pure expressions of the ISA language, on numbers.

use super::Isa;
use super::syntax::{Expr, Function};
use smallvec::SmallVec;

impl Isa {
    /// Evaluates an expression that makes no effect and reads no setting.
    pub fn evaluate(&self, expr: &Expr, frame: &mut [u64]) -> u64 {
        match expr {
            Expr::Constant(value) => *value,
            Expr::Local(variable) => frame[*variable],
            Expr::Assign(variable, value) => {
                frame[*variable] = self.evaluate(value, frame);
                0
            }
            Expr::Binary(operator, sides) => {
                operator.apply(self.evaluate(&sides[0], frame), self.evaluate(&sides[1], frame))
            }
            Expr::AndAlso(sides) => {
                u64::from(self.evaluate(&sides[0], frame) != 0 && self.evaluate(&sides[1], frame) != 0)
            }
            Expr::If(parts) => {
                let arm = if self.evaluate(&parts[0], frame) != 0 { 1 } else { 2 };
                self.evaluate(&parts[arm], frame)
            }
            Expr::For(variable, parts) => {
                for index in self.evaluate(&parts[0], frame)..self.evaluate(&parts[1], frame) {
                    frame[*variable] = index;
                    self.evaluate(&parts[2], frame);
                }
                0
            }
            Expr::Block(statements) => statements.iter().fold(0, |_, statement| self.evaluate(statement, frame)),
            Expr::Call(function, arguments) => {
                let arguments: SmallVec<[u64; 8]> =
                    arguments.iter().map(|argument| self.evaluate(argument, frame)).collect();
                self.apply(&self.functions[*function], &arguments)
            }
            // The builder keeps these out of pure code.
            Expr::Setting(_) | Expr::Primitive(..) | Expr::Fail(..) => 0,
        }
    }

    pub fn apply(&self, function: &Function, arguments: &[u64]) -> u64 {
        let mut frame = SmallVec::<[u64; 12]>::from_slice(arguments);
        frame.resize(function.locals, 0);
        self.evaluate(&function.body, &mut frame)
    }

    pub fn is_pure(&self, expr: &Expr) -> bool {
        let all = |parts: &[Expr]| parts.iter().all(|part| self.is_pure(part));
        match expr {
            Expr::Constant(_) | Expr::Local(_) => true,
            Expr::Assign(_, value) => self.is_pure(value),
            Expr::Binary(_, sides) | Expr::AndAlso(sides) => all(&sides[..]),
            Expr::If(parts) | Expr::For(_, parts) => all(&parts[..]),
            Expr::Block(statements) => all(statements),
            Expr::Call(function, arguments) => self.functions[*function].pure && all(arguments),
            Expr::Setting(_) | Expr::Primitive(..) | Expr::Fail(..) => false,
        }
    }
}
