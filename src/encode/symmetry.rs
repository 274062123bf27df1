//! Finds threads that can be exchanged without changing the question, and fixes their order.
//!
//! N identical threads give N! copies of each execution, and a solver that must refute them all
//! meets a pigeonhole problem.

use super::Executions;
use crate::cat::Evaluated;
use crate::logic::{Bit, Logic};
use crate::program::{Condition, Subject};
use crate::trace::{Effect, Instance, Kind};
use std::ops::Range;

/// A spelling of `condition`, with two threads exchanged, that ignores the order of its parts.
fn exchanged(condition: &Condition, a: usize, b: usize) -> String {
    let other = |thread: usize| {
        if thread == a {
            b
        } else if thread == b {
            a
        } else {
            thread
        }
    };
    let subject = |subject: &Subject| match *subject {
        Subject::Register { thread, register } => Subject::Register { thread: other(thread), register },
        memory @ Subject::Memory { .. } => memory,
    };
    let unordered = |parts: &[Condition]| {
        let mut parts: Vec<String> = parts.iter().map(|part| exchanged(part, a, b)).collect();
        parts.sort_unstable();
        parts.join(",")
    };
    match condition {
        Condition::Is { subject: own, ty, value, mask, .. } => format!("{:?}", (subject(own), ty, value, mask)),
        Condition::Same(sides) => format!("{:?}", sides.each_ref().map(|(own, ty)| (subject(own), ty))),
        Condition::Fault(fault) => format!("{:?}", (other(fault.thread), &fault.label, fault.address, fault.tags)),
        Condition::Not(inner) => format!("not({})", exchanged(inner, a, b)),
        Condition::All(parts) => format!("all({})", unordered(parts)),
        Condition::Any(parts) => format!("any({})", unordered(parts)),
    }
}

impl Executions<'_> {
    fn effects_of(&self, thread: usize) -> Range<usize> {
        let rank = |effect: &Effect| effect.instance.map(|_| effect.thread.unwrap_or(usize::MAX));
        let effects = &self.trace.effects;
        effects.partition_point(|effect| rank(effect) < Some(thread))
            ..effects.partition_point(|effect| rank(effect) <= Some(thread))
    }

    /// The same instructions from the same state. Comparing the effects' values too catches any use
    /// of a thread's own number or of the address of its code.
    fn are_identical(&self, a: usize, b: usize) -> bool {
        let (trace, [first, second]) = (self.trace, [a, b].map(|thread| &self.program.threads[thread]));
        let values = |effect: &Effect| {
            effect.value.cases().map(|cases| cases.iter().map(|case| case.value).collect::<Vec<u64>>())
        };
        let effects = |thread: usize| {
            trace.effects[self.effects_of(thread)].iter().map(|e| (e.kind, e.tags, e.address, e.bytes, values(e)))
        };
        let steps = |thread: usize, entry: u64| {
            let step = move |own: &Instance| {
                (own.pc.wrapping_sub(entry), own.words.iter().map(|word| word.0).collect::<Vec<u32>>())
            };
            trace.instances.iter().filter(move |own| own.thread == Some(thread)).map(step)
        };
        first.registers == second.registers
            && (first.updates_access_flag, first.updates_dirty_bit)
                == (second.updates_access_flag, second.updates_dirty_bit)
            && first.interrupt_points.is_empty()
            && second.interrupt_points.is_empty()
            && effects(a).eq(effects(b))
            && effects(a).all(|effect| effect.4.is_some())
            && steps(a, first.entry).eq(steps(b, second.entry))
    }

    fn exchangeable_threads(&self) -> Vec<Vec<usize>> {
        let outcome = &self.program.outcome;
        let keeps_question = |a: usize, b: usize| {
            [&outcome.condition, &outcome.filter].iter().all(|own| exchanged(own, a, b) == exchanged(own, a, a))
        };
        let mut classes: Vec<Vec<usize>> = Vec::new();
        for thread in 0..self.program.threads.len() {
            match classes
                .iter_mut()
                .find(|class| self.are_identical(class[0], thread) && keeps_question(class[0], thread))
            {
                Some(class) => class.push(thread),
                None => classes.push(vec![thread]),
            }
        }
        classes
    }

    /// Says that no thread beats the one before it in its class, where one beats another if the first
    /// of `orders` to relate two corresponding effects has them that way round only. Some exchange
    /// makes this true of any execution: every asymmetric relation has a path through all its
    /// vertices that never goes against an edge.
    pub fn break_symmetry(&self, logic: &mut Logic, orders: &[&Evaluated]) -> Bit {
        // Interrupts and stores to code name their threads.
        if self.effects().any(|(_, effect)| effect.kind == Kind::Send) || self.trace.touches_code(self.program) {
            return Bit::TRUE;
        }
        let mut in_order = Vec::new();
        for class in self.exchangeable_threads().iter().filter(|class| class.len() > 1) {
            let starts: Vec<usize> = class.iter().map(|&thread| self.effects_of(thread).start).collect();
            let offsets = 0..self.effects_of(class[0]).len();
            let mut keys = offsets.flat_map(|offset| {
                orders.iter().filter(|order| matches!(order, Evaluated::Relation(_))).map(move |order| (offset, order))
            });
            let Some((offset, order)) =
                keys.find(|(offset, order)| order.get(starts[0] + offset, starts[1] + offset) != Bit::FALSE)
            else {
                continue;
            };
            for neighbours in starts.windows(2) {
                let (earlier, later) = (neighbours[0] + offset, neighbours[1] + offset);
                let beats = [
                    self.universe.guard(earlier),
                    self.universe.guard(later),
                    order.get(later, earlier),
                    !order.get(earlier, later),
                ];
                in_order.push(!logic.all(beats));
            }
        }
        logic.all(in_order)
    }
}
