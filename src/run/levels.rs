//! Gives a machine the tables of a `page_table_setup`.
//!
//! Virtual and intermediate addresses stay as they are, so EL0 and EL1 see exactly the test's tables. Only
//! physical addresses move: those in stage 2, in the tables of EL2, and in their two base registers.

use super::footprint::values_of;
use super::plan::{Plan, Planned, skip};
use super::system::initial;
use super::tables::{HARNESS, NORMAL_BLOCK, RealTables, TABLE, physical, require_memory};
use crate::trace::{Effect, Kind};
use crate::translation::{Hierarchy, LAST_LEVEL, PAGE, Space, bytes_at, code_attributes, default_attributes, page_of};
use std::collections::{BTreeMap, BTreeSet};

const HARNESS_ATTRIBUTE: u64 = 0xff;

struct Levels<'l, 't> {
    real: &'l mut RealTables<'t>,
    hierarchy: &'t Hierarchy,
    /// The tables whose descriptors hold physical addresses.
    moved: BTreeSet<u64>,
}

impl Levels<'_, '_> {
    /// The roots that a base register may point at. A base of 0 only chooses a VMID.
    fn roots_in(&self, register: &str) -> BTreeSet<u64> {
        let program = self.real.program;
        let first = program.threads.iter().map(|thread| initial(program, thread, register));
        let bases = first.chain(self.real.written_to(register));
        bases.map(|base| base & self.real.bits.output_address).filter(|&root| root != 0).collect()
    }

    /// The model runs the test's own code even if no table maps it.
    fn map_code_and_harness(&mut self, root: u64, stage: u8) -> Planned<()> {
        let isa = self.real.program.isa;
        require_memory(root)?;
        for page in self.real.code.clone() {
            self.real.map(root, page, LAST_LEVEL, page | code_attributes(isa, stage, LAST_LEVEL))?;
        }
        self.real.map_harness(root, if stage == 1 { NORMAL_BLOCK } else { default_attributes(isa, 2, 2) })
    }

    fn with_physical_address(&self, descriptor: u64) -> u64 {
        let output = descriptor & self.real.bits.output_address;
        if output == 0 && descriptor & self.real.bits.valid == 0 {
            descriptor
        } else {
            descriptor - output + physical(output)
        }
    }

    fn entries_of(&self, table: u64) -> Vec<(u64, u64)> {
        self.real.descriptors.range(table..table + PAGE).map(|(&entry, &descriptor)| (entry, descriptor)).collect()
    }

    /// Adds a table, and those below it, to the ones that move.
    fn mark(&mut self, table: u64, level: u8) {
        if self.moved.insert(table) && level < LAST_LEVEL {
            for (_, descriptor) in
                self.entries_of(table).into_iter().filter(|(_, descriptor)| descriptor & TABLE == TABLE)
            {
                self.mark(descriptor & self.real.bits.output_address, level + 1);
            }
        }
    }

    fn mark_set(&mut self, root: u64) {
        self.mark(root, 0);
        let owner = |page: u64| self.hierarchy.set_at(page).map(|set| set.root);
        for page in self.hierarchy.table_pages().filter(|&page| owner(page) == Some(root)) {
            self.mark(page, self.hierarchy.describes(page).map_or(LAST_LEVEL, |describes| describes.level));
        }
    }

    fn copy(&mut self, table: u64, level: u8) -> Planned<u64> {
        let copy = self.real.new_table()?;
        for (entry, mut descriptor) in self.entries_of(table) {
            if level < LAST_LEVEL && descriptor & TABLE == TABLE {
                let below = descriptor & self.real.bits.output_address;
                descriptor = descriptor - below + self.copy(below, level + 1)?;
            }
            self.real.descriptors.insert(copy + entry % PAGE, descriptor);
        }
        Ok(copy)
    }

    fn descriptor_accesses(&self, kind: Kind) -> impl Iterator<Item = (u64, &Effect)> {
        let accesses = self.real.footprint.trace.accesses();
        accesses.filter(move |(_, effect)| effect.kind == kind && effect.accesses_descriptor())
    }

    /// EL2 gets a copy of a set that it shares with EL1, since their outputs are of different kinds.
    fn root_for_el2(&mut self, root: u64, is_shared: bool) -> Planned<u64> {
        if !is_shared {
            self.mark_set(root);
            return Ok(physical(root));
        }
        let of_el2 = self.real.program.isa.known.context.of_el2;
        let written: BTreeSet<u64> = self.descriptor_accesses(Kind::Write).map(|(address, _)| address).collect();
        for (address, read) in self.descriptor_accesses(Kind::Read) {
            let context = read.concern.as_ref().and_then(|concern| concern.context.constant());
            let is_ours = self.hierarchy.set_at(address).is_some_and(|set| set.root == root);
            if context.is_some_and(|context| context & of_el2 != 0) && is_ours && written.contains(&address) {
                return Err(skip("the harness cannot change a table that both EL1 and EL2 walk"));
            }
        }
        let copy = self.copy(root, 0)?;
        self.mark(copy, 0);
        Ok(copy)
    }

