//! Barriers and maintenance that reach only their own processor, in a test that needs them to reach another.

use super::inquiry::Inquiry;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::trace::Effect;

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    let program = inquiry.program();
    let tags = &program.isa.known.tags;
    if inquiry.threads() < 2 || !inquiry.rules_out() {
        return Ok(());
    }
    let effects = &inquiry.trace().effects;
    let is_narrow = |effect: &&Effect| effect.has(tags.non_shareable) || effect.has(tags.invalidate_all);
    // A thread that maintains only its own TLB is the least likely to be at fault.
    let is_local_idiom = |barrier: &&Effect| {
        let is_local_tlbi = |effect: &Effect| effect.has(tags.tlbi) && !effect.has(tags.broadcast_tlbi);
        barrier.has(tags.non_shareable)
            && effects.iter().any(|effect| effect.thread == barrier.thread && is_local_tlbi(effect))
    };
    let Some(narrow) = effects.iter().filter(is_narrow).min_by_key(is_local_idiom) else { return Ok(()) };

    let mut again = inquiry.again();
    again.model.variants.add("narrow-scopes");
    if let Some(difference) = inquiry.difference(&again)? {
        let what = if narrow.has(tags.non_shareable) { "an NSH barrier" } else { "IC IALLU" };
        let message = format!(
            "the model lets {what} reach other threads, which it need not (--variant narrow-scopes); {difference}"
        );
        caveats.push(Caveat::new("narrow-scope", message, inquiry.place_of(narrow)));
    }
    Ok(())
}
