//! The names in an instruction that only the test can resolve.

use crate::error::Result;

pub enum Operand<'t> {
    /// `.`; resolves to the address of the instruction.
    Here,
    /// A label or a location; resolves to its address.
    Symbol(&'t str),
    /// GNU's `1f` and `1b`; resolves to the address of the nearest label `1` on that side.
    Numbered { name: &'t str, is_ahead: bool },
    /// `%name`; resolves to a register number.
    Register(&'t str),
}

pub type Resolve<'r> = &'r dyn Fn(Operand<'_>) -> Result<u64>;
