//! Links an object: gives its sections addresses, and applies its relocations.

use super::debug;
use super::draft::Draft;
use super::elf::{self, Entry, File, Relocations, Section, damaged};
use super::relocation::{Relocation, Target};
use super::runtime::{Imports, THREAD_LOCAL_RESOLVER};
use crate::error::{Result, invalid, unsupported};
use crate::program::{Permission, Process, ThreadLocals};
use object::{Object, ObjectSection, ObjectSymbol, SectionIndex, SymbolKind, SymbolSection};
use rustc_hash::FxHashMap;

const TABLE_SYMBOL: &str = "_GLOBAL_OFFSET_TABLE_";
const SLOT_BYTES: u64 = 8;

struct Linker<'d, 'f> {
    file: &'f File<'d>,
    draft: Draft,
    sections: FxHashMap<SectionIndex, u64>,
    /// The address of each symbol, by its place in the table.
    symbols: FxHashMap<usize, u64>,
    /// The global offset table: its address, its next free slot, and the slot of each value.
    table: u64,
    next_slot: u64,
    slots: FxHashMap<(Target, u64), u64>,
    resolver: u64,
}

pub fn link(file: &File<'_>) -> Result<Process> {
    let relocations = elf::relocations(file)?;
    let mut linker = Linker {
        file,
        draft: Draft::new(),
        sections: FxHashMap::default(),
        symbols: FxHashMap::default(),
        table: 0,
        next_slot: 0,
        slots: FxHashMap::default(),
        resolver: 0,
    };
    linker.place_sections()?;
    linker.reserve_table(&relocations)?;
    linker.define_symbols()?;
    let imports = linker.import_symbols()?;
    for list in &relocations {
        linker.relocate(list)?;
    }

    let main = file.symbol_by_name("main").filter(|main| !main.is_undefined());
    let main = main.and_then(|main| linker.symbols.get(&main.index().0).copied());
    let main = main.ok_or_else(|| invalid("the program has no function `main`"))?;
    let placed = |list: &Section<'_, '_>| linker.sections.get(&list.index()).map(|&start| start..start + list.size());
    let lists = elf::constructor_lists(file).iter().filter_map(placed).collect();
    let destructors = linker.draft.functions_in(elf::destructor_lists(file).iter().filter_map(placed));
    linker.draft.process.destructors = destructors;
    imports.enter_at(&mut linker.draft, main, lists)?;

    let relocated = |section: &Section<'_, '_>, bytes: &mut [u8]| {
        let entries = relocations.iter().filter(|list| list.target == section.index()).flat_map(|list| &list.entries);
        for entry in entries {
            relocate_debug(bytes, entry, &linker.symbols);
        }
    };
    let mut process = linker.draft.finish();
    debug::describe(&mut process, file, 0, relocated);
    Ok(process)
}

/// Debug information only describes, so what cannot be relocated there is left as it is.
fn relocate_debug(bytes: &mut [u8], entry: &Entry, symbols: &FxHashMap<usize, u64>) -> Option<()> {
    let value = symbols.get(&entry.symbol)?.wrapping_add(entry.addend);
    let bytes = bytes.get_mut(usize::try_from(entry.offset).ok()?..)?;
    Relocation::of(entry.kind).ok()?.apply(bytes, entry.offset, value, 0).ok()
}

impl<'d, 'f> Linker<'d, 'f> {
    fn place(&mut self, section: &Section<'d, 'f>, permission: Permission) -> Result<u64> {
        let alignment = elf::alignment_of(section.align())?;
        let address = self.draft.append(section.size(), alignment, permission, section.data().map_err(damaged)?)?;
        self.sections.insert(section.index(), address);
        Ok(address)
    }

    fn place_sections(&mut self) -> Result<()> {
        let loaded = self.file.sections().filter(elf::is_loaded);
        let (thread_local, shared): (Vec<_>, Vec<_>) =
            loaded.partition(|section| elf::has_flag(section, object::elf::SHF_TLS));
        for section in &shared {
            self.place(section, elf::permission_of(section))?;
        }
        if thread_local.is_empty() {
            return Ok(());
        }
        // Each thread's copy is as aligned as the template.
        let alignment = elf::alignment_of(thread_local.iter().map(ObjectSection::align).fold(16, u64::max))?;
        let template = self.draft.append(0, alignment, Permission::ReadOnly, &[])?;
        let mut bytes = 0;
        for section in &thread_local {
            bytes = self.place(section, Permission::ReadOnly)? + section.size() - template;
        }
        self.draft.process.thread_locals = ThreadLocals { template, initialised: bytes, offset: alignment, bytes };
        Ok(())
    }

