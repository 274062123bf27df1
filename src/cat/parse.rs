//! Reads one cat file.

use super::syntax::File;
use crate::error::Result;
use crate::text::lexer::{self, Dialect, Token};
use crate::text::{Source, Span};
use std::collections::BTreeSet;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/cat.rs"
);

static DIALECT: Dialect = Dialect {
    keywords: &[
        "let",
        "rec",
        "and",
        "in",
        "acyclic",
        "irreflexive",
        "empty",
        "as",
        "flag",
        "assert",
        "undefined_unless",
        "show",
        "unshow",
        "include",
        "variant",
        "begin",
        "end",
        "procedure",
        "call",
        "enum",
        "debug",
        "match",
        "with",
        "from",
        "forall",
        "do",
        "try",
        "if",
        "then",
        "else",
        "fun",
        "not",
        "subset",
        "catdep",
        "when",
        "_",
    ],
    keywords_ignore_case: false,
    symbols: &[
        ";", "[", "]", "||", "|", "&&", "&", "(", ")", "=", "{", "}", ",", "*", "++", "+", "?", "~", "^-1", "\\", "->",
    ],
    name_start: "",
    name_rest: ".-'",
    tag_sigil: Some('\''),
    line_comments: &["//", "#"],
    block_comments: true,
};

/// Parses a file, and adds the variants that it tests to `tested`.
pub fn parse(source: &Source, index: usize, tested: &mut BTreeSet<String>) -> Result<File> {
    lexer::parse(source, Span::new(0, source.text.len()), &DIALECT, |lexer| {
        let mut tokens = lexer.collect::<std::result::Result<Vec<(usize, Token<'_>, usize)>, _>>()?;
        for at in (0..tokens.len()).rev() {
            let next = tokens.get(at + 1).map(|token| token.1);
            let follows =
                |words: &[&str]| at > 0 && matches!(tokens[at - 1].1, Token::Symbol(word) if words.contains(&word));
            match (tokens[at].1, next) {
                (Token::Number(0, _), _) => tokens[at].1 = Token::Symbol("0"),
                (Token::Symbol("~"), Some(Token::Symbol("acyclic" | "irreflexive" | "empty"))) => {
                    tokens[at].1 = Token::Symbol("¬")
                }
                (
                    Token::Symbol("*"),
                    Some(Token::Name(_) | Token::Symbol("0" | "(" | "[" | "{" | "~" | "_" | "begin")),
                ) => {
                    tokens[at].1 = Token::Symbol("×");
                }
                (Token::Quoted(name), _) if follows(&["if", "not", "&&", "||", "(", "variant"]) => {
                    drop(tested.insert(crate::variants::canonical(name)))
                }
                _ => {}
            }
        }
        grammar::FileParser::new().parse(index, tokens.into_iter().map(Ok))
    })
}
