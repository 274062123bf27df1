//! The ways in which an execution can fail: in an instruction, by using freed memory, or by hanging.

use super::executions::Executions;
use crate::logic::{Bit, Logic};
use crate::trace::{Effect, Failing, FailureKind, Kind, Wait};

impl Executions<'_> {
    /// Where several hold, the first is the one to report, since it may be the cause of the others.
    pub fn failures(&self, logic: &mut Logic) -> Vec<Failing> {
        let mut failures = self.uses_after_free(logic);
        failures.extend(self.trace.endings.failures.iter().cloned());
        failures.extend(self.hangs(logic));
        failures.retain(|failing| failing.guard != Bit::FALSE);
        failures
    }

    pub(super) fn frees(&self, effect: &Effect) -> bool {
        effect.kind == Kind::Write && effect.has(self.program.isa.known.tags.free)
    }

    /// Freeing is a write, so it is too early if something reads from it or overwrites it.
    fn uses_after_free(&self, logic: &mut Logic) -> Vec<Failing> {
        let effects = &self.trace.effects;
        let frees: Vec<usize> = (0..effects.len()).filter(|&number| self.frees(&effects[number])).collect();
        let mut failures: Vec<Failing> = Vec::new();
        let mut fail = |guard: Bit, user: &Effect, free: &Effect| {
            let name = self.program.address_name(user.extent().address);
            let freed_at =
                free.instance.and_then(|instance| self.program.place_of(self.trace.instances[instance].blamed_pc));
            let freed_at = freed_at.map(|place| format!(" at {}", place.position())).unwrap_or_default();
            let message = match user.kind {
                Kind::Read => format!("this reads {name} after it is freed{freed_at}"),
                _ if self.frees(user) => format!("this frees a block that is already freed{freed_at}"),
                _ => format!("this writes {name} after it is freed{freed_at}"),
            };
            failures.push(Failing {
                guard,
                kind: FailureKind::BadAccess,
                message,
                instance: user.instance.unwrap_or(0),
            });
        };
        for edge in self.communication.reads_from.iter().filter(|edge| self.frees(&effects[edge.from])) {
            let (free, read) = (&effects[edge.from], &effects[edge.to]);
            fail(logic.and(edge.holds, read.guard), read, free);
        }
        for &number in &frees {
            let free = &effects[number];
            for last in &self.communication.final_writes {
                let write = &effects[last.element];
                if write.address == free.address && write.instance.is_some() && last.element != number {
                    fail(logic.all([free.guard, write.guard, last.holds]), write, free);
                }
            }
        }
        failures
    }

    /// The condition for a thread to have stopped at `wait`, with nothing to come that would let it go on.
    fn is_stuck(&self, logic: &mut Logic, wait: &Wait) -> Bit {
        let mut conditions = vec![wait.guard];
        for poll in &wait.polls {
            let last = self.final_memory(logic, poll.cell);
            let is_final = poll.value.equals(logic, &last);
            conditions.push(logic.or(!poll.guard, is_final));
        }
        logic.all(conditions)
    }

    fn hangs(&self, logic: &mut Logic) -> Vec<Failing> {
        let endings = &self.trace.endings;
        let stuck: Vec<Bit> = endings.waits.iter().map(|wait| self.is_stuck(logic, wait)).collect();
        let mut at_rest: Vec<Bit> = endings.finished.clone();
        for (wait, &is_stuck) in endings.waits.iter().zip(&stuck) {
            at_rest[wait.thread] = logic.or(at_rest[wait.thread], is_stuck);
        }
        let none_goes_on = logic.all(at_rest);
        // A later thread first, since the one that started it may only be waiting for it.
        let waits = endings.waits.iter().zip(stuck).rev();
        let hang = |(wait, is_stuck): (&Wait, Bit)| Failing {
            guard: logic.and(is_stuck, none_goes_on),
            kind: FailureKind::Hang,
            message: wait.describe(self.program),
            instance: wait.instance,
        };
        waits.map(hang).collect()
    }
}
