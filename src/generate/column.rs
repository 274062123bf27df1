//! One thread's share of a test: its code, its handler, its registers and its conditions.

use std::fmt;

/// X29 carries the result of a shared instruction, and X30 the return address.
const FREE_REGISTERS: usize = 29;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Register {
    pub number: usize,
    pub wide: bool,
}

impl Register {
    pub const RESULT: Self = Self { number: FREE_REGISTERS, wide: false };

    pub fn with_width(self, wide: bool) -> Self {
        Self { wide, ..self }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", if self.wide { 'X' } else { 'W' }, self.number)
    }
}

/// A register with an initial value.
#[derive(Debug)]
pub struct Constant {
    pub register: Register,
    pub value: String,
}

#[derive(Debug, Default)]
pub struct Column {
    pub thread: usize,
    pub code: Vec<String>,
    pub handler: Vec<String>,
    pub constants: Vec<Constant>,
    pub declarations: Vec<String>,
    pub conditions: Vec<String>,
    pub in_handler: bool,
    /// Whether it runs at EL2.
    pub is_hypervisor: bool,
    /// The code of each visit to the handler.
    visits: Vec<Vec<String>>,
    registers: usize,
    labels: usize,
}

impl Column {
    pub fn new(thread: usize) -> Self {
        Self { thread, ..Self::default() }
    }

    pub fn emit(&mut self, line: impl Into<String>) {
        match self.visits.last_mut() {
            Some(visit) if self.in_handler => visit.push(line.into()),
            _ => self.code.push(line.into()),
        }
    }

    pub fn register(&mut self, wide: bool) -> Register {
        let number = self.registers;
        self.registers += 1;
        Register { number, wide }
    }

    pub fn out_of_registers(&self) -> bool {
        self.registers > FREE_REGISTERS
    }

    /// A register that holds `value` from the start, and is never written.
    pub fn constant(&mut self, value: String, wide: bool) -> Register {
        if let Some(known) = self.constants.iter().find(|constant| constant.value == value) {
            return known.register.with_width(wide);
        }
        let register = self.register(wide);
        self.constants.push(Constant { register, value });
        register
    }

    /// A new register that an instruction sets to `value`.
    pub fn immediate(&mut self, value: u64) -> Register {
        let register = self.register(false);
        self.emit(format!("MOV {register},#{value}"));
        register
    }

    /// A label that no other thread uses.
    pub fn label(&mut self, prefix: &str) -> String {
        let label = format!("{prefix}{}_{}", self.thread, self.labels);
        self.labels += 1;
        label
    }

    /// A register's name outside the code.
    pub fn qualified(&self, register: Register) -> String {
        format!("{}:X{}", self.thread, register.number)
    }

    pub fn expect(&mut self, register: Register, value: impl fmt::Display) {
        let condition = format!("{}={value}", self.qualified(register));
        self.conditions.push(condition);
    }

    pub fn enter_handler(&mut self) {
        self.emit("SVC #0");
        self.visits.push(Vec::new());
        self.in_handler = true;
    }

    pub fn leave_handler(&mut self) {
        self.emit("ERET");
        self.in_handler = false;
    }

    /// Lays the visits out as one handler, in which a flag skips each that has happened.
    pub fn finish_handler(&mut self) {
        if self.in_handler {
            self.leave_handler();
        }
        let mut visits = std::mem::take(&mut self.visits);
        let Some(last) = visits.pop() else { return };
        for visit in visits {
            let done = self.register(false);
            let next = self.label("LH");
            self.handler.push(format!("CBNZ {done},{next}"));
            self.handler.push(format!("MOV {done},#1"));
            self.handler.extend(visit);
            self.handler.push(format!("{next}:"));
        }
        self.handler.extend(last);
    }
}
