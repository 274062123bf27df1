//! The caveats that instructions raise, with the ISA's `caveat` and `doubt`.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::trace::Raised;
use std::collections::BTreeMap;

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    let program = inquiry.program();
    let mut by_caveat = BTreeMap::<usize, Vec<&Raised>>::new();
    for raised in &inquiry.trace().caveats {
        by_caveat.entry(raised.caveat).or_default().push(raised);
    }
    for (index, sites) in by_caveat {
        let declared = &program.isa.caveats[index];
        let anywhere = inquiry.formula.logic.any(sites.iter().map(|site| site.guard));
        let mut message = declared.message.clone();
        let reached = if declared.is_doubt {
            let reached = inquiry.formula.find(&[anywhere])?;
            // Asking a program again is costly, and no doubt drops one of its executions.
            if reached.is_none() && program.process.is_some() {
                continue;
            }
            let mut again = inquiry.again();
            again.options.doubted = Some(index);
            let Some(difference) = inquiry.difference(&again)? else { continue };
            message += &format!("; {difference}");
            reached
        } else {
            let Some(reached) = inquiry.matters(anywhere)? else { continue };
            Some(reached)
        };
        let site = reached.and_then(|execution| sites.iter().find(|site| execution.holds(site.guard)));
        caveats.push(Caveat::new(&declared.name, message, program.place_of(site.unwrap_or(&sites[0]).pc)));
    }
    Ok(())
}
