//! What a file of the ISA language is read into.

use super::template::Piece;
use crate::logic::Operator;

/// A function's place among those of its ISA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId {
    pub(super) index: usize,
}

#[derive(Debug)]
pub enum Expr {
    Constant(u64),
    Local(usize),
    Setting(Setting),
    Assign {
        variable: usize,
        value: Box<Expr>,
    },
    Binary {
        operator: Operator,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// 1 if neither side is 0. The right side runs only where the left holds.
    AndAlso {
        left: Box<Expr>,
        right: Box<Expr>,
    },
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    For {
        variable: usize,
        start: Box<Expr>,
        end: Box<Expr>,
        body: Box<Expr>,
    },
    Block(Vec<Expr>),
    Call {
        function: FunctionId,
        arguments: Vec<Expr>,
    },
    Primitive {
        primitive: Primitive,
        arguments: Vec<Expr>,
    },
    Fail {
        kind: FailKind,
        message: Box<str>,
        value: Box<Expr>,
    },
    /// Raises the caveat at this place in `Definitions::caveats`.
    Caveat(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum FailKind {
    /// We do not model this.
    Refuse,
    /// The test makes no sense. In a compiled program, this is a bad access.
    Invalid,
    /// A compiled program stops itself.
    Trap,
}

impl Default for Expr {
    fn default() -> Self {
        Self::Constant(0)
    }
}

impl Expr {
    /// Whether this expression, or any inside it, passes `test`.
    pub fn contains(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        if test(self) {
            return true;
        }
        match self {
            Self::Constant(_) | Self::Local(_) | Self::Setting(_) | Self::Caveat(_) => false,
            Self::Assign { value, .. } | Self::Fail { value, .. } => value.contains(test),
            Self::Binary { left, right, .. } | Self::AndAlso { left, right } => {
                left.contains(test) || right.contains(test)
            }
            Self::If { condition, then, otherwise } => {
                condition.contains(test) || then.contains(test) || otherwise.contains(test)
            }
            Self::For { start, end, body, .. } => start.contains(test) || end.contains(test) || body.contains(test),
            Self::Block(parts) | Self::Call { arguments: parts, .. } | Self::Primitive { arguments: parts, .. } => {
                parts.iter().any(|part| part.contains(test))
            }
        }
    }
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
        Vectors = "vectors", Lse2 = "lse2",
        Dic = "dic", Idc = "idc", CacheLine = "cache_line",
        Vmsa = "vmsa", PageTable = "page_table", PageTableBytes = "page_table_bytes",
        Levels = "levels", OneExecuteBit = "one_execute_bit", LaxEntry = "lax_entry", LaxReturn = "lax_return",
        UserPageTable = "user_page_table", Ha = "ha", Hd = "hd",
        Handler = "handler", InterruptHandler = "interrupt_handler", OnFault = "on_fault",
        InterruptLabel = "interrupt_label", InterruptsSent = "interrupts_sent",
        ReturnEnds = "return_ends", Process = "process", InRuntime = "in_runtime", Exclusives = "exclusives",
        Memtag = "memtag", StoreOnly = "store_only",
        SynchronousLoads = "synchronous_loads", SynchronousStores = "synchronous_stores",
    }
}

named! {
    /// The operations that `src/interpret/` gives the ISA. `docs/isa-language.md` has their meanings.
    Primitive {
        Get = "get" / 2, Set = "set" / 2, Peek = "peek" / 1, Poke = "poke" / 2,
        Read = "read" / 3, Write = "write" / 4, Atomically = "atomically" / 2,
        Signal = "signal" / 2, SignalAt = "signal_at" / 3, Send = "send" / 3, Receive = "receive" / 1,
        Picked = "picked" / 2, After = "after" / 2, Joined = "joined" / 2, Detached = "detached" / 1,
        Choose = "choose" / 0, Speculate = "speculate" / 1, Overlooks = "overlooks" / 1, Assume = "assume" / 1,
        IsCode = "is_code" / 1, IsMapped = "is_mapped" / 1, ResetRegisters = "reset_registers" / 1,
        IsUnchanged = "is_unchanged" / 1, Initial = "initial" / 1, Listed = "listed" / 1, Excluding = "excluding" / 2,
        Concerns = "concerns" / 4,
        Branch = "branch" / 2, Jump = "jump" / 1, Call = "call" / 1, Return = "return_to" / 1, Halt = "halt" / 0,
        Execute = "execute" / 1, ExecuteWritten = "execute_written" / 0,
        WrittenBack = "written_back" / 2, ByChance = "by_chance" / 0, Quit = "quit" / 1,
        NextThread = "next_thread" / 0, StartThread = "start_thread" / 4, AnyValue = "any_value" / 1,
        Allocate = "allocate" / 3, Release = "release" / 2, BlockSize = "block_size" / 1,
    }
}

#[derive(Debug)]
pub struct Function {
    /// A pure function makes no effect, so it can be applied to each case of its arguments.
    pub pure: bool,
    /// Whether it may make an effect, change a register or end its path.
    pub acts: bool,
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
        let bits = digits.bytes().fold(0, |bits, digit| bits << 1 | u32::from(digit == b'1'));
        Self::Fixed { bits, width: digits.len() as u32 }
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
    pub body: Expr,
}

/// A set of accesses to descriptors: those whose value passes a pure function.
#[derive(Debug)]
pub struct Class {
    pub name: String,
    pub test: FunctionId,
}

/// A feature that we lack, with its mnemonics, register prefixes and bit patterns.
#[derive(Debug)]
pub struct MissingFeature {
    pub name: String,
    pub forms: Vec<String>,
}

/// A simplification that an instruction may lean on.
#[derive(Debug, PartialEq, Eq)]
pub struct DeclaredCaveat {
    pub name: String,
    pub message: String,
    /// Whether the ISA also says what happens without it, so that the question can be asked again.
    pub is_doubt: bool,
}
