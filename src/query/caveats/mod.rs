//! Finds what an answer leans on. `docs/caveats.md` has an entry for each caveat.
//!
//! Each check first looks at the trace, which costs no solving, and goes on only if the test does
//! what the caveat is about. Most then ask the question again without the simplification.

mod attributes;
mod cache_line;
mod causality;
mod inquiry;
mod instruction_alias;
mod instructions;
mod narrow_scope;
#[cfg(test)]
mod tests;
mod unpublished;
mod unreachable;
mod upper_half;

pub use inquiry::Inquiry;
pub use unreachable::UNREACHABLE_OUTCOME;

use crate::caveat::Caveat;
use crate::error::{ErrorKind, Result};

type Check = fn(&mut Inquiry<'_, '_>, &mut Vec<Caveat>) -> Result<()>;

/// `unreachable` is last, since another caveat may be the reason for it.
const CHECKS: [Check; 9] = [
    unpublished::check,
    instructions::check,
    narrow_scope::check,
    attributes::check,
    instruction_alias::check,
    cache_line::check,
    upper_half::check,
    causality::check,
    unreachable::check,
];

impl Inquiry<'_, '_> {
    /// A limit that stops a check leaves the verdict as it is, and is a caveat itself.
    pub fn caveats(&mut self) -> Result<Vec<Caveat>> {
        let mut caveats = self.program().caveats.clone();
        for check in CHECKS {
            match check(self, &mut caveats) {
                Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::TooLarge) => {
                    let message = format!("the search for caveats stopped early: {}", error.message());
                    caveats.push(Caveat::new("unchecked", message, None));
                    break;
                }
                other => other?,
            }
        }
        Ok(caveats)
    }
}
