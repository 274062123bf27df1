//! A test as it was written, in either format.

use super::page_tables::Setup;
use crate::text::Span;
use crate::text::lexer::{Failure, deeper};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Herd,
    Isla,
    /// A compiled program, which is no litmus test.
    Elf,
}

#[derive(Clone, Debug, Default)]
pub struct Script {
    pub name: String,
    pub format: Format,
    pub variants: Vec<Written>,
    pub threads: Vec<ThreadScript>,
    /// Code at addresses of its own, such as exception vectors.
    pub sections: Vec<(Term, Vec<Line>)>,
    pub initial: Vec<Declaration>,
    /// Real translation tables, in place of the flat one.
    pub setup: Option<Setup>,
    /// Second names for pages: Isla's physical names.
    pub synonyms: Vec<(String, String)>,
    /// In herd's format, all from the end of the initial state to the condition.
    pub code_span: Span,
    pub claim: Claim,
    /// The quantifier and the proposition, as written.
    pub claim_text: String,
    pub claim_span: Option<Span>,
    /// Keys that we do not know, and that hold more than a note.
    pub ignored: Vec<Written>,
}

#[derive(Clone, Debug, Default)]
pub struct ThreadScript {
    pub code: Vec<Line>,
    pub handler: Option<Vec<Line>>,
    pub interrupt_handler: Option<Vec<Line>>,
    pub interrupt_labels: Vec<Written>,
    /// What the interrupt at the label with each index puts in a register when it is taken.
    pub interrupt_resets: Vec<(usize, Declaration)>,
    pub at_el0: bool,
    pub updates_access_flag: bool,
    pub updates_dirty_bit: bool,
}

#[derive(Clone, Debug)]
pub struct Written {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Line {
    Label(Written),
    Instruction(Written),
    PageAlign(Span),
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub ty: Option<Written>,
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
    /// A number of more than 64 bits, which is read from its text.
    WideNumber,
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

impl Quantifier {
    /// What the logs of herd7 and litmus7 call a test that has it.
    pub fn claim(self) -> &'static str {
        match self {
            Self::Exists => "Allowed",
            Self::NotExists => "Forbidden",
            Self::Forall => "Required",
        }
    }

    /// Whether the claim is true, if some state satisfies the proposition and some state does not.
    pub fn holds(self, some_satisfy: bool, some_fail: bool) -> bool {
        match self {
            Self::Exists => some_satisfy,
            Self::NotExists => !some_satisfy,
            Self::Forall => !some_fail,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Debug)]
pub enum Proposition {
    Constant(bool),
    Equal(Term, Term),
    Compare(Term, Order, Term),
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

impl Term {
    pub(super) fn new<'s>(form: Form, span: Span) -> std::result::Result<Self, Failure<'s>> {
        let below = match &form {
            Form::Offset(inner, _) | Form::Keyed(_, inner) | Form::Contents(inner) => inner.depth,
            Form::Call(_, terms) | Form::Tuple(terms) | Form::List(terms) => {
                terms.iter().map(|term| term.depth).max().unwrap_or(0)
            }
            Form::Number(..) | Form::WideNumber | Form::Name(_) | Form::Quoted(_) | Form::Element(..) => 0,
        };
        Ok(Self { form, span, depth: deeper(below, span)? })
    }

    /// A term that a reader makes up, at the place of the text that it stands for.
    pub(super) fn made(form: Form, span: Span) -> Self {
        Self { form, span, depth: 0 }
    }

    pub(super) fn written_bits(digits: &str) -> u64 {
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

/// Items with separators between them.
pub(super) struct Chain<T> {
    pub items: Vec<T>,
    /// The place to blame if they are nested too deeply.
    pub span: Span,
}

/// A proposition that is being parsed, with its depth, which is bounded.
pub(super) struct Nested {
    pub proposition: Proposition,
    pub depth: usize,
}

impl Nested {
    pub fn negated(self) -> Self {
        Self { proposition: Proposition::Not(Box::new(self.proposition)), depth: self.depth + 1 }
    }

    /// One part stands for itself.
    pub fn join<'s>(
        make: fn(Vec<Proposition>) -> Proposition,
        chain: Chain<Self>,
    ) -> std::result::Result<Self, Failure<'s>> {
        let Chain { items: mut parts, span } = chain;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let depth = deeper(parts.iter().map(|part| part.depth).max().unwrap_or(0), span)?;
        Ok(Self { proposition: make(parts.into_iter().map(|part| part.proposition).collect()), depth })
    }
}
