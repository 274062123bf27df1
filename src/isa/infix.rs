//! Groups a row of operands and operators by precedence.
//!
//! A rule of the grammar for each level would take ten reductions for every operand, and `isa/`
//! is parsed at each start.

use super::syntax::Expr;
use crate::logic::Operator;
use std::iter::Peekable;

pub fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    match (&left, &right) {
        (Expr::Constant(a), Expr::Constant(b)) => Expr::Constant(operator.apply(*a, *b)),
        _ => Expr::Binary { operator, left: Box::new(left), right: Box::new(right) },
    }
}

pub fn negation(value: Expr) -> Expr {
    binary(Operator::Equal, value, Expr::Constant(0))
}

/// 1 if `value` is not 0.
fn truth(value: Expr) -> Expr {
    match value {
        Expr::Binary { operator: Operator::Equal | Operator::Less, .. } | Expr::AndAlso { .. } => value,
        _ => binary(Operator::Less, Expr::Constant(0), value),
    }
}

#[derive(Clone, Copy)]
pub enum Infix {
    OrElse,
    AndAlso,
    /// `a > b` is `b < a`, swapped; `a >= b` is `a < b`, negated.
    Comparison {
        test: Operator,
        swapped: bool,
        negated: bool,
    },
    Arithmetic(Operator),
}

impl Infix {
    fn tightness(self) -> u8 {
        match self {
            Self::OrElse => 0,
            Self::AndAlso => 1,
            Self::Comparison { .. } | Self::Arithmetic(Operator::Equal | Operator::Less) => 2,
            Self::Arithmetic(Operator::Or | Operator::Xor) => 3,
            Self::Arithmetic(Operator::And) => 4,
            Self::Arithmetic(Operator::ShiftLeft | Operator::ShiftRight) => 5,
            Self::Arithmetic(Operator::Add | Operator::Subtract) => 6,
            Self::Arithmetic(Operator::Multiply | Operator::Divide) => 7,
        }
    }

    fn join(self, left: Expr, right: Expr) -> Expr {
        match self {
            Self::OrElse => binary(Operator::Or, truth(left), truth(right)),
            Self::AndAlso => Expr::AndAlso { left: Box::new(left), right: Box::new(right) },
            Self::Comparison { test, swapped, negated } => {
                let holds = if swapped { binary(test, right, left) } else { binary(test, left, right) };
                if negated { negation(holds) } else { holds }
            }
            Self::Arithmetic(operator) => binary(operator, left, right),
        }
    }
}

/// Operators of one level group to the left.
pub fn group(first: Expr, rest: Vec<(Infix, Expr)>) -> Expr {
    group_from(0, first, &mut rest.into_iter().peekable())
}

fn group_from(loosest: u8, mut left: Expr, rest: &mut Peekable<impl Iterator<Item = (Infix, Expr)>>) -> Expr {
    while let Some((infix, right)) = rest.next_if(|(infix, _)| infix.tightness() >= loosest) {
        left = infix.join(left, group_from(infix.tightness() + 1, right, rest));
    }
    left
}
