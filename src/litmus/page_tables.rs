//! Isla's `page_table_setup`, as it was written. `src/layout/` builds the tables.

use super::script::{Form, Term, Written};
use crate::error::{ErrorKind, Result};
use crate::limits;
use crate::text::lexer::{self, Dialect, Failure, fault};
use crate::text::{Source, Span, suggestion};
use crate::translation::Space;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/setup.rs"
);

static DIALECT: Dialect = Dialect {
    keywords: &[
        "option",
        "aligned",
        "virtual",
        "intermediate",
        "physical",
        "identity",
        "assert",
        "let",
        "s1table",
        "s2table",
        "with",
        "and",
        "at",
        "level",
        "as",
    ],
    keywords_ignore_case: true,
    symbols: &[
        "|->", "?->", "==", "!=", "&&", "||", "..", ";", "=", "(", ")", ",", "[", "]", "{", "}", "&", "|", "^", "~",
        "*", "+", "-",
    ],
    name_start: "",
    name_rest: "",
    tag_sigil: None,
    line_comments: &["//", "#"],
    block_comments: false,
    wide_numbers: false,
};

#[derive(Clone, Debug)]
pub struct Setup {
    pub statements: Vec<Statement>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub action: Action,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Action {
    Option { name: Written, value: Written },
    Declare { space: Space, alignment: Option<u64>, names: Vec<Written> },
    Assert(Term),
    Define { name: Written, parameters: Vec<Written>, body: Term },
    Map(Mapping),
    Store { address: Term, value: Term },
    Tables { stage: u8, name: Written, root: Option<Term>, body: Vec<Statement> },
}

#[derive(Clone, Debug)]
pub struct Mapping {
    pub input: Term,
    /// `None` after `identity`.
    pub output: Option<Term>,
    /// `|->`, and not `?->`.
    pub is_initial: bool,
    /// None, one for both stages, or one for each.
    pub attributes: Vec<Attributes>,
    pub level: u64,
    pub name: Option<Written>,
}

#[derive(Clone, Debug)]
pub enum Attributes {
    Code,
    /// Those that differ from the default.
    Fields(Vec<Term>),
}

impl Attributes {
    fn named<'s>(word: &Written) -> std::result::Result<Self, Failure<'s>> {
        match word.text.to_ascii_lowercase().as_str() {
            "code" => Ok(Self::Code),
            "default" => Ok(Self::Fields(Vec::new())),
            other => {
                let message =
                    format!("unknown attributes `{other}`: write `code`, `default` or a list such as `[AP = 0b11]`");
                Err(fault(ErrorKind::Invalid, word.span, message))
            }
        }
    }
}

fn call<'s>(function: &str, arguments: Vec<Term>, start: usize, end: usize) -> std::result::Result<Term, Failure<'s>> {
    Term::new(Form::Call(function.to_owned(), arguments), Span::new(start, end))
}

fn unknown_statement<'s>(keyword: &Written) -> Failure<'s> {
    let message =
        format!("unknown page-table statement `{}`{}", keyword.text, suggestion(&keyword.text, DIALECT.keywords));
    fault(ErrorKind::Syntax, keyword.span, message)
}

impl Setup {
    /// `None` if it has no statement.
    pub(super) fn read(source: &Source, span: Span) -> Result<Option<Self>> {
        let statements = lexer::parse(source, span, &DIALECT, |tokens| grammar::SetupParser::new().parse(tokens))?;
        let setup = Self { statements, span };
        if setup.flattened().len() > limits::PAGE_TABLE_STATEMENTS {
            let error = limits::too_large("too many page-table statements", limits::PAGE_TABLE_STATEMENTS);
            return Err(error.at(source.place(span)));
        }
        Ok(if setup.statements.is_empty() { None } else { Some(setup) })
    }

    /// Every statement, those in braces too, in the order of the text.
    pub fn flattened(&self) -> Vec<&Statement> {
        let mut all: Vec<&Statement> = Vec::new();
        let mut pending: Vec<&Statement> = self.statements.iter().rev().collect();
        while let Some(statement) = pending.pop() {
            if let Action::Tables { body, .. } = &statement.action {
                pending.extend(body.iter().rev());
            }
            all.push(statement);
        }
        all
    }

    pub fn mappings(&self) -> Vec<&Mapping> {
        let mut mappings: Vec<&Mapping> = Vec::new();
        for statement in self.flattened() {
            if let Action::Map(mapping) = &statement.action {
                mappings.push(mapping);
            }
        }
        mappings
    }
}
