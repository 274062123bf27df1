//! A register or location with no type, which is compared and shown in 32 bits although it holds more.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::program::{Condition, Program, Quantity, Subject, Type, TypedSubject, spell};
use crate::trace::Kind;

const NAME: &str = "upper-half";

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    let program = inquiry.program();
    let mut cut: Vec<String> = Vec::new();
    let condition = in_64_bits(inquiry, inquiry.condition, &mut cut);
    let filter = in_64_bits(inquiry, &program.question.filter, &mut cut);
    if let Some(comparison) = cut.first() {
        let mut wider = program.clone();
        wider.question.filter = filter;
        let mut again = inquiry.again();
        again.test.program = wider.into();
        again.condition = condition;
        if let Some(difference) = inquiry.difference(&again)? {
            let message = format!(
                "`{comparison}` compares only 32 bits, for want of a type; declare uint64_t to compare all 64, and {difference}"
            );
            caveats.push(Caveat::new(NAME, message, program.place_of_question()));
            return Ok(());
        }
    }
    if let Some(name) = shown_in_part(inquiry, program) {
        let message = format!("`{name}` is shown in 32 bits, for want of a type, but holds more; declare it uint64_t");
        caveats.push(Caveat::new(NAME, message, program.place_of_question()));
    }
    Ok(())
}

/// Whether the upper half is more than what a location started with.
fn has_upper_half(inquiry: &Inquiry<'_, '_>, subject: Subject) -> bool {
    let Subject::Memory { address } = subject else { return true };
    let mut writes = inquiry.trace().accesses().filter(|(_, access)| access.kind == Kind::Write);
    writes.any(|(start, write)| start < address + 8 && start + write.bytes > address + 4)
}

/// Adds to `cut` the comparisons that can come out otherwise. A negative number matches an `int` too.
fn in_64_bits(inquiry: &mut Inquiry<'_, '_>, condition: &Condition, cut: &mut Vec<String>) -> Condition {
    let mut each = |parts: &[Condition]| parts.iter().map(|part| in_64_bits(inquiry, part, cut)).collect();
    match condition {
        Condition::All(parts) => Condition::All(each(parts)),
        Condition::Any(parts) => Condition::Any(each(parts)),
        Condition::Not(inner) => Condition::Not(Box::new(in_64_bits(inquiry, inner, cut))),
        &Condition::Is { subject, ty, value, mask, ref text } if !ty.declared && mask == u64::from(u32::MAX) => {
            let is = |value: u64| Condition::Is { subject, ty, value, mask: u64::MAX, text: text.clone() };
            let whole = Condition::Any(vec![is(value), is(value & mask)]);
            if has_upper_half(inquiry, subject) {
                unless_same(inquiry, condition, whole, cut)
            } else {
                condition.clone()
            }
        }
        &Condition::Less { sides, or_equal, ref text } => {
            let whole =
                Condition::Less { sides: sides.map(|side| widened(inquiry, side)), or_equal, text: text.clone() };
            unless_same(inquiry, condition, whole, cut)
        }
        _ => condition.clone(),
    }
}

/// A side with no type as 64 bits, unless it is a register that never holds more than a W register does.
fn widened(inquiry: &Inquiry<'_, '_>, side: Quantity) -> Quantity {
    let Quantity::Final(TypedSubject { subject, ty }) = side else { return side };
    let is_narrow = match subject {
        Subject::Register { thread, register: Some(register) } => {
            let cases = inquiry.trace().registers[thread][register].cases();
            cases.is_some_and(|cases| cases.iter().all(|case| case.value >> 32 == 0))
        }
        _ => !has_upper_half(inquiry, subject),
    };
    if ty.declared || is_narrow { side } else { Quantity::Final(TypedSubject { subject, ty: Type { bytes: 8, ..ty } }) }
}

fn unless_same(
    inquiry: &mut Inquiry<'_, '_>,
    written: &Condition,
    whole: Condition,
    cut: &mut Vec<String>,
) -> Condition {
    let formula = &mut *inquiry.formula;
    let [narrow, wide] = [written, &whole].map(|either| formula.executions.satisfies(formula.logic, either));
    if narrow != wide {
        cut.push(spell(inquiry.program(), written));
    }
    whole
}

/// The first item that some listed state shows as a number which is not its value.
fn shown_in_part<'p>(inquiry: &Inquiry<'_, '_>, program: &'p Program) -> Option<&'p str> {
    for state in inquiry.states? {
        let mut position = 0;
        for (observation, (_, shown)) in program.question.observations.iter().zip(state.values()) {
            let number = state.key[position];
            position += observation.subjects.len();
            let fits = number >> 32 == 0 || number as i32 as u64 == number;
            let is_cut = !observation.ty.declared && !fits && shown.parse::<i64>().is_ok();
            if is_cut && has_upper_half(inquiry, observation.subjects[0]) {
                return Some(&observation.name);
            }
        }
    }
    None
}
