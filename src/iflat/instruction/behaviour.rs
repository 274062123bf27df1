//! What an instruction does with the inputs known so far, and which inputs each part of that needs.

use super::code::Stepped;
use super::footprint::{Edge, Footprint};
use crate::error::{Error, Result, unsupported};
use crate::interpret::Destination;
use crate::isa::{Tag, Tags};
use crate::program::Program;
use crate::trace::{Effect, Extent, Kind};
use std::ops::{BitOr, BitOrAssign};

/// The bits of a mask, and the bytes of a value.
const MOST_INPUTS: usize = 64;
const MOST_BYTES: u64 = 16;

/// Some inputs of an instruction: a bit for each input of its footprint, and one for each of its accesses.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Needs {
    pub registers: u64,
    pub accesses: u64,
    /// How its condition comes out, which may be predicted.
    pub condition: bool,
}

impl BitOr for Needs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            registers: self.registers | other.registers,
            accesses: self.accesses | other.accesses,
            condition: self.condition || other.condition,
        }
    }
}

impl BitOrAssign for Needs {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// A single-copy-atomic read or write.
#[derive(Clone, PartialEq)]
pub struct Access {
    pub is_write: bool,
    pub extent: Extent,
    /// What a write stores.
    pub value: u128,
    pub is_acquire: bool,
    pub is_acquire_pc: bool,
    pub is_release: bool,
    /// Part of an atomic instruction, or of an exclusive pair.
    pub is_atomic: bool,
    /// What decides that it happens, and where.
    pub place: Needs,
    /// That, and what decides its value.
    pub whole: Needs,
    /// The accesses of the same instruction that it follows, as a mask.
    pub after: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Barrier {
    pub orders_loads: bool,
    pub orders_stores: bool,
    /// A full DSB that reaches the other cores, and so waits for cache maintenance too.
    pub completes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lines {
    /// The line that has this address.
    Of(u64),
    /// The lines that a write is on.
    Over(Extent),
    All,
}

/// What an instruction does that is no access.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Barrier(Barrier),
    Isb,
    Clean { address: u64 },
    Invalidate { lines: Lines, is_broadcast: bool },
}

#[derive(Clone, PartialEq)]
pub struct Output {
    pub register: usize,
    pub value: u64,
    pub varies: bool,
    pub needs: Needs,
}

#[derive(Clone, Default, PartialEq)]
pub struct Behaviour {
    pub accesses: Vec<Access>,
    pub action: Option<Action>,
    pub outputs: Vec<Output>,
    /// `None` if it fails, or ends the thread.
    pub edge: Option<Edge>,
    pub halts: bool,
    /// It counts only once all that the instruction needs is known.
    pub failure: Option<Error>,
    /// Whether it stands before a choice that has not been made.
    pub wants_choice: bool,
    /// What decides its addresses, its target, which effects it has, and anything at all.
    pub address: Needs,
    pub target: Needs,
    pub shape: Needs,
    pub everything: Needs,
    /// What decides the condition that picks its result, and how that comes out.
    pub condition: Needs,
    pub holds: Option<bool>,
}

/// Goes through the effects of one step.
struct Reader<'r> {
    program: &'r Program,
    tags: &'r Tags,
    footprint: &'r Footprint,
    behaviour: Behaviour,
    /// For each effect so far, what its result needs, and the accesses that it is part of.
    needs: Vec<Needs>,
    parts: Vec<u64>,
    /// Whether the instruction has one condition, and lets it be guessed.
    is_predictable: bool,
    since_condition: Needs,
}

impl Behaviour {
    pub(super) fn of(program: &Program, footprint: &Footprint, stepped: &Stepped, blamed_pc: u64) -> Self {
        let tags = &program.isa.known.tags;
        let mut reader = Reader {
            program,
            tags,
            footprint,
            behaviour: Self::default(),
            needs: Vec::new(),
            parts: Vec::new(),
            is_predictable: stepped.conditions.len() == 1,
            since_condition: Needs::default(),
        };
        let read = stepped.trace.effects.iter().try_for_each(|effect| reader.take(effect));
        let mut behaviour = Self { holds: stepped.conditions.first().copied(), ..reader.behaviour };
        behaviour.failure = match read.and_then(|()| behaviour.leave(footprint, stepped)) {
            Err(refusal) => Some(program.blame(blamed_pc, refusal)),
            Ok(()) => stepped.trace.dead_ends.first().map(|dead_end| dead_end.error.clone()),
        };
        if stepped.exits.is_empty() {
            behaviour.outputs.clear();
        }
        // A store-exclusive makes its choice first, even one that turns out to have none.
        if stepped.choices_made > stepped.choices_given || footprint.is_store_exclusive() && stepped.choices_given == 0
        {
            // All but its reads came of a choice that stood in for the real one.
            behaviour.accesses.retain(|access| !access.is_write);
            behaviour.outputs.clear();
            behaviour.failure = None;
            behaviour.wants_choice = true;
        }
        behaviour
    }

