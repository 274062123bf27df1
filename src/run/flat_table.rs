//! Makes real tables of the model's flat one. That is a row of last-level tables already, and is itself mapped where it lies.

use super::footprint::values_of;
use super::plan::{Plan, Planned, skip};
use super::system::initial;
use super::tables::{NORMAL_BLOCK, RealTables, TABLE, physical};
use crate::program::Program;
use crate::translation::{Descriptor, PAGE, bytes_at, page_of};
use std::collections::BTreeSet;

const NEVER_AT_EL1: u64 = 1 << 53;
const ATTRIBUTE_SHIFT: u64 = 2;
const WRITE_BACK: u64 = 0xff;
/// The last attribute of MAIR is for the harness's devices.
const MOST_ATTRIBUTES: usize = 7;

/// The byte of MAIR for one of the model's memory types.
fn attribute(program: &Program, memory_type: u64) -> u64 {
    const CACHEABILITY: [u64; 3] = [0xf, 0xb, 0x4];
    match memory_type.checked_sub(program.isa.known.constants.first_device_type) {
        Some(device) => (3 - device.min(3)) << 2,
        None => CACHEABILITY[memory_type as usize % 3] << 4 | CACHEABILITY[memory_type as usize / 3],
    }
}

struct Flat<'f, 't> {
    real: &'f mut RealTables<'t>,
    /// The bytes of MAIR.
    attributes: Vec<u64>,
}

impl Flat<'_, '_> {
    /// The value that does on the machine what a descriptor does in the model.
    fn convert(&mut self, descriptor: u64) -> Planned<u64> {
        let RealTables { program, bits, .. } = *self.real;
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
        let mut real = self.real.executable(descriptor) & !bits.memory_type & !bits.output_address;
        real |= physical(page) | (index as u64) << ATTRIBUTE_SHIFT;
        if descriptor & bits.execute_never != 0 && program.tables.has_one_execute_bit() {
            real |= NEVER_AT_EL1;
        }
        if real != descriptor {
            self.real.changed.insert(descriptor, real);
        }
        Ok(real)
    }

    fn build(&mut self, plan: &Plan) -> Planned<u64> {
        let RealTables { footprint, program, bits, .. } = *self.real;
        let tables = &program.tables;
        let root = self.real.new_table()?;
        let mut pages: BTreeSet<u64> = BTreeSet::new();
        for region in &plan.regions {
            pages.extend((page_of(region.address)..region.address + region.bytes.len() as u64).step_by(PAGE as usize));
        }
        pages.extend(footprint.trace.effects.iter().filter_map(|effect| Some(effect.describes()?.page)));
        for page in pages {
            let entry = tables.entry_for(page);
            let usual = Descriptor::mapping(page).encode(program.isa);
            let descriptor = self.convert(tables.initial(entry).unwrap_or(usual))?;
            self.real.descriptors.insert(entry, descriptor);
            self.real.map(root, page, 2, page_of(entry) | TABLE)?;
        }
        let rights = if tables.are_open_to_el0 { bits.el0 } else { 0 };
        for block in (tables.start()..tables.start() + tables.bytes()).step_by(bytes_at(2) as usize) {
            self.real.map(root, block, 2, block | NORMAL_BLOCK | rights)?;
        }
        self.real.map_harness(root, NORMAL_BLOCK)?;
        let accesses =
            footprint.trace.effects.iter().filter(|effect| effect.accesses_descriptor() && effect.bytes == 8);
        for descriptor in accesses.flat_map(values_of) {
            self.convert(descriptor)?;
        }
        Ok(root)
    }
}

pub fn complete(real: &mut RealTables<'_>, plan: &mut Plan) -> Planned<()> {
    let program = real.program;
    let mut flat = Flat { real, attributes: vec![WRITE_BACK] };
    let root = flat.build(plan)?;
    let attributes: u64 = flat.attributes.iter().enumerate().map(|(index, byte)| byte << (8 * index)).sum();
    // In the model, a base register of a flat table holds only an ASID.
    for base in real.written_to("TTBR0_EL1").into_iter().chain(real.written_to("TTBR0_EL2")) {
        if base == 0 {
            return Err(skip("the harness cannot tell a table base of 0 from the number 0"));
        }
        real.change_given(base, base | root)?;
    }
    for (planned, thread) in plan.threads.iter_mut().zip(&program.threads) {
        let base = initial(program, thread, "TTBR0_EL1") | root;
        let vmid = initial(program, thread, "VTTBR_EL2");
        planned.system.extend([
            ("TTBR0_EL1", base),
            ("TTBR0_EL2", root),
            ("VTTBR_EL2", vmid),
            ("MAIR_EL1", attributes),
        ]);
    }
    // A load must not set an access flag before the test begins.
    let is_accessed = |address: &u64| {
        let descriptor = program.tables.initial(program.tables.entry_for(*address));
        descriptor.is_some_and(|descriptor| descriptor & real.bits.access_flag != 0)
    };
    plan.system.warm =
        program.symbols.variables.values().map(|variable| variable.address).filter(is_accessed).collect();
    Ok(())
}