    fn reserve_table(&mut self, relocations: &[Relocations]) -> Result<()> {
        let mut bytes = 0;
        for list in relocations.iter().filter(|list| self.sections.contains_key(&list.target)) {
            for entry in &list.entries {
                if !matches!(Relocation::of(entry.kind)?.target, Target::Address | Target::Offset) {
                    bytes += 2 * SLOT_BYTES;
                }
            }
        }
        self.table = self.draft.append(bytes, 4096, Permission::ReadOnly, &[])?;
        self.next_slot = self.table;
        Ok(())
    }

    fn define_symbols(&mut self) -> Result<()> {
        self.symbols.insert(0, 0);
        for symbol in self.file.symbols() {
            let name = symbol.name().map_err(damaged)?;
            let address = match symbol.section() {
                // A section that is not loaded, as of debug information, counts from 0.
                SymbolSection::Section(index) => {
                    self.sections.get(&index).copied().unwrap_or(0).wrapping_add(symbol.address())
                }
                SymbolSection::Common => {
                    let alignment = elf::alignment_of(symbol.elf_symbol().st_value.get(object::LittleEndian))?;
                    self.draft.append(symbol.size(), alignment, Permission::Writable, &[])?
                }
                SymbolSection::Absolute => symbol.address(),
                _ => continue,
            };
            if symbol.elf_symbol().st_type() == object::elf::STT_GNU_IFUNC {
                return Err(unsupported(format!("eyot does not resolve the indirect function `{name}`")));
            }
            self.symbols.insert(symbol.index().0, address);
            let is_in_memory =
                symbol.is_common() || symbol.section_index().is_some_and(|at| self.sections.contains_key(&at));
            if is_in_memory && !matches!(symbol.kind(), SymbolKind::Section | SymbolKind::Tls) {
                self.draft.name(name, address, symbol.size(), symbol.kind() == SymbolKind::Data);
            }
        }
        Ok(())
    }

    fn import_symbols(&mut self) -> Result<Imports> {
        let undefined: Vec<_> = self.file.symbols().filter(ObjectSymbol::is_undefined).collect();
        let mut names: Vec<&str> = undefined.iter().filter_map(|symbol| symbol.name().ok()).collect();
        names.push(THREAD_LOCAL_RESOLVER);
        let mut imports = Imports::link(&mut self.draft, &names)?;
        for symbol in undefined {
            let name = symbol.name().map_err(damaged)?;
            if symbol.kind() == SymbolKind::Tls {
                return Err(unsupported(format!("the thread-local variable `{name}` is not defined in the program")));
            }
            let address = if name == TABLE_SYMBOL {
                self.table
            } else {
                imports.address_of(&mut self.draft, name, symbol.is_weak())?
            };
            self.symbols.insert(symbol.index().0, address);
        }
        self.resolver = imports.address_of(&mut self.draft, THREAD_LOCAL_RESOLVER, false)?;
        Ok(imports)
    }

    fn relocate(&mut self, list: &Relocations) -> Result<()> {
        let Some(&start) = self.sections.get(&list.target) else { return Ok(()) };
        for entry in &list.entries {
            let relocation = Relocation::of(entry.kind)?;
            let symbol = self.symbols.get(&entry.symbol).ok_or_else(|| damaged("a relocation names no symbol"))?;
            let value = self.value(relocation.target, symbol.wrapping_add(entry.addend))?;
            let here = start.wrapping_add(entry.offset);
            relocation.apply(self.draft.bytes_at(here, 8)?, here, value, self.table)?;
        }
        Ok(())
    }

    fn value(&mut self, target: Target, address: u64) -> Result<u64> {
        let locals = self.draft.process.thread_locals;
        let offset = address.wrapping_sub(locals.template).wrapping_add(locals.offset);
        let contents = match target {
            Target::Address => return Ok(address),
            Target::Offset => return Ok(offset),
            Target::SlotOfAddress => vec![address],
            Target::SlotOfOffset => vec![offset],
            Target::Descriptor => vec![self.resolver, offset],
        };
        if let Some(&known) = self.slots.get(&(target, address)) {
            return Ok(known);
        }
        let first = self.next_slot;
        for word in contents {
            Relocation::POINTER.apply(self.draft.bytes_at(self.next_slot, 8)?, 0, word, 0)?;
            self.next_slot += SLOT_BYTES;
        }
        self.slots.insert((target, address), first);
        Ok(first)
    }
}
