//! Opens a file's DWARF. It only describes, so a program whose DWARF is damaged runs as one with none.

use super::elf::{self, File, Section};
use super::{lines, types};
use crate::program::Process;
use addr2line::gimli::{self, DwarfSections, EndianSlice, SectionId};
use object::{Object, ObjectSection};

pub type Reader<'d> = EndianSlice<'d, gimli::LittleEndian>;

/// Gives a process its source lines and the types of its variables. `bias` is added to the file's addresses.
pub fn describe(process: &mut Process, file: &File<'_>, bias: u64, relocate: impl Fn(&Section<'_, '_>, &mut [u8])) {
    let load = |id: SectionId| -> gimli::Result<Vec<u8>> {
        let section = file.section_by_name(id.name());
        let Some(section) = section.filter(|section| !elf::has_flag(section, object::elf::SHF_COMPRESSED)) else {
            return Ok(Vec::new());
        };
        let mut bytes = section.data().unwrap_or_default().to_vec();
        relocate(&section, &mut bytes);
        Ok(bytes)
    };
    let Ok(sections) = DwarfSections::load(load) else { return };
    let dwarf = sections.borrow(|bytes| Reader::new(bytes, gimli::LittleEndian));
    let elements = types::elements_by_address(&dwarf).unwrap_or_default();
    for symbol in process.symbols.iter_mut().filter(|symbol| symbol.element.is_some()) {
        if let Some(&element) = elements.get(&symbol.address.wrapping_sub(bias))
            && symbol.bytes.is_multiple_of(element.bytes)
        {
            symbol.element = Some(element);
        }
    }
    process.lines = lines::read(dwarf, process, bias).unwrap_or_default();
}