    fn leave(&mut self, footprint: &Footprint, stepped: &Stepped) -> Result<()> {
        let Some(exit) = stepped.exits.first() else { return Ok(()) };
        if footprint.mode_after.is_none() {
            return Err(no_rule("a change of the processor's state that a register decides"));
        }
        for output in &mut self.outputs {
            let after = exit.path.registers.get(output.register).cloned().unwrap_or_default();
            output.value = after.word.constant().unwrap_or(0);
            output.varies = after.varies || stepped.choices_made > 0;
        }
        match exit.destination {
            Destination::Address { target, transfer } => self.edge = Some(Edge { target, transfer }),
            Destination::Halt => self.halts = true,
        }
        Ok(())
    }
}

pub fn no_rule(feature: &str) -> Error {
    unsupported(format!("the model iflat has no rules for {feature}"))
}

fn mask(tags: &[Tag]) -> u64 {
    tags.iter().fold(0, |mask, tag| mask | tag.bit)
}

impl Reader<'_> {
    fn take(&mut self, effect: &Effect) -> Result<()> {
        let mut needs = Needs::default();
        for &source in effect.data.iter().chain(&effect.control) {
            needs |= self.needs[source as usize];
        }
        let mut part = 0;
        match effect.kind {
            Kind::RegisterRead => needs = self.read_register(effect)?,
            Kind::RegisterWrite => self.write_register(effect, needs),
            Kind::Read if effect.has(self.tags.fetch) => {}
            Kind::Read | Kind::Write => {
                part = self.access(effect, needs)?;
                if effect.kind == Kind::Read {
                    needs = Needs { accesses: part, ..Needs::default() };
                }
            }
            Kind::Signal if effect.has(self.tags.predicate) && self.is_predictable && needs != Needs::default() => {
                self.behaviour.condition |= needs;
                needs = Needs { condition: true, ..Needs::default() };
                self.behaviour.shape |= needs;
                self.since_condition = needs;
            }
            Kind::Signal => self.signal(effect, needs)?,
            Kind::Send | Kind::Receive => return Err(no_rule("interrupts")),
        }
        self.behaviour.everything |= needs;
        self.since_condition |= needs;
        self.needs.push(needs);
        self.parts.push(part);
        Ok(())
    }

    fn read_register(&mut self, effect: &Effect) -> Result<Needs> {
        if let Some(own) = self.behaviour.outputs.iter().find(|output| Some(output.register as u64) == effect.address) {
            return Ok(own.needs);
        }
        let index = self.footprint.inputs.iter().position(|&input| Some(input as u64) == effect.address);
        let Some(index) = index.filter(|&index| index < MOST_INPUTS) else {
            return Err(no_rule("the registers that this instruction reads"));
        };
        let needs = Needs { registers: 1 << index, ..Needs::default() };
        if effect.has(self.tags.address_operand) {
            self.behaviour.address |= needs;
        }
        // Which choices are open may depend on anything but the value that is stored.
        if self.footprint.chooses && !effect.has(self.tags.data_operand) {
            self.behaviour.shape |= needs;
        }
        Ok(needs)
    }

    fn write_register(&mut self, effect: &Effect, flow: Needs) {
        // An access or a branch writes some registers early. Any other result waits for all that was read.
        let is_plain = !self.footprint.accesses_memory() && !self.footprint.branches;
        let needs = if is_plain { self.since_condition } else { flow | self.behaviour.shape };
        for register in self.program.isa.register_parts(effect.address.unwrap_or(0) as usize) {
            self.behaviour.outputs.retain(|output| output.register != register);
            // Its value comes with the end of the step.
            self.behaviour.outputs.push(Output { register, value: 0, varies: true, needs });
        }
    }

