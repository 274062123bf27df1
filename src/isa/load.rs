//! Reads the files of the ISA, and finds in them the names that Rust relies on.

use super::build::Builder;
use super::definitions::Definitions;
use super::handles::Handles;
use crate::bundled;
use crate::error::Result;
use crate::text::lexer::{self, Dialect};
use crate::text::{Source, Span};
use std::sync::LazyLock;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/isa.rs"
);

const VECTOR_FOLDER: &str = "isa/vectors/";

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
        "trap",
        "caveat",
        "doubt",
    ],
    keywords_ignore_case: false,
    symbols: &[
        ",", "(", ")", ";", ":", "{", "}", "==", "=", "&&", "&", "||", "|", "<<", "<=", "<", ">>", ">=", ">", "!=",
        "!", "+", "-", "*", "/", "^", "~", "$", "..",
    ],
    name_start: "",
    name_rest: "",
    tag_sigil: Some('@'),
    wide_numbers: false,
    line_comments: &["//"],
    block_comments: false,
};

/// The definitions of an ISA that has every name that Rust relies on.
pub struct Isa {
    definitions: Definitions,
    pub known: Handles,
}

impl Isa {
    /// Parsing is most of what a small test costs, so the vector instructions are read only when one is met.
    pub fn bundled() -> Result<&'static Self> {
        static ISA: LazyLock<Result<Isa>> = LazyLock::new(|| {
            let common = bundled::ISA.iter().filter(|file| !file.path.starts_with(VECTOR_FOLDER));
            let mut isa = Isa::read(common.map(bundled::File::source))?;
            isa.definitions.read_more = Some(|| Isa::complete().ok().map(|complete| &complete.definitions));
            Ok(isa)
        });
        ISA.as_ref().map_err(Clone::clone)
    }

    /// The vector files come last, so whatever else is declared has the same number here as in [`Self::bundled`].
    pub(super) fn complete() -> Result<&'static Self> {
        static ISA: LazyLock<Result<Isa>> = LazyLock::new(|| Isa::read(bundled::ISA.iter().map(bundled::File::source)));
        ISA.as_ref().map_err(Clone::clone)
    }

    pub fn read(sources: impl IntoIterator<Item = Source>) -> Result<Self> {
        let mut builder = Builder::default();
        for source in sources {
            let whole = Span::new(0, source.text.len());
            lexer::parse(&source, whole, &DIALECT, |tokens| grammar::FileParser::new().parse(&mut builder, tokens))?;
        }
        let definitions = builder.finish();
        let known = Handles::resolve(&definitions)?;
        Ok(Self { definitions, known })
    }
}

impl std::ops::Deref for Isa {
    type Target = Definitions;

    fn deref(&self) -> &Definitions {
        &self.definitions
    }
}
