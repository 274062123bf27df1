//! Compares a path that has come round a loop with what it was at the loop's head.

use super::front::Head;
use crate::interpret::{Content, Environment, Holder, Interpreter, Path, Register};
use crate::logic::Bit;
use crate::program::ThreadSpace;
use crate::trace::{Effect, Extent, Kind, Poll, Sharing};

/// What one turn of a loop has done to its own thread.
pub struct Change {
    /// The condition for every live register and private byte to have the value that it had.
    pub repeats: Bit,
    /// Whether one of them now depends on other reads than it did.
    pub moves_dependency: bool,
    /// Whether one of them went from one constant to another, as a counter does.
    pub counts: bool,
}

pub struct Comparison<'c, 'a> {
    pub interpreter: &'c mut Interpreter<'a>,
    pub environment: Environment<'a>,
    pub thread: usize,
    pub head: &'c Head,
    pub path: &'c Path,
}

impl<'a> Comparison<'_, 'a> {
    /// Whether another thread can change or see these bytes while this one runs.
    fn is_shared(&self, extent: Extent) -> bool {
        self.environment.cells.get(extent).is_some_and(|cell| cell.sharing > Sharing::Shown)
    }

    fn compare(&mut self, change: &mut Change, before: &Register, now: &Register) {
        let logic = &mut *self.interpreter.logic;
        let same = if before.word == now.word { Bit::TRUE } else { before.word.equals(logic, &now.word) };
        change.repeats = logic.and(change.repeats, same);
        change.moves_dependency |= before.origin.is_some() && before.origin != now.origin;
        change.counts |=
            same == Bit::FALSE && [before, now].iter().all(|side| !side.varies && side.word.constant().is_some());
    }

    pub fn change(&mut self) -> Change {
        let Self { head, path, thread, .. } = *self;
        let is_as_busy = path.started == head.path.started && path.allocated == head.path.allocated;
        let mut change = Change { repeats: is_as_busy.into(), moves_dependency: false, counts: false };
        for (number, now) in path.registers.iter().enumerate() {
            let before = head.path.register(number);
            let is_same = before.word == now.word && before.origin == now.origin;
            if !is_same && !self.interpreter.liveness.seems_dead(Holder::Register { thread, number }, head.as_set) {
                self.compare(&mut change, &before, now);
            }
        }
        let stack = ThreadSpace { thread }.stack();
        for now in path.memory.changed_since(&head.path.memory) {
            let before = head.path.memory.get(now.extent);
            let is_same = |before: &Content| {
                before.written == now.written
                    && before.held.word == now.held.word
                    && before.held.origin == now.held.origin
            };
            if before.is_some_and(is_same) || self.is_shared(now.extent) {
                continue;
            }
            let liveness = &mut self.interpreter.liveness;
            let is_dead = stack.contains(&now.extent.address)
                && Holder::bytes_of(now.extent).all(|byte| liveness.seems_dead(byte, head.as_set));
            if is_dead {
                continue;
            }
            let logic = &mut *self.interpreter.logic;
            let is_newly_written = logic.and(now.written, !before.map_or(Bit::FALSE, |before| before.written));
            change.repeats = logic.and(change.repeats, !is_newly_written);
            if let Some(before) = before {
                self.compare(&mut change, &before.held, &now.held);
            }
        }
        change
    }

    /// The numbers of the effects that the turn may have made.
    fn effects(&self) -> Vec<usize> {
        (self.head.first_effect..self.interpreter.trace.effects.len())
            .filter(|&number| self.path.history.contains(number))
            .collect()
    }

    /// Whether an effect reaches outside its thread in some way other than as a value in memory.
    fn is_loud(&self, effect: &Effect) -> bool {
        let tags = &self.environment.program.isa.known.tags;
        match effect.kind {
            Kind::Signal => {
                effect.has(tags.exception_return) || !(effect.is_internal(tags) || effect.has(tags.barrier))
            }
            Kind::Send | Kind::Receive => true,
            Kind::Write => effect.has(tags.free),
            Kind::Read | Kind::RegisterRead | Kind::RegisterWrite => false,
        }
    }

    /// The condition for the turn to have done nothing that another thread could notice.
    pub fn is_quiet(&mut self) -> Bit {
        let mut noises: Vec<Bit> = Vec::new();
        for number in self.effects() {
            let effect = &self.interpreter.trace.effects[number];
            let guard = effect.guard;
            if self.is_loud(effect) {
                noises.push(guard);
            } else if effect.kind == Kind::Write && self.is_shared(effect.extent()) {
                let restores = self.interpreter.write_backs.get(&number).copied().unwrap_or(Bit::FALSE);
                noises.push(self.interpreter.logic.and(guard, !restores));
            }
        }
        !self.any_on_path(noises)
    }

    /// The condition for the turn to go the same way again, if memory stays as it is.
    pub fn is_certain(&mut self) -> Bit {
        let luck = self.interpreter.luck.iter().rev().take_while(|(instance, _)| *instance >= self.head.first_instance);
        let mut doubts: Vec<Bit> = luck.map(|&(_, guard)| guard).collect();
        let effects = self.effects().into_iter().map(|number| &self.interpreter.trace.effects[number]);
        doubts.extend(effects.filter(|effect| self.is_loud(effect)).map(|effect| effect.guard));
        !self.any_on_path(doubts)
    }

    /// The condition for any of `guards`, given that the path is taken.
    fn any_on_path(&mut self, mut guards: Vec<Bit>) -> Bit {
        let logic = &mut *self.interpreter.logic;
        if guards.iter().any(|&guard| guard == self.path.guard || logic.excludes(self.path.guard, !guard)) {
            return Bit::TRUE;
        }
        guards.retain(|&guard| !logic.excludes(self.path.guard, guard));
        logic.any(guards)
    }

    pub fn polls(&self) -> Vec<Poll> {
        let trace = &self.interpreter.trace;
        let mut polls: Vec<Poll> = Vec::new();
        for effect in self.effects().into_iter().map(|number| &trace.effects[number]) {
            if effect.kind.is_memory() && self.is_shared(effect.extent()) {
                let pc = effect.instance.map_or(0, |instance| trace.instances[instance].blamed_pc);
                polls.push(Poll { guard: effect.guard, cell: effect.extent(), value: effect.value.clone(), pc });
            }
        }
        polls
    }
}
