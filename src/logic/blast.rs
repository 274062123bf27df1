//! Circuits for the operators on words that have too many values to list.

use super::operator::Operator;
use super::term::{Bit, Logic};
use std::array::from_fn;

type Bits = [Bit; 64];
const ZERO: Bits = [Bit::FALSE; 64];

pub fn apply(logic: &mut Logic, operator: Operator, a: &Bits, b: &Bits) -> Bits {
    let truth = |bit: Bit| from_fn(|i| if i == 0 { bit } else { Bit::FALSE });
    match operator {
        Operator::Add => add(logic, a, b, Bit::FALSE).bits,
        Operator::Subtract => subtract(logic, a, b).bits,
        Operator::Multiply => multiply(logic, a, b),
        Operator::Divide => divide(logic, a, b),
        Operator::And => from_fn(|i| logic.and(a[i], b[i])),
        Operator::Or => from_fn(|i| logic.or(a[i], b[i])),
        Operator::Xor => from_fn(|i| logic.xor(a[i], b[i])),
        Operator::ShiftLeft => shift(logic, a, b, usize::checked_sub),
        Operator::ShiftRight => shift(logic, a, b, |i, by| (i + by < 64).then_some(i + by)),
        Operator::Equal => {
            let differences: Bits = from_fn(|i| logic.xor(a[i], b[i]));
            truth(!logic.any(differences))
        }
        Operator::Less => truth(!subtract(logic, a, b).carry),
    }
}

struct Sum {
    bits: Bits,
    carry: Bit,
}

fn add(logic: &mut Logic, a: &Bits, b: &Bits, mut carry: Bit) -> Sum {
    let bits = from_fn(|i| {
        let odd = logic.xor(a[i], b[i]);
        let digit = logic.xor(odd, carry);
        carry = logic.select(odd, carry, a[i]);
        digit
    });
    Sum { bits, carry }
}

/// The carry says whether `a >= b`.
fn subtract(logic: &mut Logic, a: &Bits, b: &Bits) -> Sum {
    add(logic, a, &b.map(|bit| !bit), Bit::TRUE)
}

fn multiply(logic: &mut Logic, a: &Bits, b: &Bits) -> Bits {
    let mut product = ZERO;
    for (shift, &digit) in b.iter().enumerate() {
        let row = from_fn(|i| if i < shift { Bit::FALSE } else { logic.and(a[i - shift], digit) });
        product = add(logic, &product, &row, Bit::FALSE).bits;
    }
    product
}

fn divide(logic: &mut Logic, a: &Bits, b: &Bits) -> Bits {
    let mut quotient = ZERO;
    let mut remainder = ZERO;
    let divisor_is_not_zero = logic.any(*b);
    for digit in (0..64).rev() {
        let doubled: Bits = from_fn(|i| if i == 0 { a[digit] } else { remainder[i - 1] });
        let difference = subtract(logic, &doubled, b);
        let fits = logic.or(difference.carry, remainder[63]);
        remainder = from_fn(|i| logic.select(fits, difference.bits[i], doubled[i]));
        quotient[digit] = logic.and(fits, divisor_is_not_zero);
    }
    quotient
}

/// `source` gives the position that a position takes its bit from, in a shift by some distance.
fn shift(logic: &mut Logic, a: &Bits, distance: &Bits, source: fn(usize, usize) -> Option<usize>) -> Bits {
    let mut shifted = *a;
    for (stage, &moves) in distance[..6].iter().enumerate() {
        let moved: Bits = from_fn(|i| source(i, 1 << stage).map_or(Bit::FALSE, |from| shifted[from]));
        shifted = from_fn(|i| logic.select(moves, moved[i], shifted[i]));
    }
    let too_far = logic.any(distance[6..].iter().copied());
    shifted.map(|bit| logic.and(bit, !too_far))
}
