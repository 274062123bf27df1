//! An answer that holds for the default lines, and not for those of most processors.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::trace::{Effect, Kind};

const USUAL_LINE: u32 = 64;

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    if inquiry.formula.setup.settings.cache_line.is_some() {
        return Ok(());
    }
    let Some(operation) = first_to_depend_on_size(inquiry) else { return Ok(()) };
    let mut again = inquiry.again();
    again.options.cache_line = Some(USUAL_LINE);
    if let Some(difference) = inquiry.difference(&again)? {
        let message =
            format!("most processors have lines of {USUAL_LINE} bytes (--cache-line {USUAL_LINE}); {difference}");
        caveats.push(Caveat::new("cache-line", message, inquiry.place_of(operation)));
    }
    Ok(())
}

/// A cache operation whose address may come from `CTR_EL0`, or whose line would hold other writes or operations.
fn first_to_depend_on_size<'f>(inquiry: &Inquiry<'_, 'f>) -> Option<&'f Effect> {
    let executions = inquiry.formula.executions;
    let tags = &inquiry.program().isa.known.tags;
    let effects = &inquiry.trace().effects;
    let is_operation = |effect: &&Effect| effect.kind == Kind::Signal && executions.line(effect).is_some();
    let mut operations = effects.iter().filter(is_operation).peekable();
    operations.peek()?;
    if effects.iter().any(|effect| effect.has(tags.system_read)) {
        return operations.next();
    }
    let usual_line = |effect: &Effect| effect.address.map(|address| address / u64::from(USUAL_LINE));
    let is_ordered_by_line =
        |effect: &&Effect| effect.instance.is_some() && !effect.has(tags.implicit) && executions.line(effect).is_some();
    let others: Vec<&Effect> = effects.iter().filter(is_ordered_by_line).collect();
    operations.find(|&operation| {
        let shares_line = |other: &Effect| executions.line(other) == executions.line(operation);
        others.iter().any(|other| shares_line(other) != (usual_line(other) == usual_line(operation)))
    })
}
