//! What a plan needs for the harness on bare metal.

use super::footprint::{Executed, Footprint};
use super::observed::{Meaning, Place};
use super::plan::{AFTER_SP, Harness, Plan, Planned, ThreadPlan, regions, skip, skip_at};
use super::tables::RealTables;
use super::{flat_table, levels};
use crate::isa::SP;
use crate::program::{Program, Thread};
use crate::trace::{Kind, OnFault};
use std::collections::{BTreeMap, BTreeSet};

const MOST_THREADS: usize = 16;
/// `brk #END` of `harness/system.s`.
const ENDING: u32 = 0xd420_0000 | 0xe07 << 5;
const VECTOR_BYTES: u64 = 0x80;
const VECTORS: u64 = 16;
const MOST_WARMED: usize = 8;

/// TCR_EL1 as in `harness/boot.s`, with ASIDs of 16 bits.
const TRANSLATION_CONTROL: u64 = 0x12_0080_3510;
const MANAGES_ACCESS_FLAG: u64 = 1 << 39;
const MANAGES_DIRTY_STATE: u64 = 1 << 40;
/// HCR_EL2.RW.
const GUEST_IS_AARCH64: u64 = 1 << 31;

/// The registers of `isa/` that `harness/system.c` sets before a run and reads after it.
const CARRIED: [&str; 15] = [
    "SP_EL0",
    "SP_EL1",
    "TPIDRRO_EL0",
    "TPIDR_EL1",
    "TPIDR_EL2",
    "ICC_CTLR_EL1",
    "PAR_EL1",
    "ELR_EL1",
    "SPSR_EL1",
    "ESR_EL1",
    "FAR_EL1",
    "ELR_EL2",
    "SPSR_EL2",
    "FAR_EL2",
    "HPFAR_EL2",
];
/// Those that it starts a thread from in other ways.
const CONSUMED: [&str; 11] = [
    "PSTATE_EL",
    "PSTATE_SP",
    "DAIF",
    "SP_EL2",
    "VBAR_EL1",
    "VBAR_EL2",
    "TTBR0_EL1",
    "TTBR0_EL2",
    "VTTBR_EL2",
    "HCR_EL2",
    "MAIR_EL1",
];
/// The beginnings of the names of those that it needs for itself while a test runs.
const KEPT: [&str; 7] = ["VBAR_", "SCTLR_", "TCR_", "VTCR_", "HCR_", "MAIR_", "TTBR1_"];

#[derive(Default)]
pub struct Setting {
    pub on_fault: OnFault,
    pub sends_interrupts: bool,
    /// By their physical addresses.
    pub descriptors: BTreeMap<u64, u64>,
    /// From the machine's values to the model's.
    pub aliases: BTreeMap<u64, u64>,
    pub warm: Vec<u64>,
    /// The instructions that the model may take for undefined.
    pub undefined: BTreeSet<u64>,
}

/// What a thread starts with in a register; 0 if `isa/` has no such register.
pub fn initial(program: &Program, thread: &Thread, name: &str) -> u64 {
    program.isa.register(name).map_or(0, |register| thread.registers[register])
}

/// Where each exception that the thread handles goes. The harness's own vectors note a fault on the way.
fn targets(program: &Program, thread: &Thread) -> BTreeMap<u64, u64> {
    let mut targets: BTreeMap<u64, u64> = BTreeMap::new();
    for (first, register) in [(0, "VBAR_EL1"), (VECTORS, "VBAR_EL2")] {
        let base = initial(program, thread, register);
        for slot in 0..VECTORS {
            let column =
                if first == 0 { [thread.handler, thread.interrupt_handler, 0, 0][slot as usize % 4] } else { 0 };
            let vector = base.wrapping_add(slot * VECTOR_BYTES);
            let has_code = program.image.is_code(vector) || program.image.ends.contains(&vector);
            if column != 0 {
                targets.insert(first + slot, column);
            } else if base != 0 && has_code {
                targets.insert(first + slot, vector);
            }
        }
    }
    targets
}

fn set_controls(plan: &mut ThreadPlan, program: &Program, thread: &Thread) -> Planned<()> {
    let mut control = TRANSLATION_CONTROL;
    if thread.updates_access_flag {
        control |= MANAGES_ACCESS_FLAG;
    }
    if thread.updates_dirty_bit {
        control |= MANAGES_DIRTY_STATE;
    }
    let stage2 = if program.tables.hierarchy.is_some() { program.isa.known.constants.stage2_enabled } else { 0 };
    if initial(program, thread, "HCR_EL2") & !GUEST_IS_AARCH64 != stage2 {
        return Err(skip("the harness cannot set HCR_EL2"));
    }
    plan.system.extend([("TCR_EL1", control), ("HCR_EL2", GUEST_IS_AARCH64 | stage2)]);
    Ok(())
}

fn needs_el2(program: &Program, executed: &BTreeSet<Executed>) -> bool {
    program.tables.hierarchy.is_some()
        || program.threads.iter().any(|thread| initial(program, thread, "PSTATE.EL") == 2)
        || executed.iter().any(|instruction| instruction.text.starts_with("HVC"))
}

