//! Circuits for the operators on words that have too many values to list.

use super::{Bit, Logic, Operator};
use std::array::from_fn;

type Bits = [Bit; 64];
const ZERO: Bits = [Bit::FALSE; 64];

pub fn apply(logic: &mut Logic, operator: Operator, a: &Bits, b: &Bits) -> Bits {
    let truth = |bit: Bit| from_fn(|i| if i == 0 { bit } else { Bit::FALSE });
    match operator {
        Operator::Add => add(logic, a, b, Bit::FALSE).0,
        Operator::Subtract => subtract(logic, a, b).0,
        Operator::Multiply => (0..64).fold(ZERO, |sum, shift| {
            let row = from_fn(|i| if i < shift { Bit::FALSE } else { logic.and(a[i - shift], b[shift]) });
            add(logic, &sum, &row, Bit::FALSE).0
        }),
        Operator::Divide => divide(logic, a, b),
        Operator::And => from_fn(|i| logic.and(a[i], b[i])),
        Operator::Or => from_fn(|i| logic.or(a[i], b[i])),
        Operator::Xor => from_fn(|i| logic.xor(a[i], b[i])),
        Operator::ShiftLeft => shift(logic, a, b, usize::checked_sub),
        Operator::ShiftRight => shift(logic, a, b, |i, by| Some(i + by).filter(|&from| from < 64)),
        Operator::Equal => {
            let differences: Bits = from_fn(|i| logic.xor(a[i], b[i]));
            truth(!logic.any(differences))
        }
        Operator::Less => truth(!subtract(logic, a, b).1),
    }
}

/// The sum, and the carry out of it.
fn add(logic: &mut Logic, a: &Bits, b: &Bits, mut carry: Bit) -> (Bits, Bit) {
    let sum = from_fn(|i| {
        let odd = logic.xor(a[i], b[i]);
        let digit = logic.xor(odd, carry);
        carry = logic.select(odd, carry, a[i]);
        digit
    });
    (sum, carry)
}

/// The difference, and whether `a >= b`.
fn subtract(logic: &mut Logic, a: &Bits, b: &Bits) -> (Bits, Bit) {
    add(logic, a, &b.map(|bit| !bit), Bit::TRUE)
}

fn divide(logic: &mut Logic, a: &Bits, b: &Bits) -> Bits {
    let (mut quotient, mut remainder) = (ZERO, ZERO);
    let divisor_is_not_zero = logic.any(*b);
    for digit in (0..64).rev() {
        let doubled: Bits = from_fn(|i| if i == 0 { a[digit] } else { remainder[i - 1] });
        let (difference, at_least) = subtract(logic, &doubled, b);
        let fits = logic.or(at_least, remainder[63]);
        remainder = from_fn(|i| logic.select(fits, difference[i], doubled[i]));
        quotient[digit] = logic.and(fits, divisor_is_not_zero);
    }
    quotient
}

fn shift(logic: &mut Logic, a: &Bits, distance: &Bits, source: fn(usize, usize) -> Option<usize>) -> Bits {
    let shifted = (0..6).fold(*a, |bits, stage| {
        from_fn(|i| logic.select(distance[stage], source(i, 1 << stage).map_or(Bit::FALSE, |from| bits[from]), bits[i]))
    });
    let too_far = logic.any(distance[6..].iter().copied());
    shifted.map(|bit| logic.and(bit, !too_far))
}
