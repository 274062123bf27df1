//! An outcome that is forbidden whatever the ordering, so that the verdict says nothing about barriers.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::litmus::Format;
use crate::logic::Bit;
use crate::program::Condition;
use crate::query::Verdict;
use crate::query::unreachable::{Unreachable, diagnose};
use crate::trace::{Effect, Kind, Trace};

/// The one caveat that is about the test, and no simplification.
pub const UNREACHABLE_OUTCOME: &str = "unreachable-outcome";

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    let program = inquiry.program();
    let formula = &mut *inquiry.formula;
    let endings = &formula.executions.trace.endings;
    let may_stop = !endings.refuted.is_empty() || (!endings.idle.is_empty() && !program.question.asks_about_failure());
    if inquiry.verdict == Verdict::Forbidden && may_stop && formula.find(&[formula.finishes])?.is_none() {
        let why = if endings.refuted.is_empty() {
            "a thread waits for ever"
        } else {
            "an assumption fails, or a thread waits"
        };
        caveats.push(Caveat::new(
            "no-execution",
            format!("no allowed execution finishes, since {why}"),
            program.place_of_question(),
        ));
        return Ok(());
    }
    // A program that cannot fail in any order is simply right.
    if inquiry.verdict != Verdict::Forbidden || program.format == Format::Elf || program.question.asks_about_failure() {
        return Ok(());
    }
    let has_filter = program.question.filter != Condition::default();
    let may_drop = has_filter || !formula.executions.trace.caveats.is_empty();
    if may_drop && formula.find(&[formula.counts])?.is_none() {
        let passing = if has_filter { " and passes the filter" } else { "" };
        let message = format!("no allowed execution finishes{passing}, so every outcome is forbidden");
        caveats.push(Caveat::new("no-execution", message, program.place_of_question()));
        return Ok(());
    }
    let holds = formula.executions.satisfies(formula.logic, inquiry.condition);
    if !caveats.is_empty() || formula.candidate(&[formula.counts, holds])?.is_some() {
        return Ok(());
    }
    let Unreachable::Parts(parts) = diagnose(formula.setup, inquiry.condition)? else { return Ok(()) };
    let what = if parts.is_empty() { "the outcome".to_owned() } else { parts.join(" and ") };
    let mut message = format!("no ordering gives {what}, so the verdict says nothing about barriers");
    let mut place = program.place_of_question();
    if let Some(fault) = unavoidable_fault(inquiry)? {
        message += &format!("; P{} always faults here", fault.thread.unwrap_or(0));
        place = inquiry.place_of(fault);
    } else if has_cycle_of_values(inquiry.trace()) {
        let message =
            format!("no ordering gives {what}, unless threads pass a value out of thin air, which is not tried");
        caveats.push(Caveat::new("thin-air", message, place));
        return Ok(());
    }
    caveats.push(Caveat::new(UNREACHABLE_OUTCOME, message, place));
    Ok(())
}

/// A fault that every candidate execution takes, and that the test neither asks about nor handles.
fn unavoidable_fault<'f>(inquiry: &mut Inquiry<'_, 'f>) -> Result<Option<&'f Effect>> {
    let program = inquiry.program();
    let trace = inquiry.trace();
    let tags = &program.isa.known.tags;
    let is_unhandled = |effect: &&Effect| {
        effect.has(tags.fault)
            && effect.has(tags.exception_entry)
            && !effect.has(tags.supervisor_call)
            && !effect.has(tags.hypervisor_call)
            && effect.thread.is_some_and(|thread| program.threads[thread].handler == 0)
    };
    let faults: Vec<&Effect> = trace.effects.iter().filter(is_unhandled).collect();
    for alike in faults.chunk_by(|a, b| a.instance == b.instance) {
        let is_asked_about = program.question.faults.iter().any(|pattern| {
            let is_here = pattern.label.as_ref().is_none_or(|label| Some(label.address) == trace.pc_of(alike[0]));
            Some(pattern.thread) == alike[0].thread && is_here
        });
        let formula = &mut *inquiry.formula;
        let is_taken: Bit = formula.logic.any(alike.iter().map(|fault| fault.guard));
        if !is_asked_about && formula.candidate(&[formula.counts, !is_taken])?.is_none() {
            return Ok(Some(alike[0]));
        }
    }
    Ok(None)
}

/// Whether two threads each store a loaded value, after reading a location that another of them so stores.
fn has_cycle_of_values(trace: &Trace) -> bool {
    let mut passed_on: Vec<&Effect> = trace
        .effects
        .iter()
        .filter(|effect| effect.kind == Kind::Write && effect.varies && !effect.accesses_descriptor())
        .collect();
    let feeds = |source: &Effect, write: &Effect| {
        let mut earlier = write.history.iter().map(|index| &trace.effects[index]);
        source.thread != write.thread
            && source.address != write.address
            && earlier.any(|read| read.kind == Kind::Read && read.address == source.address)
    };
    loop {
        let fed: Vec<&Effect> =
            passed_on.iter().copied().filter(|write| passed_on.iter().any(|source| feeds(source, write))).collect();
        if fed.len() == passed_on.len() {
            return !fed.is_empty();
        }
        passed_on = fed;
    }
}