    fn require_harness_stays_mapped(&self) -> Planned<()> {
        for describes in self.descriptor_accesses(Kind::Write).filter_map(|(_, write)| write.describes()) {
            if describes.page < HARNESS.end && HARNESS.start < describes.page + bytes_at(describes.level) {
                return Err(skip("the test changes a descriptor that also maps the harness"));
            }
        }
        Ok(())
    }

    /// Moves the addresses in the marked tables, and in what the test stores to them.
    fn move_descriptors(&mut self) -> Planned<()> {
        let mut stored: BTreeMap<u64, u64> = BTreeMap::new();
        for (address, write) in self.descriptor_accesses(Kind::Write) {
            let moves = self.moved.contains(&page_of(address));
            for value in values_of(write) {
                let real = if moves { self.with_physical_address(value) } else { value };
                if stored.insert(value, real).is_some_and(|other| other != real) {
                    return Err(skip("the test stores one descriptor in tables of both stages"));
                }
            }
        }
        for (value, real) in stored {
            self.real.change_given(value, real)?;
        }
        let implicit = self.real.program.isa.known.tags.implicit;
        let mut loaded: BTreeSet<u64> = BTreeSet::new();
        for (address, read) in self.descriptor_accesses(Kind::Read) {
            if !read.has(implicit) && self.moved.contains(&page_of(address)) {
                loaded.extend(values_of(read));
                if read.describes().is_some_and(|describes| describes.level < LAST_LEVEL) {
                    return Err(skip("the test walks tables itself, and the machine has its memory elsewhere"));
                }
            }
        }
        for value in loaded {
            self.real.change_given(value, self.with_physical_address(value))?;
        }
        for table in self.moved.clone() {
            for (entry, descriptor) in self.entries_of(table) {
                self.real.descriptors.insert(entry, self.with_physical_address(descriptor));
            }
        }
        Ok(())
    }

    /// A value that changes must not also serve where it stays the same.
    fn require_one_use(&self) -> Planned<()> {
        let footprint = self.real.footprint;
        let mut kept = self.real.written_to("TTBR0_EL1");
        kept.extend(footprint.tagged(self.real.program.isa.known.tags.address_operand).flat_map(values_of));
        if self.real.changed.keys().any(|value| kept.contains(value)) {
            return Err(skip("the test uses one value both as a physical address and as another kind"));
        }
        Ok(())
    }
}

pub fn complete<'t>(real: &mut RealTables<'t>, hierarchy: &'t Hierarchy, plan: &mut Plan) -> Planned<()> {
    let RealTables { program, bits, .. } = *real;
    real.descriptors = hierarchy.descriptors.clone();
    hierarchy.table_pages().try_for_each(require_memory)?;
    for (&entry, &descriptor) in &hierarchy.descriptors {
        if hierarchy.describes(entry).is_some_and(|describes| (describes.stage, describes.level) == (1, LAST_LEVEL)) {
            real.descriptors.insert(entry, real.executable(descriptor));
        }
    }
    let mut levels = Levels { real, hierarchy, moved: BTreeSet::new() };
    levels.require_harness_stays_mapped()?;
    let [of_el1, of_el2, of_stage2] = ["TTBR0_EL1", "TTBR0_EL2", "VTTBR_EL2"].map(|register| levels.roots_in(register));
    for &root in of_el1.union(&of_el2) {
        levels.map_code_and_harness(root, 1)?;
    }
    // For each of the two registers that hold a physical address, the machine's roots by the model's.
    let mut roots: BTreeMap<&'static str, BTreeMap<u64, u64>> = BTreeMap::new();
    for &root in &of_stage2 {
        if of_el1.contains(&root) {
            return Err(skip("the harness cannot use one table for both stages"));
        }
        levels.map_code_and_harness(root, 2)?;
        levels.mark_set(root);
        roots.entry("VTTBR_EL2").or_default().insert(root, physical(root));
    }
    for &root in &of_el2 {
        let real_root = levels.root_for_el2(root, of_el1.contains(&root))?;
        roots.entry("TTBR0_EL2").or_default().insert(root, real_root);
    }
    levels.move_descriptors()?;
    for (register, roots) in roots {
        let real_base = |base: u64| {
            roots.get(&(base & bits.output_address)).map_or(base, |root| base & !bits.output_address | root)
        };
        for base in levels.real.written_to(register) {
            levels.real.change_given(base, real_base(base))?;
        }
        for (planned, thread) in plan.threads.iter_mut().zip(&program.threads) {
            planned.system.insert(register, real_base(initial(program, thread, register)));
        }
    }
    levels.require_one_use()?;
    for (planned, thread) in plan.threads.iter_mut().zip(&program.threads) {
        let attributes = initial(program, thread, "MAIR_EL1");
        if attributes & 0xff != HARNESS_ATTRIBUTE {
            return Err(skip("the harness needs the first attribute of MAIR_EL1 to be write-back"));
        }
        planned.system.extend([("TTBR0_EL1", initial(program, thread, "TTBR0_EL1")), ("MAIR_EL1", attributes)]);
    }
    let names = hierarchy.names.values().filter(|address| address.space == Space::Virtual);
    plan.system.warm = names.map(|address| address.value).collect();
    Ok(())
}
