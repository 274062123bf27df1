//! The built-in relations and tests about descriptors.

use super::executions::Executions;
use crate::isa::syntax::FunctionId;
use crate::logic::{Bit, Logic, Member, Pair, Relation, Set, Word};
use crate::trace::Effect;
use crate::translation::{LAST_LEVEL, page_of};
use std::collections::{BTreeMap, BTreeSet};

impl Executions<'_> {
    /// A descriptor of any level and stage, as the page descriptor of the flat table that means the same.
    pub fn as_flat_page(&self, descriptor: u64, stage: u8, level: u8) -> u64 {
        let program = self.program;
        if program.tables.hierarchy.is_none() {
            return descriptor;
        }
        let known = &program.isa.known;
        let attributes =
            program.threads.first().map_or(0, |thread| thread.registers[known.registers.memory_attributes]);
        self.apply(known.functions.as_flat_page, &[descriptor, stage.into(), level.into(), attributes])
    }

    /// A function of the descriptor that an effect accesses, in that form. A value with too many cases gives 0.
    fn of_descriptor(&self, logic: &mut Logic, effect: &Effect, function: impl Fn(u64) -> u64) -> Word {
        let Some(describes) = effect.describes() else { return Word::default() };
        let apply = |values: &[u64]| function(self.as_flat_page(values[0], describes.stage, describes.level));
        Word::pointwise(logic, &[&effect.value], apply).unwrap_or_default()
    }

    /// `test` takes a descriptor and its level.
    pub(super) fn descriptor_passes(&self, logic: &mut Logic, effect: &Effect, test: FunctionId) -> Bit {
        let Some(describes) = effect.describes() else { return Bit::FALSE };
        let apply = |values: &[u64]| self.apply(test, &[values[0], describes.level.into()]);
        Word::pointwise(logic, &[&effect.value], apply).unwrap_or_default().is(logic, 1)
    }

    pub(super) fn descriptors_in_class(&self, logic: &mut Logic, test: FunctionId) -> Set {
        let mut members: Vec<Member> = Vec::new();
        for (index, effect) in self.effects().filter(|(_, effect)| effect.accesses_descriptor()) {
            let passes = self.of_descriptor(logic, effect, |descriptor| (self.apply(test, &[descriptor]) != 0).into());
            members.push(Member::new(index, passes.is(logic, 1)));
        }
        members.into_iter().collect()
    }

    fn upper_descriptors(&self) -> impl Iterator<Item = (usize, &Effect)> {
        self.effects().filter(|(_, effect)| effect.describes().is_some_and(|describes| describes.level < LAST_LEVEL))
    }

    pub(super) fn table_descriptors(&self, logic: &mut Logic) -> Set {
        let is_table = self.program.isa.known.functions.is_table;
        self.upper_descriptors()
            .map(|(index, effect)| Member::new(index, self.descriptor_passes(logic, effect, is_table)))
            .collect()
    }

    pub(super) fn descriptor_above(&self, logic: &mut Logic) -> Relation {
        let Some(hierarchy) = &self.program.tables.hierarchy else { return Relation::default() };
        // For each entry, the tables that it ever points at.
        let mut tables = BTreeMap::<Option<u64>, BTreeSet<(u64, u8)>>::new();
        for (_, effect) in self.upper_descriptors() {
            let level = effect.describes().map_or(LAST_LEVEL, |describes| describes.level);
            for case in effect.value.cases().unwrap_or_default() {
                let below = hierarchy.table_below(case.value, level).map(|table| (table, level + 1));
                tables.entry(effect.address).or_default().extend(below);
            }
        }
        let mut pairs: Vec<Pair> = Vec::new();
        for (upper, first) in self.upper_descriptors() {
            let Some(below) = tables.get(&first.address) else { continue };
            for (lower, second) in self.effects().filter(|(_, effect)| effect.accesses_descriptor()) {
                if below.iter().any(|&(table, level)| hierarchy.leads_to(table, level, second.address.unwrap_or(0))) {
                    pairs.push(Pair::certain(upper, lower));
                }
            }
        }
        Relation::from_pairs(logic, &self.universe, pairs)
    }

    /// The pages that a descriptor's value may point at.
    fn output_address(&self, logic: &mut Logic, effect: &Effect) -> Word {
        self.of_descriptor(logic, effect, |descriptor| descriptor & self.program.isa.known.descriptor.output_address)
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
        let program = self.program;
        let is_writable = |descriptor: u64| {
            let arguments = [descriptor, program.updates_access_flags().into(), program.updates_dirty_bits().into()];
            self.apply(program.isa.known.functions.is_writable, &arguments)
        };
        self.of_descriptor(logic, effect, is_writable).is(logic, 1)
    }
}
