//! Tells the kinds of binary file apart, and refuses those that we cannot run.

use super::elf::{File, damaged, name_of};
use super::program::program_of;
use super::{executable, relocatable};
use crate::error::{Error, Result, unsupported};
use crate::program::Program;
use object::read::elf::FileHeader;
use object::{LittleEndian, Object, ObjectKind, elf};

/// The first bytes of the files that compilers make and that we do not read.
const OTHER_FORMATS: [(&[u8], &str); 5] = [
    (b"\xcf\xfa\xed\xfe", "a Mach-O file"),
    (b"\xca\xfe\xba\xbe", "a universal Mach-O file"),
    (b"!<arch>\n", "an archive of objects"),
    (b"BC\xc0\xde", "LLVM bitcode, which -flto makes"),
    (b"\x64\xaa", "a COFF object"),
];

pub fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(&elf::ELFMAG) || OTHER_FORMATS.iter().any(|(magic, _)| bytes.starts_with(magic))
}

pub fn read(file_name: &str, bytes: &[u8]) -> Result<Program> {
    let link = || {
        let file = parse(bytes)?;
        let process = match file.kind() {
            ObjectKind::Relocatable => relocatable::link(&file)?,
            ObjectKind::Executable | ObjectKind::Dynamic => executable::link(&file)?,
            _ => return Err(unsupported("this ELF file is neither an object nor an executable")),
        };
        program_of(file_name, process)
    };
    link().map_err(|error| Error::new(error.kind(), format!("{file_name}: {}", error.message())))
}

fn parse(bytes: &[u8]) -> Result<File<'_>> {
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(unsupported(format!("this is {format}; eyot reads ELF objects and executables")));
    }
    let any = object::File::parse(bytes).map_err(damaged)?;
    if any.architecture() != object::Architecture::Aarch64 {
        return Err(unsupported(format!("this is for the machine {:?}, and not for AArch64", any.architecture())));
    }
    if !any.is_little_endian() {
        return Err(unsupported("this is big-endian, which eyot does not model"));
    }
    let file = File::parse(bytes).map_err(damaged)?;
    if file.elf_header().e_shoff(LittleEndian) == 0 {
        return Err(unsupported("this has no table of sections"));
    }
    if file.sections().any(|section| name_of(&section).starts_with(".gnu.lto_")) {
        return Err(unsupported("this was compiled with -flto; link it first, or compile it without"));
    }
    Ok(file)
}