    /// Returns the bit of the access that the effect is, or is a part of.
    fn access(&mut self, effect: &Effect, flow: Needs) -> Result<u64> {
        let tags = self.tags;
        let orderings = mask(&[tags.acquire, tags.acquire_pc, tags.release, tags.atomic, tags.exclusive]);
        self.require_known(effect, orderings | mask(&[tags.no_return, tags.non_temporal]))?;
        let is_write = effect.kind == Kind::Write;
        let extent = Extent::new(effect.address.unwrap_or(0), effect.bytes);
        let value = if is_write { effect.value.constant().unwrap_or(0).into() } else { 0 };
        let mut place = self.behaviour.address;
        if is_write {
            place |= self.behaviour.shape;
        }

        let accesses = &mut self.behaviour.accesses;
        if let Some(&bit) = self.parts.get(effect.group) {
            let joined = &mut accesses[bit.trailing_zeros() as usize];
            if joined.extent.end() != extent.address || joined.extent.bytes + extent.bytes > MOST_BYTES {
                return Err(no_rule("an atomic access of this shape"));
            }
            joined.value |= value << (8 * joined.extent.bytes);
            joined.extent.bytes += extent.bytes;
            joined.whole |= flow;
            return Ok(bit);
        }
        if accesses.len() == MOST_INPUTS {
            return Err(no_rule("an instruction with so many accesses"));
        }
        accesses.push(Access {
            is_write,
            extent,
            value,
            is_acquire: effect.has(tags.acquire),
            is_acquire_pc: effect.has(tags.acquire_pc),
            is_release: effect.has(tags.release),
            is_atomic: effect.has(tags.atomic) || effect.has(tags.exclusive),
            place,
            whole: place | flow,
            after: effect.order.iter().fold(0, |after, &source| after | self.parts[source as usize]),
        });
        Ok(1 << (accesses.len() - 1))
    }

    fn signal(&mut self, effect: &Effect, flow: Needs) -> Result<()> {
        let tags = self.tags;
        let address = effect.address.unwrap_or(0);
        let action = if effect.has(tags.isb) {
            Action::Isb
        } else if effect.has(tags.dmb) || effect.has(tags.dsb) {
            let orders_loads = effect.has(tags.orders_loads);
            let orders_stores = effect.has(tags.orders_stores);
            let completes = effect.has(tags.dsb) && orders_loads && orders_stores && !effect.has(tags.non_shareable);
            Action::Barrier(Barrier { orders_loads, orders_stores, completes })
        } else if effect.has(tags.clean_to_unification) {
            Action::Clean { address }
        } else if effect.has(tags.invalidate_line) {
            Action::Invalidate { lines: Lines::Of(address), is_broadcast: true }
        } else if effect.has(tags.invalidate_all) || effect.has(tags.invalidate_all_shared) {
            Action::Invalidate { lines: Lines::All, is_broadcast: effect.has(tags.invalidate_all_shared) }
        } else {
            return self.decide(effect, flow);
        };
        match self.behaviour.action.replace(action) {
            Some(_) => Err(no_rule("an instruction with two barriers or cache operations")),
            None => Ok(()),
        }
    }

    /// A signal that only passes a value on.
    fn decide(&mut self, effect: &Effect, flow: Needs) -> Result<()> {
        let tags = self.tags;
        if effect.has(tags.take_interrupt) {
            return Err(no_rule("interrupts"));
        }
        if effect.has(tags.fault) || effect.has(tags.exception_entry) || effect.has(tags.exception_return) {
            return Err(no_rule("exceptions"));
        }
        if effect.has(tags.tlbi) {
            return Err(no_rule("translation"));
        }
        let passing = [tags.decision, tags.branch, tags.predicate, tags.system_read, tags.system_write];
        // The paper has rules for no other operation on the data cache, so these do nothing.
        let cleans = [tags.clean_to_coherency, tags.clean_to_persistence, tags.clean_and_invalidate];
        self.require_known(effect, mask(&passing) | mask(&cleans))?;
        if effect.has(tags.branch) {
            self.behaviour.target |= flow;
        } else if effect.has(tags.predicate) {
            self.behaviour.shape |= flow;
        }
        Ok(())
    }

    fn require_known(&self, effect: &Effect, known: u64) -> Result<()> {
        if effect.tags & !known == 0 {
            return Ok(());
        }
        let unknown = Effect { tags: effect.tags & !known, ..effect.clone() };
        let names: Vec<&str> = unknown.tag_names(self.program).collect();
        Err(no_rule(&format!("an effect that is {}", names.join(" and "))))
    }
}
