//! What each instruction of an execution is called.

use crate::isa::Decoded;
use crate::program::Program;
use crate::trace::{Instance, Trace};
use rustc_hash::FxHashMap;

pub struct Caption {
    /// Such as `P0:3`, or `P0:3#2` the second time round.
    pub name: String,
    pub text: String,
}

/// An instruction that asks for a service says less than the name of its routine does.
fn service_of(program: &Program, instance: &Instance) -> Option<String> {
    let process = program.process.as_ref().filter(|process| process.runtime.contains(&instance.pc))?;
    let Decoded::Known(instruction) = program.isa.decode(*instance.words.first()?) else { return None };
    let is_service = program.isa.known.entries.service.contains(&instruction.entry);
    Some(format!("{}()", process.symbol_at(instance.pc).filter(|_| is_service)?.name))
}

/// The caption of each instance.
pub fn captions(program: &Program, trace: &Trace) -> Vec<Caption> {
    let interrupts = trace.effects.iter().filter(|effect| effect.has(program.isa.known.tags.take_interrupt));
    let interrupted: Vec<usize> = interrupts.filter_map(|effect| effect.instance).collect();

    let mut runs = FxHashMap::<String, usize>::default();
    let mut captions = Vec::new();
    for (index, instance) in trace.instances.iter().enumerate() {
        let Some(thread) = instance.thread else {
            captions.push(Caption { name: "hardware".to_owned(), text: String::new() });
            continue;
        };
        let position =
            program.instruction_name(thread, if program.process.is_some() { instance.blamed_pc } else { instance.pc });
        let mut caption = if interrupted.contains(&index) {
            let when = if program.image.ends.contains(&instance.pc) {
                "at the end".to_owned()
            } else {
                format!("before {position}")
            };
            Caption { name: format!("P{thread}:irq"), text: format!("(interrupt {when})") }
        } else {
            Caption { name: position, text: service_of(program, instance).unwrap_or_else(|| instance.text(program)) }
        };
        let run = runs.entry(caption.name.clone()).or_default();
        *run += 1;
        // A line of a program is many instructions, so a number would not say which time round it is.
        if *run > 1 && program.process.is_none() {
            caption.name = format!("{}#{run}", caption.name);
        }
        captions.push(caption);
    }
    captions
}
