//! Reads one cat file.

use super::syntax::File;
use crate::error::{Error, ErrorKind, Result};
use crate::text::lexer::{self, Dialect, Token};
use crate::text::{Source, Span, suggestion};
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
        "^{-1}", "^+", "^*", "^", "-1",
    ],
    name_start: "",
    name_rest: ".-'",
    tag_sigil: Some('\''),
    line_comments: &["//", "#"],
    block_comments: true,
};

type Tokens<'s> = Vec<(usize, Token<'s>, usize)>;

const STATEMENTS: [&str; 9] =
    ["let", "acyclic", "irreflexive", "empty", "flag", "include", "show", "procedure", "undefined_unless"];

/// Parses a file, and adds the variants that it tests to `tested`.
pub fn parse(source: &Source, index: usize, tested: &mut BTreeSet<String>) -> Result<File> {
    let file = lexer::parse(source, Span::new(0, source.text.len()), &DIALECT, |lexer| {
        let tokens = lexer.collect::<std::result::Result<Tokens<'_>, _>>()?;
        let mut attempt = |mut tokens| {
            tell_apart(&mut tokens, tested);
            grammar::FileParser::new().parse(index, tokens.into_iter().map(Ok))
        };
        // Names are case-sensitive, so `Flag` is a name after all if the file parses only so.
        match with_keywords_in_any_case(&tokens) {
            Some(folded) => attempt(folded).or_else(|first| {
                attempt(tokens).map_err(|second| std::cmp::max_by_key(first, second, lexer::failure_offset))
            }),
            None => attempt(tokens),
        }
    });
    file.map_err(|error| misspelt_statement(source, &error).unwrap_or(error))
}

/// The tokens with `LET` or `Acyclic` as a keyword, if there is such a word.
fn with_keywords_in_any_case<'s>(tokens: &Tokens<'s>) -> Option<Tokens<'s>> {
    let (mut folded, mut bound) = (None, Vec::new());
    for (at, &(_, token, _)) in tokens.iter().enumerate() {
        let Token::Name(name) = token else { continue };
        let Some(keyword) = DIALECT.keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(name)) else {
            continue;
        };
        let is_keyword = match tokens.get(at + 1).map(|next| next.1) {
            _ if bound.contains(&name) => false,
            Some(Token::Symbol("=")) => {
                bound.push(name);
                false
            }
            Some(Token::Quoted(_) | Token::Name(_)) => true,
            // `IF` is also the set of instruction fetches.
            _ => name != "IF",
        };
        if is_keyword {
            folded.get_or_insert_with(|| tokens.clone())[at].1 = Token::Symbol(keyword);
        }
    }
    folded
}

/// Gives the grammar one token for each meaning of `*` and `~`, and notes the variants that are tested.
fn tell_apart(tokens: &mut Tokens<'_>, tested: &mut BTreeSet<String>) {
    // `^ -1` may be written with a space.
    tokens.dedup_by(|second, first| {
        let is_inverse = matches!((first.1, second.1), (Token::Symbol("^"), Token::Symbol("-1")));
        if is_inverse {
            *first = (first.0, Token::Symbol("^-1"), second.2);
        }
        is_inverse
    });
    for at in (0..tokens.len()).rev() {
        let next = tokens.get(at + 1).map(|token| token.1);
        let follows =
            |words: &[&str]| at > 0 && matches!(tokens[at - 1].1, Token::Symbol(word) if words.contains(&word));
        let symbol = match (tokens[at].1, next) {
            (Token::Number(0, _), _) => "0",
            (Token::Symbol("~"), Some(Token::Symbol("acyclic" | "irreflexive" | "empty"))) => "¬",
            (Token::Symbol("*"), Some(Token::Name(_) | Token::Symbol("0" | "(" | "[" | "{" | "~" | "_" | "begin"))) => {
                "×"
            }
            (Token::Symbol("^{-1}"), _) => "^-1",
            (Token::Symbol(raised @ ("^+" | "^*")), _) => &raised[1..],
            (Token::Quoted(name), _) if follows(&["if", "not", "&&", "||", "(", "variant"]) => {
                tested.insert(crate::variants::canonical(name));
                continue;
            }
            _ => continue,
        };
        tokens[at].1 = Token::Symbol(symbol);
    }
}

/// A misspelt keyword passes for an argument of the line before, so the parser fails later in its line.
fn misspelt_statement(source: &Source, error: &Error) -> Option<Error> {
    let line = source.text.lines().nth(error.place()?.line - 1).filter(|_| error.kind() == ErrorKind::Syntax)?;
    let word =
        line.split(' ').next().filter(|word| !DIALECT.keywords.iter().any(|own| own.eq_ignore_ascii_case(word)))?;
    let hint = Some(suggestion(word, STATEMENTS)).filter(|hint| !hint.is_empty())?;
    Some(source.error(ErrorKind::Syntax, Span::within(&source.text, word), format!("unexpected `{word}`{hint}")))
}
