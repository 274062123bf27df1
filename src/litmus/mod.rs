//! Reads herd's `.litmus` and Isla's `.toml` into one [`Script`].
//! Also the files that speak of tests by name: kinds files and hardware logs.

mod architecture;
mod herd;
mod isla;
mod kinds;
mod log;
mod page_tables;
mod script;

pub use kinds::Kinds;
pub use log::{Log, Sighting};
pub use script::*;

use crate::error::Result;
use crate::text::lexer::{self, Dialect};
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
    let word = |text: &str| Written { text: text.to_owned(), span: span_of(text) };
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
