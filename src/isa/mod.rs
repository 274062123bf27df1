//! The ISA language: loading `isa/`, and assembling, decoding and printing from its entries.

mod assemble;
mod build;
mod coding;
mod definitions;
mod evaluate;
mod expression;
mod handles;
mod infix;
mod load;
mod matcher;
mod missing;
mod operand;
mod print;
mod registers;
pub mod syntax;
mod tags;
mod template;
#[cfg(test)]
mod tests;
mod vector_operands;

pub use coding::Decoded;
pub use definitions::Instruction;
pub use handles::{DescriptorBits, Tags};
pub use load::Isa;
pub use operand::Operand;
pub use registers::{SP, VECTOR_REGISTERS};
pub use tags::{Family, Tag};
