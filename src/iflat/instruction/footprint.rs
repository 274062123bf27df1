//! All that an instruction could do, whatever its registers hold. Later instructions wait on this.

use super::code::{Mode, Stepped};
use crate::interpret::{Destination, Transfer};
use crate::isa::Isa;
use crate::logic::Word;
use crate::trace::Kind;

/// A way from one instruction to the next.
#[derive(Clone, Copy, PartialEq)]
pub struct Edge {
    pub target: u64,
    pub transfer: Transfer,
}

/// What one register holds after a store-exclusive.
#[derive(Clone, Copy)]
pub struct Promise {
    pub register: usize,
    pub on_failure: u64,
    pub on_success: u64,
}

#[derive(Default)]
pub struct Footprint {
    /// Registers, by number.
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub loads: bool,
    pub stores: bool,
    /// Acquire or acquire-PC.
    pub acquires: bool,
    pub releases: bool,
    /// Whether the architecture leaves something about it open, as it does of a store-exclusive.
    pub chooses: bool,
    /// Whether a register decides what runs next.
    pub branches: bool,
    /// Whether it branches to an address in a register. Its edges then have no meaningful targets.
    pub is_indirect: bool,
    pub edges: Vec<Edge>,
    /// `None` if its inputs decide that, which the machine has no rules for.
    pub mode_after: Option<Mode>,
    /// For a store-exclusive, the results that it can promise before it knows its address.
    pub promises: Vec<Promise>,
}

fn add<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

impl Footprint {
    /// From a step that ran with its inputs open.
    pub(super) fn of(stepped: &Stepped, isa: &Isa) -> Self {
        let tags = &isa.known.tags;
        let mut footprint = Self { chooses: stepped.choices_made > 0, ..Self::default() };
        for effect in &stepped.trace.effects {
            match (effect.kind, effect.address) {
                (Kind::RegisterRead, Some(register)) => {
                    isa.register_parts(register as usize).for_each(|part| add(&mut footprint.inputs, part))
                }
                (Kind::RegisterWrite, Some(register)) => {
                    isa.register_parts(register as usize).for_each(|part| add(&mut footprint.outputs, part))
                }
                (Kind::Read, _) if !effect.has(tags.fetch) => footprint.loads = true,
                (Kind::Write, _) => footprint.stores = true,
                _ => {}
            }
            footprint.acquires |= effect.has(tags.acquire) || effect.has(tags.acquire_pc);
            footprint.releases |= effect.has(tags.release);
            footprint.branches |= effect.has(tags.branch);
        }
        for exit in &stepped.exits {
            if let Destination::Address { target, transfer } = exit.destination {
                add(&mut footprint.edges, Edge { target, transfer });
            }
        }
        footprint.is_indirect = footprint.branches && !stepped.trace.dead_ends.is_empty();
        footprint
    }

    /// A choice that no read decides is whether to store.
    pub fn is_store_exclusive(&self) -> bool {
        self.chooses && self.stores && !self.loads
    }

    /// From an open step in which the choice went against it, and one in which it was open too.
    pub(super) fn promise(&mut self, failed: &Stepped, open: &Stepped) {
        let result = |stepped: &Stepped, register: usize| -> Option<Word> {
            Some(stepped.exits.first()?.path.registers.get(register)?.word.clone())
        };
        for &register in &self.outputs {
            let Some(on_failure) = result(failed, register).and_then(|word| word.constant()) else { continue };
            let Some(cases) = result(open, register).and_then(|word| word.cases()) else { continue };
            let other = cases.iter().map(|case| case.value).find(|&value| value != on_failure);
            self.promises.push(Promise { register, on_failure, on_success: other.unwrap_or(on_failure) });
        }
    }

    pub fn accesses_memory(&self) -> bool {
        self.loads || self.stores
    }
}
