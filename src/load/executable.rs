//! Loads an executable as a dynamic linker would, with eyot's routines in place of the C library.

use super::debug;
use super::draft::{Draft, IMAGE_START};
use super::elf::{self, Entry, File, Section, damaged};
use super::relocation::{self, Relocation};
use super::routines;
use super::runtime::Imports;
use crate::error::{Result, invalid, unsupported};
use crate::program::{Process, ThreadLocals};
use object::elf::{self as constants, SHF_TLS, SHT_NOBITS, STT_GNU_IFUNC};
use object::read::elf::{ElfSymbol64, SectionHeader};
use object::{
    LittleEndian, Object, ObjectKind, ObjectSection, ObjectSymbol, ObjectSymbolTable, SymbolIndex, SymbolKind,
};

/// A file that defines this has the C library inside it.
const LIBRARY_ENTRY: &str = "__libc_start_main";
/// A linker puts the outline atomics into every executable that calls them.
const OUTLINE_ATOMICS: &str = "__aarch64_";
/// `B`, with no offset yet.
const BRANCH: u32 = 0x1400_0000;

type Symbol<'d, 'f> = ElfSymbol64<'d, 'f, LittleEndian>;

const LIBRARY_DESTRUCTORS: [&str; 2] = ["__do_global_dtors_aux", "__do_fini"];

struct Loader<'d, 'f> {
    file: &'f File<'d>,
    draft: Draft,
    /// How far the file is moved from the addresses that it states.
    bias: u64,
}

fn name_of<'d>(symbol: &Symbol<'d, '_>) -> &'d str {
    // A name may end in its version.
    symbol.name().unwrap_or("").split('@').next().unwrap_or("")
}

fn is_indirect(symbol: &Symbol<'_, '_>) -> bool {
    symbol.elf_symbol().st_type() == STT_GNU_IFUNC
}

pub fn link(file: &File<'_>) -> Result<Process> {
    let bias = if file.kind() == ObjectKind::Dynamic { IMAGE_START } else { 0 };
    let mut loader = Loader { file, draft: Draft::new(), bias };
    loader.place_sections()?;
    for symbol in file.symbols().filter(|symbol| symbol.section_index().is_some()) {
        if !matches!(symbol.kind(), SymbolKind::Section | SymbolKind::Tls) {
            let is_variable = symbol.kind() == SymbolKind::Data;
            loader.draft.name(name_of(&symbol), loader.moved(symbol.address()), symbol.size(), is_variable);
        }
    }

    let replaced = loader.replaced_functions();
    let wanted = file.dynamic_symbols().filter(ObjectSymbol::is_undefined).chain(replaced.iter().copied());
    let mut imports = Imports::link(&mut loader.draft, &wanted.map(|symbol| name_of(&symbol)).collect::<Vec<&str>>())?;
    for function in replaced.iter().filter(|function| !is_indirect(function)) {
        loader.redirect(function, &mut imports)?;
    }
    loader.relocate(&mut imports)?;

    let main = file.symbol_by_name("main").filter(|main| !main.is_undefined());
    let start = main.map_or(file.entry(), |main| main.address());
    if start == 0 {
        return Err(invalid("the program has no function `main`"));
    }
    let placed =
        |list: &Section<'_, '_>| loader.moved(list.address())..loader.moved(list.address()).saturating_add(list.size());
    let lists = elf::constructor_lists(file).iter().filter(|list| elf::is_loaded(list)).map(placed).collect();
    let destructor_lists = elf::destructor_lists(file);
    let destructors =
        loader.draft.functions_in(destructor_lists.iter().filter(|list| elf::is_loaded(list)).map(placed));
    loader.draft.process.destructors = loader.without_the_librarys(destructors);
    let start = loader.moved(start);
    imports.enter_at(&mut loader.draft, start, lists)?;

    let mut process = loader.draft.finish();
    debug::describe(&mut process, file, bias, |_, _| {});
    Ok(process)
}

impl<'d, 'f> Loader<'d, 'f> {
    fn moved(&self, address: u64) -> u64 {
        address.saturating_add(self.bias)
    }

    /// The C library adds destructors to every executable. Where they have no names, it is taken to add one.
    fn without_the_librarys(&self, mut destructors: Vec<u64>) -> Vec<u64> {
        let librarys: Vec<u64> = self
            .file
            .symbols()
            .filter(|symbol| LIBRARY_DESTRUCTORS.contains(&name_of(symbol)))
            .map(|symbol| self.moved(symbol.address()))
            .collect();
        destructors.retain(|destructor| !librarys.contains(destructor));
        if self.file.symbols().next().is_none() && !destructors.is_empty() {
            destructors.remove(0);
        }
        destructors
    }

