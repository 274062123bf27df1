//! Decides whether a path goes round a loop again, or deeper into a recursion.

use super::front::{Evidence, Front, Head};
use super::schedule::{Bound, Progress, Scheduler};
use super::turn::Comparison;
use crate::interpret::LoopSet;
use crate::limits;
use crate::logic::Bit;
use crate::program::ThreadSpace;
use crate::trace::{DeadEnd, Wait};
use std::rc::Rc;

/// A loop with a counter runs to its end, even if loaded values steer it on the way. But past this many
/// such turns the counter is taken for a mere time-out, and the loop is bounded like any other.
const STEERED_TURNS: u64 = 256;
const STEERED_TURNS_OF_PROGRAM: u64 = 64;

/// A loop in one chain of calls on one thread.
#[derive(PartialEq, Eq, Hash)]
pub struct LoopInContext {
    thread: usize,
    callers: Vec<u64>,
    head: u64,
}

impl Scheduler<'_, '_> {
    /// If the front is at the head of a loop, remembers it as it is.
    pub(super) fn note_head(&mut self, thread: usize, front: &mut Front) {
        let Some(turn) = front.frame.turns.last_mut() else { return };
        let head = self.known.flow.loops[turn.number].head;
        if head != front.frame.pc {
            return;
        }
        let callers = front.callers.iter().map(|caller| caller.pc).collect();
        let count = self.known.loop_sets.len();
        let as_set =
            *self.known.loop_sets.entry(LoopInContext { thread, callers, head }).or_insert(LoopSet::only(count));
        front.path.expose(as_set, ThreadSpace { thread }.stack());
        let trace = &self.interpreter.trace;
        let (first_effect, first_instance) = (trace.effects.len(), trace.instances.len());
        turn.head = Some(Rc::new(Head { path: front.path.clone(), as_set, first_effect, first_instance }));
    }

    fn cut(&mut self, guard: Bit) {
        self.interpreter.trace.cuts.push(guard);
        self.stops.push(guard);
    }

    /// The front has jumped to the head of its innermost loop. Says whether any of it goes on.
    pub(super) fn go_round(&mut self, thread: usize, front: &mut Front, extra_turns: u64) -> bool {
        let Bound::Unroll(unroll) = self.bound else { return true };
        let Some(turn) = front.frame.turns.last_mut() else { return true };
        let Evidence { is_tested, is_steered } = std::mem::take(&mut turn.evidence);
        let head = turn.head.take();
        let environment = self.environment;
        let mut comparison = head.as_deref().map(|head| Comparison {
            interpreter: &mut self.interpreter,
            environment,
            thread,
            head,
            path: &front.path,
        });
        let change = comparison.as_mut().map(Comparison::change);

        let has_counter = change.as_ref().is_none_or(|change| change.counts);
        let is_free = is_tested && has_counter && !(is_steered && self.known.open_loops.contains(&front.frame.pc));
        let is_spent = !is_free && turn.counted >= unroll.saturating_add(extra_turns);
        let mut idle = Bit::FALSE;
        if let Some((comparison, change)) =
            comparison.as_mut().zip(change).filter(|(_, change)| change.repeats != Bit::FALSE)
        {
            if environment.settings.skips_waiting && !change.moves_dependency {
                let is_quiet = comparison.is_quiet();
                idle = comparison.interpreter.logic.and(change.repeats, is_quiet);
            }
            let is_certain = comparison.is_certain();
            let polls = comparison.polls();
            let ends_here = if is_spent { Bit::TRUE } else { idle };
            let guard = self.interpreter.logic.all([front.path.guard, ends_here, change.repeats, is_certain]);
            if guard != Bit::FALSE {
                let instance = self.interpreter.trace.instances.len() - 1;
                self.interpreter.trace.endings.waits.push(Wait {
                    guard,
                    thread,
                    instance,
                    polls,
                    unchanging: Vec::new(),
                });
            }
        }
        if !self.leave_idle(&mut front.path.guard, idle) {
            return false;
        }
        if is_spent {
            self.cut(front.path.guard);
            return false;
        }
        turn.index += 1;
        turn.counted += u64::from(!is_free);
        turn.let_off += u64::from(is_free && is_steered);
        if self.is_past_patience(turn.let_off) {
            self.known.open_loops.insert(front.frame.pc);
            self.progress = Progress::Abandoned;
        }
        if is_free && !is_steered && self.known.patience.is_some_and(|turns| turn.index > turns) {
            self.progress = self.progress.max(Progress::Parked);
            return false;
        }
        true
    }

    /// Ends the part of a path whose turn changed nothing, and says whether any is left.
    fn leave_idle(&mut self, guard: &mut Bit, mut idle: Bit) -> bool {
        let logic = &mut *self.interpreter.logic;
        if logic.excludes(*guard, idle) {
            return true;
        }
        if logic.excludes(*guard, !idle) {
            idle = Bit::TRUE;
        }
        let left = logic.and(*guard, idle);
        *guard = logic.and(*guard, !idle);
        self.interpreter.trace.endings.idle.push(left);
        self.stops.push(left);
        *guard != Bit::FALSE
    }

    fn is_past_patience(&self, let_off: u64) -> bool {
        let is_program = self.environment.program.process.is_some();
        let most = if is_program { STEERED_TURNS_OF_PROGRAM } else { STEERED_TURNS };
        let_off > most || (let_off > 1 && self.interpreter.trace.effects.len() > limits::EFFECTS * 3 / 4)
    }

    /// The front is about to make a call from where it is. Says whether it may.
    pub(super) fn go_deeper(&mut self, front: &Front) -> bool {
        if front.callers.len() >= limits::CALL_DEPTH {
            let error = limits::too_large("calls are nested too deeply", limits::CALL_DEPTH);
            let error = self.environment.program.blame(front.previous_pc, error);
            self.interpreter.trace.dead_ends.push(DeadEnd { guard: front.path.guard, error, word: None });
            return false;
        }
        let Bound::Unroll(unroll) = self.bound else { return true };
        let is_same_call = |index: &usize| front.callers[*index].pc == front.frame.pc;
        let earlier: Vec<usize> = (0..front.callers.len()).filter(is_same_call).collect();
        let Some(&latest) = earlier.last() else { return true };
        // As with a loop, a recursion that the program alone decides runs to its end.
        let since = || front.callers[latest + 1..].iter().chain([&front.frame]).map(|frame| frame.evidence);
        let is_free = since().any(|evidence| evidence.is_tested) && !since().any(|evidence| evidence.is_steered);
        if !is_free && earlier.len() as u64 > unroll {
            self.cut(front.path.guard);
            return false;
        }
        true
    }
}
