//! Reads herd's `.litmus` and Isla's `.toml` into one [`Script`]: a test as it was written.
//! Also the files that speak of tests by name: kinds files and hardware logs.

mod architecture;
mod herd;
mod isla;
mod kinds;
mod log;
mod page_tables;

pub use kinds::Kinds;
pub use log::{Log, Sighting};

use crate::error::Result;
use crate::text::lexer::{self, Dialect, Failure, deeper};
use crate::text::{Source, Span};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/litmus.rs"
);

static DIALECT: Dialect = Dialect {
    keywords: &["locations", "filter", "exists", "forall", "not", "true", "false"],
    keywords_ignore_case: true,
    symbols: &[
        ":", ";", "==", "=>", "=", "(", ")", "/\\", "\\/", ",", "[", "]", "{", "}", "!=", "<>", "->", "|->", "?->",
        "&&", "||", "&", "|", "~", "*", "+", "-",
    ],
    name_start: "%.",
    name_rest: ".-",
    tag_sigil: None,
    line_comments: &["//", "#"],
    block_comments: true,
};

/// In Isla's strings `(*x = 1)` opens no comment.
static ISLA_DIALECT: Dialect = Dialect { block_comments: false, ..DIALECT };

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Herd,
    Isla,
}

#[derive(Clone, Debug, Default)]
pub struct Script {
    pub name: String,
    pub format: Format,
    pub variants: Vec<Word>,
    pub threads: Vec<Thread>,
    /// Code at addresses of its own, such as exception vectors.
    pub sections: Vec<(Term, Vec<Line>)>,
    pub initial: Vec<Declaration>,
    /// Second names for pages: Isla's physical names.
    pub synonyms: Vec<(String, String)>,
    pub claim: Claim,
    /// The quantifier and the proposition, as written.
    pub claim_text: String,
}

#[derive(Clone, Debug, Default)]
pub struct Thread {
    pub code: Vec<Line>,
    pub handler: Option<Vec<Line>>,
    pub interrupt_handler: Option<Vec<Line>>,
    pub interrupt_labels: Vec<Word>,
    pub at_el0: bool,
    pub updates_access_flag: bool,
    pub updates_dirty_bit: bool,
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Line {
    Label(Word),
    Instruction(Word),
    PageAlign(Span),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub ty: Option<Word>,
    pub pointer: bool,
    pub target: Term,
    pub value: Option<Term>,
}

/// A value or a location.
#[derive(Clone, Debug)]
pub struct Term {
    pub form: Form,
    pub span: Span,
    depth: usize,
}

#[derive(Clone, Debug)]
pub enum Form {
    /// The value, and how many bits its digits spell.
    Number(u64, u64),
    Name(String),
    Quoted(String),
    /// `x[1]`
    Element(String, u64),
    /// `x+4`
    Offset(Box<Term>, u64),
    /// `[x]` on the right of a comparison
    Contents(Box<Term>),
    /// `0:X1`, `P0:L0`, `oa:PA(x)`, `instr:"NOP"`, `oa=pa1`
    Keyed(String, Box<Term>),
    Call(String, Vec<Term>),
    Tuple(Vec<Term>),
    List(Vec<Term>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quantifier {
    #[default]
    Exists,
    NotExists,
    Forall,
}

#[derive(Clone, Debug)]
pub enum Proposition {
    Constant(bool),
    Equal(Term, Term),
    Fault(Term),
    Not(Box<Proposition>),
    All(Vec<Proposition>),
    Any(Vec<Proposition>),
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub shown: Vec<Declaration>,
    pub filter: Option<Proposition>,
    pub quantifier: Quantifier,
    pub proposition: Proposition,
}

impl Default for Claim {
    fn default() -> Self {
        Self {
            shown: Vec::new(),
            filter: None,
            quantifier: Quantifier::Forall,
            proposition: Proposition::Constant(true),
        }
    }
}

/// A statement of Isla's `page_table_setup`.
pub enum Mapping {
    Declare(Word, Vec<Term>),
    Map { page: Word, target: Term, options: Vec<Term>, initial: bool },
    Store(Declaration),
}

impl Term {
    fn new<'s>(form: Form, span: Span) -> std::result::Result<Self, Failure<'s>> {
        let below = match &form {
            Form::Offset(inner, _) | Form::Keyed(_, inner) | Form::Contents(inner) => inner.depth,
            Form::Call(_, terms) | Form::Tuple(terms) | Form::List(terms) => {
                terms.iter().map(|t| t.depth).max().unwrap_or(0)
            }
            Form::Number(..) | Form::Name(_) | Form::Quoted(_) | Form::Element(..) => 0,
        };
        Ok(Self { form, span, depth: deeper(below, span)? })
    }

    /// A term that a reader makes up, at the place of the text that it stands for.
    fn made(form: Form, span: Span) -> Self {
        Self { form, span, depth: 0 }
    }

    fn written_bits(digits: &str) -> u64 {
        let count = digits.len().saturating_sub(2) as u64;
        match digits.get(..2) {
            Some("0x") => 4 * count,
            Some("0b") => count,
            _ => 64,
        }
    }

    pub fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }
}

type Nested = (Proposition, usize);

impl Proposition {
    fn join<'s>(
        make: fn(Vec<Self>) -> Self,
        (mut parts, span): (Vec<Nested>, Span),
    ) -> std::result::Result<Nested, Failure<'s>> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let depth = deeper(parts.iter().map(|part| part.1).max().unwrap_or(0), span)?;
        Ok((make(parts.into_iter().map(|part| part.0).collect()), depth))
    }
}

