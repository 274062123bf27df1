//! The operators on 64-bit words, and their meaning on plain numbers.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Unsigned; division by zero gives zero.
    Divide,
    And,
    Or,
    Xor,
    /// Shifts by 64 or more give zero.
    ShiftLeft,
    ShiftRight,
    Equal,
    /// Unsigned.
    Less,
}

impl Operator {
    pub fn apply(self, a: u64, b: u64) -> u64 {
        let distance = u32::try_from(b).unwrap_or(u32::MAX);
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide => a.checked_div(b).unwrap_or(0),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a.unbounded_shl(distance),
            Self::ShiftRight => a.unbounded_shr(distance),
            Self::Equal => u64::from(a == b),
            Self::Less => u64::from(a < b),
        }
    }
}

/// A mask of the lowest `count` bits.
pub fn low_bits(count: u64) -> u64 {
    Operator::ShiftLeft.apply(1, count).wrapping_sub(1)
}
