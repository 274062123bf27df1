//! Finds threads that can be exchanged without changing the question, and fixes their order.
//!
//! N identical threads give N! copies of each execution, and a solver that must refute them all
//! meets a pigeonhole problem.

use super::executions::Executions;
use crate::cat::Evaluated;
use crate::logic::{Bit, Logic};
use crate::program::{Condition, FaultPattern, Quantity, Subject, TypedSubject};
use crate::trace::{Effect, Instance, Kind};
use std::ops::Range;

/// Two threads that take each other's place.
#[derive(Clone, Copy)]
struct Exchange {
    a: usize,
    b: usize,
}

impl Exchange {
    const NONE: Self = Self { a: 0, b: 0 };

    fn thread(self, thread: usize) -> usize {
        if thread == self.a {
            self.b
        } else if thread == self.b {
            self.a
        } else {
            thread
        }
    }

    fn subject(self, subject: Subject) -> Subject {
        match subject {
            Subject::Register { thread, register } => Subject::Register { thread: self.thread(thread), register },
            Subject::Lane { thread, register, lowest } => {
                Subject::Lane { thread: self.thread(thread), register, lowest }
            }
            Subject::Memory { .. } => subject,
        }
    }

    /// The result has its parts in order and no text, so that two of them can be compared.
    fn condition(self, condition: &Condition) -> Condition {
        let in_order = |parts: &[Condition]| {
            let mut parts: Vec<Condition> = parts.iter().map(|part| self.condition(part)).collect();
            parts.sort_unstable();
            parts
        };
        match condition {
            &Condition::Is { subject, ty, value, mask, .. } => {
                Condition::Is { subject: self.subject(subject), ty, value, mask, text: String::new() }
            }
            Condition::Same(sides) => {
                Condition::Same(sides.map(|side| TypedSubject { subject: self.subject(side.subject), ..side }))
            }
            &Condition::Less { sides, or_equal, .. } => {
                let exchanged = |side: Quantity| match side {
                    Quantity::Final(side) => {
                        Quantity::Final(TypedSubject { subject: self.subject(side.subject), ..side })
                    }
                    Quantity::Number { .. } => side,
                };
                Condition::Less { sides: sides.map(exchanged), or_equal, text: String::new() }
            }
            Condition::Fault(pattern) => {
                Condition::Fault(FaultPattern { thread: self.thread(pattern.thread), ..pattern.clone() })
            }
            Condition::Fails => Condition::Fails,
            Condition::Not(inner) => Condition::Not(Box::new(self.condition(inner))),
            Condition::All(parts) => Condition::All(in_order(parts)),
            Condition::Any(parts) => Condition::Any(in_order(parts)),
        }
    }

    fn keeps(self, condition: &Condition) -> bool {
        self.condition(condition) == Self::NONE.condition(condition)
    }
}

/// Comparing the values too catches any use of a thread's own number, or of the address of its code.
fn effects_match(a: &Effect, b: &Effect) -> bool {
    let same_values = match (a.value.cases(), b.value.cases()) {
        (Some(ours), Some(theirs)) => ours.iter().map(|case| case.value).eq(theirs.iter().map(|case| case.value)),
        _ => false,
    };
    a.kind == b.kind && a.tags == b.tags && a.address == b.address && a.bytes == b.bytes && same_values
}

impl Executions<'_> {
    fn effects_of(&self, thread: usize) -> Range<usize> {
        // Initial writes come first, and spontaneous updates last.
        let rank = |effect: &Effect| effect.instance.map(|_| effect.thread.unwrap_or(usize::MAX));
        let start = self.trace.effects.partition_point(|effect| rank(effect) < Some(thread));
        let end = self.trace.effects.partition_point(|effect| rank(effect) <= Some(thread));
        start..end
    }

    /// Each step of a thread: how far it is from the thread's entry, and the words that it may run.
    fn steps_of(&self, thread: usize) -> impl Iterator<Item = (u64, &[u32])> {
        let entry = self.program.threads[thread].entry;
        let instances = self.trace.instances.iter().filter(move |instance| instance.thread == Some(thread));
        instances.map(move |Instance { pc, words, .. }| (pc.wrapping_sub(entry), &words[..]))
    }

    /// The same instructions from the same state.
    fn are_identical(&self, a: usize, b: usize) -> bool {
        let [first, second] = [a, b].map(|thread| &self.program.threads[thread]);
        let [ours, theirs] = [a, b].map(|thread| &self.trace.effects[self.effects_of(thread)]);
        first.registers == second.registers
            && first.updates_access_flag == second.updates_access_flag
            && first.updates_dirty_bit == second.updates_dirty_bit
            && first.interrupt_points.is_empty()
            && second.interrupt_points.is_empty()
            && ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(our, their)| effects_match(our, their))
            && self.steps_of(a).eq(self.steps_of(b))
    }

    fn are_exchangeable(&self, a: usize, b: usize) -> bool {
        let question = &self.program.question;
        let exchange = Exchange { a, b };
        self.are_identical(a, b) && exchange.keeps(&question.condition) && exchange.keeps(&question.filter)
    }

    fn exchangeable_threads(&self) -> Vec<Vec<usize>> {
        let mut classes: Vec<Vec<usize>> = Vec::new();
        for thread in 0..self.program.threads.len() {
            match classes.iter_mut().find(|class| self.are_exchangeable(class[0], thread)) {
                Some(class) => class.push(thread),
                None => classes.push(vec![thread]),
            }
        }
        classes
    }

    /// The first effect of thread `a` that some order may relate to its twin in `b`: how far into the
    /// thread it is, and that order.
    fn first_contest<'o>(&self, a: usize, b: usize, orders: &[&'o Evaluated]) -> Option<(usize, &'o Evaluated)> {
        for (offset, (ours, theirs)) in self.effects_of(a).zip(self.effects_of(b)).enumerate() {
            for &order in orders {
                if matches!(order, Evaluated::Relation(_)) && order.get(ours, theirs) != Bit::FALSE {
                    return Some((offset, order));
                }
            }
        }
        None
    }

    /// Says that no thread beats the one before it in its class, where one beats another if the first
    /// of `orders` to relate two corresponding effects has them that way round only. Some exchange
    /// makes this true of any execution: every asymmetric relation has a path through all its
    /// vertices that never goes against an edge.
    pub fn break_symmetry(&self, logic: &mut Logic, orders: &[&Evaluated]) -> Bit {
        // Interrupts and stores to code name their threads.
        if self.effects().any(|(_, effect)| effect.kind == Kind::Send)
            || self.trace.touches_code()
            || self.program.question.asks_about_failure()
        {
            return Bit::TRUE;
        }
        let mut in_order: Vec<Bit> = Vec::new();
        for class in self.exchangeable_threads() {
            let [first, second, ..] = class[..] else { continue };
            let Some((offset, order)) = self.first_contest(first, second, orders) else { continue };
            for neighbours in class.windows(2) {
                let earlier = self.effects_of(neighbours[0]).start + offset;
                let later = self.effects_of(neighbours[1]).start + offset;
                let later_beats_earlier = [
                    self.universe.guard(earlier),
                    self.universe.guard(later),
                    order.get(later, earlier),
                    !order.get(earlier, later),
                ];
                in_order.push(!logic.all(later_beats_earlier));
            }
        }
        logic.all(in_order)
    }
}
