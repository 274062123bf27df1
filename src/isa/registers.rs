//! The numbers and names of registers.

use super::definitions::Definitions;

/// The stack pointer's number. The general registers come before it, the declared ones after.
pub const SP: usize = 31;
const FRAME_POINTER: usize = 29;
const LINK: usize = 30;
pub const VECTOR_REGISTERS: usize = 32;

/// A general register as an operand spells it.
#[derive(Clone, Copy)]
pub(super) struct General {
    pub number: usize,
    pub is_wide: bool,
    /// Tells the stack pointer from the zero register, which has the same number.
    pub is_stack: bool,
}

impl General {
    pub fn parse(word: &str) -> Option<Self> {
        let upper = word.to_ascii_uppercase();
        let number = match upper.as_str() {
            "SP" | "WSP" | "XZR" | "WZR" => SP,
            "FP" => FRAME_POINTER,
            "LR" => LINK,
            _ => upper.strip_prefix(['X', 'W'])?.parse().ok().filter(|&number| number < SP)?,
        };
        Some(Self { number, is_wide: !upper.starts_with('W'), is_stack: upper.ends_with("SP") })
    }
}

impl std::fmt::Display for General {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let letter = if self.is_wide { 'X' } else { 'W' };
        match self.number {
            SP if self.is_stack => f.write_str(if self.is_wide { "SP" } else { "WSP" }),
            SP => write!(f, "{letter}ZR"),
            number => write!(f, "{letter}{number}"),
        }
    }
}

impl Definitions {
    pub fn register_count(&self) -> usize {
        SP + 1 + self.registers.len()
    }

    /// The number of a vector register's low half. Its high half is the next, and all follow the declared registers.
    pub fn vector_register(&self, index: usize) -> usize {
        self.register_count() + 2 * index
    }

    /// The registers that an effect on this one stands for: itself and, for a vector's low half, the high half.
    pub fn register_parts(&self, register: usize) -> std::ops::Range<usize> {
        register..register + if register < self.vector_register(0) { 1 } else { 2 }
    }

    pub fn register_name(&self, register: usize) -> String {
        if let Some(half) = register.checked_sub(self.vector_register(0)) {
            return format!("V{}", half / 2);
        }
        match register.checked_sub(SP + 1) {
            Some(declared) => self.registers.get(declared).cloned().unwrap_or_default(),
            None => General { number: register, is_wide: true, is_stack: true }.to_string(),
        }
    }

    /// Finds a register as tests name it: `X0`, `W0`, `R0`, `SP`, `VBAR_EL1`, `PSTATE.EL`.
    pub fn register(&self, name: &str) -> Option<usize> {
        let name = name.to_ascii_uppercase().replace('.', "_");
        if let Some(number) = name.strip_prefix(['X', 'W', 'R']).and_then(|digits| digits.parse::<usize>().ok()) {
            return (number < SP).then_some(number);
        }
        if let Some(index) = name.strip_prefix('V').and_then(|digits| digits.parse::<usize>().ok()) {
            return (index < VECTOR_REGISTERS).then(|| self.vector_register(index));
        }
        match name.as_str() {
            "SP" | "WSP" => Some(SP),
            "FP" => Some(FRAME_POINTER),
            "LR" => Some(LINK),
            _ => self
                .registers
                .iter()
                .position(|declared| declared.eq_ignore_ascii_case(&name))
                .map(|index| SP + 1 + index),
        }
    }
}