    fn place_sections(&mut self) -> Result<()> {
        let mut sections: Vec<Section<'d, 'f>> = self.file.sections().filter(elf::is_loaded).collect();
        sections.retain(|section| section.size() > 0);
        sections.sort_by_key(ObjectSection::address);
        let mut locals = ThreadLocals::default();
        for section in &sections {
            let address = self.moved(section.address());
            if elf::has_flag(section, SHF_TLS) {
                if locals.template == 0 {
                    locals.template = address;
                }
                locals.offset = locals.offset.max(elf::alignment_of(section.align())?).max(16);
                locals.bytes = (address - locals.template).saturating_add(section.size());
                // Those that start as 0 take no room in the image.
                if elf::type_of(section) == SHT_NOBITS {
                    continue;
                }
                locals.initialised = locals.bytes;
            }
            self.draft.place(address, section.size(), elf::permission_of(section), section.data().map_err(damaged)?)?;
        }
        self.draft.process.thread_locals = locals;
        Ok(())
    }

    /// The functions of a library that the file has inside it, and that eyot has routines for.
    fn replaced_functions(&self) -> Vec<Symbol<'d, 'f>> {
        let is_static = self.file.symbols().any(|symbol| !symbol.is_undefined() && name_of(&symbol) == LIBRARY_ENTRY);
        let is_replaced = |symbol: &Symbol<'d, 'f>| {
            let name = name_of(symbol);
            let is_function = symbol.kind() == SymbolKind::Text && !symbol.is_undefined();
            is_function && (is_static || name.starts_with(OUTLINE_ATOMICS)) && routines::exists(name)
        };
        self.file.symbols().filter(is_replaced).collect()
    }

    fn redirect(&mut self, function: &Symbol<'d, 'f>, imports: &mut Imports) -> Result<()> {
        let here = self.moved(function.address());
        let routine = imports.address_of(&mut self.draft, name_of(function), false)?;
        let bytes = self.draft.bytes_at(here, 4)?;
        let first = bytes.get_mut(..4).ok_or_else(|| damaged("a function is outside its section"))?;
        first.copy_from_slice(&BRANCH.to_le_bytes());
        Relocation::JUMP.apply(first, here, routine, 0)
    }

    fn fill(&mut self, offset: u64, value: u64) -> Result<()> {
        let here = self.moved(offset);
        Relocation::POINTER.apply(self.draft.bytes_at(here, 8)?, here, value, 0)
    }

    fn relocate(&mut self, imports: &mut Imports) -> Result<()> {
        for list in elf::relocations(self.file)?.iter().filter(|list| list.is_dynamic) {
            for entry in &list.entries {
                if let Some(value) = self.value(entry, imports)? {
                    self.fill(entry.offset, value)?;
                }
            }
        }
        // These are packed: each says only that a word holds an address.
        for section in self.file.sections() {
            let packed = section.elf_section_header().relr(LittleEndian, self.file.data()).map_err(damaged)?;
            for offset in packed.into_iter().flatten() {
                self.fill(offset, self.moved(self.draft.word_at(self.moved(offset))))?;
            }
        }
        Ok(())
    }

    fn symbol_of(&self, entry: &Entry) -> Result<Symbol<'d, 'f>> {
        let table = self.file.dynamic_symbol_table().ok_or_else(|| damaged("it has no dynamic symbols"))?;
        table.symbol_by_index(SymbolIndex(entry.symbol)).map_err(damaged)
    }

    fn value(&mut self, entry: &Entry, imports: &mut Imports) -> Result<Option<u64>> {
        let start = match entry.kind {
            constants::R_AARCH64_NONE => return Ok(None),
            constants::R_AARCH64_RELATIVE => self.bias,
            constants::R_AARCH64_ABS64 | constants::R_AARCH64_GLOB_DAT | constants::R_AARCH64_JUMP_SLOT => {
                match self.symbol_of(entry)? {
                    symbol if symbol.is_undefined() => {
                        imports.address_of(&mut self.draft, name_of(&symbol), symbol.is_weak())?
                    }
                    symbol => self.moved(symbol.address()),
                }
            }
            constants::R_AARCH64_TLS_TPREL if entry.symbol == 0 => self.draft.process.thread_locals.offset,
            // The addend is a function that would choose among several; its name says what they do.
            constants::R_AARCH64_IRELATIVE => {
                let choosers =
                    self.file.symbols().filter(|symbol| is_indirect(symbol) && symbol.address() == entry.addend);
                let name = choosers.map(|symbol| name_of(&symbol)).max_by_key(|name| routines::exists(name));
                return imports.address_of(&mut self.draft, name.unwrap_or("an indirect function"), false).map(Some);
            }
            constants::R_AARCH64_COPY => {
                let name = name_of(&self.symbol_of(entry)?);
                if !routines::is_blank_variable(name) {
                    return Err(unsupported(format!("the program copies `{name}` from a library that eyot lacks")));
                }
                return Ok(None);
            }
            kind => return Err(relocation::unknown(kind)),
        };
        Ok(Some(start.wrapping_add(entry.addend)))
    }
}