/// Reads a test, telling the two formats apart by their first line.
pub fn read(source: &Source) -> Result<Script> {
    source.require_small()?;
    source.require_content()?;
    if isla::recognises(source) { isla::read(source) } else { herd::read(source) }
}

/// Reads an outcome given apart from its test, in either spelling, with or without a quantifier.
/// The last of the three is its text, with the quantifier.
pub fn read_outcome(source: &Source) -> Result<(Quantifier, Proposition, String)> {
    source.require_small()?;
    let (whole, text) = (Span::new(0, source.text.len()), source.text.trim());
    let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let first = words.find(|word| !word.is_empty() && !word.eq_ignore_ascii_case("not")).unwrap_or("");
    if ["exists", "forall"].iter().any(|word| word.eq_ignore_ascii_case(first)) {
        let claim = lexer::parse(source, whole, &ISLA_DIALECT, |tokens| grammar::FinalParser::new().parse(tokens))?;
        return Ok((claim.quantifier, claim.proposition, herd::claim_text(text)));
    }
    let proposition =
        lexer::parse(source, whole, &ISLA_DIALECT, |tokens| grammar::PropositionParser::new().parse(tokens))?;
    Ok((Quantifier::Exists, proposition, format!("exists ({text})")))
}

/// herd7's tools take `MP.litmus` as the name `MP`.
fn test_name(written: &str) -> &str {
    written.strip_suffix(".litmus").unwrap_or(written)
}

/// The number in `P1`, or in `1`.
pub fn thread_number(name: &str) -> Option<usize> {
    name.strip_prefix(['P', 'p']).unwrap_or(name).parse().ok()
}

/// Adds the labels and the instruction of one cell or line; `span_of` places its parts.
fn read_code(mut text: &str, span_of: &dyn Fn(&str) -> Span, lines: &mut Vec<Line>) {
    let word = |text: &str| Word { text: text.to_owned(), span: span_of(text) };
    let is_label =
        |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_.$".contains(c));
    while let Some((label, rest)) = text.split_once(':').filter(|(label, _)| is_label(label.trim())) {
        lines.push(Line::Label(word(label.trim())));
        text = rest;
    }
    match text.trim() {
        "" => {}
        directive if directive.eq_ignore_ascii_case(".pagealign") => lines.push(Line::PageAlign(span_of(directive))),
        instruction => lines.push(Line::Instruction(word(instruction))),
    }
}
