//! The ISA language: loading `isa/`, and assembling, decoding and printing from its entries.

mod assemble;
pub mod build;
mod coding;
mod evaluate;
mod infix;
mod print;
pub mod syntax;
mod template;
#[cfg(test)]
mod tests;

pub use assemble::Operand;
pub use coding::Decoded;

use crate::error::Result;
use crate::text::Span;
use crate::text::lexer::{self, Dialect};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::LazyLock;
use syntax::{Entry, Function, Table};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/isa.rs"
);

static DIALECT: Dialect = Dialect {
    keywords: &[
        "let",
        "if",
        "else",
        "fn",
        "pure",
        "syntax",
        "with",
        "when",
        "does",
        "instruction",
        "encoding",
        "operand",
        "from",
        "where",
        "for",
        "in",
        "const",
        "registers",
        "tags",
        "table",
        "class",
        "missing",
        "unallocated",
        "refuse",
        "invalid",
    ],
    keywords_ignore_case: false,
    symbols: &[
        ",", "(", ")", ";", ":", "{", "}", "==", "=", "&&", "&", "||", "|", "<<", "<=", "<", ">>", ">=", ">", "!=",
        "!", "+", "-", "*", "/", "^", "~", "$", "..",
    ],
    name_start: "",
    name_rest: "",
    tag_sigil: Some('@'),
    line_comments: &["//"],
    block_comments: false,
};

/// The stack pointer's number. The general registers come before it, the declared ones after.
pub const SP: usize = 31;

/// Tags are bits of a word, numbered separately for the two kinds of effect that take them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Access,
    Signal,
}

/// An entry of the ISA with values for its variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub entry: usize,
    pub operands: SmallVec<[u64; 12]>,
    /// `None` if an immediate is too wide for any encoding.
    pub word: Option<u32>,
}

#[derive(Default)]
pub struct Isa {
    pub entries: Vec<Entry>,
    pub functions: Vec<Function>,
    /// The names of the registers after [`SP`].
    pub registers: Vec<String>,
    pub access_tags: Vec<String>,
    pub signal_tags: Vec<String>,
    /// Sets of descriptor accesses, each with the function that tests a value for membership.
    pub classes: Vec<(String, usize)>,
    tables: Vec<Table>,
    function_names: FxHashMap<String, usize>,
    mnemonics: FxHashMap<String, SmallVec<[(u16, u16); 4]>>,
    /// Each feature that we lack, with its mnemonics, register prefixes and bit patterns.
    missing: Vec<(String, Vec<String>)>,
    unallocated: Vec<String>,
}

impl Isa {
    pub fn bundled() -> Result<&'static Self> {
        static ISA: LazyLock<Result<Isa>> = LazyLock::new(|| {
            let mut builder = build::Builder::default();
            for source in crate::bundled::ISA.iter().map(crate::bundled::File::source) {
                let whole = Span::new(0, source.text.len());
                lexer::parse(&source, whole, &DIALECT, |tokens| {
                    grammar::FileParser::new().parse(&mut builder, tokens)
                })?;
            }
            Ok(builder.finish())
        });
        ISA.as_ref().map_err(Clone::clone)
    }

    pub fn function(&self, name: &str) -> Option<&Function> {
        self.function_names.get(name).map(|&index| &self.functions[index])
    }

    pub fn register_count(&self) -> usize {
        SP + 1 + self.registers.len()
    }

    pub fn register_name(&self, register: usize) -> String {
        match register.checked_sub(SP + 1) {
            Some(declared) => self.registers.get(declared).cloned().unwrap_or_default(),
            None if register == SP => "SP".to_owned(),
            None => format!("X{register}"),
        }
    }

    /// Finds a register as tests name it: `X0`, `W0`, `R0`, `SP`, `VBAR_EL1`, `PSTATE.EL`.
    pub fn register(&self, name: &str) -> Option<usize> {
        let name = name.to_ascii_uppercase().replace('.', "_");
        match (name.as_str(), name.strip_prefix(['X', 'W', 'R']).and_then(|digits| digits.parse().ok())) {
            (_, Some(number)) => Some(number).filter(|&n| n < SP),
            ("SP" | "WSP", _) => Some(SP),
            ("FP", _) => Some(29),
            ("LR", _) => Some(30),
            _ => self.registers.iter().position(|own| *own == name).map(|index| SP + 1 + index),
        }
    }

    pub fn tag_names(&self, family: Family) -> &[String] {
        match family {
            Family::Access => &self.access_tags,
            Family::Signal => &self.signal_tags,
        }
    }

    pub fn tag(&self, name: &str) -> Option<(Family, u64)> {
        [Family::Access, Family::Signal]
            .into_iter()
            .find_map(|family| self.tag_names(family).iter().position(|own| own == name).map(|bit| (family, 1 << bit)))
    }

    /// The bit of a tag, or no bit if the ISA does not declare it.
    pub fn tag_bit(&self, name: &str) -> u64 {
        self.tag(name).map_or(0, |(_, bit)| bit)
    }
}
