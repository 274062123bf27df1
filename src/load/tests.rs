//! Programs written in the assembly of `runtime/`, which need no compiler.

use super::draft::Draft;
use super::program::program_of;
use super::routines;
use super::runtime::{self, Imports};
use crate::program::{Permission, Program};
use rustc_hash::FxHashMap;

/// `text` has a `main`, and may use each of `variables`, which are 16 bytes of zeros.
pub fn program_in_assembly(text: &str, variables: &[&str]) -> Program {
    let mut draft = Draft::new();
    let mut symbols = FxHashMap::default();
    for &name in variables {
        let address = draft.append(16, 16, Permission::Writable, &[]).unwrap();
        draft.name(name, address, 8, true);
        symbols.insert(name.to_owned(), address);
    }
    let called: Vec<&str> = text.split_whitespace().filter(|word| routines::exists(word)).collect();
    let mut imports = Imports::link(&mut draft, &called).unwrap();
    for name in called {
        symbols.insert(name.to_owned(), imports.address_of(&mut draft, name, false).unwrap());
    }
    runtime::assemble(&mut draft, &routines::parse(text), &mut symbols).unwrap();
    imports.enter_at(&mut draft, symbols["main"], Vec::new()).unwrap();
    program_of("assembly", draft.finish()).unwrap()
}

#[test]
fn every_routine_assembles() {
    let names: Vec<&str> = routines::all_names().collect();
    assert!(names.contains(&"__aarch64_ldclr2_acq_rel") && names.contains(&"__aarch64_cas16_sync"));
    let mut draft = Draft::new();
    let mut imports = Imports::link(&mut draft, &names).unwrap();
    for name in names {
        let address = imports.address_of(&mut draft, name, false).unwrap();
        assert_eq!(draft.process.section_at(address).unwrap().permission, Permission::Code, "{name}");
    }
}

#[test]
fn only_what_is_called_is_linked() {
    let program = program_in_assembly("main:\n    B realloc\n", &[]);
    let names: Vec<&str> = program.process.as_ref().unwrap().symbols.iter().map(|symbol| &*symbol.name).collect();
    assert_eq!(names, ["eyot_start", "realloc", "memcpy", "main"]);
}
