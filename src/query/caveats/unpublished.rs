//! Tests for which Arm has published no rules, under a model that otherwise keeps to Arm's.

use super::inquiry::Inquiry;
use crate::cat::vocabulary::BaseRelation;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::trace::{Effect, Kind};

pub fn check(inquiry: &mut Inquiry<'_, '_>, caveats: &mut Vec<Caveat>) -> Result<()> {
    // Arm's own models take a TLBI at its architectural scope; the papers' models are asked for by name.
    let model = &inquiry.formula.setup.compiled;
    if !model.reads(BaseRelation::InvalidationScope) || model.reads(BaseRelation::NamedScope) {
        return Ok(());
    }
    let tags = &inquiry.program().isa.known.tags;
    let effects = &inquiry.trace().effects;
    let is_stored_to = |read: &Effect| {
        effects
            .iter()
            .any(|write| write.kind == Kind::Write && write.instance.is_some() && write.address == read.address)
    };
    let is_beyond_arm =
        |read: &Effect| [tags.stage2, tags.level0, tags.level1, tags.level2].iter().any(|&tag| read.has(tag));
    if let Some(read) = effects.iter().find(|read| is_beyond_arm(read) && is_stored_to(read)) {
        let what = if read.has(tags.stage2) { "a second stage" } else { "an upper level of table" };
        let message =
            format!("Arm has published no rules for {what}, so those for the last level of stage 1 are applied to it");
        caveats.push(Caveat::new("unpublished-rules", message, inquiry.place_of(read)));
    }
    if let Some(interrupt) = effects.iter().find(|effect| effect.kind == Kind::Send || effect.has(tags.take_interrupt))
    {
        let message =
            "the rules for interrupts are the draft in \"Precise exceptions in relaxed architectures\", and not Arm's";
        caveats.push(Caveat::new("draft-interrupt-rules", message, inquiry.place_of(interrupt)));
    }
    Ok(())
}
