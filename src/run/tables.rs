//! Makes the model's descriptors into tables that a processor can walk.

use super::footprint::{Footprint, values_of};
use super::observed::Place;
use super::plan::{Plan, Planned, skip};
use super::system::initial;
use crate::program::Program;
use crate::translation::{PAGE, page_of};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const GIGABYTE: u64 = 1 << 30;
const BLOCK: u64 = 1 << 21;
/// Where `harness/system.ld` puts the harness. The tables that we add follow it.
const HARNESS: Range<u64> = 0x4020_0000..0x40a0_0000;
const ADDED_TABLES: Range<u64> = HARNESS.end..0x4100_0000;
const MOST_WARMED: usize = 8;

const TABLE: u64 = 3;
/// Inner shareable and accessed, with the first attribute of MAIR.
const NORMAL_BLOCK: u64 = 0x701;
const NEVER_AT_EL1: u64 = 1 << 53;
const ATTRIBUTE_SHIFT: u64 = 2;
const WRITE_BACK: u64 = 0xff;
/// The last attribute of MAIR is for the harness's devices.
const MOST_ATTRIBUTES: usize = 7;
/// As in `harness/boot.s`.
const TRANSLATION_CONTROL: u64 = 0x2_0080_3510;
const MANAGES_ACCESS_FLAG: u64 = 1 << 39;
const MANAGES_DIRTY_STATE: u64 = 1 << 40;

/// QEMU's `virt` machine has devices in the first gigabyte, and is given memory in the next two.
fn physical(address: u64) -> u64 {
    if address < GIGABYTE { address + 2 * GIGABYTE } else { address }
}

/// The byte of MAIR for one of the model's memory types.
fn attribute(program: &Program, memory_type: u64) -> u64 {
    const CACHEABILITY: [u64; 3] = [0xf, 0xb, 0x4];
    match memory_type.checked_sub(program.isa.known.constants.first_device_type) {
        Some(device) => (3 - device.min(3)) << 2,
        None => CACHEABILITY[memory_type as usize % 3] << 4 | CACHEABILITY[memory_type as usize / 3],
    }
}

pub struct RealTables<'t> {
    footprint: &'t Footprint,
    /// By their physical addresses.
    descriptors: BTreeMap<u64, u64>,
    next_table: u64,
    /// The bytes of MAIR.
    attributes: Vec<u64>,
    /// The machine's value for each of the model's descriptors, where they differ.
    changed: BTreeMap<u64, u64>,
    /// The physical pages that hold code.
    code: BTreeSet<u64>,
}

impl<'t> RealTables<'t> {
    pub fn new(footprint: &'t Footprint) -> Planned<Self> {
        let image = &footprint.program.image;
        let mut code: BTreeSet<u64> = image.ends.iter().map(|&end| page_of(end)).collect();
        for (start, bytes) in image.extents() {
            let is_reserved = start < ADDED_TABLES.end && start + bytes > GIGABYTE;
            if is_reserved || start + bytes > 2 * GIGABYTE {
                return Err(skip(format!("the harness has no memory for the test at {start:#x}")));
            }
            if image.is_code(start) {
                code.extend((page_of(start)..start + bytes).step_by(PAGE as usize));
            }
        }
        code.extend(footprint.trace.instances.iter().filter(|step| step.thread.is_some()).map(|step| page_of(step.pc)));
        code.extend(
            footprint.tagged(footprint.program.isa.known.tags.fetch).filter_map(|fetch| fetch.address.map(page_of)),
        );
        Ok(Self {
            footprint,
            descriptors: BTreeMap::new(),
            next_table: ADDED_TABLES.start,
            attributes: vec![WRITE_BACK],
            changed: BTreeMap::new(),
            code,
        })
    }

    fn new_table(&mut self) -> u64 {
        self.next_table += PAGE;
        self.next_table - PAGE
    }

    /// Sets the level 2 descriptor for an address, and makes the tables above it.
    fn set_level_2(&mut self, root: u64, address: u64, descriptor: u64) {
        let mut table = root;
        for shift in [39, 30] {
            let entry = table + 8 * (address >> shift & 511);
            if self.descriptors.get(&entry).is_none_or(|&descriptor| descriptor & TABLE != TABLE) {
                let below = self.new_table();
                self.descriptors.insert(entry, below | TABLE);
            }
            table = self.descriptors[&entry] & self.footprint.program.isa.known.descriptor.output_address;
        }
        self.descriptors.insert(table + 8 * (address / BLOCK % 512), descriptor);
    }

    /// A processor runs no code at EL1 from a page that EL0 can write, as the model's pages all start.
    fn executable(&self, descriptor: u64) -> u64 {
        let program = &*self.footprint.program;
        let bits = &program.isa.known.descriptor;
        let page = descriptor & bits.output_address;
        let at_el0 = program.threads.iter().filter(|thread| initial(program, thread, "PSTATE.EL") == 0);
        let entries: Vec<u64> = at_el0.map(|thread| page_of(thread.entry)).collect();
        let may_reach_el0 = !entries.is_empty() || self.footprint.has_effect(program.isa.known.tags.exception_return);
        let is_written = self.footprint.written().any(|address| page_of(address) == page);
        if !self.code.contains(&page) || descriptor & bits.read_only != 0 {
            descriptor
        } else if may_reach_el0 && !is_written {
            descriptor | bits.read_only
        } else if entries.contains(&page) || entries.len() == program.threads.len() && !self.is_handler(page) {
            descriptor
        } else {
            descriptor & !bits.el0
        }
    }

