//! Adds to a program the routines that it calls, and a stand-in for each symbol that nothing defines.

use super::draft::Draft;
use super::routines::{self, Routine};
use crate::error::{Result, invalid};
use crate::isa::{Isa, Operand};
use crate::program::Permission;
use rustc_hash::FxHashMap;
use std::ops::Range;

const START: &str = "eyot_start";
pub const THREAD_LOCAL_RESOLVER: &str = "eyot_thread_local";
const CHANGES_PERMISSIONS: &str = "mprotect";
/// An undefined symbol may be an array, so its stand-in is large.
const STAND_IN_BYTES: u64 = 4096;
const BLANK_VARIABLE_BYTES: u64 = 64;

pub struct Imports {
    addresses: FxHashMap<String, u64>,
}

struct Line<'r> {
    label: Option<&'r str>,
    /// Empty if the line has only a label.
    instruction: &'r str,
    address: u64,
}

/// The routines with these names, and all that those branch to.
fn needed_by(names: &[&str]) -> Vec<Routine> {
    let mut needed: Vec<Routine> = Vec::new();
    let mut pending: Vec<String> = names.iter().rev().map(|&name| name.to_owned()).collect();
    while let Some(name) = pending.pop() {
        if !needed.iter().any(|routine| routine.names.contains(&name))
            && let Some(routine) = routines::named(&name)
        {
            pending.extend(routine.lines.iter().filter_map(|line| line.rsplit(' ').next()).map(str::to_owned));
            needed.push(routine);
        }
    }
    needed
}

fn lines_of(routine: &Routine, start: u64) -> Vec<Line<'_>> {
    let mut lines: Vec<Line<'_>> = Vec::new();
    let mut address = start;
    for text in &routine.lines {
        let (label, instruction) = match text.trim().split_once(':') {
            Some((label, rest)) if label.bytes().all(|byte| byte.is_ascii_digit()) => (Some(label), rest.trim()),
            _ => (None, text.trim()),
        };
        lines.push(Line { label, instruction, address });
        if !instruction.is_empty() {
            address += 4;
        }
    }
    lines
}

fn encode(line: &Line<'_>, routine: &[Line<'_>], symbols: &FxHashMap<String, u64>) -> Result<[u8; 4]> {
    let isa = Isa::bundled()?;
    let resolve = |operand: Operand<'_>| {
        let value = match operand {
            Operand::Here => Some(line.address),
            Operand::Symbol(name) => symbols.get(name).copied().or_else(|| isa.named_constant(name)),
            Operand::Numbered { name, is_ahead } => {
                let mut places = routine.iter().filter(|other| other.label == Some(name)).map(|other| other.address);
                if is_ahead { places.find(|&at| at > line.address) } else { places.rfind(|&at| at <= line.address) }
            }
            Operand::Register(_) => None,
        };
        value.ok_or_else(|| invalid(format!("`{}` has an unknown name", line.instruction)))
    };
    let word = isa.assemble(line.instruction, &resolve).map_err(|error| error.noting(line.instruction))?.word;
    word.map(u32::to_le_bytes).ok_or_else(|| invalid(format!("`{}` has no encoding", line.instruction)))
}

/// Assembles routines into a new section, and adds their names to `symbols`.
pub fn assemble(draft: &mut Draft, routines: &[Routine], symbols: &mut FxHashMap<String, u64>) -> Result<Range<u64>> {
    let start = draft.append(0, 16, Permission::Code, &[])?;
    let mut next = start;
    let mut bodies: Vec<Vec<Line<'_>>> = Vec::new();
    for routine in routines {
        symbols.extend(routine.names.iter().map(|name| (name.clone(), next)));
        let lines = lines_of(routine, next);
        next += 4 * lines.iter().filter(|line| !line.instruction.is_empty()).count() as u64;
        bodies.push(lines);
    }
    let mut code: Vec<u8> = Vec::new();
    for body in &bodies {
        for line in body.iter().filter(|line| !line.instruction.is_empty()) {
            code.extend(encode(line, body, symbols)?);
        }
    }
    draft.place(start, next - start, Permission::Code, &code)?;
    for name in routines.iter().filter_map(|routine| routine.names.first()) {
        draft.name(name, symbols[name], 0, false);
    }
    Ok(start..next)
}

impl Imports {
    /// Adds the routines among `names`.
    pub fn link(draft: &mut Draft, names: &[&str]) -> Result<Self> {
        let mut addresses = FxHashMap::default();
        draft.process.runtime = assemble(draft, &needed_by(&[&[START], names].concat()), &mut addresses)?;
        draft.process.entry = addresses[START];
        draft.process.changes_permissions = addresses.contains_key(CHANGES_PERMISSIONS);
        Ok(Self { addresses })
    }

    /// A weak symbol that nothing defines is 0. Any other is an error once an execution uses it.
    pub fn address_of(&mut self, draft: &mut Draft, name: &str, is_weak: bool) -> Result<u64> {
        if let Some(&known) = self.addresses.get(name) {
            return Ok(known);
        }
        let address = if routines::is_blank_variable(name) {
            draft.append(BLANK_VARIABLE_BYTES, 16, Permission::ReadOnly, &[])?
        } else if is_weak {
            return Ok(0);
        } else {
            let word = encode(&Line { label: None, instruction: "HLT #MISSING", address: 0 }, &[], &self.addresses)?;
            draft.append(STAND_IN_BYTES, 16, Permission::Missing, &word)?
        };
        draft.name(name, address, 0, false);
        draft.process.runtime.end = address + 4;
        self.addresses.insert(name.to_owned(), address);
        Ok(address)
    }

    /// Has the first thread call the functions that `constructor_lists` point to, and then `main`.
    pub fn enter_at(self, draft: &mut Draft, main: u64, constructor_lists: Vec<Range<u64>>) -> Result<()> {
        let constructors = draft.functions_in(constructor_lists);
        let list: Vec<u8> = constructors.into_iter().chain([0]).flat_map(u64::to_le_bytes).collect();
        draft.process.arguments = [main, draft.append(list.len() as u64, 8, Permission::ReadOnly, &list)?];
        Ok(())
    }
}
