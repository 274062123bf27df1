//! A compiled program under a model that lets a store be its own cause.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::query::assumptions::Assumptions;

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    let has_threads = inquiry.program().process.is_some() && inquiry.threads() > 1;
    if has_threads && inquiry.rules_out() && !Assumptions::of(&inquiry.formula.setup.model)?.is_causal {
        let message = "the model allows values out of thin air, which are not tried for a compiled program";
        caveats.push(Caveat::new("thin-air", message, None));
    }
    Ok(())
}
