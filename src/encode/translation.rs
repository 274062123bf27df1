//! The built-in relations and tests about descriptors.

use super::executions::Executions;
use crate::logic::{Bit, Logic, Operator, Pair, Relation, Word};
use crate::trace::Effect;
use crate::translation::page_of;

impl Executions<'_> {
    /// The pages that a descriptor's value may point at. A value with too many cases points at none.
    fn output_address(&self, logic: &mut Logic, descriptor: &Effect) -> Word {
        let mask = self.program.isa.known.descriptor.output_address;
        Word::pointwise(logic, &[&descriptor.value], |values| values[0] & mask).unwrap_or_default()
    }

    fn is_in_scope(&self, logic: &mut Logic, tlbi: &Effect, access: &Effect) -> Bit {
        let Some(describes) = access.describes() else { return Bit::FALSE };
        let Some(first_entry) = tlbi.address else { return Bit::TRUE };
        let index = self.program.tables.pages_after(first_entry, describes.page).unwrap_or(u64::MAX);
        Word::Constant(index).apply(logic, Operator::Less, &tlbi.value).is(logic, 1)
    }

    pub(super) fn invalidation_scope(&self, logic: &mut Logic) -> Relation {
        let tlbis = self.matching(|effect| effect.has(self.program.isa.known.tags.tlbi));
        self.symmetric(logic, &tlbis, |logic, tlbi, access| self.is_in_scope(logic, tlbi, access))
    }

    pub(super) fn descriptor_to_page(&self, logic: &mut Logic) -> Relation {
        let pages = self.classes(|effect| if effect.kind.is_memory() { effect.address.map(page_of) } else { None });
        let mut pairs: Vec<Pair> = Vec::new();
        for (index, descriptor) in self.effects().filter(|(_, effect)| effect.accesses_descriptor()) {
            for page in self.output_address(logic, descriptor).cases().unwrap_or_default() {
                if let Some(accesses) = pages.get(&page.value) {
                    pairs.extend(accesses.iter().map(|access| Pair::new(index, access, page.holds)));
                }
            }
        }
        Relation::from_pairs(logic, &self.universe, pairs)
    }

    pub(super) fn same_output_address(&self, logic: &mut Logic, a: &Effect, b: &Effect) -> Bit {
        if !a.accesses_descriptor() || !b.accesses_descriptor() {
            return Bit::FALSE;
        }
        let first = self.output_address(logic, a);
        let second = self.output_address(logic, b);
        first.equals(logic, &second)
    }

    pub(super) fn is_writable_descriptor(&self, logic: &mut Logic, effect: &Effect) -> Bit {
        if !effect.accesses_descriptor() {
            return Bit::FALSE;
        }
        let program = self.program;
        let is_writable = |values: &[u64]| {
            let arguments = [values[0], program.updates_access_flags().into(), program.updates_dirty_bits().into()];
            program.isa.apply(program.isa.known.functions.is_writable, &arguments)
        };
        Word::pointwise(logic, &[&effect.value], is_writable).unwrap_or_default().is(logic, 1)
    }
}
