//! Code that is invalidated at one virtual address and run at another.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::logic::{Bit, Operator, Word};
use crate::trace::{Effect, Kind};
use crate::translation::{PAGE, page_of};

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    let settings = &inquiry.formula.setup.settings;
    if !settings.vmsa || settings.dic || !inquiry.rules_out() {
        return Ok(());
    }
    let executions = inquiry.formula.executions;
    let trace = inquiry.trace();
    let tags = &inquiry.program().isa.known.tags;
    let tagged = |tag| trace.effects.iter().filter(move |effect| effect.has(tag));
    if tagged(tags.invalidate_all).chain(tagged(tags.invalidate_all_shared)).next().is_some() {
        return Ok(());
    }
    for fetch in tagged(tags.fetch) {
        let page = page_of(trace.pc_of(fetch).unwrap_or(0));
        let of_its_line: Vec<&Effect> = tagged(tags.invalidate_line)
            .filter(|operation| executions.line(operation) == executions.line(fetch))
            .collect();
        let Some(&first) = of_its_line.first() else { continue };
        let mut anywhere: Vec<Bit> = Vec::new();
        let mut at_its_address: Vec<Bit> = Vec::new();
        for operation in of_its_line {
            let is_operand =
                |effect: &&Effect| effect.instance == operation.instance && effect.kind == Kind::RegisterRead;
            let Some(operand) = trace.effects.iter().find(is_operand) else { continue };
            let logic = &mut *inquiry.formula.logic;
            let is_same = operand.value.apply(logic, Operator::And, &Word::Constant(!(PAGE - 1))).is(logic, page);
            anywhere.push(operation.guard);
            at_its_address.push(logic.and(operation.guard, is_same));
        }
        let logic = &mut *inquiry.formula.logic;
        let conditions = [fetch.guard, logic.any(anywhere), !logic.any(at_its_address)];
        let only_elsewhere = logic.all(conditions);
        if inquiry.matters(only_elsewhere)?.is_some() {
            let message = "this invalidates code at another virtual address than the one that it runs at, \
                           which is enough only if the instruction cache is physically indexed";
            caveats.push(Caveat::new("instruction-alias", message, inquiry.place_of(first)));
            break;
        }
    }
    Ok(())
}
