//! Runs the grammar on one part of a test.
//!
//! lalrpop writes a parser for each part. One for them all would compile sooner, but it would share
//! states between the parts, and so leave tokens out when it says what it expected.

use super::script::{Claim, Declaration, Format, Proposition, Term};
use crate::error::Result;
use crate::text::lexer::{self, Dialect};
use crate::text::{Source, Span};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/litmus.rs"
);

static HERD_DIALECT: Dialect = Dialect {
    keywords: &["locations", "filter", "exists", "forall", "not", "true", "false"],
    keywords_ignore_case: true,
    symbols: &[
        ":", ";", "==", "=>", "=", "(", ")", "/\\", "\\/", ",", "[", "]", "{", "}", "!=", "<>", "->", "&&", "||", "&",
        "|", "~", "*", "+", "-", "<=", "<", ">=", ">",
    ],
    name_start: "%.",
    name_rest: ".-",
    tag_sigil: None,
    wide_numbers: true,
    line_comments: &["//", "#"],
    block_comments: true,
};

/// In Isla's strings `(*x = 1)` opens no comment.
static ISLA_DIALECT: Dialect = Dialect { block_comments: false, ..HERD_DIALECT };

/// What is between the braces of herd's format.
pub fn initial(source: &Source, span: Span) -> Result<Vec<Declaration>> {
    lexer::parse(source, span, &HERD_DIALECT, |tokens| grammar::InitialParser::new().parse(tokens))
}

/// `locations`, `filter` and a quantified proposition, each of which may be absent.
pub fn claim(source: &Source, span: Span, format: Format) -> Result<Claim> {
    let dialect = match format {
        Format::Herd | Format::Elf => &HERD_DIALECT,
        Format::Isla => &ISLA_DIALECT,
    };
    lexer::parse(source, span, dialect, |tokens| grammar::FinalParser::new().parse(tokens))
}

/// A proposition with no quantifier.
pub fn proposition(source: &Source, span: Span) -> Result<Proposition> {
    lexer::parse(source, span, &ISLA_DIALECT, |tokens| grammar::PropositionParser::new().parse(tokens))
}

/// A value in one of Isla's strings.
pub fn term(source: &Source, span: Span) -> Result<Term> {
    lexer::parse(source, span, &ISLA_DIALECT, |tokens| grammar::TermParser::new().parse(tokens))
}
