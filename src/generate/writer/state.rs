//! A column while it is being written, and the registers that hold its addresses.

use crate::generate::column::{Column, Register};
use crate::generate::plan::Plan;

pub struct ColumnWriter<'a> {
    pub plan: &'a Plan<'a>,
    pub column: Column,
    pub patches: Vec<Patch>,
    /// The register that the second read of a pair has just read into.
    pub second_result: Option<Register>,
}

/// Registers that hold zero but depend on the previous read, for the next access to use.
#[derive(Debug, Clone, Copy, Default)]
pub struct Taint {
    pub address: Option<Register>,
    pub data: Option<Register>,
}

/// The word that a write must store for a `DpFetch` edge, known once its thread is written.
pub struct Patch {
    pub location: usize,
    pub instruction: String,
}

impl Patch {
    /// Stands for the word among the initial values of registers, until it is known.
    pub fn placeholder(location: usize) -> String {
        format!("patch {location}")
    }

    pub fn apply(&self, column: &mut Column) {
        let placeholder = Self::placeholder(self.location);
        for constant in &mut column.constants {
            if constant.value == placeholder {
                constant.value = format!("instr:\"{}\"", self.instruction);
            }
        }
    }
}

impl<'a> ColumnWriter<'a> {
    pub fn new(plan: &'a Plan, thread: usize) -> Self {
        Self { plan, column: Column::new(thread), patches: Vec::new(), second_result: None }
    }

    /// A register that holds the address of a location.
    pub fn base(&mut self, location: usize) -> Register {
        self.column.constant(self.plan.address(location), true)
    }

    /// `base`, or a copy of it that carries a dependency.
    pub fn tainted(&mut self, base: Register, zero: Option<Register>) -> Register {
        let Some(zero) = zero else { return base };
        let sum = self.column.register(true);
        self.column.emit(format!("ADD {sum},{base},{zero},SXTW"));
        sum
    }
}