    fn is_handler(&self, page: u64) -> bool {
        let program = &*self.footprint.program;
        program.threads.iter().any(|thread| {
            let starts = [thread.handler, thread.interrupt_handler, initial(program, thread, "VBAR_EL1")];
            starts.map(page_of).contains(&page)
        })
    }

    /// The value that does on the machine what a descriptor does in the model.
    fn real(&mut self, descriptor: u64) -> Planned<u64> {
        let program = &*self.footprint.program;
        let bits = &program.isa.known.descriptor;
        let page = descriptor & bits.output_address;
        if page == 0 {
            return Ok(descriptor);
        }
        let wanted = attribute(program, (descriptor & bits.memory_type) >> ATTRIBUTE_SHIFT);
        let index = self.attributes.iter().position(|&known| known == wanted).unwrap_or(self.attributes.len());
        if index == MOST_ATTRIBUTES {
            return Err(skip(format!("the harness has room for {MOST_ATTRIBUTES} memory types")));
        }
        if index == self.attributes.len() {
            self.attributes.push(wanted);
        }
        let mut real = self.executable(descriptor) & !bits.memory_type & !bits.output_address;
        real |= physical(page) | (index as u64) << ATTRIBUTE_SHIFT;
        if descriptor & bits.execute_never != 0 && self.footprint.program.tables.has_one_execute_bit() {
            real |= NEVER_AT_EL1;
        }
        if real != descriptor {
            self.changed.insert(descriptor, real);
        }
        Ok(real)
    }

    /// The model's flat table is a row of real last-level tables, and is itself mapped where it lies.
    fn flat(&mut self, plan: &Plan) -> Planned<u64> {
        let program = &*self.footprint.program;
        let tables = &program.tables;
        let root = self.new_table();
        let mut pages: BTreeSet<u64> = BTreeSet::new();
        for region in &plan.regions {
            pages.extend((page_of(region.address)..region.address + region.bytes.len() as u64).step_by(PAGE as usize));
        }
        pages.extend(self.footprint.trace.effects.iter().filter_map(|effect| Some(effect.describes()?.page)));
        for page in pages {
            let entry = tables.entry_for(page);
            let usual = crate::translation::Descriptor::mapping(page).encode(program.isa);
            let descriptor = self.real(tables.initial(entry).unwrap_or(usual))?;
            self.descriptors.insert(entry, descriptor);
            self.set_level_2(root, page, page_of(entry) | TABLE);
        }
        let rights = if tables.are_open_to_el0 { program.isa.known.descriptor.el0 } else { 0 };
        for block in (tables.start()..tables.start() + tables.bytes()).step_by(BLOCK as usize) {
            self.set_level_2(root, block, block | NORMAL_BLOCK | rights);
        }
        Ok(root)
    }

    /// Puts the machine's descriptors in place of the model's, wherever a thread may take one from.
    fn replace_values(&mut self, plan: &mut Plan) -> Planned<()> {
        let accesses = self.footprint.trace.effects.iter().filter(|effect| effect.accesses_descriptor());
        for descriptor in accesses.filter(|effect| effect.bytes == 8).flat_map(values_of) {
            self.real(descriptor)?;
        }
        for register in plan.threads.iter_mut().flat_map(|thread| &mut thread.registers) {
            *register = *self.changed.get(register).unwrap_or(register);
        }
        for region in plan.regions.iter_mut().filter(|region| !region.is_code) {
            for bytes in region.bytes.as_chunks_mut::<8>().0 {
                if let Some(real) = self.changed.get(&u64::from_le_bytes(*bytes)) {
                    *bytes = real.to_le_bytes();
                }
            }
        }
        for (&model, &real) in &self.changed {
            let is_ambiguous = plan.system.aliases.insert(real, model).is_some();
            if is_ambiguous || self.footprint.values().contains(&real) {
                return Err(skip("two of the test's descriptors would be the same on a machine"));
            }
        }
        Ok(())
    }

    /// The first few locations that a load can touch without changing a descriptor.
    fn warm(&self) -> Vec<u64> {
        let program = &*self.footprint.program;
        let flag = program.isa.known.descriptor.access_flag;
        let is_accessed = |address: &u64| {
            program.tables.initial(program.tables.entry_for(*address)).is_some_and(|descriptor| descriptor & flag != 0)
        };
        program
            .symbols
            .variables
            .values()
            .map(|variable| variable.address)
            .filter(is_accessed)
            .take(MOST_WARMED)
            .collect()
    }

    pub fn apply_to(mut self, plan: &mut Plan) -> Planned<()> {
        let root = self.flat(plan)?;
        for block in HARNESS.step_by(BLOCK as usize) {
            self.set_level_2(root, block, block | NORMAL_BLOCK);
        }
        self.replace_values(plan)?;
        let attributes: u64 = self.attributes.iter().enumerate().map(|(index, byte)| byte << (8 * index)).sum();
        for (planned, thread) in plan.threads.iter_mut().zip(&self.footprint.program.threads) {
            let mut control = TRANSLATION_CONTROL;
            if thread.updates_access_flag {
                control |= MANAGES_ACCESS_FLAG;
            }
            if thread.updates_dirty_bit {
                control |= MANAGES_DIRTY_STATE;
            }
            planned.system.extend([("TTBR0_EL1", root), ("TCR_EL1", control), ("MAIR_EL1", attributes)]);
        }
        for region in &mut plan.regions {
            region.address = physical(region.address);
        }
        for word in &mut plan.observed.words {
            if let Place::Memory { address } = &mut word.place {
                *address = physical(*address);
            }
        }
        plan.system.warm = self.warm();
        plan.system.descriptors = self.descriptors;
        Ok(())
    }
}
