//! Makes a program of a process, whether that was just linked or comes from a witness.

use crate::caveat::Caveat;
use crate::error::{Result, invalid};
use crate::isa::Isa;
use crate::limits;
use crate::litmus::Format;
use crate::program::{Condition, Element, POOL_BYTES, Process, Program, Thread, ThreadSpace, Type, Variable};
use crate::text::Source;
use std::path::Path;
use std::sync::Arc;

/// A witness may have been edited, so nothing about the process is taken on trust.
fn require_well_formed(process: &Process) -> Result<()> {
    let mut end = 0;
    for section in &process.sections {
        if section.address < end || section.address.saturating_add(section.bytes) > POOL_BYTES {
            return Err(invalid("the program's sections overlap, or lie too high"));
        }
        end = section.address + section.bytes;
    }
    let locals = process.thread_locals;
    if locals.offset.saturating_add(locals.bytes) > limits::THREAD_LOCAL_BYTES {
        return Err(limits::too_large("the thread-local variables are too large", limits::THREAD_LOCAL_BYTES));
    }
    let is_number = |element: Element| [1, 2, 4, 8].contains(&element.bytes);
    let are_sound = process.symbols.iter().all(|symbol| {
        symbol.address.saturating_add(symbol.bytes) <= POOL_BYTES && symbol.element.is_none_or(is_number)
    });
    if !are_sound || !process.symbols.is_sorted_by_key(|symbol| symbol.address) {
        return Err(invalid("the program's symbols are out of order or out of range"));
    }
    Ok(())
}

pub fn program_of(file_name: &str, process: Process) -> Result<Program> {
    require_well_formed(&process)?;
    let isa = Isa::bundled()?;
    let name = Path::new(file_name).file_name().map_or(file_name.into(), |name| name.to_string_lossy());
    let mut program = Program::empty(name.into_owned(), isa, Source::new(file_name, ""));
    for symbol in &process.symbols {
        let Some(Element { bytes, signed }) = symbol.element else { continue };
        let ty = Type { bytes, signed, declared: true };
        let length = (symbol.bytes != bytes).then_some(symbol.bytes / bytes);
        program.symbols.variables.entry(symbol.name.clone()).or_insert(Variable {
            address: symbol.address,
            ty,
            length,
        });
    }
    let registers = ThreadSpace { thread: 0 }.first_registers(isa, process.arguments);
    program.threads.push(Thread { entry: process.entry, registers, ..Thread::default() });
    program.question.condition = Condition::Fails;
    program.question.text = "it fails".to_owned();
    program.format = Format::Elf;
    let destructor = process.destructors.first().copied();
    program.process = Some(Arc::new(process));
    if let Some(address) = destructor {
        let message = "this function is marked to run at exit, and is not run".to_owned();
        program.caveats.push(Caveat::new("at-exit", message, program.place_of(address)));
    }
    Ok(program)
}