fn start_thread(plan: &mut ThreadPlan, number: usize, footprint: &Footprint, harness: Harness) -> Planned<()> {
    let program = &*footprint.program;
    let thread = &program.threads[number];
    for (index, name) in program.isa.registers.iter().enumerate() {
        let value = thread.registers[SP + 1 + index];
        let usual = program.isa.known.usual_controls.iter().find(|&&(register, _)| register == SP + 1 + index);
        let is_usual = value == usual.map_or(0, |&(_, value)| value);
        if let Some(&carried) = CARRIED.iter().find(|carried| *carried == name) {
            plan.system.insert(carried, value);
        } else if !is_usual && !CONSUMED.contains(&name.as_str()) && !AFTER_SP.contains(&name.as_str()) {
            return Err(skip(format!("the harness cannot set {name}")));
        }
    }
    let level = initial(program, thread, "PSTATE.EL");
    let has_own_stack = level > 0 && initial(program, thread, "PSTATE.SP") == 1;
    plan.pstate = initial(program, thread, "DAIF") | level << 2 | u64::from(has_own_stack);

    // The harness loads SP at its own level. A handler column shares its thread's stack pointer.
    let stack = plan.registers[SP];
    if !has_own_stack {
        plan.system.insert("SP_EL0", stack);
    }
    if (has_own_stack && level == 1) || thread.handler != 0 || thread.interrupt_handler != 0 {
        plan.system.insert("SP_EL1", stack);
    }
    if harness == Harness::Kernel {
        plan.registers[SP] = plan.system.remove("SP_EL1").unwrap_or(0);
    } else if level < 2 || !has_own_stack {
        plan.registers[SP] = initial(program, thread, "SP_EL2");
    }
    set_controls(plan, program, thread)?;
    plan.targets = targets(program, thread);
    // The model delivers an interrupt once. A real one stays pending until it is acknowledged.
    let mut acknowledgements = footprint.tagged(program.isa.known.tags.acknowledge);
    plan.acknowledges = !acknowledgements.any(|effect| effect.thread == Some(number));
    Ok(())
}

/// Checks that the harness can read each observed register, and marks those that hold the result of an `AT`.
fn check_words(plan: &mut Plan, footprint: &Footprint) -> Planned<()> {
    let program = &*footprint.program;
    let trace = &footprint.trace;
    // The exception that ends a thread overwrites these.
    let lost = ["ELR", "SPSR", "ESR"].map(|name| format!("{name}_EL{}", plan.harness.level()));
    let result = program.isa.register("PAR_EL1").map(|register| register as u64);
    let reads = trace.effects.iter().filter(|effect| effect.kind == Kind::RegisterRead && effect.address == result);
    let readers: BTreeSet<Option<usize>> = reads.map(|effect| effect.instance).collect();
    for word in &mut plan.observed.words {
        let holds_result = match word.place {
            Place::System { register, .. } => {
                let name = program.isa.register_name(register);
                if lost.contains(&name) || !CARRIED.contains(&name.as_str()) {
                    return Err(skip(format!("the harness cannot read the final value of {name}")));
                }
                Some(register as u64) == result
            }
            Place::Register { thread, index } => trace.effects.iter().any(|effect| {
                let is_write = effect.kind == Kind::RegisterWrite && effect.address == Some(index as u64);
                is_write && effect.thread == Some(thread) && readers.contains(&effect.instance)
            }),
            _ => false,
        };
        if holds_result {
            word.meaning = Meaning::Translation;
        }
    }
    Ok(())
}

pub fn complete(plan: &mut Plan, footprint: &Footprint, executed: &BTreeSet<Executed>) -> Planned<()> {
    let program = &*footprint.program;
    if plan.threads.len() > MOST_THREADS {
        return Err(skip(format!("the harness runs at most {MOST_THREADS} threads on bare metal")));
    }
    for Executed { pc, text } in executed {
        if let Some(name) = text.split([' ', ',']).find(|word| KEPT.iter().any(|kept| word.starts_with(kept))) {
            return Err(skip_at(program, *pc, format!("the harness needs {name} for itself")));
        }
    }
    plan.harness = if needs_el2(program, executed) { Harness::Hypervisor } else { Harness::Kernel };
    plan.regions = regions(footprint, ENDING)?;
    for (number, thread) in plan.threads.iter_mut().enumerate() {
        start_thread(thread, number, footprint, plan.harness)?;
    }
    check_words(plan, footprint)?;
    if program.updates_access_flags() {
        plan.needs.push("ACCESS_FLAG");
    }
    if program.updates_dirty_bits() {
        plan.needs.push("DIRTY_STATE");
    }
    plan.system.on_fault = footprint.settings.on_fault;
    plan.system.sends_interrupts = footprint.trace.effects.iter().any(|effect| effect.kind == Kind::Send);
    let undefined = footprint.tagged(program.isa.known.tags.undefined);
    plan.system.undefined = undefined.filter_map(|effect| footprint.trace.pc_of(effect)).collect();
    let mut tables = RealTables::new(footprint)?;
    match &program.tables.hierarchy {
        Some(hierarchy) => levels::complete(&mut tables, hierarchy, plan)?,
        None => flat_table::complete(&mut tables, plan)?,
    }
    plan.system.warm.truncate(MOST_WARMED);
    tables.finish(plan)
}
