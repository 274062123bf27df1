//! herd7's kinds files: a test's name and Allowed, Forbidden or Required on each line.

use super::names::test_name;
use super::script::Quantifier;
use crate::error::{ErrorKind, Result};
use crate::text::{Source, Span, suggestion};
use rustc_hash::FxHashMap;

/// What a file claims of each test's proposition.
pub struct Kinds {
    by_name: FxHashMap<String, Quantifier>,
}

const KINDS: [(&str, Option<Quantifier>); 9] = [
    ("Allowed", Some(Quantifier::Exists)),
    ("Allow", Some(Quantifier::Exists)),
    ("Forbidden", Some(Quantifier::NotExists)),
    ("Forbid", Some(Quantifier::NotExists)),
    ("Required", Some(Quantifier::Forall)),
    ("Require", Some(Quantifier::Forall)),
    ("Unknown", None),
    ("???", None),
    ("---", None),
];

impl Kinds {
    pub fn read(source: &Source) -> Result<Self> {
        let error =
            |part: &str, message: String| source.error(ErrorKind::Syntax, Span::within(&source.text, part), message);
        let mut kinds = FxHashMap::default();
        for line in source.text.lines() {
            let content = line.split(['#', '%']).next().unwrap_or(line);
            let mut words = content.split_whitespace().map(|word| word.trim_matches('"'));
            // As in herd7, a name alone claims nothing.
            let (Some(name), Some(word)) = (words.next(), words.next()) else { continue };
            let Some(&(_, kind)) = KINDS.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(word)) else {
                let hint = suggestion(word, KINDS.map(|(spelling, _)| spelling));
                return Err(error(word, format!("expected Allowed, Forbidden or Required{hint}")));
            };
            if let Some(extra) = words.next() {
                return Err(error(extra, "a line holds one name and one kind; `#` begins a comment".to_owned()));
            }
            let Some(kind) = kind else { continue };
            let earlier = kinds.insert(test_name(name).to_owned(), kind);
            if earlier.is_some_and(|earlier| earlier != kind) {
                return Err(error(name, format!("an earlier line gives `{name}` another kind")));
            }
        }
        if kinds.is_empty() {
            let message = "no line gives a test's name, a space, and Allowed, Forbidden or Required";
            return Err(error(source.text.trim_start(), message.to_owned()));
        }
        Ok(Self { by_name: kinds })
    }

    pub fn of(&self, name: &str) -> Option<Quantifier> {
        self.by_name.get(name).copied()
    }
}
