//! What objects and executables have in common: the sections, symbols and relocations of ELF.

use crate::error::{Error, ErrorKind, Result, unsupported};
use crate::limits;
use crate::program::Permission;
use object::read::elf::{ElfFile64, ElfSection64, Rela, SectionHeader};
use object::{LittleEndian, Object, SectionIndex, elf};

pub type File<'d> = ElfFile64<'d, LittleEndian>;
pub type Section<'d, 'f> = ElfSection64<'d, 'f, LittleEndian>;

pub fn damaged(problem: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Syntax, format!("the file is truncated or damaged: {problem}"))
}

pub fn name_of<'d>(section: &Section<'d, '_>) -> &'d str {
    let table = section.elf_file().elf_section_table();
    let name = table.section_name(LittleEndian, section.elf_section_header()).unwrap_or_default();
    std::str::from_utf8(name).unwrap_or("")
}

pub fn has_flag(section: &Section<'_, '_>, flag: elf::SectionFlags) -> bool {
    section.elf_section_header().sh_flags(LittleEndian).0 & flag.0 != 0
}

pub fn type_of(section: &Section<'_, '_>) -> elf::SectionType {
    section.elf_section_header().sh_type(LittleEndian)
}

/// Whether a program may use the section. Nothing here unwinds a stack, so the tables for that are left out.
pub fn is_loaded(section: &Section<'_, '_>) -> bool {
    has_flag(section, elf::SHF_ALLOC) && type_of(section) != elf::SHT_NOTE && !name_of(section).starts_with(".eh_frame")
}

pub fn permission_of(section: &Section<'_, '_>) -> Permission {
    // The dynamic linker protects these once it has filled them in.
    let is_writable = has_flag(section, elf::SHF_WRITE) && !name_of(section).starts_with(".data.rel.ro");
    match (has_flag(section, elf::SHF_EXECINSTR), is_writable) {
        (true, true) => Permission::WritableCode,
        (true, false) => Permission::Code,
        (false, true) => Permission::Writable,
        (false, false) => Permission::ReadOnly,
    }
}

pub fn alignment_of(alignment: u64) -> Result<u64> {
    match alignment {
        0 => Ok(1),
        _ if alignment.is_power_of_two() && alignment <= limits::ALIGNMENT => Ok(alignment),
        _ => Err(damaged(format!("an alignment of {alignment}"))),
    }
}

pub struct Entry {
    pub kind: elf::RelocationType,
    pub offset: u64,
    /// A place in the table of symbols; 0 is none.
    pub symbol: usize,
    pub addend: u64,
}

/// The relocations that one section holds.
pub struct Relocations {
    pub target: SectionIndex,
    pub is_dynamic: bool,
    pub entries: Vec<Entry>,
}

pub fn relocations(file: &File<'_>) -> Result<Vec<Relocations>> {
    let mut all: Vec<Relocations> = Vec::new();
    for section in file.sections() {
        let header = section.elf_section_header();
        if [elf::SHT_REL, elf::SHT_CREL].contains(&type_of(&section)) {
            return Err(unsupported(format!("eyot does not read relocations in the form of {}", name_of(&section))));
        }
        let Some((records, _)) = header.rela(LittleEndian, file.data()).map_err(damaged)? else { continue };
        let entries = records.iter().map(|record| Entry {
            kind: record.r_type(LittleEndian, false),
            offset: record.r_offset(LittleEndian),
            symbol: record.r_sym(LittleEndian, false) as usize,
            addend: record.r_addend(LittleEndian).cast_unsigned(),
        });
        let is_dynamic = has_flag(&section, elf::SHF_ALLOC);
        all.push(Relocations { target: header.info_link(LittleEndian), is_dynamic, entries: entries.collect() });
    }
    Ok(all)
}

pub fn destructor_lists<'d, 'f>(file: &'f File<'d>) -> Vec<Section<'d, 'f>> {
    file.sections().filter(|section| type_of(section) == elf::SHT_FINI_ARRAY).collect()
}

/// The sections that list constructors, in the order in which those run.
pub fn constructor_lists<'d, 'f>(file: &'f File<'d>) -> Vec<Section<'d, 'f>> {
    let is_list = |section: &Section<'_, '_>| [elf::SHT_PREINIT_ARRAY, elf::SHT_INIT_ARRAY].contains(&type_of(section));
    let mut lists: Vec<Section<'d, 'f>> = file.sections().filter(is_list).collect();
    lists.sort_by_key(|list| {
        let priority: Option<u32> = name_of(list).rsplit('.').next().and_then(|ending| ending.parse().ok());
        (type_of(list) == elf::SHT_INIT_ARRAY, priority.unwrap_or(u32::MAX))
    });
    lists
}
