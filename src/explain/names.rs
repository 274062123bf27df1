//! The effects of one execution, in the test's own terms.

use super::caption::{Caption, captions};
use crate::isa::{Tag, Tags};
use crate::program::Program;
use crate::trace::{Effect, Kind};
use crate::witness::Concrete;

pub struct Names<'n> {
    pub program: &'n Program,
    pub tags: &'n Tags,
    pub execution: &'n Concrete,
    pub effects: &'n [Effect],
    /// That of each instance.
    pub captions: Vec<Caption>,
}

impl<'n> Names<'n> {
    pub fn new(program: &'n Program, execution: &'n Concrete) -> Self {
        let trace = &execution.trace;
        Self {
            program,
            tags: &program.isa.known.tags,
            execution,
            effects: &trace.effects,
            captions: captions(program, trace),
        }
    }

    pub fn is_fetch(&self, effect: &Effect) -> bool {
        effect.kind == Kind::Read && effect.has(self.tags.fetch)
    }

    pub fn is_translation(&self, effect: &Effect) -> bool {
        effect.kind == Kind::Read && effect.has(self.tags.implicit) && effect.accesses_descriptor()
    }

    pub fn is_tag_check(&self, effect: &Effect) -> bool {
        effect.has(self.tags.implicit) && effect.accesses_tag()
    }

    /// Whether the effect is part of taking or handling an interrupt.
    pub fn is_in_interrupt(&self, id: usize) -> bool {
        let Effect { thread, instance, .. } = self.effects[id];
        // For each exception that has not returned, whether it is an interrupt.
        let mut open = Vec::new();
        for effect in self.effects.iter().filter(|effect| effect.thread == thread && effect.instance <= instance) {
            if effect.has(self.tags.exception_entry) {
                open.push(effect.has(self.tags.take_interrupt));
            } else if effect.has(self.tags.exception_return) && effect.instance < instance {
                open.pop();
            }
        }
        open.contains(&true)
    }

    fn caption(&self, effect: usize) -> Option<&Caption> {
        self.effects[effect].instance.map(|instance| &self.captions[instance])
    }

    /// Such as `P0:3`.
    pub fn name(&self, effect: usize) -> &str {
        self.caption(effect).map_or("the initial state", |caption| &caption.name)
    }

    /// Such as `DMB SY (P0:3)`.
    pub fn cited(&self, effect: usize) -> String {
        let name = self.name(effect);
        if self.effects[effect].has(self.tags.take_interrupt) {
            return format!("the interrupt ({name})");
        }
        match self.caption(effect) {
            Some(caption) if !caption.text.is_empty() => format!("{} ({name})", caption.text),
            _ => name.to_owned(),
        }
    }

    /// The effect as the subject of a sentence.
    pub fn subject(&self, id: usize) -> String {
        let effect = &self.effects[id];
        let name = self.name(id);
        match effect.kind {
            _ if self.is_fetch(effect) => format!("the fetch of {name}"),
            _ if effect.has(self.tags.stage2) => format!("the stage 2 translation for {name}"),
            _ if self.is_translation(effect) || effect.stands_for_reads(self.program) => {
                format!("the translation for {name}")
            }
            _ if self.is_tag_check(effect) => format!("the tag check for {name}"),
            Kind::Write if effect.instance.is_some() && effect.thread.is_none() => "a hardware update".to_owned(),
            Kind::Write if effect.has(self.tags.implicit) => format!("the hardware update for {name}"),
            _ => name.to_owned(),
        }
    }

    /// The write or the generation that an effect took its value from.
    pub fn source(&self, effect: usize) -> Option<usize> {
        let communication = &self.execution.communication;
        let mut edges = communication.reads_from.iter().chain(&communication.interrupts);
        edges.find(|edge| edge.to == effect).map(|edge| edge.from)
    }

    pub fn place(&self, effect: usize) -> String {
        self.effects[effect].location(self.program).unwrap_or_default()
    }

    /// What the effect does, such as `reads x=1`.
    pub fn words(&self, id: usize) -> String {
        let effect = &self.effects[id];
        let place = self.place(id);
        let value = || effect.value_name(self.program, effect.value.constant().unwrap_or(0));
        let context = effect.context_name(self.program).map(|context| format!(" ({context})")).unwrap_or_default();
        let tags = self.tags;
        let has_any = |family: &[Tag]| family.iter().any(|&tag| effect.has(tag));
        let invalidations = [tags.tlbi, tags.invalidate_line, tags.invalidate_all, tags.invalidate_all_shared];
        let cleans =
            [tags.clean_to_unification, tags.clean_to_coherency, tags.clean_to_persistence, tags.clean_and_invalidate];
        match effect.kind {
            Kind::Read if self.is_fetch(effect) => format!("fetches {}", value()),
            Kind::Read if self.is_translation(effect) => format!("translates by {place}={}{context}", value()),
            Kind::Read if self.is_tag_check(effect) => format!("checks against {place}={}", value()),
            Kind::Read | Kind::RegisterRead => format!("reads {place}={}", value()),
            Kind::Write if effect.instance.is_none() => format!("{place}={}", value()),
            Kind::Write if effect.has(tags.free) => format!("frees {place}"),
            Kind::Write if effect.has(tags.implicit) => format!("updates {place}={}", value()),
            Kind::Write => format!("writes {place}={}", value()),
            Kind::RegisterWrite => format!("sets {place}={}", value()),
            Kind::Send => {
                format!("sends interrupt {} to {}", value(), if place.is_empty() { "nobody" } else { &place })
            }
            _ if effect.stands_for_reads(self.program) => {
                format!("translates by descriptors that never change{context}")
            }
            _ if effect.has(tags.take_interrupt) => "takes an interrupt".to_owned(),
            _ if effect.has(tags.tag_check) && !effect.has(tags.exception_entry) => {
                "records a tag-check fault".to_owned()
            }
            _ if effect.has(tags.fault) => {
                let on = if place.is_empty() { place } else { format!(" on {place}") };
                format!("takes an exception: {}{on}", self.program.fault_kind(effect.tags))
            }
            _ if effect.has(tags.exception_return) => "returns from the exception".to_owned(),
            _ if effect.has(tags.acknowledge) => format!("acknowledges interrupt {}", value()),
            _ if effect.has(tags.drop_priority) => "drops the priority".to_owned(),
            _ if effect.has(tags.deactivate) => format!("deactivates interrupt {}", value()),
            _ if has_any(&invalidations) => {
                format!("invalidates {}{context}", if place.is_empty() { "everything" } else { &place })
            }
            _ if has_any(&cleans) => format!("cleans {place}"),
            _ if effect.has(tags.branch) => "decides the branch".to_owned(),
            _ if effect.has(tags.decision) => "decides how to go on".to_owned(),
            _ => String::new(),
        }
    }
}
