//! Reads herd's `.litmus` and Isla's `.toml` into one [`Script`].
//! Also the files that speak of tests by name: kinds files and hardware logs.

mod architecture;
mod code;
mod flat_setup;
mod herd;
mod isla;
mod kinds;
mod log;
mod names;
mod page_tables;
mod parse;
mod script;

pub use kinds::Kinds;
pub use log::{Log, Sighting};
pub use names::thread_number;
pub use page_tables::{Action, Attributes, Mapping, Setup, Statement};
pub use script::*;

use crate::error::Result;
use crate::text::{Source, Span};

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
    let whole = Span::new(0, source.text.len());
    let text = source.text.trim();
    let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let first = words.find(|word| !word.is_empty() && !word.eq_ignore_ascii_case("not")).unwrap_or("");
    if ["exists", "forall"].iter().any(|word| word.eq_ignore_ascii_case(first)) {
        let claim = parse::claim(source, whole, Format::Isla)?;
        return Ok((claim.quantifier, claim.proposition, herd::claim_text(text)));
    }
    let proposition = parse::proposition(source, whole)?;
    Ok((Quantifier::Exists, proposition, format!("exists ({text})")))
}
