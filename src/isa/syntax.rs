//! What a file of the ISA language is read into.

use super::template::Piece;
use crate::error::ErrorKind;
use crate::logic::Operator;

#[derive(Debug)]
pub enum Expr {
    Constant(u64),
    Local(usize),
    Setting(Setting),
    Assign(usize, Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    /// The right side runs only if the left can be true.
    AndAlso(Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    /// The start, the end and the body.
    For(usize, Box<[Expr; 3]>),
    Block(Vec<Expr>),
    Call(usize, Vec<Expr>),
    Primitive(Primitive, Vec<Expr>),
    Fail(ErrorKind, Box<str>, Box<Expr>),
}

macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $text:literal $(/ $arity:literal)?,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant),* }

        impl $name {
            /// The one with this name, and the number of arguments that it takes.
            pub fn named(name: &str) -> Option<(Self, usize)> {
                match name {
                    $($text => Some((Self::$variant, 0 $(+ $arity)?)),)*
                    _ => None,
                }
            }
        }
    };
}

named! {
    /// What the test tells the ISA, written `$name`. `docs/isa-language.md` has their meanings.
    Setting {
        Pc = "pc", Thread = "thread", EndOfCode = "end_of_code", OutsideCode = "outside_code",
        Fetched = "fetched", FetchTranslated = "fetch_translated", TornBranches = "torn_branches",
        Dic = "dic", Idc = "idc", CacheLine = "cache_line",
        Vmsa = "vmsa", PageTable = "page_table", UserPageTable = "user_page_table", Ha = "ha", Hd = "hd",
        Handler = "handler", InterruptHandler = "interrupt_handler", OnFault = "on_fault",
        InterruptLabel = "interrupt_label", InterruptsSent = "interrupts_sent",
    }
}

named! {
    /// The operations that `src/trace/` gives the ISA. `docs/isa-language.md` has their meanings.
    Primitive {
        Get = "get" / 2, Set = "set" / 2, Peek = "peek" / 1, Poke = "poke" / 2,
        Read = "read" / 3, Write = "write" / 4, Atomically = "atomically" / 2,
        Signal = "signal" / 2, SignalAt = "signal_at" / 3, Send = "send" / 3, Receive = "receive" / 1,
        Picked = "picked" / 2, After = "after" / 2, Detached = "detached" / 1,
        Choose = "choose" / 0, Speculate = "speculate" / 1, Assume = "assume" / 1, IsCode = "is_code" / 1,
        Branch = "branch" / 2, Jump = "jump" / 1, Call = "call" / 1, Return = "return_to" / 1, Halt = "halt" / 0,
        Execute = "execute" / 1, ExecuteWritten = "execute_written" / 0,
    }
}

#[derive(Debug)]
pub struct Function {
    /// A pure function makes no effect, so it can be applied to each case of its arguments.
    pub pure: bool,
    pub parameters: usize,
    pub locals: usize,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Binding {
    pub variable: usize,
    pub value: Expr,
}

#[derive(Debug)]
pub enum Slot {
    Fixed { bits: u32, width: u32 },
    Field { variable: usize, width: u32 },
}

impl Slot {
    pub fn fixed(digits: &str) -> Self {
        Self::Fixed {
            bits: digits.bytes().fold(0, |bits, d| bits << 1 | u32::from(d == b'1')),
            width: digits.len() as u32,
        }
    }
}

#[derive(Debug)]
pub struct Field {
    pub variable: usize,
    pub lowest: u32,
    pub width: u32,
}

#[derive(Debug)]
pub struct Syntax {
    pub pieces: Vec<Piece>,
    pub bindings: Vec<Binding>,
    pub condition: Option<Expr>,
}

/// One instruction: its encoding, its spellings and its behaviour.
#[derive(Debug, Default)]
pub struct Entry {
    pub name: String,
    pub mask: u32,
    pub bits: u32,
    pub fields: Vec<Field>,
    /// Operands computed from fields, and those fields computed back from the operands.
    pub decoded: Vec<Binding>,
    pub encoded: Vec<Binding>,
    pub restriction: Option<Expr>,
    pub syntaxes: Vec<Syntax>,
    /// Variables below this are fields and operands; the rest belong to aliases and the body.
    pub operands: usize,
    pub locals: usize,
    pub body: Option<Expr>,
}

#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub rows: Vec<(String, u64)>,
}
