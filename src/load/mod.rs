//! Makes a program of an ELF object or executable, linked with the routines of `runtime/`.

mod debug;
mod draft;
mod elf;
mod executable;
mod lines;
mod program;
mod read;
mod relocatable;
mod relocation;
mod routines;
mod runtime;
#[cfg(test)]
pub mod tests;
mod types;

pub use program::program_of;
pub use read::{is_binary, read};
