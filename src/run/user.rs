//! What a plan needs for the harness at EL0.

use super::footprint::{Executed, Footprint, values_of};
use super::movement::Movement;
use super::observed::{Meaning, Place};
use super::plan::{AFTER_SP, Plan, Planned, regions, skip, subjects};
use crate::error::{ErrorKind, Result, invalid};
use crate::isa::SP;
use crate::program::{Program, Subject};
use crate::query::{Model, Options};
use crate::trace::{Effect, Kind};
use std::collections::BTreeSet;
use std::ops::Range;

const MOST_THREADS: usize = 64;
/// The addresses that `harness/user.c` can give a test: Linux may put the program and its heap below them.
const ADDRESSES: Range<u64> = 0x5000_0000..0x7000_0000;
/// The model lets EL0 use these, and Linux does not.
const KEPT_BY_LINUX: [&str; 3] = ["DAIF", "TPIDRRO_EL0", "WFI"];

fn is_set_by_harness(program: &Program, register: usize) -> bool {
    let name = program.isa.register_name(register);
    register <= SP || register >= program.isa.vector_register(0) || AFTER_SP.contains(&name.as_str())
}

/// Whether the test does at EL0, under Linux, all that it does at its own level.
pub fn can_run(footprint: &Footprint, executed: &BTreeSet<Executed>, model: &Model, options: &Options) -> Result<bool> {
    let program = &*footprint.program;
    let known = &program.isa.known;
    let observes_system = subjects(program).iter().any(|subject| match *subject {
        Subject::Register { register: Some(register), .. } => !is_set_by_harness(program, register),
        _ => false,
    });
    if footprint.settings.vmsa
        || observes_system
        || footprint.has_effect(known.tags.exception_entry)
        || program.image.extents().any(|(start, bytes)| !ADDRESSES.contains(&start) || start + bytes > ADDRESSES.end)
        || executed.iter().any(|instruction| KEPT_BY_LINUX.iter().any(|name| instruction.text.contains(name)))
    {
        return Ok(false);
    }
    // `isa/` knows what is privileged: at EL0, it raises an exception.
    let mut at_el0 = program.clone();
    for thread in &mut at_el0.threads {
        thread.registers[known.registers.exception_level] = 0;
        thread.registers[known.registers.stack_selector] = 0;
    }
    Ok(!Footprint::of(at_el0, model, options)?.has_effect(known.tags.exception_entry))
}

fn may_write(effect: &Effect, place: Place) -> bool {
    match place {
        Place::Register { thread, index } => {
            effect.kind == Kind::RegisterWrite
                && effect.thread == Some(thread)
                && (index > SP || effect.address == Some(index as u64))
        }
        Place::Vector { thread, .. } => effect.kind == Kind::RegisterWrite && effect.thread == Some(thread),
        Place::Memory { address } => effect.kind == Kind::Write && effect.address == Some(address),
        Place::Zero | Place::System { .. } => false,
    }
}

/// Marks the words that may end as an address, so that no number is taken for one.
fn mark_pointers(plan: &mut Plan, footprint: &Footprint) {
    let moves = |value: u64| plan.areas.iter().any(|area| area.contains(value));
    for word in &mut plan.observed.words {
        let starts_so = match word.place {
            Place::Register { thread, index } => plan.threads[thread].pointers >> index & 1 == 1,
            Place::Memory { address } => plan.pointers.contains(&address),
            _ => false,
        };
        let writes = footprint.trace.effects.iter().filter(|effect| may_write(effect, word.place));
        if starts_so || writes.flat_map(values_of).any(moves) {
            word.meaning = Meaning::Pointer;
        }
    }
}

pub fn complete(plan: &mut Plan, footprint: &Footprint, model: &Model, options: &Options) -> Planned<()> {
    if plan.threads.len() > MOST_THREADS {
        return Err(skip(format!("the harness runs at most {MOST_THREADS} threads")));
    }
    let ending = plan.program.isa.assemble(&format!("BR X{}", plan.reserved.spare), &|_| Err(invalid("no names")))?;
    plan.regions = regions(footprint, ending.word.unwrap_or(0))?;
    // The high half of a vector makes no effect, so an address in it cannot be followed.
    if plan.has_vectors {
        return Ok(());
    }
    let movement = match Movement::find(footprint, model, options) {
        Ok(Some(movement)) => movement,
        Err(error) if error.kind() == ErrorKind::Limit => return Err(error.into()),
        // One instance at a time then runs at the model's addresses.
        Ok(None) | Err(_) => return Ok(()),
    };
    plan.pointers = movement.pointers;
    for thread in &mut plan.threads {
        for (index, &value) in thread.registers.iter().enumerate() {
            thread.pointers |= u64::from(movement.areas.iter().any(|area| area.contains(value))) << index;
        }
    }
    plan.areas = movement.areas;
    mark_pointers(plan, footprint);
    Ok(())
}
