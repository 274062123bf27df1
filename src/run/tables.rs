//! Translation tables for a machine: the model's own, and what the harness must add to them.

use super::footprint::Footprint;
use super::observed::Place;
use super::plan::{Plan, Planned, Region, skip};
use super::system::initial;
use crate::isa::DescriptorBits;
use crate::program::Program;
use crate::trace::Kind;
use crate::translation::{PAGE, bytes_at, index_at, page_of};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const GIGABYTE: u64 = 1 << 30;
/// `harness/system.ld` puts the harness at the start of this, and the tables that we add lie in its second part.
pub const HARNESS: Range<u64> = 0x4020_0000..0x4100_0000;
const FIRST_ADDED_TABLE: u64 = 0x40a0_0000;

pub const TABLE: u64 = 3;
/// Inner shareable and accessed, with the first attribute of MAIR.
pub const NORMAL_BLOCK: u64 = 0x701;

/// QEMU's `virt` machine has devices in the first gigabyte, and is given memory in the next two.
pub fn physical(address: u64) -> u64 {
    if address < GIGABYTE { address + 2 * GIGABYTE } else { address }
}

pub fn require_memory(address: u64) -> Planned<()> {
    if (GIGABYTE..HARNESS.end).contains(&address) || address >= 2 * GIGABYTE {
        return Err(skip(format!("the harness has no memory for the test at {address:#x}")));
    }
    Ok(())
}

pub struct RealTables<'t> {
    pub footprint: &'t Footprint,
    pub program: &'t Program,
    pub bits: &'t DescriptorBits,
    /// By the model's addresses.
    pub descriptors: BTreeMap<u64, u64>,
    next_table: u64,
    /// The machine's value for each of the model's descriptors and table bases, where they differ.
    pub changed: BTreeMap<u64, u64>,
    /// The pages that hold code.
    pub code: BTreeSet<u64>,
}

impl<'t> RealTables<'t> {
    pub fn new(footprint: &'t Footprint) -> Planned<Self> {
        let program = &*footprint.program;
        let image = &program.image;
        let mut code: BTreeSet<u64> = image.ends.iter().map(|&end| page_of(end)).collect();
        for (start, bytes) in image.extents() {
            require_memory(start)?;
            require_memory(start + bytes - 1)?;
            if image.is_code(start) {
                code.extend((page_of(start)..start + bytes).step_by(PAGE as usize));
            }
        }
        code.extend(footprint.tagged(program.isa.known.tags.fetch).filter_map(|fetch| fetch.address.map(page_of)));
        let bits = &program.isa.known.descriptor;
        let (descriptors, changed) = Default::default();
        Ok(Self { footprint, program, bits, descriptors, next_table: FIRST_ADDED_TABLE, changed, code })
    }

    pub fn new_table(&mut self) -> Planned<u64> {
        self.next_table += PAGE;
        if self.next_table > HARNESS.end {
            return Err(skip("the harness has no room for so many translation tables"));
        }
        Ok(self.next_table - PAGE)
    }

    pub fn descriptor_at(&self, entry: u64) -> u64 {
        self.descriptors.get(&entry).copied().unwrap_or(0)
    }

    /// Gives an address a descriptor at `level`, with tables above it, unless a page or a block maps it already.
    pub fn map(&mut self, root: u64, address: u64, level: u8, descriptor: u64) -> Planned<bool> {
        let mut entry = root + 8 * index_at(0, address);
        for below in 1..=level {
            if self.descriptor_at(entry) & self.bits.valid == 0 {
                let table = self.new_table()?;
                self.descriptors.insert(entry, table | TABLE);
            } else if self.descriptor_at(entry) & TABLE != TABLE {
                return Ok(false);
            }
            entry = (self.descriptor_at(entry) & self.bits.output_address) + 8 * index_at(below, address);
        }
        let is_free = self.descriptor_at(entry) & self.bits.valid == 0;
        if is_free {
            self.descriptors.insert(entry, descriptor);
        }
        Ok(is_free)
    }

    /// The harness enters the test and takes its exceptions under the test's tables.
    pub fn map_harness(&mut self, root: u64, attributes: u64) -> Planned<()> {
        for block in HARNESS.step_by(bytes_at(2) as usize) {
            if !self.map(root, block, 2, block | attributes)? {
                return Err(skip(format!("the harness needs the address {block:#x} for itself")));
            }
        }
        Ok(())
    }

    /// A processor runs no code at EL1 from a page that EL0 can write, and the model does.
    pub fn executable(&self, descriptor: u64) -> u64 {
        let program = self.program;
        let page = descriptor & self.bits.output_address;
        if !self.code.contains(&page) || descriptor & self.bits.read_only != 0 {
            return descriptor;
        }
        let at_el0 = program.threads.iter().filter(|thread| initial(program, thread, "PSTATE.EL") == 0);
        let entries: Vec<u64> = at_el0.map(|thread| page_of(thread.entry)).collect();
        let may_reach_el0 = !entries.is_empty() || self.footprint.has_effect(program.isa.known.tags.exception_return);
        let is_written = self.footprint.written().any(|address| page_of(address) == page);
        if may_reach_el0 && !is_written {
            descriptor | self.bits.read_only
        } else if entries.contains(&page) || entries.len() == program.threads.len() && !self.is_handler(page) {
            descriptor
        } else {
            descriptor & !self.bits.el0
        }
    }

    fn is_handler(&self, page: u64) -> bool {
        self.program.threads.iter().any(|thread| {
            let starts = [thread.handler, thread.interrupt_handler, initial(self.program, thread, "VBAR_EL1")];
            starts.map(page_of).contains(&page)
        })
    }

    /// The values that the test may write to a register.
    pub fn written_to(&self, name: &str) -> BTreeSet<u64> {
        let register = self.program.isa.register(name).map(|register| register as u64);
        let effects = self.footprint.trace.effects.iter();
        let writes = effects.filter(|effect| effect.kind == Kind::RegisterWrite && effect.address == register);
        writes.flat_map(super::footprint::values_of).collect()
    }

    /// Notes the machine's value for one that the test will store, which it must then take from its initial state.
    pub fn change_given(&mut self, model: u64, real: u64) -> Planned<()> {
        if model == real {
            return Ok(());
        }
        let program = self.program;
        let in_register = program.threads.iter().any(|thread| thread.registers[..=crate::isa::SP].contains(&model));
        let in_memory = self.footprint.trace.initial_writes().any(|write| write.value.constant() == Some(model));
        if !in_register && !in_memory {
            return Err(skip("the test computes a physical address, and the machine has its memory elsewhere"));
        }
        self.changed.insert(model, real);
        Ok(())
    }

    /// Puts the machine's values in place of the model's, wherever a thread may take one from.
    fn replace_values(&self, plan: &mut Plan) -> Planned<()> {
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
        let values = self.footprint.values();
        for (&model, &real) in &self.changed {
            if plan.system.aliases.insert(real, model).is_some() || values.contains(&real) {
                return Err(skip("two of the test's descriptors would be the same on a machine"));
            }
        }
        Ok(())
    }

    /// Whatever the test may write must be restored, even where no location and no descriptor is.
    fn cover_writes(&mut self, plan: &mut Plan) -> Planned<()> {
        let words: BTreeSet<u64> = self.footprint.written().map(|address| address & !7).collect();
        for address in words {
            if self.program.tables.describes(address).is_some() {
                self.descriptors.entry(address).or_insert(0);
            } else if (address..address + 8).all(|byte| self.program.image.use_at(byte).is_none()) {
                require_memory(address)?;
                plan.regions.push(Region { address, bytes: vec![0; 8], is_code: false });
            }
        }
        Ok(())
    }

    /// Moves the plan to the machine's physical addresses.
    pub fn finish(mut self, plan: &mut Plan) -> Planned<()> {
        self.cover_writes(plan)?;
        self.replace_values(plan)?;
        for region in &mut plan.regions {
            region.address = physical(region.address);
        }
        for word in &mut plan.observed.words {
            if let Place::Memory { address } = &mut word.place {
                *address = physical(*address);
            }
        }
        plan.system.descriptors = self.descriptors.into_iter().map(|(entry, value)| (physical(entry), value)).collect();
        Ok(())
    }
}
